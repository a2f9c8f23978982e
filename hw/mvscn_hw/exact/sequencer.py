"""Turns each command into reads of the link banks."""

from typing import Any

from myhdl import always, always_comb, block, intbv, modbv

from mvscn.depths import QUEUE_DEPTH
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Command, LinkRead, Plan, Step, Turn
from mvscn_hw.front.codes import RETRIEVE
from mvscn_hw.parts.flow import credits
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.queues import fifo
from mvscn_hw.parts.records import record
from mvscn_hw.parts.sets import at_least, split_lowest
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, like, named, scatter, vector, wire


@block
def node_counter(aclk: Sig, load: Sig, key: Sig, mask: Sig, nodes: Sig, symbol_bits: int) -> Block:
    """Load `key`, and then count in the masked bits of every cluster.

    Any 2**e consecutive cycles then show all nodes of a cluster with e erased bits, wherever they begin. The lookup
    of an entry may use any node that its mask covers, since the entry's block is linked to them all.
    """
    key_bits = len(key)

    @always(aclk.posedge)
    def count() -> None:
        toggles = intbv(0)[key_bits:]
        for low in range(0, key_bits, symbol_bits):
            carries = True
            for place in range(symbol_bits):
                toggles[low + place] = carries and mask[low + place]
                carries = carries and (nodes[low + place] or not mask[low + place])
        if load:
            nodes.next = key
        else:
            nodes.next = nodes ^ toggles

    return count


@block
def turn_counter(
    aclk: Sig, load: Sig, searches: Sig, number: Sig, turn: Turn, next_is_final: Sig, geometry: ExactGeometry
) -> Block:
    """Begin with turn 0 at `load`, and go on to the next turn at `turn.valid`.

    next_is_final  out  the turn that would begin at this edge is its command's last
    """
    several = geometry.shape.turns > 1
    lanes = geometry.shape.lanes if several else 0
    last_but_one = max(geometry.shape.turns - 2, 0)

    @always_comb
    def look_ahead() -> None:
        if not several:
            next_is_final.next = True
        elif load:
            next_is_final.next = not searches
        else:
            next_is_final.next = number == last_but_one

    @always(aclk.posedge)
    def count() -> None:
        if load:
            number.next = 0
            turn.base.next = 0
            turn.final.next = next_is_final
        elif several and turn.valid:
            number.next = number + 1
            turn.base.next = turn.base + lanes
            turn.final.next = next_is_final

    return look_ahead, count


@block
def stepper(
    aclk: Sig, pace: Any, upcoming: Plan, plan: Plan, final_turn: Sig, next_is_final: Sig, banks: Sig, step: Step
) -> Block:
    """Go through the reads of one command: in each turn the whole clusters, then each partly erased one that votes.

    At `pace.load` it starts on `upcoming`, which then stays in `plan`. At `pace.advance` it goes to the next
    read. It drives `pace.final_step` and `pace.final_read`.
    """
    clusters = len(banks)
    count = len(plan.classes)
    classes = gather(plan.classes)
    read_number = vector(count + 1)  # within the step, from 0
    left = vector(clusters)  # the partly erased clusters that the turn has yet to read
    next_bank = vector(clusters)
    others = vector(clusters)
    several_left = bit()

    @always(aclk.posedge)
    def go() -> None:
        # A cluster with e erased bits takes 2**e reads, so its last but one has the number 0, 2, 6, 14, ...
        ends_next = False
        last_but_one_read = modbv(0)[count + 1 :]
        for low in range(0, count * clusters, clusters):
            if (classes[low + clusters : low] & banks) != 0 and read_number == last_but_one_read:
                ends_next = True
            last_but_one_read[:] = (last_but_one_read << 1) | 2

        if pace.load:
            banks.next = upcoming.whole
            left.next = upcoming.partial
            pace.final_step.next = upcoming.only_whole
            pace.final_read.next = upcoming.only_whole and next_is_final
            step.first.next = True
            step.continues.next = False
            step.ends.next = True
        elif pace.advance:
            step.continues.next = not step.ends
            read_number.next = read_number + 1
            if not step.ends:  # the next node of this cluster
                step.ends.next = ends_next
                pace.final_read.next = ends_next and pace.final_step and final_turn
            elif not pace.final_step:  # the next partly erased cluster
                banks.next = next_bank
                left.next = others
                pace.final_step.next = not several_left
                step.first.next = False
                step.ends.next = False
                read_number.next = 0
            elif not final_turn:  # the next turn
                banks.next = plan.whole
                left.next = plan.partial
                pace.final_step.next = plan.only_whole
                pace.final_read.next = plan.only_whole and next_is_final
                step.first.next = True

    return go, named(split=split_lowest(left, next_bank, others), several=at_least(left, several_left, 2))


