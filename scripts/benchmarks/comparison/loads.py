"""The keys and probes that the exact core and its rivals are measured on."""

import csv
import gzip
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from random import Random
from typing import NamedTuple

from mvscn.config import EXACT, Config
from mvscn.entry import Entry
from mvscn.errors import InputError, ToolError
from mvscn.formats.codecs import Codec
from mvscn.formats.settings import select
from mvscn.sizing import Load, choose_core
from mvscn.sizing.counting import Probe
from mvscn.wire.protocol import join
from mvscn.workloads.generator import random_messages, random_probe
from mvscn_hw.geometry import geometry_of

PROBES = 10_000
DICTIONARY = Path("/usr/share/dict/american-english")
RANDOM_KEYS, WORDS = "Random keys", "Words"
PUBLISHED = ("Spots", "Beads", "Guides", "Small tags", "Large tags", "Cells")
CLOSE = {("Spots", 2): 0, ("Beads", 2): 441}  # by table and margin, at W = 1
SOURCES = """\
barcodes.csv, reads.txt, beads.txt.gz, bead_reads.fq.gz  github.com/mckellardw/slide_snake
guides.tsv, guide_reads.fq.gz                            github.com/davidliwei/mageck2-demo
tag41h12.txt, tag52h13.txt.gz                            github.com/AprilRobotics/apriltag
cells.txt.gz                                             github.com/Teichlab/scg_lib_structs
routes4.tsv.gz, routes6.tsv.gz                           github.com/hadiasghari/pyasn
acl_rules.tsv.gz, acl_packets.txt.gz, and fw_ likewise   github.com/lyxocs/CutSplit"""


class Table(NamedTuple):
    """A core, its keys in the order of their stores, and probes."""

    name: str
    codec: Codec
    keys: Sequence[int]
    probes: Sequence[Probe]
    answers: tuple[int, ...] | None = None  # by brute force: found with none wrong, with one; ambiguous; not found
    values: Mapping[int, int] | None = None  # each key's row in its file, if the core keeps values
    close: int = 0  # by brute force: how many of those that are found answer `close`

    @property
    def config(self) -> Config:
        return self.codec.config

    @property
    def entries(self) -> list[Entry]:
        return [Entry(key, value=self.values[key] if self.values else 0) for key in self.keys]


def small_core(**settings: int) -> Codec:
    """A core of 4,096 keys of 8 symbols, by default of 7 bits each."""
    return select({"arch": EXACT, "nodes": 128, "capacity": 4096, **settings})


def random_keys(codec: Codec) -> list[int]:
    return random_messages(codec, codec.config.block_shape.capacity, Random(0))


def words(codec: Codec) -> list[int]:
    """Return every word of eight small letters, shuffled: a letter a symbol, a = 1 to z = 26."""
    if not DICTIONARY.exists():
        raise ToolError(f"this needs {DICTIONARY}; install Debian's wamerican")
    found = re.findall(r"^[a-z]{8}$", DICTIONARY.read_text(encoding="utf-8"), re.MULTILINE)
    Random(0).shuffle(found)
    return [join((ord(letter) - ord("a") + 1 for letter in word), codec.unit_bits) for word in found]


def erased_probes(codec: Codec, keys: Sequence[int], count: int, bits: int | None = None) -> list[Probe]:
    """Return probes of held keys, each without `count` pieces of so many `bits`, by default symbols."""
    rng = Random(1)
    bits = bits or codec.unit_bits
    lows = range(0, codec.config.message_bits, bits)
    masks = (sum((1 << bits) - 1 << low for low in rng.sample(lows, count)) for _ in range(PROBES))
    return [Probe(key & ~mask, mask, key) for key, mask in zip(rng.choices(keys, k=PROBES), masks, strict=True)]


class Source(NamedTuple):
    """A table as it is written. W counts bases of DNA, and bits of hex digits."""

    codec: str
    keys: Sequence[str]
    reads: Sequence[str] | None = None  # without them, each probe is a key with W units wrong
    answers: tuple[int, ...] | None = None


def _source(name: str, data: Path) -> Source:
    def lines(file: str) -> list[str]:
        try:
            text = (data / file).read_bytes()
        except OSError as error:
            raise InputError(f"cannot read {data / file}: {error.strerror}. It is one of:\n{SOURCES}") from None
        return (gzip.decompress(text) if file.endswith(".gz") else text).decode().splitlines()

    if name == "Spots":
        barcodes = [row["barcode"] for row in csv.DictReader(lines("barcodes.csv"))]
        return Source("dna", barcodes, lines("reads.txt"), (9385, 283, 0, 332))
    if name == "Beads":
        reads = [read[:8] + read[26:32] for read in lines("bead_reads.fq.gz")[1::4]]
        return Source("dna", lines("beads.txt.gz"), reads, (4703, 1626, 29, 3642))
    if name == "Guides":
        reads = [read[:20] for read in lines("guide_reads.fq.gz")[1::4]]
        return Source("dna", [line.split()[1] for line in lines("guides.tsv")], reads, (1453, 32, 0, 1015))
    if name == "Cells":
        return Source("dna", lines("cells.txt.gz"))
    return Source("hex", lines({"Small tags": "tag41h12.txt", "Large tags": "tag52h13.txt.gz"}[name]))


def published(name: str, data: Path, core: Codec | int, margin: int = 1) -> Table:
    """Return a table of `PUBLISHED` in `core`. For a number, that is the core that `workload` chooses at this W."""
    table = _table(name, _source(name, data), core, margin)
    return table._replace(close=CLOSE[name, margin]) if margin > 1 else table


def uniform_table(keys: int = 500_000, bases: int = 24) -> Table:
    """A large table of random keys, on which hashing is at its best."""
    rng = Random(0)
    return _table("Random", Source("dna", ["".join(rng.choices("ACGT", k=bases)) for _ in range(keys)]), 1)


def _table(name: str, source: Source, core: Codec | int, margin: int = 1) -> Table:
    like = select({"codec": source.codec, "width": len(source.keys[0])})
    rows = {like.message(text): row for row, text in enumerate(source.keys)}
    keys = sorted(rows)
    answers = source.answers
    probes = None if source.reads is None else [like.parse(read) for read in source.reads]
    if isinstance(core, int):
        unit = "character" if source.codec == "dna" else "bit"
        settings = {"arch": EXACT, "wrong": core, "unit": unit, "margin": margin}
        core = choose_core(Load(like, settings, keys, probes), geometry_of, print)
    if (capacity := core.config.block_shape.capacity) < len(keys):
        keys = sorted(Random(0).sample(keys, capacity))
        answers = None
    if probes is None:
        rng = Random(1)
        made = (random_probe(core, key, 0, core.config.wrong, rng) for key in rng.choices(keys, k=PROBES))
        probes = [(probe.key, probe.erased) for probe in made]
    values = {key: rows[key] for key in keys} if core.config.value_bits else None
    return Table(name, core, keys, [Probe(*probe) for probe in probes], answers, values)
