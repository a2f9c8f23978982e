"""The scripts in examples/."""

import runpy
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from mvscn.bit_arrays import ONES
from support import EXAMPLES

EXPAND = runpy.run_path(str(EXAMPLES / "expand_ports.py"))
HEADER = "source,destination,source_port,destination_port,protocol\n"


def script(name, *arguments):
    return subprocess.run([sys.executable, EXAMPLES / name, *arguments], capture_output=True, text=True, check=False)


def test_the_marker_codes_are_the_scripts_and_12_bits_apart():
    text = (EXAMPLES / "markers.txt").read_text()
    assert script("make_markers.py").stdout == text
    codes = np.array([int(line, 16) for line in text.split()], np.uint64)
    nearest = [ONES[(codes[:row] ^ codes[row]).view(np.uint16)].reshape(row, 4).sum(1).min() for row in range(1, 2115)]
    assert len(codes) == 2115 and int(codes.max()).bit_length() == 41 and min(nearest) == 12


@given(st.integers(0, 65535), st.integers(0, 65535))
@example(0, 65535)
@example(1, 65534)
@example(80, 80)
def test_the_prefixes_of_a_range_cover_just_that_range_and_no_two_could_be_one(first, second):
    low, high = sorted((first, second))
    prefixes = list(EXPAND["prefixes"](low, high, 16))
    starts, ends = ([int(prefix.replace("x", bit), 2) for prefix in prefixes] for bit in "01")
    assert [*starts, high + 1] == [low, *(end + 1 for end in ends)]
    assert {len(prefix) for prefix in prefixes} == {16}
    parents = [prefix.rstrip("x")[:-1] for prefix in prefixes]
    assert len(set(parents)) == len(parents)


def test_a_rule_becomes_an_entry_for_each_pair_of_port_prefixes(tmp_path):
    (tmp_path / "rules.csv").write_text(f"\ufeff{HEADER}*,*,*,*,*\r\n10.0.0.0/8, 0.0.0.1, 1024-65535, 1-3, UDP\r\n")
    header, anything, *rest = script("expand_ports.py", tmp_path / "rules.csv").stdout.splitlines()
    assert (header, anything, len(rest)) == ("entry,rule", "x" * 104 + ",0", 6 * 2)
    assert rest[-1] == f"00001010{'x' * 24}{1:032b}1{'x' * 15}{1:015b}x{17:08b},1"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("source,destination\n", "lacks source_port, destination_port, protocol"),
        (f"{HEADER}*,*,*,*,*\n*,*,*,90-80,tcp\n", "line 3: destination_port must be"),
        (f"{HEADER}*,*,65536,*,tcp\n", "line 2: source_port must be"),
        (f"{HEADER}*,*,*,80,43,tcp\n", "line 2: it has more cells"),
        (f"{HEADER}*,*,*,80\n", "line 2: protocol must be"),
        (f"{HEADER}10.0.0.1/8,*,*,*,*\n", "line 2: 10.0.0.1/8 has host bits set"),
    ],
)
def test_a_bad_rule_is_refused_in_one_line_and_nothing_is_written(tmp_path, text, cause):
    (tmp_path / "rules.csv").write_text(text)
    done = script("expand_ports.py", tmp_path / "rules.csv")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1) and cause in done.stderr