@module
def sequencer(
    aclk: Sig,
    aresetn: Sig,
    command: In[Command],
    plan: In[Plan],
    may_dispatch: In[Sig],
    turn_refunds: In[list[Sig]],
    job_refund: In[Sig],
    job: Out[Command],
    read: Out[LinkRead],
    step: Out[Step],
    turn: Out[Turn],
    geometry: ExactGeometry,
) -> Block:
    """Queue the commands, and read the link banks for one after another, with one read in each cycle.

    may_dispatch  in   low while a change is under way. After a change, nothing is dispatched until it is high again
    turn_refunds  in   each pulse returns a credit for the group picker's queue of turns
    job_refund    in   a pulse returns a credit for the row picker's queue of jobs
    job           out  each command that has left the queue, valid for one cycle; its fields stay until its last read
    step, turn    out  what the vote must know of each `read`
    A command that looks for no key still takes one turn, so that it cannot overtake the commands before it.
    Stages: command_queue, dispatch.
    """
    geometry.pipeline.require(command_queue=1, dispatch=1)
    has_margin = geometry.config.margin > 1
    upcoming = Command(geometry)
    upcoming_plan = Plan(geometry)
    held_plan = Plan(geometry)
    arriving = record(command=command, plan=plan)
    oldest = record(command=upcoming, plan=upcoming_plan)
    oldest_bits = gather(oldest)
    held_bits = like(oldest_bits)
    pace = record(
        load=bit(),  # the next command may begin at this edge
        advance=bit(),
        final_step=bit(),  # of the turn
        final_read=bit(),  # of the command
    )
    dispatched = bit()
    begins_turn = bit()
    next_is_final = bit()
    turn_place = bit()
    job_place = bit()
    blocked = bit()

    @always_comb
    def keep_pace() -> None:
        may_read = bool(turn_place or not step.first)  # only a turn's first read waits, for the turn's credit
        may_load = bool(not read.valid or (may_read and pace.final_read))
        pace.advance.next = may_read
        pace.load.next = may_load
        begins_turn.next = read.valid and step.first and turn_place
        turn.valid.next = read.valid and may_read and step.ends and pace.final_step
        dispatched.next = may_load and upcoming.valid and job_place and not blocked

    @always(aclk.posedge)
    def dispatch() -> None:
        if pace.load:
            read.valid.next = dispatched
            held_bits.next = oldest_bits
        job.valid.next = dispatched
        # The first two terms cover the cycles that the controller takes to lower `may_dispatch`.
        blocked.next = (dispatched and upcoming.changes) or (job.valid and job.changes) or not may_dispatch
        if not aresetn:
            read.valid.next = False
            job.valid.next = False
            blocked.next = True

    @always_comb
    def describe() -> None:
        if has_margin:
            step.exact.next = job.opcode != RETRIEVE  # even with no wrong unit allowed, the near keys must be seen
        else:
            step.exact.next = job.limit == 0

    return (
        keep_pace,
        dispatch,
        describe,
        named(
            queue=fifo(aclk, aresetn, command.valid, arriving, dispatched, oldest, upcoming.valid, QUEUE_DEPTH),
            held=scatter(held_bits, record(command=job, plan=held_plan)),
            kind=wire(job.only("searches", "changes"), turn.only("searches", "changes")),
            turns=credits(aclk, aresetn, begins_turn, turn_refunds, turn_place, QUEUE_DEPTH),
            jobs=credits(aclk, aresetn, dispatched, [job_refund], job_place, geometry.job_depth),
            nodes=node_counter(aclk, pace.load, upcoming.key, job.mask, read.key, geometry.config.symbol_bits),
            turn=turn_counter(aclk, pace.load, upcoming.searches, read.turn, turn, next_is_final, geometry),
            stepper=stepper(aclk, pace, upcoming_plan, held_plan, turn.final, next_is_final, read.banks, step),
        ),
    )
