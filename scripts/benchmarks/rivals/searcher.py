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
from mvscn_hw.parts.records import Data, Record, record
from mvscn_hw.parts.wiring import Block, Sig, bit, delay, index_bits, like, named, unused, vector


class Token(Record):
    """What travels along with the search of one row."""

    def __init__(self) -> None:
        self.last = bit()  # the row is the command's last
        self.stores = bit()
        self.deletes = bit()


class Verdict(Record):
    def __init__(self) -> None:
        self.status = vector(3)
        self.shows_key = bit()


@block
def free_slots(aclk: Sig, aresetn: Sig, access: Access, free: Sig, full: Sig, plan: Plan) -> Block:
    """A stack, filled during the wipe. `free` and `full` settle three cycles after a write."""
    keys, last_lane, address_bits = plan.keys, plan.lanes - 1, index_bits(plan.keys)
    level = vector(keys.bit_length())
    address = vector(address_bits)
    filling = bit()
    push = bit()
    row = like(access.slot_row)
    lane = like(access.slot_lane)
    given = like(free)
    top = like(free)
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
    aclk: Sig,
    aresetn: Sig,
    s_axis: Stream,
    access: Access,
    room: Sig,
    changed: Sig,
    issued: Sig,
    token: Token,
    plan: Plan,
) -> Block:
    """Accept a command, and search each row for it. After a store or delete, wait until it has `changed` the bank.

    `issued` is high when a row is searched, and `token` describes that search.
    """
    layout, clusters, bits = Layout(plan.config), plan.config.clusters, plan.config.symbol_bits
    key_low, key_high, mask_low = layout.first_field, layout.first_field + len(access.key), layout.second_field
    steals = Constant(bool(plan.stolen_cycles))
    one_row = Constant(plan.rows == 1)
    before_last, last_address, wait = max(plan.rows - 2, 0), 2 ** len(access.sweep) - 1, plan.write_cycles
    searching = bit()
    busy = bit()  # with a store or delete
    paused = bit()
    settling = vector(wait + 1)

    @always_comb
    def pause() -> None:
        paused.next = steals and access.fetch

    @always_comb
    def offer() -> None:
        s_axis.tready.next = room and not busy and (not searching or (token.last and not paused))
        issued.next = searching and not paused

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
            token.last.next = one_row
            token.stores.next = storing
            token.deletes.next = deleting
            busy.next = s_axis.tvalid and (storing or deleting)
        elif not paused:
            access.row.next = access.row + 1
            searching.next = searching and not token.last
            token.last.next = access.row == before_last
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
    aclk: Sig, aresetn: Sig, s_axis: Stream, m_axis: Stream, ends: Sig, answer: Data, room: Sig, plan: Plan
) -> Block:
    """Queue each `answer`: a `Verdict` and a `key`. Promise `room` for enough of them."""
    layout, depth = Layout(plan.config), plan.latency // plan.cycles + 2
    key_low, key_high, data_bits = layout.first_field, layout.first_field + plan.config.message_bits, layout.data_bits
    head = record(opcode=vector(8), tag=vector(8), last=s_axis.tlast)
    oldest_head = like(head)
    head_waiting = bit()
    oldest = like(answer)
    waiting = bit()
    owed = vector(depth)
    accepts = bit()
    leaves = bit()

    @always_comb
    def promise() -> None:
        room.next = not owed[depth - 1]

    @always_comb
    def pace() -> None:
        head.opcode.next = s_axis.tdata[CODE + 8 : CODE]
        head.tag.next = s_axis.tdata[TAG + 8 : TAG]
        accepts.next = s_axis.tvalid and s_axis.tready
        leaves.next = waiting and (m_axis.tready or not m_axis.tvalid)

    @always(aclk.posedge)
    def respond() -> None:
        word = intbv(0)[data_bits:]
        word[CODE + 3 : CODE] = oldest.status
        word[ECHO + 8 : ECHO] = oldest_head.opcode
        word[TAG + 8 : TAG] = oldest_head.tag
        if oldest.shows_key:
            word[key_high:key_low] = oldest.key
        if m_axis.tready or not m_axis.tvalid:
            m_axis.tvalid.next = waiting
            m_axis.tdata.next = word
            m_axis.tlast.next = oldest_head.last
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
    access = Access(plan, depth)
    lag = SEARCH_CYCLES + plan.levels
    issued = bit()
    token = Token()
    arrives = bit()  # `issued`, when the row's matches have been counted
    late = Token()
    stores = bit()
    deletes = bit()
    seen = bit()
    several = bit()
    changed = bit()
    full = bit()
    free = vector(len(access.slot_row) + len(access.slot_lane))
    verdict = Verdict()
    late_verdict = Verdict()
    ends = bit()
    room = bit()

    @always_comb
    def judge() -> None:
        verdict.shows_key.next = False
        changed.next = access.fetch and (stores or deletes)
        verdict.status.next = NOT_FOUND
        if stores:
            if seen:
                verdict.status.next = FOUND
            elif full:
                verdict.status.next = FULL
            else:
                verdict.status.next = OK
        elif deletes and seen:
            verdict.status.next = OK
        elif several:
            verdict.status.next = AMBIGUOUS
        elif seen:
            verdict.status.next = FOUND
            verdict.shows_key.next = True

    @always(aclk.posedge)
    def act() -> None:
        stores.next = late.stores
        deletes.next = late.deletes
        access.write.next = aresetn and access.fetch and ((stores and not seen and not full) or (deletes and seen))
        access.present.next = stores and not access.wipe and aresetn

    parts = named(
        walker=walker(aclk, aresetn, s_axis, access, room, changed, issued, token, plan),
        bank=bank(aclk, access, plan),
        token=delay(aclk, token, late, lag),
        arrives=delay(aclk, issued, arrives, lag, aresetn),
        tally=tally(aclk, aresetn, access, arrives, late.last, seen, several, free, plan),
        slots=free_slots(aclk, aresetn, access, free, full, plan),
        verdict=delay(aclk, verdict, late_verdict, plan.fetch_cycles),
        ends=delay(aclk, access.fetch, ends, plan.fetch_cycles, aresetn),
        replier=replier(aclk, aresetn, s_axis, m_axis, ends, late_verdict.plus(key=access.fetched), room, plan),
    )
    return judge, act, parts


def with_ports(bank: Callable[..., Block], depth: int, plan: Plan) -> Block:
    return searcher(bit(), bit(), *stream_ports(plan.config), bank, depth, plan)
