"""koma init, koma check and koma import-fleet."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli.common import HERE, WorkspaceOption, console, open_workspace, warn
from models.errors import InputError
from models.markets.jepx import parse_area
from tasks.runtime import clock
from tasks.workspace import Workspace


def register(app: typer.Typer) -> None:
    app.command("init")(init)
    app.command("check")(check)
    app.command("import-fleet")(import_fleet)


def init(workspace: WorkspaceOption = HERE) -> None:
    """Write a commented koma.toml and an example fleet. Overwrites nothing."""
    from tasks.desk.init import init_workspace

    root = workspace.expanduser().resolve()
    result = init_workspace(Workspace(root))
    screen = console()
    screen.print(f"Workspace: {root}")
    for verb, paths in (("Wrote", result.written), ("Kept", result.kept)):
        names = dict.fromkeys(p.name if p.parent == root else f"{p.parent.name}/" for p in paths)
        if names:
            screen.print(f"{verb}: {', '.join(names)}")
    screen.print("Next: put your units in fleet.csv, then `koma check`, `koma fetch`, `koma run`.")


def check(workspace: WorkspaceOption = HERE) -> None:
    """Read the settings, the fleet and the optional tables, and say what they hold."""
    from models.week.risk.forwards import coming_saturday
    from tasks.desk.load import input_files, load_desk
    from tasks.desk.overview import measurement_warnings, overview
    from tasks.desk.trades import read_trades
    from tasks.settings.loader import load_settings
    from tasks.week.tables import week_overview

    opened = open_workspace(workspace)
    load_settings(opened)
    desk = load_desk(opened)
    read_trades(opened, desk, None)
    console().print(f"Read: {', '.join(path.name for path in input_files(opened))}")
    for line in (*overview(opened, desk), *week_overview(opened, coming_saturday(clock.now()))):
        console().print(line)
    for warning in (*desk.all_warnings, *measurement_warnings(opened, desk)):
        warn(warning)
    for reason in desk.not_ready:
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
