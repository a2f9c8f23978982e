"""The sizes and the pipelines of a compact core."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from mvscn.config import Config
from mvscn.model.decoders import Decoder
from mvscn.wire.protocol import WORD, Layout
from mvscn_hw.limits import Memories, check_buildable
from mvscn_hw.parts.pipeline import Pipeline
from mvscn_hw.parts.wiring import Block

SHALLOW_ROWS = 2  # a pass with more rows is *deep*
_USUAL_PLANES = 2  # the score bits that winner-take-all compares in one cycle
_MOST_PLANES = 3  # this takes twice the logic, so it is used only where it saves a cycle


def _stages(planes: int, most: int) -> tuple[int, ...]:
    """Return how many planes each cycle compares, highest first, with at most `most` in a cycle."""
    return tuple(min(left, most) for left in range(planes, 0, -most))


class CompactDecoder(NamedTuple):
    """Everything that differs between the architectures' hardware.

    model          the decoder's plain model, which also gives the bits of a link and the start and stop rules
    scorer         the module that makes a verdict for each slice; see `scorers.py`
    stages         the scorer's pipeline stages, up to the one that has the scores
    takes_winners  whether winner-take-all follows those stages
    """

    model: Decoder
    scorer: Callable[..., Block]
    stages: Mapping[str, int]
    takes_winners: bool = True


class CompactGeometry:
    """Everything the generators derive from a `Config`. A shape that cannot be built raises `InputError`."""

    most_pending = 1  # the commands that it accepts while no response is taken
    most_owed = 2  # the same behind AXI4-Lite, whose registers hold one more command

    def __init__(self, config: Config, decoder: CompactDecoder) -> None:
        self.config = config
        self.layout = Layout(config)
        self.decoder = decoder.model
        self.scorer_circuit = decoder.scorer
        self.clusters = config.total_clusters
        self.nodes = config.nodes
        self.fold = config.fold
        self.folded = config.fold > 1
        self.lanes = config.nodes // config.fold  # the nodes of one slice, which are scored in one cycle
        self.lane_bits = self.lanes.bit_length() - 1
        self.size_bits = config.symbol_bits + 1  # enough to count the nodes of one cluster

        depth = (self.clusters - 1) * config.nodes * config.fold
        self.banks = Memories("counters", self.clusters, depth, self.lanes * config.weight_bits)
        self.memories = (self.banks,)
        check_buildable(config, self.memories)
        self.clear_cycles = self.clusters * config.nodes * config.fold

        self.page_bits = self.layout.page_bits
        self.extra_bits = self.layout.extra_bits
        self.answer_bits = max(self.extra_bits, WORD)  # the bits used of a response's first field

        self.most_votes = (self.clusters - 1) * (config.max_weight if self.decoder.reads_weights else 1)  # in a cycle
        largest_score = int(config.gamma) + self.most_votes * (1 if self.decoder.one_vote_a_cluster else config.nodes)
        self.threshold = min(config.sigma, largest_score + 1)
        self.score_bits = max(largest_score, self.threshold).bit_length()
        self.tie_bits = config.gamma_halves % 2  # a fraction in γ is one more bit, below the score
        # Winner-take-all compares a few planes in each cycle. The *upper* planes are the high bits that two rows of
        # votes cannot set. Only a deep pass spends cycles on them.
        shallow_score = int(config.gamma) + SHALLOW_ROWS * self.most_votes
        upper_bits = self.score_bits - max(shallow_score, self.threshold).bit_length()
        upper_planes = _USUAL_PLANES if upper_bits <= SHALLOW_ROWS * _USUAL_PLANES else _MOST_PLANES
        self.upper_stages = _stages(min(upper_bits, SHALLOW_ROWS * upper_planes), upper_planes)
        lower_bits = self.score_bits - sum(self.upper_stages) + self.tie_bits
        first = min(lower_bits, _USUAL_PLANES if self.upper_stages else _MOST_PLANES)
        self.winner_stages = (first, *_stages(lower_bits - first, _USUAL_PLANES))

        # A folded core's memories are large and far apart on the chip, so its pipelines have more registers.
        more = int(self.folded)
        self.fetch = Pipeline(address=more, read=1, capture=1)
        self.learn = Pipeline(select=1, write=1)
        ranking = {"winners": len(self.winner_stages) - 1, "settle": more} if decoder.takes_winners else {}
        self.scorer = Pipeline(**decoder.stages, **ranking, publish=more)
        self.summary = Pipeline(hold=1 - more, tally=more, merge=more)
        self.merit = Pipeline(gather=1, weigh=1, slices=1, clusters=1, logarithm=1, merit=1, compare=1)
