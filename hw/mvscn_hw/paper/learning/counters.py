"""The counters of one pair of clusters: the weights proper, which only learning touches."""

from myhdl import always, always_comb, block, concat, intbv

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.learning.steps import Steps
from mvscn_hw.parts.ram import transparent_ram
from mvscn_hw.parts.wiring import Block, Sig, bus, named


@block
def whole_word(word: Sig, weight: Sig, updated: Sig, rewritten: Sig) -> Block:
    """A word that is one counter."""

    @always_comb
    def extract() -> None:
        weight.next = word

    @always_comb
    def insert() -> None:
        rewritten.next = updated

    return extract, insert


@block
def packed_word(word: Sig, message: Sig, lane_low: int, weight: Sig, updated: Sig, rewritten: Sig) -> Block:
    """A word of several counters, a plane for each bit. The bits of `message` from `lane_low` choose one."""
    bits, word_bits = len(weight), len(word)
    lanes = word_bits // bits
    lane_high = lane_low + lanes.bit_length() - 1

    @always_comb
    def extract() -> None:
        plane = intbv(0)[lanes:]
        result = intbv(0)[bits:]
        for low in range(0, word_bits, lanes):
            plane[:] = word[low + lanes : low]
            result[low // lanes] = plane[message[lane_high:lane_low]]
        weight.next = result

    @always_comb
    def insert() -> None:
        plane = intbv(0)[lanes:]
        result = intbv(0)[word_bits:]
        for low in range(0, word_bits, lanes):
            plane[:] = word[low + lanes : low]
            plane[message[lane_high:lane_low]] = updated[low // lanes]
            result[low + lanes : low] = plane
        rewritten.next = result

    return extract, insert


@block
def counters(
    aclk: Sig, message0: Sig, steps: Steps, weight3: Sig, limit3: Sig, link3: Sig, pair: int, geometry: Geometry
) -> Block:
    """Read, change and write back one counter a cycle; the same one again and again too.

    weight3  out  the counter as it was
    limit3   out  it was at wMAX when raised, at 0 when lowered or read; or a loaded value was above wMAX
    link3    out  what the decoder is to see of the new counter: all of it for I, else 'linked or not'
    """
    config = geometry.config
    bits, top, sticky = config.weight_bits, config.max_weight, config.sticky
    low_a, low_b = (geometry.symbol_low(cluster) for cluster in config.pairs[pair])
    high_a, high_b = low_a + config.symbol_bits, low_b + config.symbol_bits
    page, place_in_page = divmod(pair, geometry.layout.page_weights)
    value_low = place_in_page * bits
    value_high = value_low + bits
    address_bits = geometry.counters.depth.bit_length() - 1
    word_b = low_b + 2 * config.symbol_bits - address_bits  # the second symbol's bits below this choose a lane

    address0, address1, address2 = (bus(address_bits) for _ in range(3))
    word1, word2, rewritten, written = (bus(geometry.counters.width) for _ in range(4))
    weight, updated = bus(bits), bus(bits)

    @always_comb
    def locate() -> None:
        address0.next = concat(message0[high_a:low_a], message0[high_b:word_b])
        address1.next = concat(steps.message1[high_a:low_a], steps.message1[high_b:word_b])

    @always(aclk.posedge)
    def fetch() -> None:
        if steps.wipe1:
            address2.next = steps.sweep1[address_bits:]
        else:
            address2.next = address1
        if steps.write2 and address1 == address2:  # the word is being rewritten just now
            word2.next = written
        else:
            word2.next = word1

    @always_comb
    def count() -> None:
        value = intbv(0)[bits + 1 :]
        value[bits:] = steps.values2[value_high:value_low]
        updated.next = weight
        if steps.raise2 and weight != top:
            updated.next = weight + 1
        if steps.lower2 and weight != 0 and not (sticky and weight == top):
            updated.next = weight - 1
        if steps.load2[page]:
            if value > top:
                updated.next = top
            else:
                updated.next = value[bits:]

    @always_comb
    def wipe() -> None:
        if steps.wipe2:
            written.next = 0
        else:
            written.next = rewritten

    @always(aclk.posedge)
    def report() -> None:
        value = intbv(0)[bits + 1 :]
        value[bits:] = steps.values2[value_high:value_low]
        weight3.next = weight
        if steps.raise2:
            limit3.next = weight == top
        elif steps.load2 != 0:
            limit3.next = steps.load2[page] and value > top
        else:
            limit3.next = weight == 0

    @always(aclk.posedge)
    def pass_weight() -> None:
        if steps.wipe2:
            link3.next = 0
        else:
            link3.next = updated

    @always(aclk.posedge)
    def pass_linked() -> None:
        link3.next = not steps.wipe2 and updated != 0

    processes = [locate, fetch, count, wipe, report, pass_weight if len(link3) == bits else pass_linked]
    if word_b > low_b:
        word = packed_word(word2, steps.message2, low_b, weight, updated, rewritten)
    else:
        word = whole_word(word2, weight, updated, rewritten)
    return processes, named(word=word, ram=transparent_ram(aclk, steps.write2, address2, written, address0, word1))
