"""Counting the corner cases that a run reached: from the responses, from their clock edges, and inside the core."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mvscn.config import Config
from mvscn.errors import ToolError
from mvscn.wire.protocol import ARGUMENT, ECHO, STATUSES, Opcode
from mvscn.wire.transport import Reply
from mvscn_hw.verilog.names import DEFAULT_NAME

RESPONSES, EDGES, SIGNALS, BENCH = "responses", "clock edges", "the core's signals", "the bench"
_BEATS_EARLIER_SLICE = "verdict_valid && verdict_fresh && verdict_slice != 0 && end_length_before != 0"
_MONITORS = {  # a module, and a condition on its signals
    "exact: a vote of a partly erased cluster": ("sequencer", "read_valid && step_ends && !step_first"),
    "exact: a turn dropped": ("group_picker", "turn_refunds_0"),
    "exact: a cycle in which the vote waited for the comparison": ("sequencer", "read_valid && !pace_advance"),
    "exact: a store that linked before its result": ("controller", "change_relink && begun"),
    "exact: a delete that kept a shared link": ("link_editor", "change_relink && !(&change_clusters)"),
    "exact: a word of free slots that filled or opened": ("free_slots", "state == WRITE && (was_full || &word)"),
    "exact: a cycle in which the queue of new values was full": ("value_queue", "idle && !may_dispatch"),
    "masks: a cluster that another entry covered": ("entry_linker", "state == WAIT && answered_valid && !(&needed)"),
    "masks: a node that another entry covered": ("entry_linker", "answered_valid && |(answered_bank & ~needed)"),
    "compact: an iteration after one of more than two rows": ("sequencer", "phase_repeats && deep"),
    "compact: a slice that beat an earlier one's winners": ("voter_lists", _BEATS_EARLIER_SLICE),
    "IV: a tied cluster": ("chooser", "state == STARTING"),
    "IV: a later node of equal merit": ("chooser", "ranked_ends && best_has_best && merit == best_best_merit"),
}
CORNERS = {  # and what shows each
    "I to IV: a store on a saturated counter": RESPONSES,
    "I to IV: a delete on an empty counter": RESPONSES,
    "exact: a store answered full": RESPONSES,
    "exact: a store of a held key": RESPONSES,
    "exact: a replace of a held key": RESPONSES,
    "margin: a retrieval answered close": RESPONSES,
    "exact: a match with wrong units": RESPONSES,
    **dict.fromkeys(_MONITORS, SIGNALS),
    "an ambiguous retrieval": RESPONSES,
    "a clear": RESPONSES,
    "an invalid command": RESPONSES,
    "a change behind a retrieval": EDGES,
    "a retrieval behind a change": EDGES,
    "a response that waited": EDGES,
    "a reset in the middle of a batch": BENCH,
}
RESET_IN_BATCH = "a reset in the middle of a batch"

_ANSWERS: dict[tuple[int, str], str] = {  # by opcode and status
    (Opcode.STORE, "overflow"): "I to IV: a store on a saturated counter",
    (Opcode.DELETE, "underflow"): "I to IV: a delete on an empty counter",
    (Opcode.STORE, "full"): "exact: a store answered full",
    (Opcode.STORE, "found"): "exact: a store of a held key",
    (Opcode.REPLACE, "found"): "exact: a replace of a held key",
    (Opcode.RETRIEVE, "close"): "margin: a retrieval answered close",
    (Opcode.RETRIEVE, "ambiguous"): "an ambiguous retrieval",
    (Opcode.CLEAR, "ok"): "a clear",
}
_CHANGES = (Opcode.STORE, Opcode.DELETE, Opcode.DISCARD)
_COUNTS = "corners.txt"  # in the working directory


def seen_in(config: Config, replies: Sequence[Reply]) -> Counter[str]:
    """Count what the replies to one batch of commands show."""
    counts = Counter[str]()
    heads = [reply.tdata & 0xFFFFFF for reply in replies]
    for head, count in Counter(heads).items():
        opcode, status = head >> ECHO, STATUSES[head & 255]
        if corner := "an invalid command" if status == "invalid" else _ANSWERS.get((opcode, status)):
            counts[corner] += count
        if config.exact and head >> ARGUMENT & 255:
            counts["exact: a match with wrong units"] += count
    if replies and replies[0].accepted is not None:
        opcodes, invalid = np.array(heads) >> ECHO, np.array(heads) & 255 == STATUSES.index("invalid")
        accepted, offered, taken = (np.array([reply[field] for reply in replies]) for field in (2, 3, 4))
        retrieves, changes = (opcodes == Opcode.RETRIEVE) & ~invalid, np.isin(opcodes, _CHANGES) & ~invalid
        overlaps = accepted[1:] < offered[:-1]  # a command came in before the one ahead of it was answered
        counts["a change behind a retrieval"] = int((overlaps & retrieves[:-1] & changes[1:]).sum())
        counts["a retrieval behind a change"] = int((overlaps & changes[:-1] & retrieves[1:]).sum())
        counts["a response that waited"] = int((taken > offered).sum())
    return counts


def _monitors_of(config: Config) -> list[str]:
    """Return the corner cases whose modules this core has."""
    has_kind = {"exact": config.exact, "masks": config.masks, "compact": config.compact, "IV": config.arch == "IV"}
    has_module = {"link_editor": not config.masks, "value_queue": config.value_bits > 0, "voter_lists": config.fold > 1}
    return [
        corner
        for corner, (module, _) in _MONITORS.items()
        if has_kind[corner.split(":")[0]] and has_module.get(module, True)
    ]


def with_monitors(verilog: str, config: Config) -> str:
    """Add counters to the core's modules. They drive nothing, and write their counts as the simulation ends.

    They rest during a reset, because the registers hold random values until the first one.
    """
    for number, corner in enumerate(_monitors_of(config)):
        module, condition = _MONITORS[corner]
        monitor = f"""
integer met{number} = 0, file{number};
always @(posedge aclk) if ({DEFAULT_NAME}.aresetn && ({condition})) met{number} <= met{number} + 1;
final begin
    file{number} = $fopen("{_COUNTS}", "a");
    $fdisplay(file{number}, "%0d {corner}", met{number});
    $fclose(file{number});
end
"""
        verilog, found = re.subn(rf"(?ms)^module \w+_{module}(_\d+)? .*?^(?=endmodule)", rf"\g<0>{monitor}", verilog)
        if not found:
            raise ToolError(f"the core has no module {module} in which to count '{corner}'")
    return verilog


def monitored(folder: Path) -> Counter[str]:
    """Return what the monitors counted in the simulations that have ended in `folder`."""
    counts, path = Counter[str](), folder / _COUNTS
    for line in path.read_text(encoding="utf-8").splitlines() if path.exists() else ():
        count, corner = line.split(" ", 1)
        counts[corner] += int(count)
    return counts
