"""The fully parallel Architecture III: every weight in flip-flops, one iteration a cycle."""

from myhdl import always, always_comb, block, intbv

from mvscn.config import Config
from mvscn.wire.protocol import ARGUMENT, CODE
from mvscn_hw.front.codes import DELETE, RETRIEVE
from mvscn_hw.front.ports import Stream, stream_ports
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.retrieval.local_decoder import symbol_decoder
from mvscn_hw.parts.wiring import Block, Sig, bit, field, gather, like, named, scatter, unused, vector


@block
def pair_weights(
    aclk: Sig, aresetn: Sig, learn: Sig, lower: Sig, a: Sig, b: Sig, to_a: Sig, to_b: Sig, config: Config
) -> Block:
    """The l² counters between two clusters, a plane for each bit. `a` and `b` are their active nodes."""
    size, bits, top = config.nodes, config.weight_bits, config.max_weight
    links, total = size * size, size * size * bits
    planes = vector(total)

    @always(aclk.posedge)
    def count() -> None:
        maximum = intbv(top)[bits:]
        plane = intbv(0)[links:]
        movable = intbv(0)[links:]
        carry = intbv(0)[links:]
        result = intbv(0)[total:]
        for low in range(0, links, size):
            if learn and a[low // size]:
                carry[low + size : low] = b
        for low in range(0, total, links):
            plane[:] = planes[low + links : low]
            if lower or not maximum[low // links]:
                movable[:] = movable | plane
            else:
                movable[:] = movable | ~plane
        carry[:] = carry & movable
        for low in range(0, total, links):
            plane[:] = planes[low + links : low]
            result[low + links : low] = plane ^ carry
            if lower:
                carry[:] = carry & ~plane
            else:
                carry[:] = carry & plane
        planes.next = result
        if not aresetn:
            planes.next = 0

    @always_comb
    def support() -> None:
        linked = intbv(0)[links:]
        reached_a = intbv(0)[size:]
        reached_b = intbv(0)[size:]
        for low in range(0, total, links):
            linked[:] = linked | planes[low + links : low]
        for low in range(0, links, size):
            reached_a[low // size] = (linked[low + size : low] & b) != 0
            if a[low // size]:
                reached_b[:] = reached_b | linked[low + size : low]
        to_a.next = reached_a
        to_b.next = reached_b

    return count, support


@block
def survive(active: Sig, supports: Sig, silent: Sig, following: Sig, cluster: int) -> Block:
    """`supports` holds the nodes reached from clusters `cluster` + 1, + 2 and so on."""
    size, total, clusters = len(active), len(supports), len(silent)

    @always_comb
    def decide() -> None:
        result = intbv(0)[size:]
        result[:] = active
        for low in range(0, total, size):
            if not silent[(low // size + cluster + 1) % clusters]:
                result[:] = result & supports[low + size : low]
        following.next = result

    return decide


@block
def parallel(aclk: Sig, aresetn: Sig, s_axis: Stream, m_axis: Stream, config: Config) -> Block:
    """A retrieval takes a cycle for each iteration, and answers with their number and the active nodes alone."""
    geometry = Geometry(config)
    clusters, size, limit = range(geometry.clusters), geometry.nodes, config.iterations
    message_bits, erased_low = config.message_bits, geometry.layout.second_field
    erased_high, data_bits = erased_low + message_bits, geometry.layout.data_bits
    message, erased, quiets = vector(message_bits), vector(message_bits), [vector(1) for _ in clusters]
    actives, fresh, nexts = ([vector(size) for _ in clusters] for _ in range(3))
    manies = [bit() for _ in clusters]
    supports = [[vector(size) for _ in clusters[1:]] for _ in clusters]
    probe, following, quiet = gather(fresh), gather(nexts), gather(quiets)
    state, silent, iterations = like(probe), like(quiet), vector(8)
    busy, retrieves, lower, last, learn, free, done = (bit() for _ in range(7))

    @always_comb
    def mask() -> None:
        erased.next = 0
        if s_axis.tdata[CODE + 8 : CODE] == RETRIEVE:
            erased.next = s_axis.tdata[erased_high:erased_low]

    @always_comb
    def pace() -> None:
        moves = bool(m_axis.tready or not m_axis.tvalid)
        ends = bool(not retrieves or iterations == limit or (following == state and silent == 0))
        free.next = moves
        done.next = busy and ends
        learn.next = busy and moves and not retrieves
        s_axis.tready.next = moves and (ends or not busy)

    @always(aclk.posedge)
    def step() -> None:
        word = intbv(0)[data_bits:]
        word[ARGUMENT + 8 : ARGUMENT] = iterations
        if free:
            m_axis.tvalid.next = done
            m_axis.tdata.next = word
            m_axis.tuser.next = following
            m_axis.tlast.next = last
            state.next = following
            silent.next = 0
            iterations.next = iterations + 1
        if s_axis.tready:
            busy.next = s_axis.tvalid
            retrieves.next = s_axis.tdata[CODE + 8 : CODE] == RETRIEVE
            lower.next = s_axis.tdata[CODE + 8 : CODE] == DELETE
            last.next = s_axis.tlast
            state.next = probe
            silent.next = quiet
            iterations.next = 1
        if not aresetn:
            busy.next = False
            m_axis.tvalid.next = False

    def reached(target: int, source: int) -> Sig:
        return supports[target][(source - target - 1) % len(clusters)]

    parts = named(
        message=field(s_axis.tdata, message, geometry.layout.first_field),
        local=[
            symbol_decoder(message, erased, fresh[i], manies[i], quiets[i], geometry.symbol_low(i), geometry)
            for i in clusters
        ],
        spare=unused(*manies),
        clusters=scatter(state, actives),
        pair=[
            pair_weights(aclk, aresetn, learn, lower, actives[a], actives[b], reached(a, b), reached(b, a), config)
            for a, b in config.pairs
        ],
        cluster=[survive(actives[i], gather(supports[i]), silent, nexts[i], i) for i in clusters],
    )
    return mask, pace, step, parts


def top(config: Config) -> Block:
    return parallel(bit(), bit(), *stream_ports(config), config)
