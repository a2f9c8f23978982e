"""A researcher's own decoding rule: calling it, and loading it from a file."""

import os
import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvscn.errors import InputError, quoted
from mvscn.experiments.sources import short_digest
from mvscn.formats.files import source_name
from mvscn.model.decoders import Nodes, Weights

Rule = Callable[[NDArray[np.int32], Nodes], Any]  # (c, l, c, l) weights and (n, c, l) active nodes, to (n, c, l)

MAX_FILE_BYTES = 2**24


def apply_rule(rule: Rule, weights: Weights, active: Nodes) -> Nodes:
    """Return what the rule makes of the active nodes. It may change its arguments, and its sums do not wrap."""
    returned = rule(weights.astype(np.int32), active)
    if type(returned) is np.ndarray and returned.dtype == np.bool_ and returned.shape == active.shape:
        return returned
    try:
        nodes = np.asarray(returned)
    except ValueError:  # lists of unequal lengths
        nodes = np.asarray(None)
    if nodes.shape != active.shape:
        found = f"an array of shape {nodes.shape}" if nodes.ndim else quoted(returned)
    elif nodes.dtype.kind not in "biuf" or not np.isin(nodes, (0, 1)).all():
        found = f"{nodes.dtype} values other than 0 and 1"
    else:
        return nodes.astype(np.bool_)
    name = rule if isinstance(rule, RuleFile) else getattr(rule, "__name__", "")
    raise InputError(
        f"the rule {name} returned {found}; expected booleans of shape {active.shape}: (probes, clusters, nodes)"
    )


@dataclass(frozen=True)
class RuleFile:
    """The function `name` of a Python file. It carries the file's text, so that any worker runs just this version."""

    name: str
    text: bytes = field(repr=False)
    path: str = field(compare=False)  # as the user gave it
    folder: str = field(compare=False)

    @classmethod
    def read(cls, given: str) -> "RuleFile":
        """Read FILE.py:NAME, and run the file to see that it defines the function."""
        path, _, name = given.rpartition(":")
        if not path or not name.isidentifier():
            raise InputError(f"a rule is a file and a function in it, such as rule.py:decode, not {quoted(given)}")
        try:
            with open(path, "rb") as stream:
                text = stream.read(MAX_FILE_BYTES + 1)
        except OSError as error:
            raise InputError(f"cannot read the rule {source_name(path)}: {error.strerror}") from None
        if len(text) > MAX_FILE_BYTES:
            raise InputError(f"{source_name(path)} has over {MAX_FILE_BYTES >> 20} MiB; expected a Python file")
        rule = cls(name, text, path, os.path.dirname(os.path.abspath(path)))
        rule._guarded(_function_of, rule)
        return rule

    @property
    def digest(self) -> str:
        return short_digest(self.text)

    def __str__(self) -> str:
        return f"{source_name(self.path)}:{self.name}"

    def __call__(self, weights: NDArray[np.int32], active: Nodes) -> Any:
        return self._guarded(lambda: _function_of(self)(weights, active))

    def _guarded(self, work: Callable[..., Any], *arguments: object) -> Any:
        """Run the user's code. What it prints goes to standard error, and what it raises becomes one line."""
        try:
            with redirect_stdout(sys.stderr):
                return work(*arguments)
        except (Exception, SystemExit) as error:
            lines = [each.lineno for each in traceback.extract_tb(error.__traceback__) if each.filename == self.path]
            place = f" at line {lines[-1]}" if lines else ""
            if isinstance(error, InputError) and not lines:
                raise
            cause = " ".join(f"{type(error).__name__}: {error}".split())
            raise InputError(f"the rule {self} failed{place}: {cause.removesuffix(':')}") from None


@cache
def _function_of(rule: RuleFile) -> Rule:
    function = getattr(_module_of(rule.text, rule.path, rule.folder), rule.name, None)
    if not callable(function):
        raise InputError(f"{source_name(rule.path)} defines no function {rule.name}")
    found: Rule = function
    return found


@cache
def _module_of(text: bytes, path: str, folder: str) -> ModuleType:
    """Run a file as a module, which may import others from its folder."""
    module = ModuleType(f"mvscn_rule_{short_digest(text)[-16:]}")
    module.__file__ = os.path.join(folder, os.path.basename(path))
    sys.modules[module.__name__] = module
    if folder not in sys.path:
        sys.path.append(folder)
    exec(compile(text, path, "exec", dont_inherit=True), module.__dict__)
    return module
