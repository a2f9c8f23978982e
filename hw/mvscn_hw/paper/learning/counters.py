"""The counters of one pair of clusters: the weights proper, which only learning touches."""

from myhdl import always, always_comb, block, concat, intbv

from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.learning.steps import Steps
from mvscn_hw.parts.module import module
from mvscn_hw.parts.ram import transparent_ram
from mvscn_hw.parts.wiring import Block, Sig, bit, field, named, unused, vector


class Counter:
    """A command's counter in one pair of clusters, as it goes through the steps of the learning pipeline."""

    def __init__(self, geometry: Geometry) -> None:
        config = geometry.config
        address_bits = geometry.counters.depth.bit_length() - 1
        self.lane_bits = 2 * config.symbol_bits - address_bits  # of the second symbol; they choose a part of a word
        self.address0, self.address1 = vector(address_bits), vector(address_bits)
        self.lane2 = vector(max(self.lane_bits, 1))
        self.load2, self.value2 = bit(), vector(config.weight_bits)
        self.weight3, self.limit3 = vector(config.weight_bits), vector(1)  # its part of the `Readback`
        self.link3 = vector(config.link_bits)  # what the decoder is to see of it now: all for I, else 'linked or not'


@block
def locator(message: Sig, steps: Steps, counter: Counter, pair: int, geometry: Geometry) -> Block:
    """Pick out what concerns one pair of clusters from `message`, which is being dispatched, and from `steps`."""
    config = geometry.config
    low_a, low_b = (geometry.symbol_low(cluster) for cluster in config.pairs[pair])
    high_a, high_b, word_b = low_a + config.symbol_bits, low_b + config.symbol_bits, low_b + counter.lane_bits
    page, place_in_page = divmod(pair, geometry.layout.page_weights)

    @always_comb
    def locate() -> None:
        counter.address0.next = concat(message[high_a:low_a], message[high_b:word_b])
        counter.address1.next = concat(steps.message1[high_a:low_a], steps.message1[high_b:word_b])

    return locate, named(
        load=field(steps.load2, counter.load2, page),
        value=field(steps.values2, counter.value2, place_in_page * config.weight_bits),
        lane=[field(steps.message2, counter.lane2, low_b)] if counter.lane_bits else [],
    )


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
def packed_word(word: Sig, lane: Sig, weight: Sig, updated: Sig, rewritten: Sig) -> Block:
    """A word of several counters, a plane for each bit. `lane` chooses one."""
    bits, word_bits = len(weight), len(word)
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
def counters(aclk: Sig, steps: Steps, counter: Counter, geometry: Geometry) -> Block:
    """Read, change and write back one counter of a pair of clusters a cycle; the same one again and again too."""
    config = geometry.config
    bits, top, sticky, address_bits = config.weight_bits, config.max_weight, config.sticky, len(counter.address0)
    address2 = vector(address_bits)
    word1, word2, rewritten, written = (vector(geometry.counters.width) for _ in range(4))
    weight, updated = vector(bits), vector(bits)

    @always(aclk.posedge)
    def fetch() -> None:
        if steps.wipe1:
            address2.next = steps.sweep1[address_bits:]
        else:
            address2.next = counter.address1
        if steps.write2 and counter.address1 == address2:  # the word is being rewritten just now
            word2.next = written
        else:
            word2.next = word1

    @always_comb
    def count() -> None:
        value = intbv(0)[bits + 1 :]
        value[bits:] = counter.value2
        updated.next = weight
        if steps.raise2 and weight != top:
            updated.next = weight + 1
        if steps.lower2 and weight != 0 and not (sticky and weight == top):
            updated.next = weight - 1
        if counter.load2:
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
        value[bits:] = counter.value2
        counter.weight3.next = weight
        if steps.raise2:
            counter.limit3.next = weight == top
        elif steps.load2 != 0:
            counter.limit3.next = counter.load2 and value > top
        else:
            counter.limit3.next = weight == 0

    @always(aclk.posedge)
    def pass_weight() -> None:
        if steps.wipe2:
            counter.link3.next = 0
        else:
            counter.link3.next = updated

    @always(aclk.posedge)
    def pass_linked() -> None:
        counter.link3.next = not steps.wipe2 and updated != 0

    processes = [fetch, count, wipe, report, pass_weight if len(counter.link3) == bits else pass_linked]
    if counter.lane_bits:
        word = packed_word(word2, counter.lane2, weight, updated, rewritten)
    else:
        word = whole_word(word2, weight, updated, rewritten)
    memory = transparent_ram(aclk, steps.write2, address2, written, counter.address0, word1)
    return processes, named(word=word, memory=memory, spare=unused(steps.sweep1))
