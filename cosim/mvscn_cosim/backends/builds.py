"""Making Verilog, and compiling it with a C++ harness into a shared library, with a cache keyed on the sources."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

from mvscn.config import Config
from mvscn.errors import ToolError
from mvscn_cosim import tools
from mvscn_hw.verilog.conversion import to_verilog

_VERILATE = ("--cc", "--prefix", "Vtop", "--Mdir", "obj", "-O3", "--x-initial", "unique", "--no-timing", "-Wno-fatal")
_COMPILE = ("-std=c++17", "-fPIC", "-fvisibility=hidden", "-w", "-DVM_SC=0", "-DVM_COVERAGE=0", "-DVL_TIME_CONTEXT")
_LINK = ("-shared", "-pthread", *(() if sys.platform == "darwin" else ("-Wl,--no-undefined",)))  # macOS's default
_RUNTIME = ("verilated.cpp", "verilated_threads.cpp", "verilated_vcd_c.cpp")
_UNOPTIMISED = b'\n#pragma GCC push_options\n#pragma GCC optimize("O0")\n%b#pragma GCC pop_options\n'


def cache_folder() -> Path:
    """$MVSCN_CACHE, else mvscn in the user's cache. Anything in it may be deleted while nothing is being built."""
    base = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(os.environ.get("MVSCN_CACHE") or Path(base, "mvscn")).absolute()


def _cached(suffix: str, inputs: list[str], build: Callable[[Path], Path]) -> Path:
    """Return the file that `build` makes from `inputs`. Each build has its own folder, and ends in one rename."""
    key = hashlib.sha256("\0".join(inputs).encode()).hexdigest()[:32]
    target = cache_folder() / f"{key}{suffix}"
    if not target.exists():
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix="build-", dir=target.parent) as folder:
                build(Path(folder)).replace(target)
        except OSError as error:
            raise ToolError(
                f"cannot build in {target.parent}: {error.strerror}; set MVSCN_CACHE to another folder"
            ) from None
    return target


def _digest(package: str) -> str:
    """Return a hash of the package's Python files, as a child process with our `sys.path` finds them."""
    spec = PathFinder.find_spec(package) or find_spec(package)
    assert spec and spec.submodule_search_locations
    sources = sorted(path for folder in spec.submodule_search_locations for path in Path(folder).rglob("*.py"))
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in sources)).hexdigest()


def cached_verilog(config: Config, bus: str = "stream") -> str:
    """Return what `to_verilog` gives, converting only if the options or the generators are new."""

    def convert(folder: Path) -> Path:
        (folder / "top.v").write_text(to_verilog(config, bus=bus), encoding="utf-8")
        return folder / "top.v"

    inputs = [repr(config), bus, *map(_digest, ("mvscn", "mvscn_hw", "myhdl"))]
    return _cached(".v", inputs, convert).read_text(encoding="utf-8")


def _joined(sources: Iterable[Path]) -> bytes:
    """Return C++ files as one, since reading Verilator's headers takes most of the time of each."""
    return b"".join(source.read_bytes() + b"\n" for source in sources)


def build_library(verilog: str, harness: str, trace: bool = False) -> Path:
    """Return a shared library of `harness` and the module in `verilog`, whose class is `Vtop`."""
    verilator, compiler = tools.verilator(), tools.compiler()
    include = Path(verilator.run("--getenv", "VERILATOR_ROOT").strip(), "include")
    flags = (*_COMPILE, "-O1", f"-I{include}", f"-I{include / 'vltstd'}")
    toolchain = [tools.verilator_version(), compiler.run("-dumpfullversion", "-dumpmachine"), *_VERILATE, *_COMPILE]

    def compile_text(folder: Path, stem: str, text: bytes, *options: str) -> Path:
        (folder / f"{stem}.cc").write_bytes(text)
        compiler.run(*flags, *options, "-c", f"{stem}.cc", cwd=folder)
        return folder / f"{stem}.o"

    def runtime(folder: Path) -> Path:
        return compile_text(folder, "runtime", _joined(include / name for name in _RUNTIME))

    def library(folder: Path) -> Path:
        (folder / "top.v").write_text(verilog, encoding="utf-8")
        verilator.run(*_VERILATE, *(["--trace"] if trace else []), "top.v", cwd=folder)
        sources = sorted((folder / "obj").glob("*.cpp"))
        slow = [source for source in sources if source.stem.endswith("__Slow")]  # run once, so not worth optimising
        fast = [source for source in sources if source not in slow]
        text = _joined(fast) + harness.encode() + _UNOPTIMISED % _joined(slow)
        with ThreadPoolExecutor(2) as pool:
            jobs = [
                pool.submit(compile_text, folder, "top", text, "-Iobj", f"-DVM_TRACE={trace:d}"),
                pool.submit(_cached, ".o", toolchain, runtime),
            ]
        compiler.run(*_LINK, *(str(job.result()) for job in jobs), "-o", "top.so", cwd=folder)
        return folder / "top.so"

    return _cached(".so", [*toolchain, verilog, harness, str(trace)], library)
