"""Write made-up DNA barcodes to barcodes.csv, and reads of them, with a sequencer's mistakes, to reads.txt."""

import csv
import random
from pathlib import Path

BARCODES, BASES, READS = 1000, 12, 5000
DISTANCE = 4  # any two barcodes differ in at least this many bases
MISREAD, UNCALLED, FOREIGN = 0.005, 0.002, 0.03  # shares of the bases, of the bases, and of the reads

for name in ("barcodes.csv", "reads.txt"):
    if Path(name).exists():
        raise SystemExit(f"{name} exists already; move it, or run this in another folder")

rng = random.Random(0)


def random_bases() -> str:
    return "".join(rng.choices("ACGT", k=BASES))


def as_read(base: str) -> str:
    chance = rng.random()
    return "N" if chance < UNCALLED else rng.choice("ACGT".replace(base, "")) if chance < UNCALLED + MISREAD else base


barcodes: list[str] = []
while len(barcodes) < BARCODES:
    new = random_bases()
    if all(sum(map(str.__ne__, new, old)) >= DISTANCE for old in barcodes):
        barcodes.append(new)

with open("barcodes.csv", "w", newline="") as table:
    rows = ((barcode, f"sample {well // 100}", well) for well, barcode in enumerate(barcodes))
    csv.writer(table).writerows([("barcode", "name", "well"), *rows])

sources = (random_bases() if rng.random() < FOREIGN else rng.choice(barcodes) for _ in range(READS))
Path("reads.txt").write_text("".join(f"{''.join(map(as_read, source))}\n" for source in sources))
