"""Running the mvscn command under a stopwatch."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the largest resident set of the process or any of its children

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:,.0f} MB"


def mvscn(*arguments: object, output: Path | None = None) -> Cost:
    # On Linux a child starts with its parent's peak memory, so a small process of its own holds the stopwatch.
    watch = [sys.executable, "-I", __file__, str(output or os.devnull)]
    command = [*watch, sys.executable, "-m", "mvscn_cosim", *map(str, arguments)]
    watched = subprocess.run(command, stdout=subprocess.PIPE, check=False)
    if watched.returncode:
        raise SystemExit(f"mvscn {arguments[0]} failed")
    return Cost(*json.loads(watched.stdout))


def summary(folder: Path, workload: Path, *options: object) -> dict[str, Any]:
    """Run a workload, and return the summary of its JSON."""
    mvscn("run", workload, "--json", folder / "run.json", *options)
    found: dict[str, Any] = json.loads((folder / "run.json").read_text())["summary"]
    return found


def _stopwatch(output: str, *command: str) -> Cost:
    began = time.perf_counter()
    with open(output, "w") as stream:
        child = subprocess.Popen(command, stdout=stream)
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(1)
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Cost(time.perf_counter() - began, megabytes)


if __name__ == "__main__":
    print(json.dumps(_stopwatch(*sys.argv[1:])))
