"""Print a made-up family of marker codes, one a line in hex. markers.txt is this script's output."""

import random

CODES = 2115
BITS = 41
DISTANCE = 12  # any two codes differ in at least this many bits

rng = random.Random(0)
codes: list[int] = []
while len(codes) < CODES:
    new = rng.getrandbits(BITS)
    if all((new ^ old).bit_count() >= DISTANCE for old in codes):
        codes.append(new)
        print(f"{new:0{-(-BITS // 4)}x}")
