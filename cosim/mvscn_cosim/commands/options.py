"""The options that several commands share. One that is not given is None, so that a file's value can stand."""

import os
import re
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import click

from mvscn.config import ONLY_EXACT
from mvscn.errors import InputError, quoted
from mvscn.formats.files import is_same_file
from mvscn.formats.settings import DEFAULTS, NAMES, parse_setting, spell_setting

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
Doing = Callable[[str], None]  # is told what a command has come to

QUIET_SECONDS = 10

DECODING = ("clusters", "nodes", "max_weight", "arch", "iterations", "gamma", "sigma", "sticky", "erased_vote")
HARDWARE = ("checks", "in_flight", "fold", "compact", *ONLY_EXACT)
CODING = ("codec", "width", "alphabet")
RECIPE = ("messages", "density", "delete", "add", "queries", "erase", "corrupt", "seed")

_HELP = {
    "clusters": ("C", "Symbols in a message, 2 to 32."),
    "nodes": ("L", "Nodes in a cluster; in hardware a power of two."),
    "max_weight": ("N", "Where a link's counter stops, 1 to 255."),
    "arch": ("I|II|III|IV|exact", "The decoder, or the exact core, which also keeps the keys."),
    "iterations": ("N", "The most iterations of a retrieval."),
    "gamma": ("G", "What an active node adds to its own score."),
    "sigma": ("S", "The lowest score that can win."),
    "sticky": ("", "Never lower a weight that has reached its maximum."),
    "erased_vote": ("", "Erased clusters start all active and vote at once."),
    "checks": ("N", "Extra clusters that hold a hash of the message. They help when keys are much alike."),
    "in_flight": ("N", "Retrievals that the parallel core overlaps, 1 to 16."),
    "fold": ("N", "A power of two. Each doubling halves the bits read in a cycle: less area, more cycles."),
    "compact": ("", "Build the compact core, which runs one command at a time. IV is always compact."),
    "capacity": ("N", "Exact: the keys that the core holds.  [default: the messages at density 0.4]"),
    "value_bits": ("N", "Exact: the bits of a value kept with each key, up to 32."),
    "wrong": ("N", "Exact: how many units (see --unit) of a probe may be wrong, up to 7."),
    "unit": ("cluster|character|bit", "Exact: the unit in which --wrong and --margin are given."),
    "block": ("N", "Exact: the keys in a block, a power of two up to 256.  [default: chosen]"),
    "masks": ("", "Exact: store each key with a mask and a priority, as for routes and filter rules."),
    "priority_bits": ("N", "With --masks: the bits of a priority, up to 20.  [default: enough for a prefix length]"),
    "margin": (
        "M",
        "Exact: answer 'close', not 'found', unless all other keys have at least M more wrong units; 1 to 4.",
    ),
    "codec": ("NAME", "How messages are written: numbers (default), hex, letters, ip, dna, bits, text or decimal."),
    "alphabet": ("CHARS", "The characters of --codec text.  [default: digits and letters, in any case]"),
    "width": ("N", "Characters in a message; under --codec decimal, its bits.  [default: from the keys or the shape]"),
    "messages": ("N", "Messages to store."),
    "density": ("D", "Store enough messages to link this share of all pairs of nodes.  [default: 0.4]"),
    "delete": ("SHARE", "The share of the stored messages to delete, from 0 to 1.  [default: 0]"),
    "add": ("SHARE", "New messages to add after that, as a share of those first stored.  [default: 0]"),
    "churn": ("N", "Then replace random messages by new ones, N times as many as were stored.  [default: 0]"),
    "faults": ("P", "Flip this share of the bits that the decoder reads, before the retrievals.  [default: 0]"),
    "queries": ("N", "The retrievals to make from each network.  [default: 100]"),
    "erase": ("N", "Erased symbols (under a codec: characters) in a probe.  [default: half]"),
    "corrupt": ("N", "Wrong symbols in a probe; under --unit bit, flipped bits.  [default: 0]"),
    "seed": ("N", "The seed of all random choices.  [default: 0]"),
    "ties": ("error|random", "Count a tie as an error, or break it at random.  [default: error]"),
    "resolve": ("", "Let the host search the weights for the likeliest message that fits the probe."),
}
_SWITCHES = ("sticky", "erased_vote", "compact", "masks", "resolve")


