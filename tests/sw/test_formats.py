"""Files with a format of their own, as real tools write them: each is read by its rules, or refused by its name."""

import json
import random
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mvscn import InputError
from mvscn.formats.columns import Columns
from mvscn.formats.messages import read_entries, read_messages

QUARTUS = """-- Copyright (C) 2020. The content begin below
% a comment
of two lines %
WIDTH=12;
DEPTH=256;
ADDRESS_RADIX=UNS;
DATA_RADIX=DEC;
CONTENT
BEGIN
\t0    :   -1;
\t10 : 5 6;
\t[1..4]  :   9 10;
\t[12..255] : 0;
END;
"""
SMALL_MIF = "WIDTH=8;DEPTH=4;CONTENT BEGIN {} END;\n"
COE = "memory_initialization_radix=16;\nmemory_initialization_vector=\n"
NEVER_ADVISED = re.compile("--alphabet|--column(?!$)|--skip-invalid")


@pytest.fixture
def read(tmp_path):
    """Return each key as it is printed, with its row or address, and the warnings."""

    def read(text, codec="hex", name="keys", column=None, skip=False, **settings):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        warnings = []
        settings = {"codec": codec, "arch": "exact", **settings}
        columns = column and Columns(column)
        found = read_messages(tmp_path / name, settings, skip, columns, warnings.append, value_row=True)
        return {found.codec.format(key): found.payloads.get(key, 0) for key in found.values}, "\n".join(warnings)

    return read


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (QUARTUS, {}, {"fff": 0, "009": 3, "00a": 4, "005": 10, "006": 11}),
        ("WIDTH=8;DEPTH=32;ADDRESS_RADIX=BIN;DATA_RADIX=OCT;CONTENT BEGIN [0..11111]:0; 101:377; END;", {}, {"ff": 5}),
        ("WIDTH=8;DEPTH=4294967296;CONTENT BEGIN 0:1; 1:2; [1..FFFFFFFF]:0; END;", {}, {"01": 0}),
        (f"; a sample\n{COE}1a2b 3c4d,\n; more\n5e;  ; last\n", {}, {"1a2b": 0, "3c4d": 1, "005e": 2}),
        (f"{COE}1a2b\n; the end\n", {}, {"1a2b": 0}),
        ("radix=10;\ncoefdata=-3,20;", {"codec": "decimal", "width": 8}, {"253": 0, "20": 1}),
        ("// memory\n @0 1a2b 3c4d\n @10 5e xxxx\n@1 7777\n", {}, {"1a2b": 0, "7777": 1, "005e": 16}),
        ("@0\n0101_1100 11\n", {"codec": "bits"}, {"01011100": 0, "00000011": 1}),
        ("@0\n1a\n", {"codec": "bits"}, {"00011010": 0}),
        ("1a2b\n" + "// a long comment\n" * 20_000 + "@7 3c4d 5e\n", {}, {"1a2b": 0, "3c4d": 7, "005e": 8}),
        ("1a2b 3c4d\n", {"name": "rom.mem"}, {"1a2b": 0, "3c4d": 1}),
        ("3 7 0\n", {"name": "list.mem", "codec": "numbers"}, {"3 7 0": 0}),
        ("v2.0 raw\n1a 4*0 2*ff 5\n", {}, {"1a": 0, "ff": 6, "05": 7}),
        ("#Format=Bin\n#Depth=4\n#Width=6\n#Data\n010101\n111\n", {"codec": "bits"}, {"010101": 0, "000111": 1}),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_memory_file_gives_what_the_memory_holds_by_address(read, text, options, words):
    assert read(text, **options)[0] == words


