"""Turns each command into reads of the link banks."""

from myhdl import always, always_comb, block, intbv, modbv

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Command, LinkRead, Plan, Step, Turn
from mvscn_hw.parts.flow import QUEUE_DEPTH, credits
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.queues import fifo
from mvscn_hw.parts.sets import at_least, split_lowest
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, like, named, scatter, vector


@block
def node_counter(aclk: Sig, load: Sig, key: Sig, erased: Sig, nodes: Sig, symbol_bits: int) -> Block:
    """Load `key`, and then count in the erased bits of every cluster.

    Any 2**e cycles in a row so show all nodes of a cluster with e erased bits, wherever the count begins.
    """
    key_bits = len(key)

    @always(aclk.posedge)
    def count() -> None:
        toggles = intbv(0)[key_bits:]
        for low in range(0, key_bits, symbol_bits):
            carries = True
            for place in range(symbol_bits):
                toggles[low + place] = carries and erased[low + place]
                carries = carries and (nodes[low + place] or not erased[low + place])
        if load:
            nodes.next = key
        else:
            nodes.next = nodes ^ toggles

    return count


@block
def stepper(
    aclk: Sig,
    load: Sig,
    advance: Sig,
    upcoming: Plan,
    searches: Sig,
    plan: Plan,
    read: LinkRead,
    step: Step,
    turn: Turn,
    final_step: Sig,
    final_read: Sig,
    geometry: ExactGeometry,
) -> Block:
    """Go through the reads of one command: in each turn the whole clusters, then each partly erased one that votes.

    At `load`, it begins the `upcoming` plan, which then holds as `plan`. At `advance`, it goes to the next read.
    `final_step` marks a turn's last step, and `final_read` the command's last read.
    `read_number` counts within a step from 0, and `left` has the partly erased clusters that the turn has yet to read.
    """
    clusters, count, turns = geometry.clusters, geometry.classes, geometry.shape.turns
    lanes = geometry.shape.lanes if turns > 1 else 0
    one_turn, last_but_one = turns == 1, max(turns - 2, 0)
    classes, read_number = gather(plan.classes), vector(count + 1)
    left, next_bank, others, several_left = vector(clusters), vector(clusters), vector(clusters), bit()

    @always(aclk.posedge)
    def go() -> None:
        # A cluster with e erased bits takes 2**e reads, so its last but one has the number 0, 2, 6, 14, ...
        ends_next = False
        last_but_one_read = modbv(0)[count + 1 :]
        for low in range(0, count * clusters, clusters):
            if (classes[low + clusters : low] & read.banks) != 0 and read_number == last_but_one_read:
                ends_next = True
            last_but_one_read[:] = (last_but_one_read << 1) | 2

        if load:
            read.turn.next = 0
            turn.base.next = 0
            turn.final.next = one_turn or not searches
            read.banks.next = upcoming.whole
            left.next = upcoming.partial
            final_step.next = upcoming.only_whole
            final_read.next = upcoming.only_whole and (one_turn or not searches)
            step.first.next = True
            step.continues.next = False
            step.ends.next = True
        elif advance:
            step.continues.next = not step.ends
            read_number.next = read_number + 1
            if not step.ends:  # the next node of this cluster
                step.ends.next = ends_next
                final_read.next = ends_next and final_step and turn.final
            elif not final_step:  # the next partly erased cluster
                read.banks.next = next_bank
                left.next = others
                final_step.next = not several_left
                step.first.next = False
                step.ends.next = False
                read_number.next = 0
            elif not one_turn:  # the next turn
                read.turn.next = read.turn + 1
                turn.base.next = turn.base + lanes
                turn.final.next = read.turn == last_but_one
                read.banks.next = plan.whole
                left.next = plan.partial
                final_step.next = plan.only_whole
                final_read.next = plan.only_whole and read.turn == last_but_one
                step.first.next = True

    return go, named(split=split_lowest(left, next_bank, others), several=at_least(left, several_left, 2))


@module
def sequencer(
    aclk: Sig,
    aresetn: Sig,
    command: In[Command],
    plan: In[Plan],
    idle: In[Sig],
    turn_refunds: In[list[Sig]],
    job_refund: In[Sig],
    job: Out[Command],
    read: Out[LinkRead],
    step: Out[Step],
    turn: Out[Turn],
    geometry: ExactGeometry,
) -> Block:
    """Queue the commands, and read the link banks for each in turn, a read a cycle.

    idle          in   no change is under way. After a change, nothing is dispatched until this is high again
    turn_refunds  in   each pulse returns a credit for the group picker's queue of turns
    job_refund    in   a pulse returns a credit for the row picker's queue of jobs
    job           out  each command that has left the queue, valid for one cycle; its members hold until its last read
    step, turn    out  beside `read`, for the vote
    A command that does not search takes one turn too, which keeps the order.
    Stages: command_queue, dispatch.
    """
    upcoming, upcoming_plan, held_plan = Command(geometry), Plan(geometry), Plan(geometry)
    entry = gather([*command.payload(), *plan.payload()])
    oldest, held = like(entry), like(entry)
    upcoming_members = [*upcoming.payload(), *upcoming_plan.payload()]
    next_up = gather(upcoming_members)
    load, dispatched, advance, begins_turn = bit(), bit(), bit(), bit()
    final_step, final_read = bit(), bit()
    turn_place, job_place, blocked = bit(), bit(), bit()

    @always_comb
    def pace() -> None:
        may_read = bool(turn_place or not step.first)  # only a turn's first read waits, for the turn's credit
        may_load = bool(not read.valid or (may_read and final_read))  # the next command may begin at this edge
        advance.next = may_read
        begins_turn.next = read.valid and step.first and turn_place
        turn.valid.next = read.valid and may_read and step.ends and final_step
        load.next = may_load
        dispatched.next = may_load and upcoming.valid and job_place and not blocked

    @always(aclk.posedge)
    def dispatch() -> None:
        if load:
            read.valid.next = dispatched
            held.next = next_up
        job.valid.next = dispatched
        # The first two terms cover the cycles that the controller takes to lower `idle`.
        blocked.next = (dispatched and upcoming.changes) or (job.valid and job.changes) or not idle
        if not aresetn:
            read.valid.next = False
            job.valid.next = False
            blocked.next = True

    @always_comb
    def describe() -> None:
        step.exact.next = job.limit == 0
        turn.searches.next = job.searches
        turn.changes.next = job.changes

    return (
        pace,
        dispatch,
        describe,
        named(
            queue=fifo(aclk, aresetn, command.valid, entry, dispatched, oldest, upcoming.valid, QUEUE_DEPTH),
            upcoming=scatter(oldest, upcoming_members),
            held=scatter(held, [*job.payload(), *held_plan.payload()]),
            turns=credits(aclk, aresetn, begins_turn, turn_refunds, turn_place, QUEUE_DEPTH),
            jobs=credits(aclk, aresetn, dispatched, [job_refund], job_place, geometry.job_depth),
            nodes=node_counter(aclk, load, upcoming.key, job.erased, read.key, geometry.config.symbol_bits),
            stepper=stepper(
                aclk,
                load,
                advance,
                upcoming_plan,
                upcoming.searches,
                held_plan,
                read,
                step,
                turn,
                final_step,
                final_read,
                geometry,
            ),
        ),
    )
