"""Files of keys as users hold them: each gives its keys, or one line with the cause and the option that settles it."""

import csv
import io
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mvscn import InputError
from mvscn.formats.columns import Columns
from mvscn.formats.messages import read_messages, read_probes
from mvscn.formats.settings import select

IPV4 = "192.0.2.110\n192.0.21.10\n10.1.11.111\n10.11.1.111\n"
IPV6 = "2001:db8::1:2\n2001:db8:1::2\n2001:db8::12\n"
MAC_VLAN = "02:00:5e:10:00:01\t10\n02:00:5e:10:00:02\t20\n"
ETHERS = "02:00:5e:10:00:01 192.0.2.11\n02:00:5e:10:00:02 192.0.2.12\n"
OUI_CSV = "Registry,Assignment,Organization Name\nMA-L,02005E,Example Ltd\nMA-L,02005F,Sample Inc\n"
OUI_TXT = "".join(
    f"02-00-{last}   (hex)\t\t{name}\n0200{last}     (base 16)\t\t{name}\n\t\t\t\tSomewhere\n\t\t\t\t{country}\n\n"
    for last, name, country in (("5E", "Example Ltd", "DE"), ("5F", "Sample Inc", "CA"))
)
UNPADDED = "0x1a2b3c4d\n0x5e6f7081\n0xa3b4c5d\n"
PLATES = "AB12CDE\nXY34ZZZ\nKL56MNP\n"
BITS = "0001101000101011\n0101111001101111\n1001001010100011\n"
GUIDES = "g1,ACGT,T\ng2,TTGA,T\n"
C_ARRAY = '#include "tags.h"\nstatic uint64_t codes[2] = {\n  0x000027c8UL, // first\n  0x000031b6UL,\n};\nint n = 2;\n'
MIF = "WIDTH = 8;\nDATA_RADIX = BIN;\nCONTENT BEGIN\n0 : 1010 11; -- two\n[2..7] : 0;\nEND;\n"
MACS = ["02005e100001", "02005e100002"]


@pytest.fixture
def read(tmp_path):
    """Return the keys as they are printed, each with its value if it has one, and the warnings."""

    def read(text, codec="hex", column=None, value=None, skip=False, **settings):
        (tmp_path / "keys").write_bytes(text if isinstance(text, bytes) else text.encode())
        settings, warnings = {"codec": codec, **({"arch": "exact"} if value else {}), **settings}, []
        found = read_messages(tmp_path / "keys", settings, skip, column and Columns(column, value), warnings.append)
        values = {key: f"={value}" for key, value in found.payloads.items()}
        return [found.codec.format(key) + values.get(key, "") for key in found.values], "\n".join(warnings)

    return read


