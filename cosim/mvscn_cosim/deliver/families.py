"""What the delivered files say differently for the paper's cores and for the exact one.

A family's prose and C calls are in the templates that end in its name. A new opcode needs one line here.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

from mvscn.config import Config
from mvscn.wire.protocol import EXACT_FAMILY, PAPER_FAMILY, STATUSES, Command, Opcode, family_of
from mvscn_cosim.deliver.scenarios import Script, on_keys, on_weights
from mvscn_hw.exact import timing as exact_timing
from mvscn_hw.paper import timing as paper_timing


class Description(NamedTuple):
    effect: str
    statuses: tuple[str, ...] = ("ok",)


@dataclass(frozen=True, kw_only=True)
class FamilyFacts:
    name: str
    commands: Mapping[Opcode, Description]
    timing: ModuleType  # for the data sheet
    own_tests: Callable[[Script], list[Command]]  # for the test bench
    single_port: bool  # no memory is read and written in one cycle
    least_timeout: Callable[[Config], int]  # of the C driver, in polls

    @property
    def statuses(self) -> dict[int, str]:
        """Those that the core can answer, by their codes."""
        given = {"invalid"}.union(*(command.statuses for command in self.commands.values()))
        return {code: status for code, status in enumerate(STATUSES) if status in given}


_IDENTIFY = Description("Give a page of the core's identity")

_PAPER = FamilyFacts(
    name="paper",
    commands={
        Opcode.STORE: Description("Each link +1, stopping at wMAX", ("ok", "overflow")),
        Opcode.DELETE: Description("Each link −1, stopping at 0", ("ok", "underflow")),
        Opcode.DISCARD: Description("As delete if every link is ≥ 1, else nothing", ("ok", "not_found")),
        Opcode.CONTAINS: Description("Is every link ≥ 1?", ("found", "not_found")),
        Opcode.RETRIEVE: Description("Decode a probe", ("found", "ambiguous", "not_found")),
        Opcode.CLEAR: Description("Every weight 0"),
        Opcode.READ_WEIGHTS: Description("Give a page of the message's weights"),
        Opcode.WRITE_WEIGHTS: Description("Set such a page; a value above wMAX is cut to it", ("ok", "overflow")),
        Opcode.IDENTIFY: _IDENTIFY,
    },
    timing=paper_timing,
    own_tests=on_weights,
    single_port=False,
    least_timeout=lambda config: 0,
)

_EXACT = FamilyFacts(
    name="exact",
    commands={
        Opcode.STORE: Description("Add the key; if it is there (`found`), replace its value", ("ok", "found", "full")),
        Opcode.DELETE: Description("Remove the key", ("ok", "not_found")),
        Opcode.DISCARD: Description("As delete", ("ok", "not_found")),
        Opcode.CONTAINS: Description("Is the key held? Give its value", ("found", "not_found")),
        Opcode.RETRIEVE: Description("Find the matches of a probe", ("found", "ambiguous", "not_found")),
        Opcode.CLEAR: Description("Remove all keys"),
        Opcode.IDENTIFY: _IDENTIFY,
        Opcode.REBUILD: Description("Nothing: the links never wear"),
        Opcode.READ_SLOT: Description("Give the key and value in one slot of the table", ("found", "not_found")),
        Opcode.REPLACE: Description("Change the value of a held key, and give the old one", ("found", "not_found")),
    },
    timing=exact_timing,
    own_tests=on_keys,
    single_port=True,
    # A core from an earlier release has the same identity and slower commands, and the driver must wait for it too.
    least_timeout=lambda config: 2**17 + 512 * (config.capacity or 0),
)


def facts_of(config: Config) -> FamilyFacts:
    return {PAPER_FAMILY: _PAPER, EXACT_FAMILY: _EXACT}[family_of(config)]
