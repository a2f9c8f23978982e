"""The error for text that cannot be read, and the advice that goes with it."""

import re
import shlex
from collections.abc import Container, Mapping
from dataclasses import dataclass, field

from mvscn.errors import InputError


@dataclass(frozen=True)
class Advice:
    """`options` are those to change, with None for one to leave out. `{}` in `wording` stands for the new ones."""

    wording: str
    options: Mapping[str, object] = field(default_factory=dict)

    def __str__(self) -> str:
        flags = [flag(name, value) for name, value in self.options.items() if value is not None]
        return self.wording.replace("{}", " ".join(flags), 1) if flags else self.wording


NEEDS_MASKS = Advice("expected a whole message, unless the core is exact and has --masks")


@dataclass(eq=False)
class ReadError(InputError):
    """Text cannot be read. A codec gives the cause; the file's reader adds the place, and may replace the advice."""

    cause: str
    advice: Advice | None = None
    file: str = ""
    line: int = 0

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}: " if self.line else f"{self.file}: " if self.file else ""
        return f"{place}{self.cause}; {self.advice}" if self.advice else f"{place}{self.cause}"


class WidthError(ReadError):
    """A message is well spelled, but too long or too short."""


class MaskError(ReadError):
    """A message is well spelled, but has an erased part."""


def located(error: InputError, file: str, line: int) -> ReadError:
    if isinstance(error, ReadError):
        return type(error)(error.cause, error.advice, file, line)
    return ReadError(str(error), None, file, line)


def flag(name: str, value: object) -> str:
    """Return an option as it is typed in a shell."""
    option = f"--{name.replace('_', '-')}"
    return option if value is True else f"{option} {shlex.quote(str(value))}"


def without_foreign_advice(message: str, flags: Container[str], commands: Container[str]) -> str:
    """Return an error without the remedies that need an option which is not among the running command's `flags`.

    Remedies follow the cause, each after a semicolon. One that names another of the `commands` may name its options.
    """

    def is_usable(remedy: str) -> bool:
        named = re.findall(r"(?<![\w'\"-])--[a-z][a-z-]*", remedy)
        other_command = any(word in commands for word in re.findall(r"(\w+) --", remedy)) or "mvscn " in remedy
        return other_command or all(name in flags for name in named)

    cause, *remedies = message.split("; ")
    return "; ".join([cause, *filter(is_usable, remedies)])
