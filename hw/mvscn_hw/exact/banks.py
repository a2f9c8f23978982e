"""The link banks. Bank i holds, at address (t, a), the links from node a of cluster i to the nodes of cluster t."""

from myhdl import always, always_comb, concat, intbv, modbv

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.nodes import GROUP
from mvscn_hw.exact.signals import Lesson, Question, Round
from mvscn_hw.parts.module import module
from mvscn_hw.parts.ram import ram
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, like, mux, named, vector


@module
def bank(
    aclk: Sig,
    aresetn: Sig,
    question: Question,
    row: Sig,
    rewrite: Round,
    lesson: Lesson,
    cluster: int,
    geometry: ExactGeometry,
) -> Block:
    """Give the `row` that a question asks of one cluster, 3 cycles later, and rewrite single links for the learner.

    A bank's rows toward its own cluster are all ones. While the cluster is undecided it reads one of those, so that
    the rows of all banks can be ANDed as they come.
    """
    size, bits, target_bits = geometry.nodes, geometry.config.symbol_bits, len(question.target)
    low, high, address_bits = cluster * bits, (cluster + 1) * bits, target_bits + bits
    partner_low, partner_high = cluster * target_bits, (cluster + 1) * target_bits
    depth, lanes = geometry.clusters * size, min(size, GROUP)
    groups, lane_bits = size // lanes, lanes.bit_length() - 1
    all_lanes, all_groups = (1 << lanes) - 1, (1 << groups) - 1
    read, read_address, word, partner = bit(), vector(address_bits), vector(size), vector(target_bits)
    learning, editing, address, partners_node, node = bit(), bit(), vector(address_bits), vector(bits), vector(bits)
    write, write_address, rewritten = bit(), vector(address_bits), vector(size)
    lane_hit, group_hit, link = vector(lanes), vector(groups), bit()

    @always(aclk.posedge)
    def share_port() -> None:
        own = intbv(cluster)[target_bits:]
        read.next = (question.valid or rewrite.valid) and aresetn
        partner.next = rewrite.partners[partner_high:partner_low]
        learning.next = rewrite.valid and aresetn
        if rewrite.valid:
            read_address.next = concat(rewrite.partners[partner_high:partner_low], rewrite.key[high:low])
        elif question.undecided[cluster]:
            read_address.next = concat(own, question.key[high:low])
        else:
            read_address.next = concat(question.target, question.key[high:low])

    @always(aclk.posedge)
    def fetch() -> None:
        row.next = word
        editing.next = learning and partner != cluster and aresetn
        address.next = concat(partner, rewrite.key[high:low])
        node.next = partners_node

    @always(aclk.posedge)
    def aim() -> None:
        first_lane = modbv(1)[lanes:]
        first_group = modbv(1)[groups:]
        swept = intbv(0)[address_bits + 1 :]
        swept[address_bits:] = lesson.sweep[address_bits:]
        if lesson.wipe:
            write.next = swept < depth
            write_address.next = swept[address_bits:]
            lane_hit.next = all_lanes
            group_hit.next = intbv(all_groups)[groups:]
            link.next = swept[address_bits:bits] == cluster
        else:
            write.next = editing
            write_address.next = address
            lane_hit.next = first_lane << node[lane_bits:]
            group_hit.next = first_group << (node >> lane_bits)
            link.next = rewrite.linked[cluster]

    @always_comb
    def insert() -> None:
        result = intbv(0)[size:]
        result[:] = row
        for lane in range(0, size, lanes):
            if group_hit[lane // lanes] and link:
                result[lane + lanes : lane] = row[lane + lanes : lane] | lane_hit
            elif group_hit[lane // lanes]:
                result[lane + lanes : lane] = row[lane + lanes : lane] & ~lane_hit
        rewritten.next = result

    parts = named(
        node=mux(rewrite.key, partner, partners_node),
        ram=ram(aclk, write, write_address, rewritten, read, read_address, word, depth),
    )
    return share_port, fetch, aim, insert, parts


@module
def link_banks(
    aclk: Sig, aresetn: Sig, question: Question, linked: Sig, rewrite: Round, lesson: Lesson, geometry: ExactGeometry
) -> Block:
    """Answer a question in every cycle: `linked`, 3 cycles later, is the AND of a row from each cluster's bank."""
    size, everyone = geometry.nodes, (1 << geometry.nodes) - 1
    rows = [like(linked) for _ in range(geometry.clusters)]
    gathered, total = gather(rows), size * len(rows)

    @always_comb
    def intersect() -> None:
        result = intbv(everyone)[size:]
        for low in range(0, total, size):
            result[:] = result & gathered[low + size : low]
        linked.next = result

    banks = [bank(aclk, aresetn, question, row, rewrite, lesson, k, geometry) for k, row in enumerate(rows)]
    return intersect, named(bank=banks)