@pytest.mark.parametrize(
    ("text", "options", "keys"),
    [
        (IPV4, {"codec": "ip"}, IPV4.split()),
        (IPV6, {"codec": "ip"}, IPV6.split()),
        (PLATES, {"codec": "text"}, PLATES.lower().split()),
        (BITS, {"codec": "bits"}, BITS.split()),
        ("2:0:5e:1:23:45\n2:0:5e:12:3:45\n2-0-5e-12-34-5\n", {}, ["02005e012345", "02005e120345", "02005e123405"]),
        ("0x1 0x23 0x45\n0x12 0x3 0x45\n\\x12\\x34\\x05\n", {}, ["012345", "120345", "123405"]),
        ("0200.5e10.0001\n02 00 5E 10 00 02\n", {}, MACS),
        ("// tags\n@00\n1a2b_3c4d\n5e6f_7081 // second\n", {}, ["1a2b3c4d", "5e6f7081"]),
        ("/* two\n1a2b */ 3c4d\n@1 16'h5f # /*\n", {}, ["3c4d", "005f"]),
        ("@0\n0101_1100 // first\n8'b11\n0b0101_1111\n", {"codec": "bits"}, ["01011100", "00000011", "01011111"]),
        ("{EABEA608-8B56-4730-B1A1-7983A2C64F75}\n", {}, ["eabea6088b564730b1a17983a2c64f75"]),
        ("1a.2b.3c.4d\n10.11.12.13\n", {}, ["1a2b3c4d", "10111213"]),
        (">first\nACGT\nAC\n>second\nacgtuu\n", {"codec": "dna"}, ["ACGTAC", "ACGTTT"]),
        ("@first\nACGT\n+\n#III\n@second\nTTTT\n+\n@III\n", {"codec": "dna"}, ["ACGT", "TTTT"]),
        (C_ARRAY, {}, ["000027c8", "000031b6"]),
        (C_ARRAY, {"width": 4}, ["27c8", "31b6"]),
        (MIF, {"codec": "bits"}, ["00001010", "00000011"]),
        ("12UL\n7.0\n", {"codec": "decimal"}, ["12", "7"]),
        ("1a = 3\n2b = 0x10\n", {"arch": "exact"}, ["1a=3", "2b=16"]),
        (MAC_VLAN, {"column": "1"}, MACS),
        (MAC_VLAN, {"column": "1", "value": "2"}, [f"{MACS[0]}=10", f"{MACS[1]}=20"]),
        (ETHERS, {"column": "1"}, MACS),
        (ETHERS, {"column": "2", "codec": "ip"}, ["192.0.2.11", "192.0.2.12"]),
        (OUI_CSV, {"column": "Assignment"}, ["02005e", "02005f"]),
        (OUI_CSV * 2, {"column": "assignment"}, ["02005e", "02005f"] * 2),
        (
            'Keys,,\n\nk,x,v\n1a,,1\n,,\n2b,"a\n3c,",0x10\n3d,#3,7.0\n',
            {"column": "k", "value": "v"},
            ["1a=1", "2b=16", "3d=7"],
        ),
        ("# k,v\n1a,1.700e+01\n", {"column": "k", "value": "v"}, ["1a=17"]),
        ("#\n" * 300 + "#k\tv\n1a\t2\n", {"column": "#k", "value": "v"}, ["1a=2"]),
        ("| k | v |\n|---|---|\n| 1a | 2 |\n", {"column": "k", "value": "v"}, ["1a=2"]),
        ("price;key\n1,5;1a\n2,5;2b\n", {"column": "key"}, ["1a", "2b"]),
        ("Clé;x\n1a;2\n".encode("cp1252"), {"column": "Clé"}, ["1a"]),
        ("mac\n00 1b 63\n00 1b 64\n", {"column": "mac"}, ["001b63", "001b64"]),
        (
            "127.0.0.1\tme\n10.0.0.1   a b # c\n10.0.0.2\td\n",
            {"column": "1", "codec": "ip"},
            ["127.0.0.1", "10.0.0.1", "10.0.0.2"],
        ),
        (
            "  Mac Address Table\n-----\nVlan  Mac Address  Port\n 1  0200.5e10.0001  7\n10  0200.5e10.0002  8\n",
            {"column": "Mac Address", "value": "Port"},
            [f"{MACS[0]}=7", f"{MACS[1]}=8"],
        ),
    ],
)
def test_keys_are_read_without_a_warning(read, text, options, keys):
    assert read(text, **options) == (keys, "")


