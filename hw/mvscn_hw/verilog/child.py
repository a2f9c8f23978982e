"""The child process of `conversion.convert_design`: writes one Verilog file in the current directory."""

import gc
import json
import sys
from pkgutil import resolve_name

from myhdl import toVerilog

from mvscn.config import Config
from mvscn_hw.verilog.labels import label_signals
from mvscn_hw.verilog.names import DEFAULT_NAME


def main(options: str, design: str, *sizes: str) -> None:
    gc.disable()  # nothing made here dies before the process does
    top = resolve_name(design)(Config(**json.loads(options)), *map(int, sizes))
    # Not `top.convert`, which elaborates the design a second time.
    toVerilog.name, toVerilog.no_myhdl_header, toVerilog.no_testbench = DEFAULT_NAME, True, True
    toVerilog(label_signals(top))


if __name__ == "__main__":
    main(*sys.argv[1:])
