"""A LiteX SoC: VexRiscv, its firmware in ROM, a UART, a timer, and the memory on the bus with its interrupt."""

import shutil
from pathlib import Path
from typing import Any

from litex.gen import LiteXModule
from litex.soc.integration.soc import SoCRegion
from litex.soc.integration.soc_core import SoCCore
from litex.soc.interconnect.axi import AXILiteInterface
from litex.soc.interconnect.csr_eventmanager import EventManager, EventSourceLevel
from migen import ClockSignal, Instance, ResetSignal

NAME = "assoc"  # of the Verilog module, and the prefix of its driver
BASE, WINDOW = 0x8000_0000, 0x1000  # VexRiscv does not cache addresses from here on


class AssociativeMemory(LiteXModule):
    """The module that `mvscn convert --bus axi-lite --name assoc` writes, for any configuration."""

    def __init__(self) -> None:
        self.bus = bus = AXILiteInterface(data_width=32, address_width=32)
        self.ev = EventManager()
        self.ev.response = EventSourceLevel(description="A response is waiting.")
        self.ev.finalize()
        self.specials += Instance(
            NAME,
            i_aclk=ClockSignal(),
            i_aresetn=~ResetSignal(),
            o_irq=self.ev.response.trigger,
            i_s_axi_awvalid=bus.aw.valid,
            o_s_axi_awready=bus.aw.ready,
            i_s_axi_awaddr=bus.aw.addr[:12],
            i_s_axi_awprot=bus.aw.prot,
            i_s_axi_wvalid=bus.w.valid,
            o_s_axi_wready=bus.w.ready,
            i_s_axi_wdata=bus.w.data,
            i_s_axi_wstrb=bus.w.strb,
            o_s_axi_bvalid=bus.b.valid,
            i_s_axi_bready=bus.b.ready,
            o_s_axi_bresp=bus.b.resp,
            i_s_axi_arvalid=bus.ar.valid,
            o_s_axi_arready=bus.ar.ready,
            i_s_axi_araddr=bus.ar.addr[:12],
            i_s_axi_arprot=bus.ar.prot,
            o_s_axi_rvalid=bus.r.valid,
            i_s_axi_rready=bus.r.ready,
            o_s_axi_rdata=bus.r.data,
            o_s_axi_rresp=bus.r.resp,
        )


class MemorySoC(SoCCore):
    """Whoever makes one gives it a `crg`."""

    def __init__(self, platform: Any, hertz: int, uart: str) -> None:
        sizes = {"integrated_rom_size": 0x10000, "integrated_sram_size": 0x4000}
        super().__init__(platform, hertz, cpu_type="vexriscv", uart_name=uart, timer_uptime=True, **sizes)
        self.assoc = AssociativeMemory()
        self.bus.add_slave(NAME, self.assoc.bus, SoCRegion(origin=BASE, size=WINDOW, cached=False))
        self.irq.add(NAME, use_loc_if_exists=True)

    def write_gateware(self, folder: Path, name: str, **options: object) -> list[str]:
        """Write the SoC as module `name`, in the folder of the core. Return the names of all the Verilog files.

        The tools get no absolute path: LiteX's scripts would split one at a space.
        """
        copies = [Path(shutil.copy(path, folder)).name for path, *_ in self.platform.sources]
        self.platform.sources = [(file, "verilog", "work") for file in (*copies, f"{NAME}.v")]
        self.build(build_dir=str(folder), build_name=name, run=False, **options)
        return [*copies, f"{NAME}.v", f"{name}.v"]
