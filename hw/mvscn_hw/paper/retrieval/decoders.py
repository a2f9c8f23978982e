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
    """All that tells one architecture's hardware from another's.

    model    the plain model that it must equal. The bits of a link, `Config.link_bits`, follow from that too
    circuit  `circuit(aclk, beat, rows, next_state, geometry)` makes one iteration
    stages   its pipeline, from an iteration's last rows to the next state
    """

    model: Decoder
    circuit: Callable[..., Block]
    stages: Callable[[Geometry], Pipeline]

    @property
    def erased_start_active(self) -> bool:
        """The start rule: a cluster that is silent in the first iteration starts with all its nodes, or with none."""
        return self.model.only_removes

    @property
    def stop_needs_all_votes(self) -> bool:
        """The stop rule: an iteration that changes nothing is the last only if no cluster was silent in it."""
        return self.model.only_removes


GLOBAL_DECODERS = {
    "I": GlobalDecoder(DECODERS["I"], score_decoder, score_stages),
    "II": GlobalDecoder(DECODERS["II"], score_decoder, score_stages),
    "III": GlobalDecoder(DECODERS["III"], and_or_decoder, and_or_stages),
}


def decoder_of(config: Config) -> GlobalDecoder:
    return GLOBAL_DECODERS[config.arch]
