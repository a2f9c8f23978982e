"""The sizes of the exact core for one configuration, and the stages that a command passes."""

from dataclasses import replace

from mvscn.blocks import BLOCK_SIZES, BlockShape
from mvscn.config import Config
from mvscn.depths import QUEUE_DEPTH, job_depth
from mvscn.wire.protocol import Layout
from mvscn_hw.limits import MAX_MEMORY_BITS, Memories, check_buildable, total_bits
from mvscn_hw.parts.counting import registered_levels
from mvscn_hw.parts.flow import PICKER
from mvscn_hw.parts.pipeline import Pipeline
from mvscn_hw.parts.wiring import index_bits

GROUP_LANES = 16  # a candidate is picked in two steps: a group of lanes, then a lane
FREE_INDEX_BITS = 4  # a word of the free-slot tree has 2**4 bits
FREE_CYCLES_A_LEVEL = 5  # to go up or down one level of that tree
RESTART_CYCLES = 5  # from when that tree is ready after a sweep until the port takes a command


def _slot_bits(shape: BlockShape) -> int:
    return max(shape.capacity.bit_length(), index_bits(shape.blocks * shape.block), FREE_INDEX_BITS)


def _free_words(shape: BlockShape) -> int:
    return (1 << _slot_bits(shape) | shape.capacity) // (1 << FREE_INDEX_BITS) + 1


def memories_of(shape: BlockShape, value_bits: int) -> tuple[Memories, ...]:
    values = [Memories("values", 1, shape.capacity, value_bits)] if value_bits else []
    return (
        Memories("links", shape.clusters, shape.turns * shape.nodes, shape.lanes),
        Memories("keys", shape.row_keys, shape.table_rows, shape.table_word_bits),
        *values,
        Memories("free slots", 1, _free_words(shape), 2**FREE_INDEX_BITS),
    )


class ExactGeometry:
    """Everything the generators derive from a `Config`. A shape that cannot be built raises `InputError`."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.layout = Layout(config)
        self.shape = shape = config.block_shape
        self.clusters = config.clusters
        self.key_bits = config.message_bits

        self.link_rows = shape.turns * config.nodes
        self.turn_bits = index_bits(shape.turns)
        self.base_bits = index_bits((shape.turns - 1) * shape.lanes + 1)  # of the first block of a turn
        self.group_lanes = min(2 ** index_bits(shape.lanes), GROUP_LANES)
        self.groups = max(-(-shape.lanes // self.group_lanes), 2)
        self.row_bits = index_bits(shape.table_rows)
        self.slot_bits = _slot_bits(shape)
        self.free_levels = self.slot_bits // FREE_INDEX_BITS + 1
        self.free_words = _free_words(shape)

        self.planes = config.reach + 1  # misses and wrong units are counted up to W plus the margin
        self.limit_bits = index_bits(config.wrong + 1)
        self.status_bits = 4 if config.margin > 1 else 3  # only `close` needs the fourth
        self.units = self.key_bits // config.unit_bits if config.reach else self.clusters
        self.classes = max(len(shape.gain_limits), 1)  # of partly erased clusters: with 1, 2, ... erased bits
        # The levels of a counting tree that share one cycle: as many as fit in two or three levels of LUTs.
        self.miss_levels = 2 if self.planes <= 2 else 1
        self.wrong_levels = max(4 - self.planes, 1)
        self.pipeline = Pipeline(
            **self._vote_stages(),
            **self._table_stages(),
            **(self._ranking_stages() if config.masks else self._comparison_stages()),
            **self._response_stages(),
        )
        self.edit_cycles = self.pipeline.cycles("link_address", "step_total")  # from reading a link row to writing it
        self.node_cycles = max(shape.block_rows, 2)  # with masks: to link one node, or to cut its link

        # To take a probe in every cycle, a queue needs one entry for each cycle of its credit's round trip.
        every_cycle = shape.turns * shape.block_rows == 1
        slow_refund = self.pipeline.cycles("block_number") + 2 > QUEUE_DEPTH
        self.most_pending = 2 * config.in_flight + 4  # commands that it accepts while no response is taken
        self.job_depth = job_depth(shape)
        deep = (every_cycle and slow_refund) or self.most_pending > 2 * QUEUE_DEPTH
        self.response_depth = 2 * QUEUE_DEPTH if deep else QUEUE_DEPTH
        self.most_owed = QUEUE_DEPTH + self.job_depth + self.response_depth + self.pipeline.latency

        self.memories = memories_of(shape, config.value_bits)
        check_buildable(config, self.memories, self._smaller)
        self.sweep_cycles = max(self.link_rows, shape.table_rows, self.free_words)  # values need no clearing
        self.clear_cycles = self.sweep_cycles + self.free_levels * FREE_CYCLES_A_LEVEL + RESTART_CYCLES

    def _smaller(self) -> str:
        """Return the options of a core like this one that has few enough bits: a larger block, or else fewer keys."""
        shape = self.shape
        while total_bits(memories_of(shape, self.config.value_bits)) > MAX_MEMORY_BITS:
            if shape.block < BLOCK_SIZES[-1]:
                shape = replace(shape, block=2 * shape.block)
            else:
                shape = replace(shape, capacity=shape.capacity * 9 // 10)
        return f"--block {shape.block}" + (
            f" --capacity {shape.capacity}" if shape.capacity < self.shape.capacity else ""
        )

    # The stages, in order, of a command that finds one candidate row and meets no other command.

    def _vote_stages(self) -> dict[str, int]:
        miss_count = len(registered_levels(self.clusters, self.miss_levels))
        return {
            # intake and planner
            "accept": 1,
            "decode": 1,
            "classify": 1,
            "weigh": 1,
            "decide": 1,
            # sequencer
            "command_queue": 1,
            "dispatch": 1,
            # link banks
            "link_address": 1,
            "link_read": 1,
            "link_capture": 1,
            "link_mask": 1,
            # vote
            "miss_count": miss_count,
            "miss_hold": miss_count % 2 if self.config.masks else 0,  # the entry linker needs `edit_cycles` to be odd
            "step_total": 1,
            "turn_total": 1,
        }

    def _table_stages(self) -> dict[str, int]:
        return {
            # group picker and row picker
            "group_mask": 1,
            "group_pick": PICKER.latency,
            "group_fetch": 1,
            "group_select": 1,
            "lane_pick": PICKER.latency,
            "block_number": 1,
            # key table
            "row_address": 1,
            "key_read": 1,
            "key_capture": 1,
            "key_hold": 1,
        }

    def _comparison_stages(self) -> dict[str, int]:
        """Without masks."""
        has_distances = int(self.planes > 1)
        return {
            # comparison
            "compare": 1,
            "wrong_count": len(registered_levels(self.units, self.wrong_levels)),
            "within": 1,
            "row_best": has_distances,
            "best": has_distances,
            "choose": has_distances,
            # merge
            "merge_mask": 1,
            "merge_groups": 1,
            "merge_rows": 1,
        }

    def _ranking_stages(self) -> dict[str, int]:
        """With masks."""
        return {"compare": 1, "fit": 1, "rank": self.shape.row_keys.bit_length() - 1, "merge_rows": 1}

    def _response_stages(self) -> dict[str, int]:
        has_values = int(self.config.value_bits > 0)
        return {
            # value table
            "value_read": has_values,
            "value_capture": has_values,
            "value_mask": has_values,
            # responder
            "response_queue": 1,
            "respond": 1,
        }
