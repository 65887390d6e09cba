"""koma init, koma check and koma import-fleet."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.common import HERE, DateOption, WorkspaceOption, console, open_workspace, warn
from models.errors import InputError
from models.markets.jepx import next_open_day, parse_area
from tasks.runtime import clock
from tasks.workspace import Workspace


def register(app: typer.Typer) -> None:
    app.command("init")(init)
    app.command("check")(check)
    app.command("import-fleet")(import_fleet)


class Language(StrEnum):
    en = "en"
    ja = "ja"


def init(
    workspace: WorkspaceOption = HERE,
    language: Annotated[
        Language, typer.Option(help="Of the tables' names and headers, and of the pages.")
    ] = Language.en,
) -> None:
    """Write a commented koma.toml and an example fleet. Overwrites nothing."""
    from tasks.desk.files import table_file
    from tasks.desk.init import init_workspace

    opened = Workspace(workspace.expanduser().resolve())
    result, root = init_workspace(opened, language.value), opened.root
    screen = console()
    screen.print(f"Workspace: {root}")
    for verb, paths in (("Wrote", result.written), ("Kept", result.kept)):
        names = dict.fromkeys(p.name if p.parent == root else f"{p.parent.name}/" for p in paths)
        if names:
            screen.print(f"{verb}: {', '.join(names)}")
    fleet = (table_file(opened, "fleet") or root / "fleet.csv").name
    screen.print(f"Next: put your units in {fleet}, then `koma check`, `koma fetch`, `koma run`.")
    screen.print("`koma password` prints the password for the pages of `koma serve`.")


def check(
    workspace: WorkspaceOption = HERE,
    delivery_date: DateOption = None,
    scenarios: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A scenario file to check as well.")
    ] = None,
) -> None:
    """Read the settings and every table: what they hold, every mistake, and what is not read."""
    from tasks.check import check_workspace

    checked = check_workspace(
        open_workspace(workspace),
        delivery_date or next_open_day(clock.now()),
        scenarios and scenarios.expanduser().resolve(),
    )
    for line in checked.lines:
        console().print(line)
    for warning in checked.warnings:
        warn(warning)
    for reason in checked.not_ready:
        console().print(f"Not ready: {reason}", style="red")


def import_fleet(
    file: Annotated[Path, typer.Argument(help="A pglib-uc case, as JSON.")],
    workspace: WorkspaceOption = HERE,
    area: Annotated[str, typer.Option(help="The area in which every unit stands.")] = "tokyo",
    jpy_per_usd: Annotated[float, typer.Option(help="The exchange rate for costs.")] = 150.0,
    replace: Annotated[
        bool, typer.Option("--replace", help="Move the present fleet's files to replaced/.")
    ] = False,
) -> None:
    """Make the fleet from the thermal units of a pglib-uc case."""
    from tasks.desk.pglib import install

    if not 0 < jpy_per_usd <= 1e6:
        raise InputError("--jpy-per-usd must be above 0 and at most a million.")
    root = workspace.expanduser().resolve()
    result = install.import_fleet(Workspace(root), file, parse_area(area), jpy_per_usd, replace)
    units, screen = result.fleet.units, console()
    screen.print(f"Imported {len(units)} units, {sum(u.max_mw for u in units):,.0f} MW, to {root}")
    screen.print(f"Wrote: {', '.join(path.name for path in result.written)}")
    if result.backup:
        screen.print(f"The earlier files are in {result.backup}")
    for note in result.fleet.notes:
        screen.print(f"- {note}")
