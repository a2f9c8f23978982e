"""Counts, for every block of a turn, the clusters that do not vote for it."""

from myhdl import always, always_comb, intbv

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Step, Turn
from mvscn_hw.parts.counting import add_counts, count_flags
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bit, constant, gather, like, named, scatter, vector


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
    """Mark the blocks that miss at most W votes; if the job allows no wrong unit, those that miss no vote.

    step, turn  in   as the sequencer starts a read; its `rows` come later
    missed      out  after step_total, the blocks that a bank read in this step has no link to. The link editor reads
                     its rows through this
    candidates  out  a bit for each lane, beside `voted`
    Stages: miss_count, step_total, turn_total. It takes a read every cycle, and cannot stall.
    """
    shape, pipeline, planes = geometry.shape, geometry.pipeline, geometry.planes
    lanes, total_bits = shape.lanes, planes * shape.lanes
    final_lanes = constant(2 ** (shape.blocks - (shape.turns - 1) * lanes) - 1, lanes)  # the others have no block
    links = gather(rows)
    misses, counted = like(links), [vector(lanes) for _ in range(planes)]
    continues, first, ends, exact = bit(), bit(), bit(), bit()
    step_count = [missed, *(vector(lanes) for _ in counted[1:])]
    # Plane j of `within` marks the blocks with at most j misses: the inverse of the count, as the output needs it.
    within, turn_count, summed = vector(total_bits), vector(total_bits), vector(total_bits)
    turn_planes, step_planes, any_miss = [vector(lanes) for _ in counted], gather(step_count), counted[0]

    @always_comb
    def invert_links() -> None:
        misses.next = ~links

    @always(aclk.posedge)
    def total_step() -> None:
        if continues:
            missed.next = missed & any_miss  # a partly erased cluster misses only if all its nodes do
        else:
            missed.next = any_miss

    @always_comb
    def invert_total() -> None:
        turn_count.next = ~within

    @always(aclk.posedge)
    def total_turn() -> None:
        if first:
            within.next = ~step_planes
        elif ends:
            within.next = ~summed

    @always_comb
    def select() -> None:
        result = intbv(0)[lanes:]
        if exact:
            result[:] = within[lanes:]
        else:
            result[:] = within[total_bits : total_bits - lanes]
        if voted.final:
            result[:] = result & final_lanes
        candidates.next = result

    parts = named(
        count=count_flags(aclk, misses, counted, geometry.miss_levels),
        planes=scatter(turn_count, turn_planes),
        add=add_counts(turn_planes, [missed], summed),
        continues=pipeline.carry(aclk, [step.continues], [continues], "link_address", "miss_count"),
        step=pipeline.carry(aclk, [step.first, step.ends], [first, ends], "link_address", "step_total"),
        turn=pipeline.carry(
            aclk, [step.exact, *turn.payload()], [exact, *voted.payload()], "link_address", "turn_total"
        ),
        valid=pipeline.carry_valid(aclk, aresetn, turn.valid, voted.valid, "link_address", "turn_total"),
    )
    if planes > 1:
        parts += named(upper=pipeline.carry(aclk, counted[1:], step_count[1:], "step_total", "step_total"))
    return invert_links, total_step, invert_total, total_turn, select, parts
