"""The table of keys and values: several ways, in each of which a key has one slot."""

from myhdl import always, always_comb, concat, intbv

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.hashing import Hash, locator, mixer
from mvscn_hw.exact.signals import Candidate, Errand, Scan, Verdict
from mvscn_hw.parts.module import module
from mvscn_hw.parts.pipeline import carry
from mvscn_hw.parts.ram import ram
from mvscn_hw.parts.wiring import Block, Sig, bit, delay, gather, like, named, vector

CYCLES = 8  # from a request to its verdict


class Pattern:
    """What the keys read are compared with."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.key, self.erased = vector(geometry.config.message_bits), vector(geometry.config.message_bits)
        self.tolerance = vector(2)  # the clusters that may differ
        self.fields = (self.key, self.erased, self.tolerance)


@module
def way(
    aclk: Sig,
    read: Sig,
    address: Sig,
    pattern: Pattern,
    errand: Errand,
    record: Sig,
    flags: Sig,
    number: int,
    geometry: ExactGeometry,
) -> Block:
    """Read one slot a cycle, and compare its key with the `pattern` that comes 2 cycles after the address.

    record, flags  out  4 cycles after the address: the slot's content; bit 0 says that it fits, bit 1 that it is used
    """
    bits, message_bits, record_bits = geometry.config.symbol_bits, geometry.config.message_bits, geometry.record_bits
    clusters, write, tolerance = geometry.clusters, bit(), vector(2)
    written, stored, word, compared = (vector(record_bits + 1) for _ in range(4))
    wrong = vector(clusters)

    @always_comb
    def obey() -> None:
        write.next = errand.write[number]
        written.next = concat(errand.occupies, errand.record)

    @always(aclk.posedge)
    def compare() -> None:
        differs = intbv(0)[message_bits:]
        result = intbv(0)[clusters:]
        differs[:] = (word[message_bits:] ^ pattern.key) & ~pattern.erased
        for low in range(0, message_bits, bits):
            result[low // bits] = differs[low + bits : low] != 0
        word.next = stored
        wrong.next = result
        compared.next = word
        tolerance.next = pattern.tolerance

    @always(aclk.posedge)
    def judge() -> None:
        beyond = intbv(0)[4:]  # bit k: more than k clusters are wrong
        for k in range(clusters):
            if wrong[k]:
                beyond[:] = beyond | concat(beyond[3:], True)
        record.next = compared[record_bits:]
        flags.next = concat(compared[record_bits], compared[record_bits] and not beyond[tolerance])

    return obey, compare, judge, named(ram=ram(aclk, write, address, written, read, address, stored, geometry.rows))


@module
def key_table(
    aclk: Sig, aresetn: Sig, candidate: Candidate, scan: Scan, errand: Errand, verdict: Verdict, geometry: ExactGeometry
) -> Block:
    """Look in all ways at once, in every cycle: for a candidate if there is one, else at the next row of a scan.

    1  the request is held   2  its key is mixed   3  the ways are addressed   4, 5  their slots arrive
    6  each cluster is compared   7  each slot is judged   8  the matches are merged into the verdict
    """
    ways, message_bits, record_bits = geometry.ways, geometry.config.message_bits, geometry.record_bits
    hashing, total, corrects = Hash(geometry), ways * record_bits, geometry.config.wrong > 0
    asked, pattern = Pattern(geometry), Pattern(geometry)
    valid, looks, direct, first, final, row = bit(), bit(), bit(), bit(), bit(), like(scan.row)
    late_direct, late_row, mixed, reads, read, looking = (
        bit(),
        like(row),
        vector(len(hashing.masks)),
        bit(),
        bit(),
        bit(),
    )
    of_candidate, of_scan = gather(candidate.ticket.fields), gather(scan.ticket.fields)
    ticket, pick = like(of_scan), like(errand.pick)
    addresses, records, each_flags = ([vector(width) for _ in range(ways)] for width in (len(row), record_bits, 2))
    all_records, flags = gather(records), gather(each_flags)

    @always_comb
    def arbitrate() -> None:
        scan.ready.next = not (candidate.clique or candidate.final)

    @always(aclk.posedge)
    def request() -> None:
        scans = bool(scan.ready and scan.valid)
        valid.next = (scan.valid or not scan.ready) and aresetn
        looks.next = candidate.clique or scans
        reads.next = looks or errand.active
        read.next = reads
        first.next = candidate.first and not scan.ready
        final.next = candidate.final or (scans and scan.final)
        direct.next = scans or (errand.active and errand.direct)
        pick.next = 0
        asked.erased.next = 0
        asked.tolerance.next = 0
        if scans:
            asked.erased.next = scan.erased
        if scans and corrects:
            asked.tolerance.next = scan.ticket.level
        if errand.active:
            asked.key.next = errand.key
            row.next = errand.row
            pick.next = errand.pick
        elif scan.ready:
            asked.key.next = scan.key
            row.next = scan.row
        else:
            asked.key.next = candidate.key
            row.next = scan.row
        if scan.ready:
            ticket.next = of_scan
        else:
            ticket.next = of_candidate

    @always(aclk.posedge)
    def merge() -> None:
        ones = intbv(0)[record_bits:]
        zeros = intbv(0)[message_bits:]
        record = intbv(0)[record_bits:]
        holding = intbv(0)[ways:]
        used = intbv(0)[ways:]
        for low in range(0, total, record_bits):
            record[:] = all_records[low + record_bits : low]
            holding[low // record_bits] = flags[2 * (low // record_bits)]
            used[low // record_bits] = flags[2 * (low // record_bits) + 1]
            if (looking and holding[low // record_bits]) or (pick[low // record_bits] and used[low // record_bits]):
                ones[:] = ones | record
                zeros[:] = zeros | ~record[message_bits:]
        verdict.ones.next = ones
        verdict.zeros.next = zeros
        errand.holding.next = holding
        errand.used.next = used

    parts = named(
        mixer=mixer(aclk, asked.key, mixed, hashing.masks),
        row=carry(aclk, (direct, row), (late_direct, late_row), 1),
        locator=[locator(aclk, mixed, late_direct, late_row, addresses[k], hashing.tables[k]) for k in range(ways)],
        pattern=carry(aclk, asked.fields, pattern.fields, 4),
        way=[
            way(aclk, read, addresses[k], pattern, errand, records[k], each_flags[k], k, geometry) for k in range(ways)
        ],
        looking=delay(aclk, looks, looking, CYCLES - 2),
        valid=delay(aclk, valid, verdict.valid, CYCLES - 1, aresetn),
        ticket=carry(aclk, (first, final, ticket), (verdict.first, verdict.final, *verdict.ticket.fields), CYCLES - 1),
    )
    return arbitrate, request, merge, parts
