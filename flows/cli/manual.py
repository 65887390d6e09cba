"""The reference pages that are made from the code: commands, settings and Japanese names.

After changing any of those, run `python -m flows.cli.manual docs/reference`.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

from flows.cli import app
from tasks.settings.catalogue import markdown_tables
from tasks.tables.glossary import COLUMN_NAMES, TABLE_NAMES
from tasks.tables.header import japanese_heading


def current_pages(folder: Path) -> dict[Path, str]:
    """Each page as it should be. What stands above its first section is written by hand."""
    sections = {
        folder / "commands.md": _command_sections(),
        folder / "settings.md": markdown_tables(),
        folder / "japanese-names.md": _name_sections(),
    }
    return {
        page: page.read_text(encoding="utf-8").split("\n## ")[0] + made
        for page, made in sections.items()
    }


def _command_sections() -> str:
    lines = []
    for name, command in _commands("koma", typer.main.get_command(app)):
        lines += ["", f"## {name}", "", " ".join(command.help.split())]
        # The introduction explains the workspace, which every command takes.
        shown = [p for p in command.params if not (p.hidden or "--workspace" in p.opts)]
        if shown:
            lines += ["", *(f"- `{_usage(p, command)}`: {_meaning(p)}" for p in shown)]
    return "\n".join([*lines, ""])


def _commands(name: str, command: Any) -> Iterator[tuple[str, Any]]:
    if not hasattr(command, "commands"):
        yield name, command
        return
    for word, inner in command.commands.items():
        yield from _commands(f"{name} {word}", inner)


def _usage(parameter: Any, command: Any) -> str:
    name: str = parameter.opts[0]
    value: str = parameter.metavar or parameter.name.upper()
    if not name.startswith("-"):
        return value
    if parameter.is_flag:
        return name
    # Typer's versions keep the choices in different places, but all of them print them.
    choices = re.search(r"\w+(\|\w+)+", parameter.get_help_record(typer.Context(command))[0])
    return f"{name} {choices[0] if choices else value}"


def _meaning(parameter: Any) -> str:
    if parameter.required:
        return f"{parameter.help} Required."
    default = parameter.default
    stated = "" if default is None or default is False else f" Default: {default}."
    return f"{parameter.help}{stated}"


def _name_sections() -> str:
    columns = {name: (japanese_heading(name), *words[1:]) for name, words in COLUMN_NAMES.items()}
    lines = []
    for title, names in (("Tables", TABLE_NAMES), ("Columns", columns)):
        lines += ["", f"## {title}", ""]
        lines += [f"- `{name}`: {'、'.join(words)}" for name, words in names.items()]
    return "\n".join([*lines, ""])


if __name__ == "__main__":
    for path, text in current_pages(Path(sys.argv[1])).items():
        path.write_text(text, encoding="utf-8", newline="\n")
