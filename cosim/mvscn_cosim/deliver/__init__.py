"""Everything that `mvscn convert` hands to an engineer."""

import re

from mvscn.config import Config
from mvscn.formats.codecs import Codec, Numbers
from mvscn.formats.settings import settings_of
from mvscn_cosim.deliver.c_driver import c_driver
from mvscn_cosim.deliver.datasheet import datasheet
from mvscn_cosim.deliver.folder import record_of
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
    codec: Codec | None = None,
) -> dict[str, str]:
    """Return the text of each file, by its name. The core starts with the keys of `table`, if its RAMs are internal.

    `codec` says how the user writes keys. It is the table's, or else plain numbers, unless given.
    """
    check_name(name)
    codec = codec or (table.codec if table else Numbers(config))
    words = memory_contents(config, table.entries) if table and rams == "internal" else None
    # The driver comes first, since it may refuse the name.
    driver = c_driver(config, name, table, words is not None, codec) if bus == "axi-lite" else {}
    settings = settings_of(codec)
    if table:
        settings["width"] = codec.width
    elif settings["codec"] == Numbers.name:
        del settings["codec"]
    command = convert_command(config, name, bus, rams, attributes, settings)
    if table:
        command = command.replace("mvscn convert", f"mvscn convert {table.arguments}", 1)
    in_ascii = re.sub(r"[^ -~]", "?", command)  # some Verilog tools take nothing else, even in a comment
    design = verilog_files(config, name, bus, rams, attributes=attributes, contents=words, command=in_ascii)
    sources = {file: text for file, text in design.items() if file.endswith(".v")}
    contents = {file.removesuffix(".hex"): text for file, text in design.items() if file not in sources}
    files = {
        **design,
        **{f"{stem}.mem": text for stem, text in contents.items()},  # copies for Vivado
        f"{name}.md": datasheet(config, name, bus, command, sources, table, list(contents), settings),
        f"{name}_tb.v": testbench(config, name, bus, list(sources), table, contents),
        **driver,
    }
    if table:
        files[f"{name}_keys.hex"] = table.hex_file()
    if contents:
        files[f"{name}.tcl"] = render("vivado.tcl", name=name, contents=contents)
    files[f"{name}.core"] = render("fusesoc.core", name=name, rams=rams, contents=contents) + record_of(name, files)
    return files
