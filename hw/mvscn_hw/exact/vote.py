"""Counts, for every block of a turn, the clusters that do not vote for it."""

from myhdl import always, always_comb, intbv

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Step, Turn
from mvscn_hw.parts.counting import add_counts, count_flags, registered_levels
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, constant, gather, like, named, scatter, vector


@module
def vote(
    aclk: Sig,
    aresetn: Sig,
    rows: In[list[Sig]],
    step: In[Step],
    turn: In[Turn],
    missed: Out[Sig],
    candidates: Out[Sig],
    voted: Out[Turn],
    geometry: ExactGeometry,
) -> Block:
    """Mark as candidates the blocks that miss at most W votes, or W + M - 1 with a margin of M.

    While `step_exact` is high, a candidate may miss no vote. A step is the one read of all clusters with no erased
    bit, or the reads of one partly erased cluster.

    step, turn  in   straight from the sequencer; this module delays them until their `rows` arrive
    missed      out  after the stage step_total: the blocks that miss a vote in this step. A change of the links also
                     reads its rows here, inverted
    candidates  out  a bit for each lane, in the same cycle as `voted`

    Stages: miss_count, miss_hold, step_total, turn_total. It takes a read every cycle, and cannot stall.
    """
    shape = geometry.shape
    pipeline = geometry.pipeline
    pipeline.require(miss_count=len(registered_levels(len(rows), geometry.miss_levels)), step_total=1, turn_total=1)
    lanes = shape.lanes
    total_bits = geometry.planes * lanes
    final_lanes = constant(2 ** (shape.blocks - (shape.turns - 1) * lanes) - 1, lanes)  # the others have no block
    late = Step()  # each member is delayed until the stage that reads it
    links = gather(rows)
    misses = like(links)

    # The misses of one read, of one step and of one turn. Plane j of each marks the blocks with more than j.
    counted = [vector(lanes) for _ in range(geometry.planes)]
    read_count = like(counted)
    step_count = [missed, *like(counted[1:])]
    turn_count = like(counted)
    any_miss = read_count[0]
    step_planes = gather(step_count)
    turn_planes = vector(total_bits)
    summed = vector(total_bits)
    within = vector(total_bits)  # the inverse of `turn_planes`: plane j marks the blocks with at most j misses

    @always_comb
    def invert_links() -> None:
        misses.next = ~links

    @always(aclk.posedge)
    def total_step() -> None:
        if late.continues:
            missed.next = missed & any_miss  # a partly erased cluster misses only if all its nodes do
        else:
            missed.next = any_miss

    @always_comb
    def invert_total() -> None:
        turn_planes.next = ~within

    @always(aclk.posedge)
    def total_turn() -> None:
        if late.first:
            within.next = ~step_planes
        elif late.ends:
            within.next = ~summed

    @always_comb
    def select() -> None:
        result = intbv(0)[lanes:]
        if late.exact:
            result[:] = within[lanes:]
        else:
            result[:] = within[total_bits : total_bits - lanes]
        if voted.final:
            result[:] = result & final_lanes
        candidates.next = result

    parts = named(
        count=count_flags(aclk, misses, counted, geometry.miss_levels),
        hold=pipeline.carry(aclk, counted, read_count, "miss_hold", "miss_hold"),
        planes=scatter(turn_planes, turn_count),
        add=add_counts(turn_count, [missed], summed),
        continues=pipeline.carry(aclk, step.continues, late.continues, "link_address", "miss_hold"),
        step=pipeline.carry(aclk, step.only("first", "ends"), late.only("first", "ends"), "link_address", "step_total"),
        turn=pipeline.carry(
            aclk, turn.plus(exact=step.exact), voted.plus(exact=late.exact), "link_address", "turn_total"
        ),
        valid=pipeline.carry_valid(aclk, aresetn, turn.valid, voted.valid, "link_address", "turn_total"),
    )
    if geometry.planes > 1:
        parts += named(upper=pipeline.carry(aclk, read_count[1:], step_count[1:], "step_total", "step_total"))
    return invert_links, total_step, invert_total, total_turn, select, parts
