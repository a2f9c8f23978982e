"""Filling in the files of templates/, where `{{key}}` stands for a value.

What lies between `{{if key}}` and `{{end}}` is kept only if that value is true. A mark alone on a line takes it along.
"""

import re
from importlib.resources import files

from mvscn.version import VERSION


def fill(template: str, **values: object) -> str:
    text = (files(__package__) / "templates" / template).read_text(encoding="utf-8")
    values["version"] = VERSION
    text = re.sub(r"(?m)^(\{\{(?:if \w+|end)\}\})\n", r"\1", text)
    text = re.sub(r"(?s)\{\{if (\w+)\}\}(.*?)\{\{end\}\}", lambda part: part[2] if values[part[1]] else "", text)
    return re.sub(r"\{\{(\w+)\}\}", lambda key: str(values[key[1]]), text)
