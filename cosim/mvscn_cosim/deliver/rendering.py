"""Filling in the Jinja templates of templates/."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from mvscn.formats.settings import spell_setting
from mvscn.version import VERSION
from mvscn.wire.protocol import WORD, split


def _c_word(number: int) -> str:
    return f"0x{number % 2**WORD:08X}u"


def _c_words(number: int, count: int) -> str:
    """Return a number as the initialisers of a C array, its lowest word first."""
    return ", ".join(map(_c_word, reversed(split(number, WORD, count))))


# None of the files is HTML, so nothing is escaped. A value is only ever inserted, never read as a template.
_ENVIRONMENT = Environment(
    loader=PackageLoader(__package__),
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_ENVIRONMENT.filters.update(
    word=_c_word,
    words=_c_words,
    sized=lambda number, bits: f"{bits}'h{number:x}",  # a Verilog constant
    plain=lambda markdown: markdown.replace("`", "").replace("2³²", "2^32"),  # for a comment in C
    thousands="{:,}".format,
    setting=spell_setting,
)


def render(template: str, **values: object) -> str:
    return _ENVIRONMENT.get_template(template).render(values, version=VERSION)