def _parse(name: str, text: str) -> Any:
    text = text.strip()
    if name in NAMES:
        return parse_setting(name, text)
    if name == "resolve":
        return click.BOOL.convert(text, None, None)
    if name == "ties":
        return text.lower()
    if name in ("density", "delete", "add", "churn", "faults"):
        try:
            return float(text) + 0.0  # which turns -0.0 into 0.0
        except ValueError:
            raise InputError(f"{name} must be a number, such as 0.5, not {quoted(text)}") from None
    if not re.fullmatch(r"[0-9]{1,20}", text):
        raise InputError(f"{name} must be a whole number of 0 or more, not {quoted(text)}")
    return int(text)


def _option(name: str, several: bool) -> Callable[[F], F]:
    flag = name.replace("_", "-")
    metavar, text = _HELP[name]
    if DEFAULTS.get(name) is not None and name not in _SWITCHES:
        text += f"  [default: {spell_setting(DEFAULTS[name])}]"

    def convert(_context: click.Context, _parameter: click.Parameter, value: str | None) -> Any:
        if value is None:
            return None
        return list(dict.fromkeys(_parse(name, item) for item in value.split(","))) if several else _parse(name, value)

    if name not in _SWITCHES:
        return click.option(f"--{flag}", metavar=metavar, help=text, callback=convert)
    if several:
        return click.option(
            f"--{flag}", is_flag=False, flag_value="true", metavar="[false,true]", help=text, callback=convert
        )
    return click.option(f"--{flag}/--no-{flag}", default=None, help=text)


def options(*names: str, several: bool = False) -> Callable[[F], F]:
    """Add the named options. With `several`, each takes a comma-separated list."""

    def decorate(command: F) -> F:
        for name in reversed(names):
            command = _option(name, several)(command)
        return command

    return decorate


def given(values: dict[str, Any], names: Sequence[str] = NAMES) -> dict[str, Any]:
    """Return those of `names` that the user gave."""
    return {name: values[name] for name in names if values.get(name) is not None}


def one_standard_output(**files: str | None) -> bool:
    """Say whether one of the files is standard output; refuse two that are the same."""
    taken: dict[str, str] = {}
    for name, path in files.items():
        if path is not None and (other := taken.setdefault(os.path.realpath(path), name)) != name:
            raise InputError(f"--{other} and --{name} cannot both go to {quoted(path)}")
    return "-" in files.values()


def spare_input(source: str | None, **outputs: str | None) -> None:
    """Refuse to write over a file that the command reads."""
    for name, path in outputs.items():
        if source is not None and path is not None and is_same_file(source, path):
            name_of_input = "the file on standard input" if source == "-" else f"the input {quoted(source)}"
            raise InputError(f"--{name} would write over {name_of_input}; give another file")


def progress(items: Iterable[T], length: int, label: str) -> Iterator[T]:
    """Pass `items` on, with a progress bar on standard error if that is a terminal."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield from items
        return
    with click.progressbar(
        items, length, label, show_pos=True, file=sys.stderr, update_min_steps=length // 2000 + 1
    ) as bar:
        yield from bar


@contextmanager
def signs_of_life(first: str) -> Iterator[Doing]:
    """Say on standard error now and then, terminal or not, what is being done."""
    stages = [first]
    over = threading.Event()
    began = time.monotonic()

    def speak() -> None:
        while not over.wait(QUIET_SECONDS):
            note(f"After {time.monotonic() - began:.0f} s: {stages[-1]}")

    speaker = threading.Thread(target=speak, daemon=True)
    speaker.start()
    try:
        yield stages.append
    finally:
        over.set()
        speaker.join()


def note(text: str) -> None:
    click.echo(text, err=True)


def warn(text: str) -> None:
    note(f"Warning: {text}")
