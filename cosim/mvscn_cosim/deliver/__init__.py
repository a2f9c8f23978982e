"""Everything that `mvscn convert` hands to an engineer."""

from mvscn.config import Config
from mvscn_cosim.deliver.c_driver import c_driver
from mvscn_cosim.deliver.datasheet import datasheet
from mvscn_cosim.deliver.filling import fill
from mvscn_cosim.deliver.testbench import testbench
from mvscn_hw.verilog.conversion import verilog_files


def deliverables(config: Config, name: str, bus: str, rams: str = "internal") -> dict[str, str]:
    """Return the text of each file, by its name."""
    sources = verilog_files(config, name, bus, rams)  # first, as it checks the arguments
    files = sources | {
        f"{name}.md": datasheet(config, name, bus, rams, sources),
        f"{name}_tb.v": testbench(config, name, bus, list(sources)),
        f"{name}.core": fill("fusesoc.core", name=name, external=rams == "external"),
    }
    return files | c_driver(config, name) if bus == "axi-lite" else files
