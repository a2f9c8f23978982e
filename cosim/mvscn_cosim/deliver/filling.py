"""Filling in the files of templates/, where `{{key}}` stands for a value."""

import re
from importlib.resources import files

from mvscn.version import VERSION


def fill(template: str, **values: object) -> str:
    text = (files(__package__) / "templates" / template).read_text(encoding="utf-8")
    values["version"] = VERSION
    return re.sub(r"\{\{(\w+)\}\}", lambda key: str(values[key[1]]), text)
