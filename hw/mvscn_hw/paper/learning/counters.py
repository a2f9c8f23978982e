"""The counters of one pair of clusters: the full weights, which only learning reads and writes."""

from myhdl import always, always_comb, block, concat, intbv

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.learning.interfaces import Update
from mvscn_hw.paper.timing import LEARNING
from mvscn_hw.parts.interface import In, Interface, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.ram import transparent_ram
from mvscn_hw.parts.wiring import Block, Sig, bit, field, like, named, unused, vector, wire


class CounterAccess(Interface):
    """What an `Update` means for one pair of clusters."""

    def __init__(self, geometry: Geometry) -> None:
        config = geometry.config
        address_bits = geometry.counters.depth.bit_length() - 1
        self.lane_bits = 2 * config.symbol_bits - address_bits  # of the second symbol; they choose a part of a word
        self.address0 = vector(address_bits)
        self.address1 = vector(address_bits)
        self.lane2 = vector(self.lane_bits) if self.lane_bits else None
        self.load2 = bit()
        self.value2 = vector(config.weight_bits)


@block
def counter_access(
    message0: In[Sig], update: In[Update], access: Out[CounterAccess], pair: int, geometry: Geometry
) -> Block:
    """Pick out the bits that concern one pair of clusters. With this wiring outside, all pairs share one module."""
    config = geometry.config
    low_a, low_b = map(geometry.symbol_low, config.pairs[pair])
    high_a = low_a + config.symbol_bits
    high_b = low_b + config.symbol_bits
    word_b = low_b + access.lane_bits
    page, place_in_page = divmod(pair, geometry.layout.page_weights)

    @always_comb
    def locate() -> None:
        access.address0.next = concat(message0[high_a:low_a], message0[high_b:word_b])
        access.address1.next = concat(update.message1[high_a:low_a], update.message1[high_b:word_b])

    return locate, named(
        load=field(update.load2, access.load2, page),
        value=field(update.values2, access.value2, place_in_page * config.weight_bits),
        lane=[field(update.message2, access.lane2, low_b)] if access.lane_bits else [],
    )


@block
def whole_word(word: In[Sig], weight: Out[Sig], updated: In[Sig], rewritten: Out[Sig]) -> Block:
    """Give the `weight` in a word that is one counter, and the word with `updated` in its place."""
    return named(extract=wire(word, weight), insert=wire(updated, rewritten))


@block
def packed_word(word: In[Sig], lane: In[Sig], weight: Out[Sig], updated: In[Sig], rewritten: Out[Sig]) -> Block:
    """Like `whole_word`, for counter `lane` of a word of several. The word has bit 0 of every counter, then bit 1."""
    bits = len(weight)
    word_bits = len(word)
    lanes = word_bits // bits

    @always_comb
    def extract() -> None:
        plane = intbv(0)[lanes:]
        result = intbv(0)[bits:]
        for low in range(0, word_bits, lanes):
            plane[:] = word[low + lanes : low]
            result[low // lanes] = plane[lane]
        weight.next = result

    @always_comb
    def insert() -> None:
        plane = intbv(0)[lanes:]
        result = intbv(0)[word_bits:]
        for low in range(0, word_bits, lanes):
            plane[:] = word[low + lanes : low]
            plane[lane] = updated[low // lanes]
            result[low + lanes : low] = plane
        rewritten.next = result

    return extract, insert


@module
def counters(
    aclk: Sig,
    update: In[Update],
    access: In[CounterAccess],
    weight3: Out[Sig],
    at_limit3: Out[Sig],
    link3: Out[Sig],
    geometry: Geometry,
) -> Block:
    """Read, change and write back one counter of a pair of clusters in every cycle, even the same one each time.

    weight3    out  the counter's old value
    at_limit3  out  it was at its maximum when raised, at 0 when lowered or read, or was loaded with too much
    link3      out  the new link for the decoder: the whole weight in Architecture I, else whether it is above 0
    """
    LEARNING.require(read=1, forward=1, count=1)
    bits = geometry.config.weight_bits
    top = geometry.config.max_weight
    sticky = geometry.config.sticky
    address_bits = len(access.address0)
    address2 = vector(address_bits)
    word1 = vector(geometry.counters.width)
    word2 = like(word1)
    rewritten = like(word1)  # `word2` with the new counter
    written = like(word1)
    weight = vector(bits)
    updated = vector(bits)

    @always(aclk.posedge)
    def forward_stage() -> None:
        if update.clear1:
            address2.next = update.clear_address1[address_bits:]
        else:
            address2.next = access.address1
        if update.write2 and access.address1 == address2:  # the word is being rewritten just now
            word2.next = written
        else:
            word2.next = word1

    @always_comb
    def count() -> None:
        value = intbv(0)[bits + 1 :]
        value[bits:] = access.value2
        updated.next = weight
        if update.raise2 and weight != top:
            updated.next = weight + 1
        if update.lower2 and weight != 0 and not (sticky and weight == top):
            updated.next = weight - 1
        if access.load2:
            if value > top:
                updated.next = top
            else:
                updated.next = value[bits:]

    @always_comb
    def clear() -> None:
        if update.clear2:
            written.next = 0
        else:
            written.next = rewritten

    @always(aclk.posedge)
    def report() -> None:
        if __debug__:
            assert updated <= top or update.clear2 or not update.write2, "a weight is above wMAX"
        value = intbv(0)[bits + 1 :]
        value[bits:] = access.value2
        weight3.next = weight
        if update.raise2:
            at_limit3.next = weight == top
        elif update.load2 != 0:
            at_limit3.next = access.load2 and value > top
        else:
            at_limit3.next = weight == 0

    @always(aclk.posedge)
    def pass_weight() -> None:
        if update.clear2:
            link3.next = 0
        else:
            link3.next = updated

    @always(aclk.posedge)
    def pass_linked() -> None:
        link3.next = not update.clear2 and updated != 0

    processes = [forward_stage, count, clear, report, pass_weight if len(link3) == bits else pass_linked]
    if access.lane_bits:
        word = packed_word(word2, access.lane2, weight, updated, rewritten)
    else:
        word = whole_word(word2, weight, updated, rewritten)
    memory = transparent_ram(aclk, update.write2, address2, written, access.address0, word1)
    return processes, named(word=word, memory=memory, high_bits=unused(update.clear_address1))
