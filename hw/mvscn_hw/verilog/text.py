"""Work on the converted text: its modules, the memories' attributes and contents, and the file around them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mvscn.depths import BLOCK_RAM_DEPTH

# For every memory: add no logic to order a read and a write of one address. For a deep one: use block RAM, since Yosys
# otherwise prices a narrow memory as LUT RAM, and spends a third of the paper's core on its counters.
# One text cannot serve all: Quartus reads Lattice's `syn_ramstyle` too, and does not know its value `block_ram`.
RAM_ATTRIBUTES = {
    "common": ('no_rw_check, ramstyle = "no_rw_check"', 'no_rw_check, ramstyle = "no_rw_check", ram_style = "block"'),
    "lattice": (
        'no_rw_check, syn_ramstyle = "no_rw_check"',
        'no_rw_check, ram_style = "block", syn_ramstyle = "block_ram,no_rw_check"',
    ),
}
_LOAD_CONTENTS = """parameter CONTENTS = "";
initial if (CONTENTS != "") $readmemh(CONTENTS, words);
"""
# A Vivado project knows `.mem` as a memory file, and not `.hex`, which users' scripts name. So there is one of each.
READ_MEM_MACRO = "MVSCN_READ_MEM"
_CHOOSE_CONTENTS = f"""
// Each memory's contents are in two equal files. For a Vivado project, define {READ_MEM_MACRO} to read the .mem ones.
`ifdef {READ_MEM_MACRO}
`define MVSCN_CONTENTS(hex_file, mem_file) mem_file
`else
`define MVSCN_CONTENTS(hex_file, mem_file) hex_file
`endif
"""


class Module(NamedTuple):
    name: str
    text: str  # with its comment

    @property
    def summary(self) -> str:
        """The first paragraph of the comment."""
        comment = self.text.partition("\nmodule ")[0].partition("\n//\n")[0]
        return " ".join(line.removeprefix("// ") for line in comment.splitlines())

    @property
    def parts(self) -> Counter[str]:
        """The modules that it has instances of."""
        return Counter(re.findall(r"^(?!module )(\w+) (?:#\(.*\) )?u_\w+ \($", self.text, re.MULTILINE))

    @property
    def memory(self) -> tuple[int, int] | None:
        """The depth and width, if it is a `ram`."""
        shape = re.search(r"_ram_(\d+)x(\d+)$", self.name)
        return (int(shape[1]), int(shape[2])) if shape and not self.parts and "read_address" in self.text else None


def modules_of(verilog: str) -> list[Module]:
    found = re.finditer(r"^(?://.*\n)*module (\w+) \((?s:.*?)^endmodule\n", verilog, re.MULTILINE)
    return [Module(each[1], each[0]) for each in found]


def contents_parameter(stem: str) -> str:
    """Return the parameter that makes an instance of a `ram` read the file `stem`.hex or `stem`.mem."""
    return f' #(.CONTENTS(`MVSCN_CONTENTS("{stem}.hex", "{stem}.mem")))'


def preloaded_rams(verilog: str) -> dict[str, str]:
    """Return the module of each `ram` that has contents, by the name of its files without their suffix."""
    instances = re.findall(r'^(\w+) #\(\.CONTENTS\(`MVSCN_CONTENTS\("(\w+)\.hex"', verilog, re.MULTILINE)
    return {stem: ram for ram, stem in instances}


def without_initial_values(verilog: str) -> str:
    """Drop the registers' values at power-up. Only a core that starts full needs them, and an ASIC has none."""
    return re.sub(r"(?m)^initial \w+ = .*\n", "", verilog)


def hex_file(words: Iterable[int], depth: int, width: int) -> str:
    """Return what `$readmemh` reads, a word a line. Zeros fill the rest of the memory."""
    digits = -(-width // 4)
    lines = [f"{word:0{digits}x}\n" for word in words]
    return "".join(lines) + f"{0:0{digits}x}\n" * (depth - len(lines))


def finish_ram(module: Module, attributes: str, preloaded: bool) -> Module:
    """Give a `ram` what MyHDL cannot write: its attributes, and a parameter for the file of its contents."""
    if not module.memory:
        return module
    shallow, deep = RAM_ATTRIBUTES[attributes]
    before = f"(* {deep if module.memory[0] >= BLOCK_RAM_DEPTH else shallow} *)\n"
    after = _LOAD_CONTENTS if preloaded else ""
    return module._replace(text=re.sub(r"(?m)^reg .*\bwords \[.*\n", rf"{before}\g<0>{after}", module.text))


def as_file(modules: Sequence[Module], name: str) -> str:
    """Return the text of `name`.v, with a waiver for each rule of Verilator's lint that the file must break."""
    text = "\n".join(module.text for module in sorted(modules, key=lambda module: module.name != name))
    waivers = ["DECLFILENAME"]  # it wants a file for each module
    declared = rf"^ *(?:input wire|reg|wire|integer|localparam|parameter) (?:\[.*?\] )?{name}\b"
    if re.search(declared, text, re.MULTILINE):
        waivers.append("VARHIDDEN")  # a signal or a port is called as the top module is
    before = "".join(f"/* verilator lint_off {rule} */\n" for rule in waivers)
    after = "".join(f"/* verilator lint_on {rule} */\n" for rule in waivers)
    if preloaded_rams(text):
        before += _CHOOSE_CONTENTS
        after += "`undef MVSCN_CONTENTS\n"
    return f"\n`timescale 1ns/10ps\n`default_nettype none\n{before}\n{text}\n{after}`default_nettype wire\n"
