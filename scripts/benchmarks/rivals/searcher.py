"""What the scan and the CAM share: the ports, the walk over the rows, and the free slots."""

from collections.abc import Callable

from myhdl import Constant, always, always_comb, block, concat, intbv

from benchmarks.rivals.access import Access
from benchmarks.rivals.tally import tally
from mvscn.sizing.rivals import SEARCH_CYCLES, Plan
from mvscn.wire.protocol import CODE, ECHO, TAG, Layout
from mvscn_hw.front.codes import AMBIGUOUS, DELETE, FOUND, FULL, NOT_FOUND, OK, RETRIEVE, STORE
from mvscn_hw.front.ports import Stream, stream_ports
from mvscn_hw.parts.queues import fifo, occupancy
from mvscn_hw.parts.ram import ram
from mvscn_hw.parts.wiring import Block, Sig, bit, delay, gather, index_bits, like, named, unused, vector


@block
def free_slots(aclk: Sig, aresetn: Sig, access: Access, free: Sig, full: Sig, plan: Plan) -> Block:
    """A stack, filled during the wipe. `free` and `full` settle three cycles after a write."""
    keys, last_lane, address_bits = plan.keys, plan.lanes - 1, index_bits(plan.keys)
    level, address, filling, push = vector(keys.bit_length()), vector(address_bits), bit(), bit()
    row, lane, given, top = like(access.slot_row), like(access.slot_lane), like(free), like(free)
    last_key = keys - 1

    @always_comb
    def point() -> None:
        address.next = level[address_bits:]

    @always(aclk.posedge)
    def count() -> None:
        pushes = bool(filling or (access.write and not access.present))
        push.next = pushes
        if pushes:
            level.next = level + 1
        elif access.write:
            level.next = level - 1
        if filling:
            given.next = concat(row, lane)
        else:
            given.next = concat(access.slot_row, access.slot_lane)
        lane.next = lane + 1
        if lane == last_lane:
            lane.next = 0
            row.next = row + 1
        if level == last_key:
            filling.next = False
        free.next = top
        full.next = level == 0
        if not aresetn:
            level.next = 0
            row.next = 0
            lane.next = 0
            filling.next = True

    return point, count, named(stack=ram(aclk, push, address, given, Constant(True), address, top, 2**address_bits))


@block
def walker(
    aclk: Sig, aresetn: Sig, s_axis: Stream, access: Access, room: Sig, changed: Sig, token: Sig, plan: Plan
) -> Block:
    """Accept a command, and search each row for it. After a store or delete, wait until it has `changed` the bank.

    `token` says, from the top, that a row is searched, that it is the last, and that this is a store or a delete.
    """
    layout, clusters, bits = Layout(plan.config), plan.config.clusters, plan.config.symbol_bits
    key_low, key_high, mask_low = layout.first_field, layout.first_field + len(access.key), layout.second_field
    steals, one_row = Constant(bool(plan.stolen_cycles)), Constant(plan.rows == 1)
    before_last, last_address, wait = max(plan.rows - 2, 0), 2 ** len(access.sweep) - 1, plan.write_cycles
    searching, last, stores, deletes, busy, paused = (bit() for _ in range(6))
    settling = vector(wait + 1)

    @always_comb
    def pause() -> None:
        paused.next = steals and access.fetch

    @always_comb
    def offer() -> None:
        s_axis.tready.next = room and not busy and (not searching or (last and not paused))
        token.next = concat(bool(searching and not paused), last, stores, deletes)

    @always(aclk.posedge)
    def walk() -> None:
        storing = bool(s_axis.tdata[CODE + 8 : CODE] == STORE)
        deleting = bool(s_axis.tdata[CODE + 8 : CODE] == DELETE)
        settling.next = concat(settling[wait:], bool(changed or access.wipe))
        if settling[wait] and not settling[wait - 1]:
            busy.next = False
        if s_axis.tready:
            access.key.next = s_axis.tdata[key_high:key_low]
            for k in range(clusters):
                access.erased.next[k] = s_axis.tdata[mask_low + bits * k] and s_axis.tdata[CODE + 8 : CODE] == RETRIEVE
            access.row.next = 0
            searching.next = s_axis.tvalid
            last.next = one_row
            stores.next = storing
            deletes.next = deleting
            busy.next = s_axis.tvalid and (storing or deleting)
        elif not paused:
            access.row.next = access.row + 1
            searching.next = searching and not last
            last.next = access.row == before_last
        access.sweep.next = access.sweep + 1
        if access.sweep == last_address:
            access.wipe.next = False
        if not aresetn:
            access.sweep.next = 0
            access.wipe.next = True
            settling.next = 0
            searching.next = False
            busy.next = True

    return pause, offer, walk