@pytest.mark.parametrize(
    ("text", "codec", "keys"),
    [
        (
            "const uint8_t u[][4] PROGMEM = {{0x04,0xA2,0x3,0x11}, /* a */\n {4,0,010,0b11}};",
            "hex",
            "04a20311 04000803",
        ),
        ("static const uint16_t k[][2] = {{1,2},{0x300,4}};", "hex", "00010002 03000004"),
        ("std::array<uint32_t, 2> k = {{0x1a2b'3c4d, 0x5u}};", "hex", "1a2b3c4d 00000005"),
        ("uint32_t k[] {0x1a, 0x2b};", "hex", "1a 2b"),
        ("long[] codes = new long[]{0x1aL, 0x2bL};", "hex", "1a 2b"),
        ("const K: [u32; 2] = [0x1a_u32, 0x2b];", "hex", "1a 2b"),
        ("logic [15:0] rom [0:1] = '{16'h1a2b, 16'h3c4d};", "hex", "1a2b 3c4d"),
        ("KEYS = [\n  0x1a2b, # if any\n  0x3c4d,\n]\n", "hex", "1a2b 3c4d"),
        ("barcodes = ['ACGT', 'TTGA']", "dna", "ACGT TTGA"),
        ("byte a[][4] = {{192,168,0,1},{10,0,0,2}};", "ip", "192.168.0.1 10.0.0.2"),
        ("int a[2][4] = {{0,1,1,0},{1,1,1,0}};", "bits", "0110 1110"),
        ('["1a:2b", "3c:4d"]', "hex", "1a2b 3c4d"),
        ('[{"seq": "ACGT"}, {"seq": "TTGA"}]', "dna", "ACGT TTGA"),
        ('{"nmarkers": 2, "markersize": 2, "marker_1": "0110", "marker_0": "1110"}', "bits", "1110 0110"),
        ('barcodes:\n  - ACGT\n  - "TTGA" # second\n', "dna", "ACGT TTGA"),
        (";old comment\n>a first\nACGT\nAC\n\n>b\nACGTTT\n", "dna", "ACGTAC ACGTTT"),
        ('```json\n// exported\n{"keys": ["1a", "2b"]}\n```\n', "hex", "1a 2b"),
        ("1.234000e+03\n7\n", "decimal", "1234 7"),
        # These only look like a format.
        ("[2001:db8::1]\n[2001:db8::2]\n", "ip", "2001:db8::1 2001:db8::2"),
        ("S1234567890\nS1234567891\n", "text", "s1234567890 s1234567891"),
        ("content\nbegin\nend\n", "letters", "content begin end"),
        ("'0012ab\n'd12345\nffffff\n", "hex", "0012ab d12345 ffffff"),
        (' ="0012" \n"=""00ab"""\n', "hex", "0012 00ab"),
    ],
)
def test_keys_are_read_in_order_and_without_a_warning(read, text, codec, keys):
    assert read(text, codec) == ({key: row for row, key in enumerate(keys.split())}, "")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (SMALL_MIF.format("0:1;\n0:2;"), "words that a later line overwrites: 1, starting at line 1"),
        (SMALL_MIF.format("\n[0..2]:0;\n3:2;"), "ranges of zeros below its last word.*: 1, starting at line 2"),
        ("@0\n1a\nxx\n", "words that are all x: 1, starting at line 3"),
        ('int k[] = {0x1a};\nchar *names[] = {"a // b"};', "arrays that hold no numbers: 1, starting at line 2"),
        ('{"keys": ["1a"],\n"spare": "2b"}', "values outside its list: 1, starting at line 2"),
        ("mac_t k[] = {{0x02, 0, 94}};", "was read as one key of 6 digits$"),
    ],
)
def test_what_may_be_a_key_is_never_left_out_silently(read, text, warning):
    assert re.search(warning, read(text)[1])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SMALL_MIF.format("4:1;"), "Intel MIF: an address lies beyond"),
        (SMALL_MIF.format("0:1FF;"), "Intel MIF: '1FF' does not fit"),
        (SMALL_MIF.format("0:1F\n1:22"), "Intel MIF: .* is no row"),
        (SMALL_MIF.format("[3..0]:1;"), "Intel MIF: the range is empty"),
        (SMALL_MIF.format("0:1F;") * 2, ":2: the file is Intel MIF: .* stands outside the list"),
        ("WIDTH=8;CONTENT BEGIN [0..FFFFFFF]:1; END;", "Intel MIF: its ranges stand for over"),
        ("WIDTH=8;\nDATA_RADIX=HEX;\n", "Intel MIF: its list of words has no end"),
        (f"{COE}1a2b;\n3c4d;\n", ":4: the file is Xilinx COE: '3c4d;' stands outside"),
        (f"{COE}1a2b;\n{COE}3c4d;\n", "Xilinx COE: it has several lists"),
        ("@F000\n31 40\nq\n", r":3: the file is a \$readmemh .*'q' is no word"),
        (":020000040000FA\n", "Intel HEX"),
        ("S00F000068656C6C6F202020202000003C\nS9030000FC\n", "Motorola S-records"),
        ("v3.0 hex bytes plain big-endian\n1a2b\n", "Logisim image of bytes"),
        ("00000000: 1a2b 3c4d  .+<M\n00000004: 5e6f 7081  ^op.\n", "hex dump"),
        ("00000000  1a 2b 3c 4d  |.+<M|\n*\n00000010\n", "hex dump"),
        ("struct e t[] = {{0x1a2b3c4d, 5}, {0x11111111, 6}};", "array in source code: .*may be records"),
        ("struct e t[] = {{{1, 2}, 5}};", "array in source code: '{' is out of place"),
        ("byte t[][3] = {{1, 2, 3}, {1, 2}};", "array in source code: its rows differ in length"),
        ("int k[] = {0x1a,\n0x2b 0x3c};", ":2: .*'0x3c' is out of place"),
        ("int k[] = {0x1a, KEY};", "'KEY' is no whole number"),
        ("int k[] = {0x1a, 0x2b,", "array in source code: its list of items has no end"),
        ("[1, 2]\n[3, 4]\n", ":2: .*more text follows"),
        ("module rom(input a);\n0: d = 16'h1a2b;\nendmodule\n", "Verilog or VHDL"),
        ('constant ROM : rom_t := (\n x"1a2b",\n x"3c4d");\n', "Verilog or VHDL"),
        ('[{"tag": "1a", "port": 1}]', "JSON: it has several lists, such as 'tag', 'port'"),
        ('{"10": 1, "11": 2}', "JSON: it has no list"),
        ('{"tag": "1a"}\n{"tag": "2b"}\n', ":2: the file is JSON: extra data"),
        ('{"a": ' + "[" * 5000, "JSON"),
        ("---\ntags:\n  - name: a\n    id: 1a\n", ":3: the file is YAML"),
        ('%YAML:1.0\nnmarkers: 3\nmarker_0: "01"\nmarker_1: "11"\n', "YAML: it has 2 markers, but nmarkers is '3'"),
        ('<?xml version="1.0"?>\n<a>1a</a>\n', "XML"),
        ("@a\nACCA\n+\nIIII\n@b\n", r":5: the file is FASTQ: the record has no \+ line"),
        ("@a\nACCA\n+a\nIIIII\n", "FASTQ: the record is cut short or damaged"),
    ],
    ids=lambda value: value[:30],
)
def test_a_file_that_breaks_its_format_is_refused_by_name_even_when_skipping(read, text, cause):
    with pytest.raises(InputError, match=cause) as error:
        read(text, skip=True)
    assert not NEVER_ADVISED.search(str(error.value)) and "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("text", "codec", "entries"),
    [
        ("10.0.0.0 255.0.0.0\n10.1.0.0/255.255.0.0\n10.2.*.*\n", "ip", ["10.0.0.0/8", "10.1.0.0/16", "10.2.0.0/16"]),
        (
            "00:1B:C5:00:10:00/36\n00-1B-C6-xx-xx-xx\n00:1B:C7:*:*:01\n",
            "hex",
            ["001bc5001???", "001bc6??????", "001bc7????01"],
        ),
        ("10**\n1x?1\n", "bits", ["10??", "1??1"]),
        ("@0\n1axx 2b\n", "hex", ["1a??", "002b"]),
    ],
)
def test_masks_are_read_as_other_tools_write_them(tmp_path, text, codec, entries):
    (tmp_path / "keys").write_text(text)
    codec, found = read_entries(tmp_path / "keys", {"codec": codec})
    assert [codec.format_entry(entry.key, entry.mask) for entry in found] == entries


