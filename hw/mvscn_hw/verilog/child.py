"""The child process of `conversion.convert_design`: prints the modules of one design."""

import gc
import json
import sys
from pkgutil import resolve_name

from mvscn.config import Config
from mvscn_hw.verilog.hierarchy import convert_hierarchy
from mvscn_hw.verilog.patches import prepare_to_convert, speed_up_elaboration


def main(options: str, design: str, *sizes: str) -> None:
    gc.disable()  # nothing made here dies before the process does
    speed_up_elaboration()
    prepare_to_convert()
    config = Config(**json.loads(options))
    top = resolve_name(design)(config, *map(int, sizes))
    sys.stdout.write(convert_hierarchy(top))


if __name__ == "__main__":
    main(*sys.argv[1:])
