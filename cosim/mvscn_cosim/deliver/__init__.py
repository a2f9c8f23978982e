"""Everything that `mvscn convert` hands to an engineer."""

from mvscn.config import Config
from mvscn_cosim.deliver.c_driver import c_driver
from mvscn_cosim.deliver.datasheet import datasheet
from mvscn_cosim.deliver.key_table import KeyTable
from mvscn_cosim.deliver.rendering import render
from mvscn_cosim.deliver.testbench import testbench
from mvscn_hw.exact.contents import memory_contents
from mvscn_hw.verilog.conversion import convert_command, verilog_files
from mvscn_hw.verilog.names import check_name


def deliverables(
    config: Config,
    name: str,
    bus: str,
    rams: str = "internal",
    attributes: str = "common",
    table: KeyTable | None = None,
) -> dict[str, str]:
    """Return the text of each file, by its name. The core starts with the keys of `table`, if its RAMs are internal."""
    check_name(name)
    words = memory_contents(config, table.values) if table and rams == "internal" else None
    preloaded = words is not None
    driver = c_driver(config, name, table, preloaded) if bus == "axi-lite" else {}  # first, as it may refuse the name
    command = convert_command(config, name, bus, rams, attributes)
    if table:
        command = command.replace("mvscn convert", f"mvscn convert {table.arguments}", 1)
    design = verilog_files(config, name, bus, rams, attributes=attributes, contents=words, command=command)
    sources = {file: text for file, text in design.items() if file.endswith(".v")}
    contents = [file for file in design if file not in sources]
    files = {
        **design,
        f"{name}.md": datasheet(config, name, bus, command, sources, table, contents),
        f"{name}_tb.v": testbench(config, name, bus, list(sources), table, preloaded),
        f"{name}.core": render("fusesoc.core", name=name, rams=rams, contents=contents),
        **driver,
    }
    if table:
        files[f"{name}_keys.hex"] = table.hex_file()
    return files
