"""What the tests of the AXI4-Lite design share: few configurations, as each costs a Verilator build."""

from mvscn import Config

# 55 bits, a symbol across two words, and the fewest commands in flight
WIDE = Config(clusters=9, nodes=32, checks=2, max_weight=2, arch="III", in_flight=1)
EXACT = Config(arch="exact", clusters=7, nodes=32, capacity=12, value_bits=9, wrong=2, in_flight=2)  # 35 bits
GUESSING = Config(clusters=4, nodes=8, checks=1, arch="IV")
MARGIN = Config(arch="exact", clusters=5, nodes=4, capacity=6, value_bits=2, wrong=1, margin=2, block=2)
MASKS = Config(
    arch="exact", clusters=7, nodes=32, capacity=40, value_bits=9, masks=True, priority_bits=6, block=4, fold=16
)
STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror", "-O2"]


def write_files(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
