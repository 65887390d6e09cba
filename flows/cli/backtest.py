"""`koma backtest`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.common import (
    HERE,
    FromOption,
    Method,
    OfflineOption,
    ToOption,
    WorkspaceOption,
    console,
    open_workspace,
    progress_bar,
    warn,
)
from tasks.backtest.progress import Progress, by_tenths, progress_to

if TYPE_CHECKING:
    from flows.backtest import BacktestReport

_WARNINGS_SHOWN = 6


def register(app: typer.Typer) -> None:
    app.command()(backtest)


def backtest(
    first_day: FromOption,
    last_day: ToOption,
    workspace: WorkspaceOption = HERE,
    methods: Annotated[
        list[Method] | None,
        typer.Option(
            "--method", help="May be repeated. Default: the method in koma.toml, and deterministic."
        ),
    ] = None,
    every: Annotated[int, typer.Option(min=1, metavar="N", help="Run one day in N.")] = 1,
    workers: Annotated[
        int | None,
        typer.Option(
            min=0, max=60, metavar="N", help="Processes; 0 starts none. Default: one a core."
        ),
    ] = None,
    offline: OfflineOption = False,
) -> None:
    """Plan and settle past days at real prices. Publishes no bids."""
    from flows.runtime import call_flow, prefect_session
    from tasks.backtest.inputs import read_study
    from tasks.settings.loader import load_settings

    opened = open_workspace(workspace)
    # The flow reads this too, but a typing error should not wait for a server to start.
    read_study(opened, load_settings(opened), first_day, last_day)
    names = [method.value for method in methods or ()]
    with prefect_session(opened, ["flows.backtest"], offline):
        from flows.backtest import FailedDaysError, backtest_flow

        try:
            with _shown_progress() as listener, progress_to(listener):
                report = call_flow(
                    backtest_flow, opened.root, first_day, last_day, names, every, workers, offline
                )
        except FailedDaysError as error:
            _print_report(error.report)
            raise
    _print_report(report)


@contextmanager
def _shown_progress() -> Iterator[Progress]:
    """A bar on a terminal, and a line for each tenth in a log."""
    screen = console(stderr=True)
    if not screen.is_terminal:
        yield by_tenths(lambda done, total: screen.print(f"{done} of {total} plans settled"))
        return
    with progress_bar() as bar:
        row = bar.add_task("Plans settled", total=None)
        yield lambda done, total: bar.update(row, completed=done, total=total)


def _print_report(report: "BacktestReport") -> None:
    from rich.table import Table

    from tasks.backtest.steps import headline_rows

    screen = console()
    if report.backtest.synthetic:
        screen.print("The market data is synthetic: these figures say nothing of a real market.")
    if rows := headline_rows(report.backtest):
        table = Table(box=None, pad_edge=False)
        for index, name in enumerate(rows[0]):
            table.add_column(name, justify="right" if index else "left", no_wrap=not index)
        for row in rows:
            table.add_row(*row.values())
        screen.print(table)
    if report.backtest.reused:
        screen.print(f"{report.backtest.reused} result(s) came from earlier runs.")
    screen.print(f"Report: {report.folder / 'report.html'}")
    for warning in report.warnings[:_WARNINGS_SHOWN]:
        warn(warning)
    if more := report.warnings[_WARNINGS_SHOWN:]:
        warn(f"{len(more)} more are in the report.")
