"""What the delivered files say differently for each kind of core.

The prose and the C calls are in the templates that a kind names. A new opcode needs one line here.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

from mvscn.config import Config
from mvscn.model.decoders import DECODERS
from mvscn.wire.protocol import STATUSES, Command, Opcode
from mvscn_cosim.deliver.scenarios import Script, on_keys, on_weights
from mvscn_hw.compact import timing as compact_timing
from mvscn_hw.exact import timing as exact_timing
from mvscn_hw.paper import timing as paper_timing


class Description(NamedTuple):
    effect: str
    statuses: tuple[str, ...] = ("ok",)


@dataclass(frozen=True, kw_only=True)
class FamilyFacts:
    datasheet: str  # its template is datasheet_*.md
    driver: str  # its templates are driver_*.h and driver_*.c
    commands: Mapping[Opcode, Description]
    timing: ModuleType  # for the data sheet
    own_tests: Callable[[Script], list[Command]]  # for the test bench
    single_port: bool = False  # no memory is read and written in one cycle
    guesses: bool = False  # a retrieval breaks its ties, and says which bits it guessed
    least_timeout: int = 0  # of the C driver, in polls

    @property
    def statuses(self) -> dict[int, str]:
        """Those that the core can answer, by their codes."""
        given = {"invalid"}.union(*(command.statuses for command in self.commands.values()))
        return {code: status for code, status in enumerate(STATUSES) if status in given}


_IDENTIFY = Description("Give a page of the core's identity")
_FOUND_OR_NOT = ("found", "not_found")


def _paper_facts(config: Config) -> FamilyFacts:
    guesses = DECODERS[config.arch].chooses
    commands = {
        Opcode.STORE: Description("Add 1 to each link's weight, stopping at wMAX", ("ok", "overflow")),
        Opcode.DELETE: Description("Take 1 from each link's weight, stopping at 0", ("ok", "underflow")),
        Opcode.DISCARD: Description("As delete if no link's weight is 0, else nothing", ("ok", "not_found")),
        Opcode.CONTAINS: Description("Is every link's weight 1 or more?", _FOUND_OR_NOT),
        Opcode.RETRIEVE: Description("Decode a probe", _FOUND_OR_NOT + (() if guesses else ("ambiguous",))),
        Opcode.CLEAR: Description("Set every weight to 0"),
        Opcode.READ_WEIGHTS: Description("Give a page of the message's weights"),
        Opcode.WRITE_WEIGHTS: Description("Set such a page; a value above wMAX is cut to it", ("ok", "overflow")),
        Opcode.IDENTIFY: _IDENTIFY,
    }
    return FamilyFacts(
        datasheet="compact" if config.compact else "paper",
        driver="paper",
        commands=commands,
        timing=compact_timing if config.compact else paper_timing,
        own_tests=on_weights,
        guesses=guesses,
    )


def _exact_facts(config: Config) -> FamilyFacts:
    item, replaced = ("entry", "value and priority") if config.masks else ("key", "value")
    retrieved = (*_FOUND_OR_NOT, "ambiguous", *(("close",) if config.margin > 1 else ()))
    commands = {
        Opcode.STORE: Description(
            f"Add the {item}; if it is there (`found`), replace its {replaced}", ("ok", "found", "full")
        ),
        Opcode.DELETE: Description(f"Remove the {item}", ("ok", "not_found")),
        Opcode.DISCARD: Description("As delete", ("ok", "not_found")),
        Opcode.CONTAINS: Description(f"Is the {item} held? Give its {replaced}", _FOUND_OR_NOT),
        Opcode.RETRIEVE: Description("Find the matches of a probe", retrieved),
        Opcode.CLEAR: Description("Empty the core"),
        Opcode.IDENTIFY: _IDENTIFY,
        Opcode.REBUILD: Description("Nothing. It is kept for older programs"),
        Opcode.READ_SLOT: Description(f"Give the {item} in one slot of the table, with its {replaced}", _FOUND_OR_NOT),
    }
    if config.value_bits:
        commands[Opcode.REPLACE] = Description(
            f"Change the value of a held {item}, and give the old one", _FOUND_OR_NOT
        )
    return FamilyFacts(
        datasheet="exact",
        driver="masks" if config.masks else "exact",
        commands=commands,
        timing=exact_timing,
        own_tests=on_keys,
        single_port=True,
        # A core from an earlier release has the same identity and slower commands, and the driver must wait for it too.
        least_timeout=2**17 + 512 * (config.capacity or 0),
    )


def facts_of(config: Config) -> FamilyFacts:
    return _exact_facts(config) if config.exact else _paper_facts(config)
