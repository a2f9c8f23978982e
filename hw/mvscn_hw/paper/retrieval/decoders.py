"""The global decoders of the parallel cores. No other file of these cores asks which architecture it builds."""

from collections.abc import Callable
from dataclasses import dataclass

from mvscn.config import Config
from mvscn.model.decoders import DECODERS, Decoder
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.retrieval.and_or_decoder import and_or_decoder, and_or_stages
from mvscn_hw.paper.retrieval.score_decoder import score_decoder, score_stages
from mvscn_hw.parts.pipeline import Pipeline
from mvscn_hw.parts.wiring import Block


@dataclass(frozen=True)
class GlobalDecoder:
    """Everything that differs between the architectures' hardware.

    model    the decoder's plain model, which also decides the bits of a link, `Config.link_bits`
    circuit  `circuit(aclk, beat, rows, next_state, geometry)` makes one iteration
    stages   its pipeline, from an iteration's last rows to the next state
    """

    model: Decoder
    circuit: Callable[..., Block]
    stages: Callable[[Geometry], Pipeline]

    @property
    def erased_start_active(self) -> bool:
        """Whether a cluster that is silent in the first iteration starts with all its nodes active, and not none."""
        return self.model.only_removes

    @property
    def stop_needs_all_votes(self) -> bool:
        """Whether decoding goes on after an iteration that changed nothing, if a cluster was silent in it."""
        return self.model.only_removes


GLOBAL_DECODERS = {
    "I": GlobalDecoder(DECODERS["I"], score_decoder, score_stages),
    "II": GlobalDecoder(DECODERS["II"], score_decoder, score_stages),
    "III": GlobalDecoder(DECODERS["III"], and_or_decoder, and_or_stages),
}


def decoder_of(config: Config) -> GlobalDecoder:
    return GLOBAL_DECODERS[config.arch]
