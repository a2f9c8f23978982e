"""The child process of `conversion.convert_design`: prints the modules of one design."""

import gc
import json
import sys
from pkgutil import resolve_name

from mvscn.config import Config
from mvscn_hw.verilog.haste import hasten_elaboration
from mvscn_hw.verilog.hierarchy import convert_hierarchy


def main(options: str, design: str, *sizes: str) -> None:
    gc.disable()  # nothing made here dies before the process does
    hasten_elaboration()
    config = Config(**json.loads(options))
    sys.stdout.write(convert_hierarchy(lambda: resolve_name(design)(config, *map(int, sizes))))


if __name__ == "__main__":
    main(*sys.argv[1:])