@pytest.mark.parametrize(
    ("text", "options", "keys", "warning"),
    [
        ("1a2b3c4d 5e6f7081\n", {}, ["1a2b3c4d5e6f7081"], "read as one key of 16 digits"),
        ("{0x2, 0x00, 0x5e},\n", {}, ["02005e"], "read as one key of 6 digits"),
        ("02:00:5e.10\n", {}, ["02005e10"], "separators of several kinds"),
        ("1 2 3\t10\n", {"codec": "numbers"}, ["1 2 3 10"], "separators of several kinds"),
        (UNPADDED, {"width": 8}, ["1a2b3c4d", "5e6f7081", "0a3b4c5d"], "keys:3: '0xa3b4c5d' was filled up"),
        ("1a2b\n2b\n", {"width": 4}, ["1a2b", "002b"], "leading zeros"),
        ("Title\nde\n001b63\n", {"width": 6, "skip": True}, ["001b63"], "Skipped 2 invalid lines"),
        ("0,1,2,3\n3,7,0,15\n", {"codec": "numbers"}, ["0 1 2 3", "3 7 0 15"], "looks like a header"),
        ("plate\nAB12\n", {"codec": "text"}, ["plate", "ab12"], "looks like a header"),
        ("iata,city\nLHR,London\n", {"codec": "letters", "column": "1"}, ["iata", "lhr"], "looks like a header"),
        ("plate,owner\nAB12,Ann\n", {"codec": "text", "column": "1"}, ["ab12"], "taken for the header"),
        ("0,3,7\n1,4,4\n2,9,9\n", {"codec": "numbers"}, ["0 3 7", "1 4 4", "2 9 9"], "--column 2-3 drops it"),
        ("Polish\npolish\n", {"codec": "letters"}, ["polish"] * 2, "the same key as 'Polish'"),
        (OUI_CSV, {"column": "2"}, ["02005e", "02005f"], "keys:1 was taken for the header"),
        (
            "Cars\nplate,year\nAB12,2001\n",
            {"codec": "text", "column": "1"},
            ["ab12"],
            "keys:2 was taken for the header",
        ),
        (",0,1\n0,3,7\n1,4,4\n", {"codec": "numbers", "column": "2-3"}, ["3 7", "4 4"], "taken for the header"),
        ("k,v\n1a,2\n,3\n", {"column": "k"}, ["1a"], "have no key: 1, starting at line 3"),
        ("n,k\n#1,1a\n2,2b\n", {"column": "k"}, ["2b"], "start with #: 1, starting at line 2"),
        (OUI_TXT, {"column": "1", "skip": True, "width": 6}, ["02005e"] * 2 + ["02005f"] * 2, "Skipped 4"),
    ],
)
def test_a_reading_that_may_not_be_meant_is_reported(read, text, options, keys, warning):
    found, warnings = read(text, **options)
    assert found == keys and warning in warnings


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        *((text, {"codec": codec}, ":1: .*--codec ip$") for text in (IPV4, IPV6) for codec in ("hex", "numbers")),
        (IPV4, {"skip": True}, "--codec ip"),
        ("10.11.12.13\n10.11.12.14\n", {}, "--codec ip"),
        ("fe80:0:0:0:1:2:3:4\n", {}, "--codec ip"),
        (IPV4 + IPV6, {"codec": "ip"}, ":5: .*one family"),
        ("192.0.2.0/24\n198.51.100.7/32\n", {"codec": "ip"}, ":1: .*only a probe may be a prefix"),
        *((text, {}, "a spreadsheet has made numbers") for text in ("123456.0", "1.23457E+11", "12.00\n13.00")),
        *((text, {}, ":1: .*2 columns.*--column") for text in (MAC_VLAN, ETHERS, "1a2b,0010\n", "1a2b3c 10\n")),
        ("1-234\n12-34\n", {}, ":2: .*two keys could read as one"),
        ("-1234\n1234\n", {}, ":1: .*separator without digits"),
        ("1a2b\n/* open\n3c4d\n", {}, ":2: "),
        (OUI_TXT, {"skip": True}, "6 of its 8 lines are no keys.*--width or --clusters"),
        (OUI_CSV, {}, "'Registry', 'Assignment', 'Organization Name'.*--column"),
        (UNPADDED, {}, ":3: .*--width 8"),
        (C_ARRAY, {"width": 3}, ":3: expected 3 hex digits, found 8"),
        (C_ARRAY * 2, {}, "several arrays"),
        (MIF.removesuffix("END;\n"), {"codec": "bits"}, "has no end"),
        (":020000001A2BB9\n:00000001FF\n", {}, "is Intel HEX"),
        ("7\nTotal\n", {"codec": "decimal"}, ":2: 'Total' is no whole number"),
        ("007\n7\n", {"codec": "decimal"}, ":2: .*would be one key"),
        ("ab,c\na,bc\n", {"codec": "letters", "column": "1,2"}, ":2: .*would be one key"),
        ("cat\ncat's\ndog\ndog's\nzoo\n", {"codec": "numbers"}, "--codec letters$"),
        (GUIDES, {"codec": "dna"}, "give --column 2$"),
        (GUIDES, {"codec": "dna", "column": "1"}, "give --column 2 instead$"),
        ("N-1,737 800\nN-2,737 900\n", {"codec": "numbers"}, "choose with --column$"),
        (
            '"k" "v"\n"ab" "1a" 5\n"cd" "2b" 6\n',
            {"column": "k", "value": "v"},
            "give --column 2 --value-column 3 instead$",
        ),
        ("k\tv\n1\t1a\t5\n2\t2b\t6\n", {"column": "k"}, "a cell more than its header.*give --column 2 instead$"),
        ("1a2b\n02b\n", {"width": 4}, ":2: expected 4 hex digits, found 3"),
        *(
            (text, {"codec": "numbers"}, "decimal commas or thousands")
            for text in ("0,5;1,5\n2,5;3,5\n", "1,000 2,500\n3,000 4,200\n", "1,000\n2,500\n", "1 000;2 500\n")
        ),
        ('"0,5","1,5"\n', {"codec": "numbers"}, "beside another cell"),
        *((PLATES, {"codec": codec}, "--codec text$") for codec in ("hex", "numbers", "letters")),
        (BITS, {"codec": "numbers"}, "--codec bits$"),
        ("ACGT\nTTGA\n", {}, "--codec dna$"),
        ("XY-12\nZZ/13\n", {"codec": "text"}, "--alphabet 0123456789abcdefghijklmnopqrstuvwxyz-/$"),
        ("ACGT\nACGN\n", {"codec": "dna"}, ":2: .*erased part"),
        ("@first\nACGT\n+\nIIII\n@second\nTTTT\n", {"codec": "dna"}, ":5: "),
        ("C\nC#\n", {"codec": "letters"}, ":2: # is no character"),
        ("cat\ncat_\n", {"codec": "text"}, ":2: .*a pad"),
        (OUI_CSV, {"column": "Prefix"}, "no column 'Prefix', but the columns 'Registry'"),
        (OUI_CSV, {"column": "4"}, "no column '4'"),
        (OUI_CSV, {"column": "Assignment", "value": "Port"}, "no column 'Port'.*--value-column"),
        (OUI_CSV, {"column": "2", "value": "3", "arch": "II"}, "needs --arch exact"),
        ("k,k\n1a,2b\n", {"column": "k"}, "'k' is 2 columns"),
        ("k,x\n#N/A,1\n1a,2\n", {"column": "k"}, ":2: '#'"),
        ("k,v\nrow,1a,2\n", {"column": "k"}, ":2: the row has 3 cells and the header 2"),
        ("k x v\n1a 5 2\n2b 3\n3c 4 4\n", {"column": "k", "value": "x"}, ":3: the row has 2 cells"),
        ('k,x\n1a,"open\n2b,"b, c"\n', {"column": "k", "skip": True}, ":2: a quote opens here"),
        *(
            (f"k;v\n1a;{value}\n", {"column": "k", "value": "v"}, ":2: the value")
            for value in ("", "-1", "1,5", "1.000", "1.23457E+09", 2**32)
        ),
        ("k;v\n1a;16\n", {"column": "k", "value": "v", "value_bits": 4}, "needs 5 bits.*--value-bits"),
    ],
)
def test_what_could_be_misread_is_refused_with_its_remedy(read, text, options, cause):
    with pytest.raises(InputError, match=cause) as error:
        read(text, **options)
    assert "\n" not in str(error.value)


