"""One cluster's memory of counters, with the logic that changes them."""

from collections.abc import Sequence

from myhdl import always, always_comb, block, intbv

from mvscn_hw.compact.geometry import CompactGeometry
from mvscn_hw.compact.signals import Action, Beat, Choice, Given, Voter
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.ram import ram
from mvscn_hw.parts.wiring import Block, Sig, bit, delay, gather, like, named, scatter, vector, wire


@block
def locator(
    beat: Beat, choice: Choice, voter: Voter, visits: Sig, address: Sig, own: int, geometry: CompactGeometry
) -> Block:
    """Say whether the bank of cluster `own` is read in this beat, and at which address.

    From its top bit down, an address holds the target, the target's slice, and the voter. No cluster is linked to
    itself, so the weights to the last cluster are kept where those to the bank's own cluster would be.
    """

    @always_comb
    def take_part() -> None:
        wanted = bool(choice.cluster == own or not choice.weighing)
        visits.next = beat.valid and voter.valid and wanted and beat.target != own

    parts = [voter.node, beat.slice] if geometry.folded else [voter.node]
    if geometry.clusters == 2:
        return take_part, named(address=wire(gather(parts), address))
    place_bits = len(address) - len(gather(parts))
    own_place = own % 2**place_bits
    place = vector(place_bits)

    @always_comb
    def find_place() -> None:
        if beat.last_target:
            place.next = own_place
        else:
            place.next = beat.target[place_bits:]

    return take_part, find_place, named(address=wire(gather([*parts, place]), address))


@block
def counter(action: Action, given: Given, weight: Sig, changed: Sig, at_limit: Sig, geometry: CompactGeometry) -> Block:
    """Work out a link's new weight. `store` raises it, `write_weights` sets it, and any other command lowers it."""
    most = geometry.config.max_weight
    bits = len(weight)
    never_lowered = most if geometry.config.sticky else 0

    @always_comb
    def count() -> None:
        asked = intbv(0)[bits + 1 :]  # one bit wider, so that it can be compared with any limit
        asked[bits:] = given.weight
        changed.next = weight
        if action.writes_page:
            at_limit.next = asked > most
            if asked > most:
                changed.next = most
            else:
                changed.next = given.weight
        elif action.stores:
            at_limit.next = weight == most
            if weight != most:
                changed.next = weight + 1
        else:
            at_limit.next = weight == 0
            if weight != 0 and weight != never_lowered:
                changed.next = weight - 1

    return count


@module
def bank(
    aclk: Sig,
    aresetn: Sig,
    visits: In[Sig],
    address: In[Sig],
    clears: In[Sig],
    writes: In[Sig],
    action: In[Action],
    lane: In[Sig],
    late_lane: In[Sig],
    given: In[Given],
    word: Out[Sequence[Sig]],
    weight: Out[Sig],
    limited: Out[Sig],
    geometry: CompactGeometry,
) -> Block:
    """One cluster's memory of counters. It reads a word when `visits` is high, and writes it back if `writes` is high.

    word       out  the word that was read, or 0 if none was; 2 cycles after `visits`, or 3 in a folded core
    lane       in   with `word`: one-hot, the lane whose counter is to change
    late_lane  in   `lane`, one cycle later
    given      in   with `late_lane`: the weight that a write_weights command gives that counter
    weight     out  with `late_lane`: the counter's old value
    limited    out  with `late_lane`: the change would take the counter below 0 or above its maximum

    While `clears` is high nothing is read, so the word that is written back is 0.
    """
    fetch = geometry.fetch
    learn = geometry.learn
    fetch.require(read=1, capture=1)
    learn.require(select=1, write=1)
    lanes = geometry.lanes
    width = geometry.banks.width
    bits = len(weight)
    most = geometry.config.max_weight

    read_address = like(address)
    arrives = bit()  # the beat has reached the memory
    read = bit()
    was_read = bit()
    read_data = vector(width)
    captured = vector(width)
    kept = vector(width)  # the word that was read, one cycle later
    visited = bit()  # the beat has reached the write stage
    write = bit()
    write_address = like(address)
    write_data = vector(width)
    changed = like(weight)  # the counter's new value
    at_limit = bit()

    @always_comb
    def enable() -> None:
        read.next = arrives and not clears
        write.next = visited and writes and given.on_page
        limited.next = visited and at_limit and given.on_page

    @always(aclk.posedge)
    def capture() -> None:
        was_read.next = read
        if was_read:
            captured.next = read_data
        else:
            captured.next = 0

    @always(aclk.posedge)
    def select() -> None:
        if __debug__:
            assert weight <= most, "a weight above its limit"
            assert not (write and not clears) or bin(late_lane).count("1") == 1, "a change that is not to one link"
        selected = intbv(0)[bits:]
        for low in range(0, width, lanes):
            selected[low // lanes] = (captured[low + lanes : low] & lane) != 0
        weight.next = selected
        kept.next = captured

    @always_comb
    def insert() -> None:
        new_word = intbv(0)[width:]
        for low in range(0, width, lanes):
            if changed[low // lanes]:
                new_word[low + lanes : low] = kept[low + lanes : low] | late_lane
            else:
                new_word[low + lanes : low] = kept[low + lanes : low] & ~late_lane
        write_data.next = new_word

    read_to_write = fetch.cycles(first="read") + learn.cycles(last="select")
    parts = named(
        arrives=fetch.carry_valid(aclk, aresetn, visits, arrives, last="address"),
        address=fetch.carry(aclk, address, read_address, last="address"),
        visited=delay(aclk, arrives, visited, read_to_write, aresetn),
        write_address=delay(aclk, read_address, write_address, read_to_write),
        counters=ram(aclk, write, write_address, write_data, read, read_address, read_data, geometry.banks.depth),
        planes=scatter(captured, word),
        counter=counter(action, given, weight, changed, at_limit, geometry),
    )
    return enable, capture, select, insert, parts
