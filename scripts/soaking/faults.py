"""`scripts/plant-faults`: plant single faults in the hardware's processes, and see whether the tests notice."""

import ast
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import NamedTuple

import click

ROOT = Path(__file__).parents[2]
HARDWARE = ROOT / "hw"
_SWAPS: dict[type[ast.AST], type[ast.AST]] = {
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
    ast.Gt: ast.GtE,
    ast.GtE: ast.Gt,
    ast.Lt: ast.LtE,
    ast.LtE: ast.Lt,
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.BitAnd: ast.BitOr,
    ast.BitOr: ast.BitAnd,
    ast.BitXor: ast.BitOr,
}


class Fault(NamedTuple):
    file: Path
    right: ast.expr
    wrong: str

    def __str__(self) -> str:
        return f"{self.file.relative_to(ROOT)}:{self.right.lineno}: `{ast.unparse(self.right)}` becomes `{self.wrong}`"

    def source(self) -> bytes:
        lines = self.file.read_bytes().splitlines(keepends=True)
        start = sum(map(len, lines[: self.right.lineno - 1])) + self.right.col_offset
        end = sum(map(len, lines[: (self.right.end_lineno or 0) - 1])) + (self.right.end_col_offset or 0)
        text = b"".join(lines)
        return text[:start] + f"({self.wrong})".encode() + text[end:]


def _logic(node: ast.AST) -> Iterator[ast.AST]:
    """Walk a process, but not its assertions, loop bounds, indices or declarations, where a fault would not convert."""
    yield node
    for name, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            is_declaration = isinstance(child, ast.Subscript) and isinstance(child.value, ast.Call)
            is_logic = name not in ("iter", "slice", "decorator_list") and not isinstance(child, ast.Assert)
            if isinstance(child, ast.AST) and is_logic and not is_declaration:
                yield from _logic(child)


def _changes(node: ast.AST) -> Iterator[ast.AST]:
    """Yield what a slip of the hand could make of an expression."""
    if isinstance(node, ast.BoolOp):
        yield ast.BoolOp(ast.Or() if isinstance(node.op, ast.And) else ast.And(), node.values)
        for k in range(len(node.values)):  # a condition is forgotten; its signal is still read, as conversion demands
            kept = node.values[:k] + node.values[k + 1 :]
            absorbed = ast.BoolOp(ast.Or() if isinstance(node.op, ast.And) else ast.And(), [kept[0], node.values[k]])
            yield ast.BoolOp(node.op, [*kept, absorbed])
    elif isinstance(node, ast.Compare) and type(node.ops[0]) in _SWAPS:
        yield ast.Compare(node.left, [_SWAPS[type(node.ops[0])]()], node.comparators)  # type: ignore[list-item]
    elif isinstance(node, ast.BinOp) and type(node.op) in _SWAPS:
        yield ast.BinOp(node.left, _SWAPS[type(node.op)](), node.right)  # type: ignore[arg-type]
    elif isinstance(node, ast.UnaryOp):
        yield node.operand
    elif isinstance(node, ast.Constant) and isinstance(node.value, int):
        yield ast.Constant(not node.value if isinstance(node.value, bool) else node.value ^ 1)


def faults_in(file: Path) -> Iterator[Fault]:
    for function in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(function, ast.FunctionDef) and "always" in "".join(map(ast.unparse, function.decorator_list)):
            for node in _logic(function):
                if isinstance(node, ast.expr):
                    yield from (Fault(file, node, ast.unparse(change)) for change in _changes(node))


def first_failure(fault: Fault, tests: tuple[str, ...]) -> str | None:
    """Run the tests on a copy of the hardware that has the fault, and return the first that fails."""
    with tempfile.TemporaryDirectory(prefix="mvscn-") as folder:
        copy = Path(shutil.copytree(HARDWARE, Path(folder) / "hw", ignore=shutil.ignore_patterns("__pycache__")))
        (copy / fault.file.relative_to(HARDWARE)).write_bytes(fault.source())
        path = os.pathsep.join(filter(None, [str(copy), os.environ.get("PYTHONPATH")]))
        command = [sys.executable, "-m", "pytest", "-x", "-q", "--tb=no", "-p", "no:cacheprovider", *tests]
        done = subprocess.run(command, cwd=ROOT, env={**os.environ, "PYTHONPATH": path}, capture_output=True, text=True)
    failures = [line for line in done.stdout.splitlines() if line.startswith("FAILED")]
    if done.returncode and not failures:
        raise click.ClickException(f"pytest could not run the tests: {(done.stdout + done.stderr).strip()}")
    return failures[0].removeprefix("FAILED ") if failures else None


@click.command(context_settings={"show_default": True})
@click.argument("sources", nargs=-1, required=True, type=click.Path(exists=True, resolve_path=True, path_type=Path))
@click.option("--test", "tests", multiple=True, required=True, help="A test file or test, for pytest; may be repeated.")
@click.option("--count", type=click.IntRange(1), default=15, help="The faults to plant, one at a time.")
@click.option("--seed", type=click.IntRange(0), default=0, help="It decides the faults.")
@click.option("--only", type=click.IntRange(1), multiple=True, help="Plant only the fault of this number.")
def main(sources: tuple[Path, ...], tests: tuple[str, ...], count: int, seed: int, only: tuple[int, ...]) -> None:
    """Plant random faults in SOURCES, which are files or folders under hw/."""
    files = sorted(file for each in sources for file in ([each] if each.is_file() else each.rglob("*.py")))
    possible = [fault for file in files if file.is_relative_to(HARDWARE) for fault in faults_in(file)]
    if len(possible) < count:
        raise click.UsageError(f"these sources under hw/ have room for {len(possible)} faults, not {count}")
    faults = dict(enumerate(Random(seed).sample(possible, count), 1))
    missed = 0
    for number, fault in faults.items():
        if number in only or not only:
            failure = first_failure(fault, tests)
            missed += failure is None
            click.echo(f"{number}. {fault}\n   {f'caught by {failure}' if failure else 'MISSED'}")
    click.echo(f"The tests missed {missed} of {len(only) or count} faults.")


if __name__ == "__main__":
    main(prog_name="scripts/plant-faults")
