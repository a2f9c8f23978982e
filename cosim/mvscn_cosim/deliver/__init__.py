"""Everything that `mvscn convert` hands to an engineer."""

from mvscn.config import Config
from mvscn_cosim.deliver.c_driver import c_driver
from mvscn_cosim.deliver.datasheet import datasheet
from mvscn_cosim.deliver.key_table import KeyTable
from mvscn_cosim.deliver.rendering import render
from mvscn_cosim.deliver.testbench import testbench
from mvscn_hw.verilog.conversion import verilog_files
from mvscn_hw.verilog.names import check_name


def deliverables(
    config: Config, name: str, bus: str, rams: str = "internal", table: KeyTable | None = None
) -> dict[str, str]:
    """Return the text of each file, by its name. The core starts with the keys of `table`, if its RAMs are internal."""
    check_name(name)
    preloaded = False
    contents: dict[str, str] = {}
    driver = c_driver(config, name, table, preloaded) if bus == "axi-lite" else {}
    sources = verilog_files(config, name, bus, rams)
    files = {
        **sources,
        **contents,
        f"{name}.md": datasheet(config, name, bus, rams, sources, table, list(contents)),
        f"{name}_tb.v": testbench(config, name, bus, list(sources), table, preloaded),
        f"{name}.core": render("fusesoc.core", name=name, rams=rams, contents=list(contents)),
        **driver,
    }
    if table:
        files[f"{name}_keys.hex"] = table.hex_file()
    return files
