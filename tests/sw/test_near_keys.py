"""The warning that a probe within W can fit two keys."""

from random import Random

from hypothesis import given
from hypothesis import strategies as st

from mvscn.formats.settings import select
from mvscn.sizing import near_keys, warn_of_near_keys
from mvscn.wire.protocol import split

BASES = select({"arch": "exact", "codec": "dna", "width": 8, "wrong": 1, "unit": "character"})


def warnings(keys, codec=BASES):
    said = []
    warn_of_near_keys(keys, codec, said.append)
    return said


@given(
    st.integers(4, 20), st.sampled_from([(2, 1), (6, 2), (6, 3), (5, 5), (10, 10)]), st.integers(1, 3), st.integers()
)
def test_the_count_is_that_of_comparing_every_pair(clusters, sizes, wrong, seed):
    bits, unit = sizes
    codec = select({"arch": "exact", "clusters": clusters, "nodes": 2**bits, "wrong": wrong, "unit": unit})
    rng, units = Random(seed), clusters * bits // unit
    keys = {rng.getrandbits(clusters * bits) for _ in range(12)}
    for key in sorted(keys)[:6]:
        places = rng.sample(range(units), min(2 * wrong + rng.randint(0, 1), units))
        keys.add(key ^ sum(rng.randrange(1, 2**unit) << unit * place for place in places))

    def distance(first, second):
        return sum(map(bool, split(first ^ second, unit, units)))

    nearest = [min(distance(key, other) for other in keys - {key}) for key in keys]
    found = near_keys.find_near_keys(sorted(keys), codec)
    assert (found.tried, found.near) == (len(keys), sum(each <= 2 * wrong for each in nearest))
    assert distance(*found.example) == min(nearest) if found.near else found.example is None


def test_the_warning_has_a_count_and_an_example():
    keys = [BASES.message(text) for text in ("AAAAAAAA", "AAACAAAG", "CCCAAAAA", "TTTTTTTT")]
    assert warnings(keys) == [
        "2 of the 4 keys differ from another key in at most 2 bases, so a probe within --wrong 1 can fit both; "
        "for example, AAAAAAAA and AAACAAAG"
    ]
    assert not warnings(keys[1:])
    assert not warnings(keys, select({"arch": "exact", "codec": "dna", "width": 8}))


def test_a_large_table_is_judged_by_a_sample_and_the_warning_says_so(monkeypatch):
    monkeypatch.setattr(near_keys, "MOST_COMPARISONS", 1000)
    [said] = warnings(list(range(4096)))
    assert said.startswith("50 of a sample of 50 keys (the table has 4,096) differ")
