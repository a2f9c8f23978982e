"""The AXI4-Lite handshakes, turned into one-cycle accesses."""

from myhdl import always, always_comb

from mvscn.wire.protocol import WORD
from mvscn.wire.registers import ADDRESS_BITS, OKAY, SLVERR
from mvscn_hw.parts.interface import In, Interface, Out, port
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bit, named, unused, vector


class AxiLite(Interface):
    """An AXI4-Lite bus, from its master."""

    backward = ("awready", "wready", "bvalid", "bresp", "arready", "rvalid", "rdata", "rresp")

    def __init__(self) -> None:
        self.awvalid = bit()
        self.awready = bit()
        self.awaddr = port(ADDRESS_BITS)
        self.awprot = port(3)
        self.wvalid = bit()
        self.wready = bit()
        self.wdata = port(WORD)
        self.wstrb = port(WORD // 8)
        self.bvalid = bit()
        self.bready = bit()
        self.bresp = port(2)
        self.arvalid = bit()
        self.arready = bit()
        self.araddr = port(ADDRESS_BITS)
        self.arprot = port(3)
        self.rvalid = bit()
        self.rready = bit()
        self.rdata = port(WORD)
        self.rresp = port(2)


class Access(Interface):
    """A read and a write from the slave. The registers answer in the same cycle, and a read has no side effect."""

    backward = ("allowed", "value", "mapped")

    def __init__(self) -> None:
        self.write = bit()  # the write happens at the coming edge, if it is `allowed`
        self.write_word = vector(ADDRESS_BITS - 2)
        self.data = vector(WORD)
        self.strobes = vector(WORD // 8)
        self.allowed = bit()
        self.read_word = vector(ADDRESS_BITS - 2)
        self.value = vector(WORD)
        self.mapped = bit()  # `read_word` is an address that may be read


@module
def slave(aclk: Sig, aresetn: Sig, s_axi: In[AxiLite], access: Out[Access]) -> Block:
    """Take a write's address and data in either order, and a read at any time. Each is answered 2 cycles later."""
    has_address = bit()
    has_data = bit()
    reading = bit()

    @always_comb
    def pair_up() -> None:
        access.write.next = has_address and has_data and not s_axi.bvalid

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

    # The byte within a word and the protection type mean nothing here.
    return pair_up, write, read, named(ignored=unused(s_axi.awaddr, s_axi.araddr, s_axi.awprot, s_axi.arprot))
