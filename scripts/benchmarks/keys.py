"""The time to read files of keys, and to size a core for 50,000 dictionary words."""

import random
import re
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

from mvscn.formats.columns import Columns
from mvscn.formats.messages import read_messages
from mvscn_cosim.reports.tables import markdown

DICTIONARY = Path("/usr/share/dict/words")  # Debian's wamerican
COUNTS = (20_000, 200_000)
FILES: dict[str, tuple[str, Columns | None, Callable[[random.Random], str]]] = {
    "MAC addresses": ("hex", None, lambda rng: rng.randbytes(6).hex(":")),
    "IPv4 addresses": ("ip", None, lambda rng: ".".join(map(str, rng.randbytes(4)))),
    "CSV of barcodes": ("dna", Columns("2", "3"), lambda rng: f'"a, b",{"".join(rng.choices("ACGT", k=16))},7'),
}
SIZINGS = ("--erase 2", "--erase 1 --target 0.2", "--arch exact --erase 1 --cycles 30", "--arch exact --brams 208")


def reading(file: Path, codec: str, columns: Columns | None, line: Callable[[random.Random], str], count: int) -> float:
    rng = random.Random(0)
    file.write_text("".join(f"{line(rng)}\n" for _ in range(count)))
    began = time.process_time()
    read_messages(file, {"codec": codec, "arch": "exact"}, columns=columns)
    return time.process_time() - began


def sizing(words: Path, options: str) -> tuple[str, ...]:
    """Return the wall and the processor time of one `size`, its longest silence, and the start of its answer."""
    command = [sys.executable, "-m", "mvscn_cosim", "size", str(words), "--codec", "letters", *options.split()]
    used = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    moments = [time.perf_counter()]
    lines = []
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as child:
        for line in child.stdout or ():
            moments.append(time.perf_counter())
            lines.append(line)
    if child.returncode:
        raise SystemExit(f"mvscn size failed: {lines[-1]}")
    used = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used
    silence = max(later - earlier for earlier, later in pairwise(moments))
    answer = next(line for line in lines if line.startswith(("No configuration", "Workloads")))
    times = (f"{seconds:.0f} s" for seconds in (moments[-1] - moments[0], used, silence))
    return f"`{options}`", *times, answer.partition(":")[0].removeprefix("Workloads").strip()


def main(folder: Path) -> None:
    rows = []
    for name, how in FILES.items():
        few, many = (reading(folder / "keys.txt", *how, count) for count in COUNTS)
        rows.append((name, f"{few:.2f} s", f"{many:.2f} s", f"{many / few:.1f}"))
    print(markdown(("File", *(f"{count:,} keys" for count in COUNTS), "Ratio"), rows), end="\n\n", flush=True)

    if not DICTIONARY.exists():
        raise SystemExit(f"{DICTIONARY} is missing; on Debian or Ubuntu, run: sudo apt-get install wamerican")
    words = re.findall(r"^[a-z]+$", DICTIONARY.read_text(encoding="utf-8"), re.MULTILINE)
    (folder / "words.txt").write_text("\n".join(random.Random(0).sample(words, 50_000)))
    header = ("`size words.txt --codec letters`", "Time", "Processor time", "Longest silence", "Answer")
    print(markdown(header, [sizing(folder / "words.txt", options) for options in SIZINGS]))
