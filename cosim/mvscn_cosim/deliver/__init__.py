"""Everything that `mvscn convert` hands to an engineer."""

from mvscn.config import Config
from mvscn_cosim.deliver.c_driver import c_driver
from mvscn_cosim.deliver.datasheet import datasheet
from mvscn_cosim.deliver.filling import fill
from mvscn_cosim.deliver.testbench import testbench
from mvscn_hw.verilog.conversion import to_verilog


def deliverables(config: Config, name: str, bus: str) -> dict[str, str]:
    """Return the text of each file, by its name."""
    files = {
        f"{name}.v": to_verilog(config, name, bus),  # first, as it checks the arguments
        f"{name}.md": datasheet(config, name, bus),
        f"{name}_tb.v": testbench(config, name, bus),
        f"{name}.core": fill("fusesoc.core", name=name),
    }
    return files | c_driver(config, name) if bus == "axi-lite" else files
