"""The counters that make the beats of a pass."""

from myhdl import always, always_comb, block

from mvscn_hw.compact.geometry import CompactGeometry
from mvscn_hw.compact.signals import Beat, Choice, Command, Conclusion, Phase, Probe, Symbol, Totals
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bit, constant, like, named, register, unused, vector


@block
def row_counter(
    aclk: Sig,
    aresetn: Sig,
    phase: Phase,
    probe_rows: Sig,
    totals: Totals,
    conclusion: Conclusion,
    beat: Beat,
    deep: Sig,
    geometry: CompactGeometry,
) -> Block:
    """Drive `beat.last_row`. A pass has as many rows as its largest cluster has voters, and at least one.

    That number is not ready in time for the first two rows. So the first row is the last if no cluster is tied, and
    the second is the last if no cluster has more than two nodes.
    """
    latest = vector(geometry.size_bits)  # the size that arrived in the cycle before, or 0
    largest = like(latest)  # the largest of the sizes before that
    rows = like(latest)  # the rows of this pass, valid from its second cycle
    following = like(latest)  # the next row's number, counted from 1
    several = bit()  # this pass has more than one row
    begins_several = bit()
    begins_deep = bit()

    @always_comb
    def look_ahead() -> None:
        begins_several.next = (phase.starts and probe_rows != 1) or (phase.repeats and conclusion.tied)
        above_three = bool((latest | largest) >> 2 != 0)  # quicker than a comparator's carry chain
        begins_deep.next = above_three or latest[2:] == 3 or largest[2:] == 3

    @always(aclk.posedge)
    def find_largest() -> None:
        if phase.starts:
            latest.next = probe_rows
        elif totals.valid:
            latest.next = totals.size
        else:
            latest.next = 0
        if phase.starts or phase.began:
            largest.next = 0
        elif latest > largest:
            largest.next = latest
        if phase.began:
            deep.next = begins_deep
            if latest > largest:
                rows.next = latest
            else:
                rows.next = largest

    @always(aclk.posedge)
    def count() -> None:
        if __debug__:
            assert beat.valid or beat.last_row or not aresetn, "rows go on between passes"
        if not beat.valid:
            several.next = begins_several
            beat.last_row.next = not begins_several
        elif beat.last_row:
            beat.last_row.next = not several or (beat.last_slice and beat.last_target)
        elif phase.began:
            beat.last_row.next = not begins_deep
        else:
            beat.last_row.next = following == rows
        if beat.last_row:
            following.next = 2
        else:
            following.next = following + 1
        if not aresetn:
            beat.last_row.next = True

    return look_ahead, find_largest, count


@block
def slice_counter(aclk: Sig, command: Command, symbol: Symbol, beat: Beat, geometry: CompactGeometry) -> Block:
    """Drive the beat's slice. A retrieval or `clear` visits every slice; other commands visit only their node's."""
    if not geometry.folded:
        return named(
            only=register(aclk, constant(0, 1), beat.slice),
            last=register(aclk, constant(1, 1), beat.last_slice),
            spare=unused(symbol.value, command.retrieves, command.clears),
        )
    lane_bits = geometry.lane_bits
    symbol_bits = geometry.config.symbol_bits
    last_but_one = geometry.fold - 2
    counted = like(beat.slice)

    @always(aclk.posedge)
    def count() -> None:
        if not beat.valid or (beat.last_row and beat.last_slice):
            counted.next = 0
            beat.last_slice.next = not (command.retrieves or command.clears)
        elif beat.last_row:
            counted.next = counted + 1
            beat.last_slice.next = counted == last_but_one

    @always_comb
    def pick() -> None:
        if command.retrieves or command.clears:
            beat.slice.next = counted
        else:
            beat.slice.next = symbol.value[symbol_bits:lane_bits]

    return count, pick, named(lane=unused(symbol.value))


@module
def sequencer(
    aclk: Sig,
    aresetn: Sig,
    command: In[Command],
    phase: In[Phase],
    choice: In[Choice],
    probe: In[Probe],
    totals: In[Totals],
    conclusion: In[Conclusion],
    beat: Out[Beat],
    ends: Out[Sig],
    deep: Out[Sig],
    geometry: CompactGeometry,
) -> Block:
    """Make one beat in every cycle of a pass. Rows change fastest, then slices, then targets.

    ends  out  this is the last beat of the pass
    deep  out  the pass has more than two rows; valid from its second cycle, until the next pass's second cycle
    """
    last_but_one = geometry.clusters - 2

    @always_comb
    def notice_end() -> None:
        ends.next = beat.valid and beat.last_row and beat.last_slice and beat.last_target

    @always(aclk.posedge)
    def count() -> None:
        if __debug__:
            assert not (aresetn and beat.valid and (phase.starts or phase.repeats)), "two passes at once"
        beat.valid.next = phase.starts or phase.repeats or choice.starts or (beat.valid and not ends)
        if ends or not beat.valid:
            beat.target.next = 0
            beat.last_target.next = False
        elif beat.last_row and beat.last_slice:
            beat.target.next = beat.target + 1
            beat.last_target.next = beat.target == last_but_one
        if not aresetn:
            beat.valid.next = False

    counters = named(
        rows=row_counter(aclk, aresetn, phase, probe.rows, totals, conclusion, beat, deep, geometry),
        slices=slice_counter(aclk, command, probe.symbol, beat, geometry),
    )
    return notice_end, count, counters
