"""FASTA and FASTQ files, whose keys are the sequences. In both, a sequence may run over several lines."""

from collections.abc import Iterator
from itertools import chain

from mvscn.formats.key_text import KeyText
from mvscn.formats.lines import bare, lines_of
from mvscn.formats.refusals import ReadError

_EMPTY = "the read is empty; remove such records, as a trimmer does when given a minimum length"


def read_fasta(text: str) -> Iterator[KeyText]:
    """Adapter trimmers anchor a sequence with ^ or $. If every sequence has the same anchor, it is dropped."""
    records = list(_fasta_records(text))
    sequences = [record.text for record in records if record.text]
    start = "^" if all(sequence.startswith("^") for sequence in sequences) else ""
    end = "$" if all(sequence.endswith("$") for sequence in sequences) else ""
    for record in records:
        yield record._replace(text=record.text.removeprefix(start).removesuffix(end)) if start or end else record


def _fasta_records(text: str) -> Iterator[KeyText]:
    title = 0  # the line of the record's name
    parts: list[str] = []
    for number, line in chain(lines_of(text), [(0, ">")]):
        if (part := bare(line)).startswith(">"):
            if parts:
                yield KeyText(title + 1, "".join(parts))
            elif title:
                yield KeyText(title, "", fault="the FASTA record is empty; give it a sequence, or remove it")
            title = number
            parts = []
        elif part and not part.startswith(";"):
            parts.append(part)


def read_fastq(text: str) -> Iterator[KeyText]:
    """A line of qualities may begin with any character, so only their count tells where a record ends."""
    lines = lines_of(text)
    for start, title in lines:
        if not title.lstrip().startswith("@"):
            if bare(title):
                raise ReadError("a record begins without @; expected @name, bases, + and qualities", line=start)
            continue
        bases = ""
        for _, line in lines:
            if (part := line.strip()).startswith(("+", "@")):
                break
            bases += part
        else:
            part = ""
        if not part.startswith("+"):
            raise ReadError("the record has no + line; expected @name, bases, + and qualities", line=start)
        qualities = 0
        while qualities < len(bases) and (following := next(lines, None)):
            qualities += len(following[1].strip())
        if qualities != len(bases):
            raise ReadError(f"the record is cut short or damaged; expected {len(bases)} qualities", line=start)
        yield KeyText(start + 1, bases, fault="" if bases else _EMPTY)