@block
def replier(
    aclk: Sig, aresetn: Sig, s_axis: Stream, m_axis: Stream, ends: Sig, answer: Sig, room: Sig, plan: Plan
) -> Block:
    """Queue each `answer`: from the top, a key, whether to show it, and a status. Promise `room` for enough of them."""
    layout, depth = Layout(plan.config), plan.latency // plan.cycles + 2
    key_low, key_high, data_bits = layout.first_field, layout.first_field + plan.config.message_bits, layout.data_bits
    head, oldest_head, oldest, owed = vector(17), vector(17), like(answer), vector(depth)
    head_waiting = bit()
    accepts, leaves, waiting, answer_bits = bit(), bit(), bit(), len(answer)

    @always_comb
    def promise() -> None:
        room.next = not owed[depth - 1]

    @always_comb
    def pace() -> None:
        head.next = concat(s_axis.tlast, s_axis.tdata[TAG + 8 : TAG], s_axis.tdata[CODE + 8 : CODE])
        accepts.next = s_axis.tvalid and s_axis.tready
        leaves.next = waiting and (m_axis.tready or not m_axis.tvalid)

    @always(aclk.posedge)
    def respond() -> None:
        word = intbv(0)[data_bits:]
        word[CODE + 3 : CODE] = oldest[3:]
        word[ECHO + 8 : ECHO] = oldest_head[8:]
        word[TAG + 8 : TAG] = oldest_head[16:8]
        if oldest[3]:
            word[key_high:key_low] = oldest[answer_bits:4]
        if m_axis.tready or not m_axis.tvalid:
            m_axis.tvalid.next = waiting
            m_axis.tdata.next = word
            m_axis.tlast.next = oldest_head[16]
        if not aresetn:
            m_axis.tvalid.next = False

    parts = named(
        owed=occupancy(aclk, aresetn, accepts, leaves, owed),
        heads=fifo(aclk, aresetn, accepts, head, leaves, oldest_head, head_waiting, depth),
        spare=unused(head_waiting),  # an answer comes after its head
        answers=fifo(aclk, aresetn, ends, answer, leaves, oldest, waiting, depth),
    )
    return promise, pace, respond, parts


@block
def searcher(
    aclk: Sig, aresetn: Sig, s_axis: Stream, m_axis: Stream, bank: Callable[..., Block], depth: int, plan: Plan
) -> Block:
    """Hold `plan.keys` keys in a `bank` whose memories are `depth` deep at most, and answer as a plain list does.

    Every opcode but store and delete retrieves. The lowest erased bit of a symbol stands for all of them. Only a
    `found` retrieval gives a key. There are no values and no wrong symbols. Retrievals overlap; a change goes alone.
    """
    access, lag = Access(plan, depth), SEARCH_CYCLES + plan.levels
    token, late, issued, arrives, last, stores, deletes = vector(4), vector(4), bit(), bit(), bit(), bit(), bit()
    seen, several, changed, full, room, ends = (bit() for _ in range(6))
    free, verdict, late_verdict = vector(len(access.slot_row) + len(access.slot_lane)), vector(4), vector(4)

    @always_comb
    def judge() -> None:
        issued.next = token[3]
        last.next = late[2]
        changed.next = access.fetch and (stores or deletes)
        verdict.next = NOT_FOUND
        if stores:
            if seen:
                verdict.next = FOUND
            elif full:
                verdict.next = FULL
            else:
                verdict.next = OK
        elif deletes and seen:
            verdict.next = OK
        elif several:
            verdict.next = AMBIGUOUS
        elif seen:
            verdict.next = 8 + FOUND

    @always(aclk.posedge)
    def act() -> None:
        stores.next = late[1]
        deletes.next = late[0]
        access.write.next = aresetn and access.fetch and ((stores and not seen and not full) or (deletes and seen))
        access.present.next = stores and not access.wipe and aresetn

    parts = named(
        walker=walker(aclk, aresetn, s_axis, access, room, changed, token, plan),
        bank=bank(aclk, access, plan),
        token=delay(aclk, token, late, lag),
        arrives=delay(aclk, issued, arrives, lag, aresetn),
        tally=tally(aclk, aresetn, access, arrives, last, seen, several, free, plan),
        slots=free_slots(aclk, aresetn, access, free, full, plan),
        verdict=delay(aclk, verdict, late_verdict, plan.fetch_cycles),
        ends=delay(aclk, access.fetch, ends, plan.fetch_cycles, aresetn),
        replier=replier(aclk, aresetn, s_axis, m_axis, ends, gather([late_verdict, access.fetched]), room, plan),
    )
    return judge, act, parts


def with_ports(bank: Callable[..., Block], depth: int, plan: Plan) -> Block:
    return searcher(bit(), bit(), *stream_ports(plan.config), bank, depth, plan)