def mif(words, rng):
    """Write a memory's words in any order, over a fill and over words that do not last."""
    radix, spec = rng.choice([("HEX", "X"), ("UNS", "d"), ("OCT", "o"), ("BIN", "b")])
    rows = [f"{address:{spec}} : {word:{spec}};" for address, word in enumerate(words)]
    early = [f"[0..{len(words) - 1:{spec}}] : {rng.getrandbits(9):{spec}};", "0 : 1; -- 1 : 1;"]
    head = f"WIDTH = 24; % END %\nADDRESS_RADIX = {radix};\nDATA_RADIX = {radix};\nCONTENT BEGIN"
    return "\n".join([head, *early, *rng.sample(rows, len(rows)), "END;"])


def joined(texts, separators, rng):
    return "".join(rng.choice(separators) * bool(place) + text for place, text in enumerate(texts))


def digits(words):
    return [f"{word:06x}" for word in words]


WRITERS = {
    "MIF": mif,
    "COE": lambda words, rng: f"; 1a\n{COE}{joined(digits(words), [',', ' ', f',{chr(10)}; 2b{chr(10)}'], rng)};",
    "$readmemh": lambda words, rng: "@0\nff\n@0 " + joined(digits(words), [" ", "\n", " /* 1a\n */ ", "//2b\n"], rng),
    "Lattice": lambda words, _: "#Format=AddrHex\n#Width=24\n" + "".join(f"{n:X}:{w:X}\n" for n, w in enumerate(words)),
    "Logisim": lambda words, rng: "v3.0 hex words plain\n" + joined(digits(words), [" ", " # 1a\n"], rng),
    "C": lambda words, rng: (
        "int k[] = {0x" + joined(digits(words), [",0x", "UL, // 1a,\n0x", ", /* } */ 0X"], rng) + "};"
    ),
    "C bytes": lambda words, _: f"byte k[][3] = {[list(word.to_bytes(3, 'big')) for word in words]};",
    "JSON": lambda words, rng: json.dumps({"keys": digits(words)}, indent=rng.choice([None, 2])),
    "YAML": lambda words, rng: "keys:\n- " + joined(digits(words), ["\n- ", " # 1a\n\n- "], rng),
    "FASTA": lambda words, _: "".join(f">{word}\n{word[:3]}\n{word[3:]}\n" for word in digits(words)),
    "FASTQ": lambda words, _: "".join(f"@r\n{word[:2]}\n{word[2:]}\n+\n@+#\n+@I\n" for word in digits(words)),
}


