"""Options and output that the commands share. Keep it light: `koma --help` imports it."""

import unicodedata
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from models.errors import InputError
from tasks.tables.glossary import TABLE_NAMES
from tasks.workspace import Workspace

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress


class Method(StrEnum):
    adaptive = "adaptive"
    staged = "staged"
    deterministic = "deterministic"


def _parse_day(text: str) -> date:
    try:
        plain = unicodedata.normalize("NFKC", text).strip().replace("/", "-")
        year, month, day = (int(part) for part in plain.split("-"))
        if 2000 <= year <= 2099:
            return date(year, month, day)
    except (ValueError, OverflowError):
        pass
    raise typer.BadParameter(f"{text!r} is not a date from 2000 to 2099, written as 2026-08-20.")


def day_option(flag: str, help: str) -> Any:
    """Use as `Annotated[date, day_option("--from", "The first delivery day.")]`."""
    return typer.Option(flag, parser=_parse_day, metavar="YYYY-MM-DD", help=help)


WorkspaceOption = Annotated[
    Path, typer.Option("--workspace", "-w", metavar="DIR", help="The workspace folder.")
]
DateOption = Annotated[
    date | None, day_option("--date", "The delivery day. Default: the next whose gate is open.")
]
FromOption = Annotated[date, day_option("--from", "The first delivery day.")]
ToOption = Annotated[date, day_option("--to", "The last delivery day.")]
MethodOption = Annotated[
    Method | None, typer.Option("--method", help="Default: the method in koma.toml.")
]
OfflineOption = Annotated[bool, typer.Option("--offline", help="Open no outside connection.")]
HERE = Path()


def open_workspace(root: Path) -> Workspace:
    """An existing workspace, by its absolute path."""
    workspace = Workspace(root.expanduser().resolve())
    names = ("fleet", "storage", "renewables")
    stems = {word for name in names for word in (name, *TABLE_NAMES[name])}
    tables = (path for path in workspace.root.glob("*.*") if path.stem.lower() in stems)
    signs = (workspace.settings_file, workspace.database, *tables)
    if not any(path.exists() for path in signs):
        raise InputError(
            f"{workspace.root} is not a koma workspace. Name one with -w, "
            "make one with `koma init`, or try `koma demo`."
        )
    return workspace


def console(stderr: bool = False) -> "Console":
    """Prints text as it is, so that a unit named `[red]` stays text and paths stay whole."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


def warn(message: str) -> None:
    console(stderr=True).print(f"Warning: {message}", style="yellow")


def progress_bar() -> "Progress":
    """Drawn on standard error, and only on a terminal."""
    from rich import progress

    screen = console(stderr=True)
    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        console=screen,
        transient=True,
        disable=not screen.is_terminal,
    )
