"""`koma ingest`, `koma fetch` and `koma export`. None of them starts Prefect."""

import glob
import sys
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.common import (
    HERE,
    DateOption,
    FromOption,
    ToOption,
    WorkspaceOption,
    console,
    day_option,
    open_workspace,
    progress_bar,
    warn,
)
from models.errors import InputError, KomaError
from models.markets.jepx import next_open_day, parse_area
from tasks.runtime import clock

if TYPE_CHECKING:
    from tasks.market.pipeline import FileOutcome


def register(app: typer.Typer) -> None:
    app.command()(ingest)
    app.command()(fetch)
    export = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Print stored data.")
    export.command()(prices)
    export.command()(days)
    app.add_typer(export, name="export")


def ingest(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="CSV, xlsx or zip.")],
    workspace: WorkspaceOption = HERE,
    area: Annotated[
        str | None,
        typer.Option(help="The area of demand actuals whose file name has no area number."),
    ] = None,
) -> None:
    """Load JEPX, OCCTO, EPRX and weather files, recognised by their content."""
    from tasks.market.ingest import ingest_files
    from tasks.settings.loader import load_settings

    opened = open_workspace(workspace)
    report = ingest_files(
        opened,
        [path for given in files for path in _expand(given)],
        area=None if area is None else parse_area(area),
        wait_s=load_settings(opened).sources.database_wait_s,
        on_file=_print_file,
    )
    if report.refused:
        raise InputError(
            f"{len(report.refused)} of {len(report.files)} file(s) refused, for the reasons above. "
            "Nothing from a refused file is stored."
        )


def _expand(path: Path) -> list[Path]:
    """Windows shells leave wildcards to the program."""
    if path.exists():
        return [path]
    return sorted(map(Path, glob.glob(str(path)))) or [path]  # noqa: PTH207


def _print_file(outcome: "FileOutcome") -> None:
    if outcome.error is None:
        console().print(outcome.describe())
    else:
        console(stderr=True).print(outcome.describe(), style="red")
    for warning in outcome.warnings:
        warn(warning)


def fetch(workspace: WorkspaceOption = HERE, delivery_date: DateOption = None) -> None:
    """Download the market data that is missing, up to a delivery day."""
    from tasks.market.pipeline import Pipeline
    from tasks.market.refresh import Refresher
    from tasks.settings.loader import load_settings

    opened = open_workspace(workspace)
    settings = load_settings(opened).sources
    day = delivery_date or next_open_day(clock.now())
    with progress_bar() as bar:
        job = bar.add_task("Downloading")

        def show(name: str, done: int, total: int) -> None:
            bar.update(job, description=name, completed=done, total=total)
            if bar.disable:
                console(stderr=True).print(f"[{done + 1}/{total}] {name}")

        pipeline = Pipeline(opened, settings.database_wait_s)
        result = Refresher(pipeline, settings, progress=show).refresh(day, day, offline=False)
    for outcome in result.files:
        if outcome.error is None:
            console().print(outcome.describe())
    for warning in result.warnings:
        warn(warning)
    if result.failures:
        raise KomaError("\n".join(result.failures))
    if not result.files:
        console().print("Nothing to download.")


def prices(
    area: Annotated[str, typer.Option(help="Such as tokyo, 東京 or 3; or system.")],
    workspace: WorkspaceOption = HERE,
    first_day: Annotated[date | None, day_option("--from", "The first delivery day.")] = None,
    last_day: Annotated[date | None, day_option("--to", "The last delivery day.")] = None,
) -> None:
    """Print an area's stored spot prices as CSV."""
    from tasks.settings.loader import load_settings
    from tasks.store.history import freshness, spot_prices

    opened = open_workspace(workspace)
    name = "system" if area.strip().lower() == "system" else parse_area(area)
    if first_day and last_day and first_day > last_day:
        raise InputError(f"--from {first_day} is after --to {last_day}.")
    wait_s = load_settings(opened).sources.database_wait_s
    rows = spot_prices(opened.database, name, first_day, last_day, wait_s=wait_s)
    if not rows:
        warn(f"No such prices are stored for {name}. Use `koma fetch` or `koma ingest`.")
    elif freshness(opened.database, wait_s=wait_s)["spot"].synthetic:
        warn("These prices are synthetic.")
    sys.stdout.write("delivery_date,slot,spot_jpy_per_kwh\n")
    sys.stdout.writelines(f"{day},{slot},{price:.2f}\n" for day, slot, price in rows)


def days(first_day: FromOption, last_day: ToOption, workspace: WorkspaceOption = HERE) -> None:
    """Print each published day's expected and settled profit, by source, as CSV."""
    from tasks.backtest.days_table import HEADER, day_rows
    from tasks.backtest.published import published_days, settle_days
    from tasks.desk.load import load_desk
    from tasks.settings.loader import load_settings
    from tasks.tables.writer import csv_bytes

    opened = open_workspace(workspace)
    if first_day > last_day:
        raise InputError(f"--from {first_day} is after --to {last_day}.")
    wanted = [day for day in published_days(opened) if first_day <= day <= last_day]
    if missing := (last_day - first_day).days + 1 - len(wanted):
        warn(f"{missing} of those days have no published bids, and so no row.")
    settled = settle_days(opened, load_settings(opened), load_desk(opened), wanted)
    table = csv_bytes(HEADER, day_rows(settled))
    sys.stdout.write(table.decode("utf-8-sig").replace("\r\n", "\n"))