def some_words(name, rng):
    """The first has all its digits. For FASTA and FASTQ, every digit is a letter."""
    spelling = "abcdef" if name.startswith("FAST") else "0123456789abcdef"
    texts = ["fedcba", *("".join(rng.choices(spelling, k=6)) for _ in range(rng.randrange(12)))]
    return [int(text, 16) for text in dict.fromkeys(texts)]


@pytest.mark.parametrize("name", WRITERS)
@given(st.integers(0, 2**32), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]), st.sampled_from(["\n", "\r\n", "\r"]))
def test_keys_written_in_any_format_are_read_back(read, name, seed, encoding, end):
    rng = random.Random(seed)
    words = some_words(name, rng)
    content = ("\n" * rng.randrange(2) + WRITERS[name](words, rng)).replace("\n", end).encode(encoding)
    assert read(content)[0] == {key: row for row, key in enumerate(digits(words))}


@pytest.mark.parametrize("name", ["MIF", "COE", "C", "C bytes", "JSON", "FASTQ"])
@given(st.integers(0, 2**32))
def test_a_format_with_an_end_never_gives_a_wrong_key_when_it_is_cut_short(read, name, seed):
    rng = random.Random(seed)
    words = some_words(name, rng)
    text = WRITERS[name](words, rng)
    try:
        keys, _ = read(text[: rng.randrange(len(text) * 3 // 4, len(text))])
    except InputError as error:
        assert not NEVER_ADVISED.search(str(error))
    else:
        assert list(keys) == digits(words)[: len(keys)]


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("codec", ["numbers", "ip", "dna"])
def test_a_format_under_the_wrong_codec_is_never_advised_what_would_lose_keys(read, name, codec):
    rng = random.Random(1)
    words = some_words(name, rng)
    try:
        keys, _ = read(WRITERS[name](words, rng), codec)
    except InputError as error:
        assert not NEVER_ADVISED.search(str(error))
        keys, _ = read(WRITERS[name](words, rng), **error.advice.options)
    assert len(keys) == len(words)


@given(
    st.lists(st.sampled_from(["key", "key", "blank", "no key", "commented", "stray"]), max_size=12),
    st.sampled_from(",;\t"),
    st.sampled_from([("letters", "qz"), ("dna", "ACGT"), ("hex", "00ab")]),
)
def test_every_row_of_a_table_gives_a_key_or_is_counted_in_a_warning(read, kinds, separator, spelling):
    codec, start = spelling
    kinds = ["key"] * 13 + kinds
    keys = [start + f"{row:06b}".translate(str.maketrans("01", "AC")) for row in range(len(kinds))]
    forms = {"key": "n,{},x", "blank": ",,", "no key": "n,,x", "commented": "#n,{},x", "stray": "n,{}!,x"}
    rows = ["name,tag,note", *(forms[kind].format(key) for kind, key in zip(kinds, keys, strict=True))]
    found, warnings = read("\n".join(rows).replace(",", separator), codec, column="tag", skip=True)
    counted = sum(map(int, re.findall(r"(?:Skipped|:) ([0-9]+)(?:,| invalid)", warnings)))
    assert len(found) == kinds.count("key")
    assert len(found) + counted == len(kinds) - kinds.count("blank")


def test_a_row_of_totals_is_not_stored_silently(read):
    _, warning = read("name,id\nAnn,5\nBob,7\nTotal,12\n", "decimal", column="id")
    assert "keys:4: '12' looks like a header, a total or a ruler" in warning


def test_a_row_named_total_is_not_dropped_silently(read):
    with pytest.raises(InputError, match="keys:3: '1x' is no whole number"):
        read("firm,id\nAcme,5\nTotal,1x\n", "decimal", column="id")


@pytest.mark.parametrize("codec", ["numbers", "hex", "bits", "decimal", "ip"])
def test_a_number_of_5000_digits_gives_one_line(read, codec):
    forms = ["{}", "1 {}", "'h{}", "'d{}", "-{}", "1.1.1.1/{}", "1.{}e+01", "1a @ {}", "int k[] = {{{}}};"]
    forms += [
        "int k[][1] = {{{{{}}}}};",
        '{{"k": [{}]}}',
        "@0\n{}",
        "@{}\n1",
        "v2.0 raw\n{}*1",
        "radix=10;coefdata={};",
    ]
    forms += [SMALL_MIF.format("0:{};"), SMALL_MIF.format("{}:1;"), "WIDTH={};CONTENT BEGIN 0:1; END;"]
    for form in forms:
        with pytest.raises(InputError) as error:
            read(form.format("1" * 5000), codec)
        assert len(str(error.value)) < 400 and "\n" not in str(error.value)
