"""The modules of a Verilog file that `convert_design` wrote, and how they are put together as one."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

BLOCK_RAM_DEPTH = 256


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
        return Counter(re.findall(r"^(?!module )(\w+) u_\w+ \($", self.text, re.MULTILINE))

    @property
    def memory(self) -> tuple[int, int] | None:
        """The depth and width, if it is a `ram`."""
        shape = re.search(r"_ram_(\d+)x(\d+)$", self.name)
        return (int(shape[1]), int(shape[2])) if shape and not self.parts and "read_address" in self.text else None


def modules_of(verilog: str) -> list[Module]:
    found = re.finditer(r"^(?://.*\n)*module (\w+) \((?s:.*?)^endmodule\n", verilog, re.MULTILINE)
    return [Module(each[1], each[0]) for each in found]


def with_attributes(module: Module) -> Module:
    """Tell the tools how to build a `ram`, with attributes, which MyHDL cannot write. They change no logic.

    `no_rw_check` (Yosys; Quartus has it as a `ramstyle`) frees them from ordering a read and a write of one address.
    `ram_style` (Vivado, Yosys) and `syn_ramstyle` (Lattice) ask for block RAM: Yosys otherwise prices a narrow memory
    as LUT RAM, and spends a third of the paper's core on its counters.
    """
    if not module.memory:
        return module
    attributes = 'no_rw_check, ramstyle = "no_rw_check"'
    if module.memory[0] >= BLOCK_RAM_DEPTH:
        attributes += ', ram_style = "block", syn_ramstyle = "block_ram"'
    return module._replace(text=re.sub(r"(?m)^reg .*\bwords \[", rf"(* {attributes} *)\n\g<0>", module.text))


def as_file(modules: Sequence[Module], name: str) -> str:
    """Return the text of `name`.v. Verilator's lint wants a file for each module, so that one rule is waived."""
    texts = [module.text for module in modules if module.name == name]
    if others := [module.text for module in modules if module.name != name]:
        texts += ["/* verilator lint_off DECLFILENAME */\n", *others, "/* verilator lint_on DECLFILENAME */\n"]
    return "\n".join(["\n`timescale 1ns/10ps\n", *texts])
