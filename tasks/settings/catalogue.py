"""Every setting with its default and description, for koma.toml and for the docs.

After changing a setting, run `python -m tasks.settings.catalogue docs/reference/settings.md`.
"""

import json
import sys
import textwrap
from dataclasses import dataclass
from datetime import time
from itertools import groupby
from pathlib import Path

from pydantic_core import to_jsonable_python

from tasks.settings.schema import Settings

_PREAMBLE = "# koma's settings. Each line shows its default, so any of them may be deleted."


@dataclass(frozen=True)
class Entry:
    section: str
    key: str
    # As TOML; None where the setting is unset by default.
    default: str | None
    description: str


def entries(settings: Settings | None = None) -> list[Entry]:
    found = []
    for name, section in settings or Settings():
        for key, field in type(section).model_fields.items():
            value = getattr(section, key)
            default = None if value is None else _toml(value)
            found.append(Entry(name, key, default, field.description or ""))
    return found


def commented_toml(settings: Settings | None = None) -> str:
    lines = [_PREAMBLE]
    for section, group in groupby(entries(settings), key=lambda entry: entry.section):
        lines += ["", f"[{section}]"]
        for entry in group:
            lines += [f"# {line}" for line in textwrap.wrap(entry.description, 98)]
            unset = entry.default is None
            lines.append(f"# {entry.key} =" if unset else f"{entry.key} = {entry.default}")
    return "\n".join([*lines, ""])


def markdown_tables() -> str:
    lines = []
    for section, group in groupby(entries(), key=lambda entry: entry.section):
        lines += ["", f"## [{section}]", "", "| Setting | Default | Meaning |", "|---|---|---|"]
        for entry in group:
            cells = (f"`{entry.key}`", f"`{entry.default}`" if entry.default else "unset")
            lines.append(f"| {' | '.join(cells)} | {entry.description} |")
    return "\n".join([*lines, ""])


def _toml(value: object) -> str:
    if isinstance(value, time):
        return f'"{value:%H:%M}"'
    value = to_jsonable_python(value, exclude_none=True)
    if isinstance(value, dict):
        pairs = (f"{k if k.isidentifier() else _toml(k)} = {_toml(v)}" for k, v in value.items())
        return f"{{ {', '.join(pairs)} }}" if value else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)


if __name__ == "__main__":
    page = Path(sys.argv[1])
    introduction = page.read_text(encoding="utf-8").split("\n## [")[0]
    page.write_text(introduction + markdown_tables(), encoding="utf-8", newline="\n")
