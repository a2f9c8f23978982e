"""Making Verilog, and compiling it with a C++ harness into a shared library. Both are cached."""

import hashlib
import sys
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

from mvscn.config import Config
from mvscn_cosim import tools
from mvscn_cosim.backends.cache import cached
from mvscn_hw.verilog.conversion import to_verilog

_VERILATE = ("--cc", "--prefix", "Vtop", "--Mdir", "obj", "-O3", "--x-initial", "unique", "--no-timing", "-Wno-fatal")
_COMPILE = ("-std=c++17", "-fPIC", "-fvisibility=hidden", "-w", "-DVM_SC=0", "-DVM_COVERAGE=0", "-DVL_TIME_CONTEXT")
_LINK = ("-shared", "-pthread", *(() if sys.platform == "darwin" else ("-Wl,--no-undefined",)))  # macOS's default
_RUNTIME = ("verilated.cpp", "verilated_threads.cpp")
_TRACING = ("verilated_vcd_c.cpp",)
_UNOPTIMISED = b'\n#pragma GCC push_options\n#pragma GCC optimize("O0")\n%b#pragma GCC pop_options\n'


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
    return cached(".v", inputs, convert).read_text(encoding="utf-8")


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

    def runtime(names: tuple[str, ...]) -> Path:
        text = _joined(include / name for name in names)
        return cached(".o", [*toolchain, *names], lambda folder: compile_text(folder, "runtime", text))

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
                pool.submit(runtime, _RUNTIME),
                *([pool.submit(runtime, _TRACING)] if trace else []),
            ]
        compiler.run(*_LINK, *(str(job.result()) for job in jobs), "-o", "top.so", cwd=folder)
        return folder / "top.so"

    return cached(".so", [*toolchain, verilog, harness, str(trace)], library)
