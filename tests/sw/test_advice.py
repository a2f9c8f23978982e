"""Advice in a refusal, when followed, gives the right keys or a truer error. It never leads to other keys."""

import csv
import io
import random
from collections.abc import Callable
from ipaddress import ip_address
from typing import NamedTuple

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mvscn.formats.columns import Columns
from mvscn.formats.messages import read_messages, read_probes
from mvscn.formats.refusals import ReadError

PROSE = ["air survey, north", "flying club", "a bad deed", "face 2 face", "Dual 12 V"]
MOST_STEPS = 4


class Kind(NamedTuple):
    codec: str
    draw: Callable[[random.Random], str]  # a key as a file has it
    printed: Callable[[str], str] = str.lower


def word(rng, characters, length):
    return "".join(rng.choices(characters, k=length))


KINDS = {
    "bases": Kind("dna", lambda rng: "T" + word(rng, "ACGT", 11), str),
    "bases of several lengths": Kind("dna", lambda rng: "T" + word(rng, "ACGT", rng.randint(8, 12)), str),
    "addresses": Kind("ip", lambda rng: str(ip_address(rng.getrandbits(32) | 1 << 31))),
    "ids": Kind("decimal", lambda rng: str(rng.randrange(2, 10 ** rng.randint(3, 9)))),
    "hashes": Kind("hex", lambda rng: "f" + word(rng, "0123456789abcdef", 62) + "7"),
    "MACs": Kind("hex", lambda rng: "fe:" + rng.randbytes(5).hex(":"), lambda key: key.replace(":", "")),
    "words": Kind("letters", lambda rng: "q" + word(rng, "aeinrst", rng.randint(3, 8))),
    "plates": Kind("text", lambda rng: f"X{word(rng, 'ABCD', 2)}{rng.randrange(100)}"),
    "registrations": Kind("text", lambda rng: f"X-{word(rng, 'ABCDQRST', 4)}"),
}


def follow(read, options, choice):
    """Do as each refusal says. Where it leaves the column to the user, take `choice`. Return None at a dead end."""
    tried = []
    for _ in range(MOST_STEPS + 1):
        tried.append(options)
        try:
            return read(**options)
        except ReadError as error:
            if error.advice is None:
                return None
            options = {**options, **(error.advice.options or choice)}
            assert options not in tried, f"the advice goes round in a circle: {error}"
    pytest.fail(f"the advice does not end: {tried}")


def table(rows, separator, header):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), delimiter=separator)
    if header:
        writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


@settings(max_examples=200)
@given(
    kind=st.sampled_from(list(KINDS)).map(KINDS.get),
    others=st.sets(st.sampled_from(["note", "date", "maker"])),
    separator=st.sampled_from(",;\t"),
    header=st.booleans(),
    told=st.sets(st.sampled_from(["codec", "column", "skip_invalid"])),
    arch=st.sampled_from(["exact", "III"]),
    seed=st.integers(0, 2**32),
)
def test_advice_leads_to_the_keys(tmp_path, kind, others, separator, header, told, arch, seed):
    rng = random.Random(seed)
    keys = list(dict.fromkeys(kind.draw(rng) for _ in range(rng.randint(6, 30))))
    cells = {"note": PROSE, "date": ["2024-01-02", "2023/11/30", "May 5"], "maker": ["Acme", "Kite & Co"]}
    names = rng.sample(["key", *sorted(others)], len(others) + 1)
    rows = [
        {name: key if name == "key" else cells[name][row % len(cells[name])] for name in names}
        for row, key in enumerate(keys)
    ]
    header = header and bool(others)
    (tmp_path / "keys").write_text(table(rows, separator, header))
    column = {"column": "key" if header else str(names.index("key") + 1)}

    def read(column=None, skip_invalid=False, **given):
        warnings = []
        columns = column and Columns(column)
        found = read_messages(tmp_path / "keys", {"arch": arch, **given}, skip_invalid, columns, warnings.append)
        return [found.codec.format(key) for key in found.values], warnings

    known = {"codec": kind.codec, "skip_invalid": True, **column}
    outcome = follow(read, {name: known[name] for name in told}, column)
    assert outcome, "there was no way out"
    found, warnings = outcome
    right = list(map(kind.printed, keys))
    if "skip_invalid" in told and found != right:
        assert set(found) < set(right) and "Skipped" in warnings[0]
    else:
        assert found == right


@given(
    before=st.integers(0, 12),
    after=st.integers(0, 12),
    form=st.sampled_from(["{0}\n", "@r{1}\n{0}\n+\n{2}\n", ">r{1}\n{0}\n", "r{1},{0}\n", "{0}\t{1}\n"]),
    seed=st.integers(0, 2**32),
)
def test_advice_leads_to_the_part_of_each_read_that_is_a_key(tmp_path, before, after, form, seed):
    rng = random.Random(seed)
    keys = [word(rng, "ACGT", 14) for _ in range(8)]
    reads = [word(rng, "ACGT", before) + key + word(rng, "ACGT", after) for key in keys]
    (tmp_path / "keys").write_text("\n".join(keys))
    (tmp_path / "reads").write_text("".join(form.format(each, row, "I" * len(each)) for row, each in enumerate(reads)))
    codec, values, _ = read_messages(tmp_path / "keys", {"codec": "dna"})

    def read(probe_column=None, probe_cut=None):
        return read_probes(tmp_path / "reads", codec, column=probe_column, cut=probe_cut, keys=set(values))

    assert follow(read, {}, {}) == [(value, 0) for value in values]