@given(
    st.sampled_from([":", "-", ".", " ", "\t", ","]),
    st.sampled_from(["", "0x"]),
    st.lists(st.sampled_from([1, 0x11, 0x111]), min_size=2, max_size=8),
    st.randoms(),
)
def test_groups_of_hex_digits_in_another_order_are_another_key_or_refused(read, separator, prefix, groups, rng):
    keys = sorted({tuple(rng.sample(groups, len(groups))) for _ in range(4)})
    with suppress(InputError):
        found, _ = read("".join(separator.join(f"{prefix}{group:x}" for group in key) + "\n" for key in keys))
        assert len(set(found)) == len(keys)


@given(
    st.dictionaries(st.binary(min_size=3, max_size=3), st.integers(1, 2**32 - 1), min_size=1, max_size=6),
    st.permutations(["key", "note", "value"]),
    st.sampled_from(",;\t|"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\r\n", "\n", "\r"]),
    st.sampled_from([str.lower, str.upper]),
    st.data(),
)
def test_a_table_reads_alike_however_it_is_saved(read, rows, order, separator, quoting, encoding, end, case, data):
    text = io.StringIO()
    writer = csv.DictWriter(text, order, delimiter=separator, quoting=quoting, lineterminator="\r\n")
    writer.writerows([{order[0]: "A title"}, {}][: data.draw(st.integers(0, 2))])
    writer.writeheader()
    for key, value in rows.items():
        writer.writerow({"key": key.hex(":"), "value": value, "note": data.draw(st.text('a1 é,;"\n', max_size=6))})
    content = case(text.getvalue()).replace("\r\n", end).encode(encoding)
    assert read(content, column="key", value="value")[0] == [f"{key.hex()}={value}" for key, value in rows.items()]


@pytest.mark.parametrize(
    ("settings", "text", "probes"),
    [
        ({"codec": "hex", "width": 6}, "2:??:5e\n0x5e\n", ["02??5e", "00005e"]),
        ({"codec": "ip"}, "192.0.2.0/24\n10.?.0.1\n", ["192.0.2.?", "10.?.0.1"]),
        ({"codec": "dna", "width": 4}, "@read\nACNT\n+\nII#I\n", ["ACNT"]),
        ({"codec": "letters"}, "c?t\ncat_?\n", ["c?t", "cat_?"]),
    ],
)
def test_probes_are_read_as_keys_are(tmp_path, settings, text, probes):
    (tmp_path / "probes").write_text(text)
    codec = select(settings)
    assert [codec.format(*probe) for probe in read_probes(tmp_path / "probes", codec)] == probes


@pytest.mark.parametrize(
    ("text", "cause"), [("2:?:5e", r"write \?\? for the byte"), ("5e", "found 2"), ("1a2b 10", "columns")]
)
def test_a_doubtful_probe_is_refused(tmp_path, text, cause):
    (tmp_path / "probes").write_text(text)
    with pytest.raises(InputError, match=f"probes:1: .*{cause}"):
        read_probes(tmp_path / "probes", select({"codec": "hex", "width": 6}))
