"""The formats that a file is known by, each with its mark and with its reader or its refusal."""

import re
from collections.abc import Callable
from typing import NamedTuple

from mvscn.formats import documents, memory_files, sequences, source_arrays
from mvscn.formats.codecs import Bits, Codec
from mvscn.formats.key_text import Parts
from mvscn.formats.lines import blanked
from mvscn.formats.refusals import ReadError

Reader = Callable[[str, type[Codec]], Parts]

HEAD = 2**18  # characters at the start of a file, in which marks are looked for
_FIRST = r"\A(?:\s|[#;].*\n)*"  # up to the first line that is no comment
_NO_KEY_ENDS = "it does not say where a key ends; save the words as MIF, COE or $readmemh, or the keys one a line"
_SAVE = "save the keys as a list or a CSV file"


class Format(NamedTuple):
    name: str
    mark: Callable[[str], object]  # looks at the head of a file
    read: Reader
    may_be_table: bool = False  # a table can have the same mark, so --column overrules it
    may_be_list: bool = False  # so can a list of words, so a codec for words overrules it


def _mark(pattern: str, comments: str = "") -> Callable[[str], object]:
    return lambda head: re.search(pattern, blanked(head, comments) if comments else head, re.IGNORECASE | re.MULTILINE)


def _for_any_codec(read: Callable[[str], Parts]) -> Reader:
    return lambda text, _: read(text)


def _refusal(cause: str) -> Reader:
    def refuse(_text: str, _kind: type[Codec]) -> Parts:
        raise ReadError(cause)

    return refuse


def _is_s_record(head: str) -> bool:
    """A serial number may look like one, but has no byte count and checksum."""
    record = re.match(rf"{_FIRST}S[0-3]((?:[0-9A-Fa-f]{{2}})+)\s", head + "\n")
    octets = bytes.fromhex(record[1]) if record else b""
    return len(octets) > 3 and octets[0] == len(octets) - 1 and sum(octets) % 256 == 255


_READMEM = Format(
    "a $readmemh or $readmemb file",
    _mark(r"^[ \t]*@[0-9][0-9a-f_]*[ \t]*$", memory_files.READMEM_COMMENTS),
    lambda text, kind: memory_files.read_readmem(text, binary=kind is Bits),
)
_LIKE_READMEM = _READMEM._replace(
    mark=_mark(r"^[ \t]*@[0-9a-f_]+(?!\S)", memory_files.READMEM_COMMENTS), may_be_table=True, may_be_list=True
)
FORMATS = (
    Format(
        "FASTQ",
        _mark(rf"{_FIRST}@(?:.*\n[A-Z?.\s]*^[ \t]*\+|(?![0-9a-f_]+\s).*\n[ACGTUN]{{8,}}$)"),
        _for_any_codec(sequences.read_fastq),
    ),
    Format("FASTA", _mark(rf"{_FIRST}>.*\n(?:\s|[>;].*\n)*\^?[A-Z?]"), _for_any_codec(sequences.read_fasta)),
    Format("Intel HEX", _mark(rf"{_FIRST}:[0-9A-F]{{6}}0[0-5](?:[0-9A-F]{{2}})+[ \t]*$"), _refusal(_NO_KEY_ENDS)),
    Format("Motorola S-records", _is_s_record, _refusal(_NO_KEY_ENDS)),
    Format("a Logisim image of bytes", _mark(rf"{_FIRST}v3\.0 hex bytes"), _refusal(_NO_KEY_ENDS)),
    Format(
        "a Logisim image", _mark(rf"{_FIRST}v(?:2\.0 raw|3\.0 hex words)"), _for_any_codec(memory_files.read_logisim)
    ),
    Format(
        "a Lattice MEM file",
        _mark(r"^[ \t]*#[ \t]*Format[ \t]*=[ \t]*(?:AddrHex|Hex|Bin)[ \t]*$"),
        _for_any_codec(memory_files.read_lattice),
    ),
    Format(
        "Xilinx COE",
        _mark(r"(?:^|;)[ \t]*(?:memory_initialization_(?:radix|vector)\b|coefdata\s*=)"),
        _for_any_codec(memory_files.read_coe),
    ),
    Format(
        "Intel MIF",
        _mark(r"(?:^|;)[ \t]*(?:(?:address|data)_radix\s*=|content\s+begin\b[\w\s\[\].]+:)", memory_files.MIF_COMMENTS),
        _for_any_codec(memory_files.read_mif),
    ),
    Format("XML or HTML", _mark(r"\A\s*<(?:\?xml|!doctype|html|table|opencv_storage)\b"), _refusal(_SAVE)),
    Format("rich text", _mark(r"\A\{\\rtf"), _refusal(_SAVE)),
    Format("JSON", _mark(r'\A\s*(?:\[\s*)?\{\s*"[^"\n]*"\s*:', r"^[ \t]*//.*"), documents.read_json),
    Format(
        "YAML",
        _mark(rf"{_FIRST}(?:%YAML|nmarkers:|---\s+(?:- |[\w.-]+:\s)|(?:[\w.-]+:(?: .*)?\n\s*){{0,20}}- \S)"),
        documents.read_yaml,
        may_be_table=True,
    ),
    Format("an array in source code", _mark(source_arrays.OPENING, source_arrays.COMMENTS), source_arrays.read_array),
    Format(
        "Verilog or VHDL",
        _mark(r"^[ \t]*(?:module\s+\w+\s*[#(;]|\w+\[\w+\]\s*<?=.*;|library\s+ieee|constant\s+\w+\s*:)"),
        _refusal("save the words as a $readmemh file, or the keys one a line"),
        may_be_table=True,
    ),
    _READMEM,
    _LIKE_READMEM,
    Format(
        "a hex dump",
        _mark(rf"{_FIRST}(?:(?:0x)?0+:(?:[ \t]+(?:0x)?[0-9a-f]{{2,}}\b){{2}}|0{{6,}}(?:[ \t]+[0-9a-f]{{2,4}}\b){{2}})"),
        _refusal(_NO_KEY_ENDS),
        may_be_table=True,
    ),
)


def format_of(name: str, text: str) -> Format | None:
    """Return the format whose mark a file has. `$readmemh` has two more: a late address, and the file's name."""
    head = text[:HEAD]
    if found := next((each for each in FORMATS if each.mark(head)), None):
        return found
    if len(text) > HEAD and "@" in text and _LIKE_READMEM.mark(text):
        return _LIKE_READMEM
    if re.search(r"\.v?mem[hb]?(?:\.gz)?$", name, re.IGNORECASE):
        others = re.search(r"[^0-9a-fA-Fxz_:\s]|:\w*:", blanked(head, memory_files.READMEM_COMMENTS))
        return None if others else _LIKE_READMEM
    return None
