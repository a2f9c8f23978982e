"""The AXI4-Lite handshakes, turned into one-cycle accesses."""

from myhdl import Signal, always, always_comb, concat, intbv

from mvscn.wire.protocol import WORD
from mvscn.wire.registers import ADDRESS_BITS, OKAY, SLVERR
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bit, vector


def _port(width: int) -> Sig:
    return Signal(intbv(0)[width:])


class AxiLite:
    def __init__(self) -> None:
        self.awvalid, self.awready, self.awaddr, self.awprot = bit(), bit(), _port(ADDRESS_BITS), _port(3)
        self.wvalid, self.wready, self.wdata, self.wstrb = bit(), bit(), _port(WORD), _port(WORD // 8)
        self.bvalid, self.bready, self.bresp = bit(), bit(), _port(2)
        self.arvalid, self.arready, self.araddr, self.arprot = bit(), bit(), _port(ADDRESS_BITS), _port(3)
        self.rvalid, self.rready, self.rdata, self.rresp = bit(), bit(), _port(WORD), _port(2)


class Access:
    """A write happens in the cycle in which `write` is high, if it is `allowed`. Reads have no effect."""

    def __init__(self) -> None:
        self.write, self.write_word, self.data, self.strobes = (
            bit(),
            vector(ADDRESS_BITS - 2),
            vector(WORD),
            vector(WORD // 8),
        )
        self.allowed = bit()
        self.read_word, self.value, self.mapped = vector(ADDRESS_BITS - 2), vector(WORD), bit()


@module
def slave(aclk: Sig, aresetn: Sig, s_axi: AxiLite, access: Access) -> Block:
    """Take a write's address and data in either order, and a read at any time. Each is answered 2 cycles later."""
    has_address, has_data, reading = bit(), bit(), bit()
    unused_bits = vector(10)  # byte offsets and protection types mean nothing here

    @always_comb
    def pair_up() -> None:
        access.write.next = has_address and has_data and not s_axi.bvalid
        unused_bits.next = concat(s_axi.awaddr[2:], s_axi.araddr[2:], s_axi.awprot, s_axi.arprot)

    @always(aclk.posedge)
    def write() -> None:
        address_held = bool((has_address and not access.write) or (s_axi.awvalid and s_axi.awready))
        data_held = bool((has_data and not access.write) or (s_axi.wvalid and s_axi.wready))
        has_address.next = address_held and aresetn
        has_data.next = data_held and aresetn
        s_axi.awready.next = not address_held and aresetn
        s_axi.wready.next = not data_held and aresetn
        s_axi.bvalid.next = (access.write or (s_axi.bvalid and not s_axi.bready)) and aresetn
        if s_axi.awready:
            access.write_word.next = s_axi.awaddr[ADDRESS_BITS:2]
        if s_axi.wready:
            access.data.next = s_axi.wdata
            access.strobes.next = s_axi.wstrb
        if access.write and not access.allowed:
            s_axi.bresp.next = SLVERR
        elif not s_axi.bvalid or not aresetn:
            s_axi.bresp.next = OKAY

    @always(aclk.posedge)
    def read() -> None:
        starts = bool(s_axi.arvalid and s_axi.arready)
        answering = bool(reading or (s_axi.rvalid and not s_axi.rready))
        reading.next = starts and aresetn
        s_axi.rvalid.next = answering and aresetn
        s_axi.arready.next = not starts and not answering and aresetn
        if starts:
            access.read_word.next = s_axi.araddr[ADDRESS_BITS:2]
        if reading:
            s_axi.rdata.next = access.value
            if access.mapped:
                s_axi.rresp.next = OKAY
            else:
                s_axi.rresp.next = SLVERR

    return pair_up, write, read
