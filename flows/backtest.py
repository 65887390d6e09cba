"""Plan and settle past days at real prices. No bids are published."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from prefect import flow

from flows.runtime import server_problem
from models.backtest.outcome import Backtest
from models.errors import KomaError
from models.fleet.case import MethodName
from tasks.backtest.caveats import caveats
from tasks.backtest.inputs import read_study
from tasks.backtest.steps import run_days, write_backtest
from tasks.report.words import Words
from tasks.runtime.workers.choose import uses_dask
from tasks.settings.loader import load_settings
from tasks.workspace import Workspace

_FAILURES_NAMED = 10


@dataclass(frozen=True)
class BacktestReport:
    folder: Path
    backtest: Backtest
    warnings: tuple[str, ...]


class FailedDaysError(KomaError):
    """Some days failed. The report holds the others."""

    def __init__(self, report: BacktestReport) -> None:
        super().__init__(report)
        self.report = report

    def __str__(self) -> str:
        failed = self.report.backtest.failed_days()
        lines = [f"{day} ({', '.join(names)}): {why}" for day, names, why in failed]
        if more := lines[_FAILURES_NAMED:]:
            lines[_FAILURES_NAMED:] = [f"{len(more)} more are listed in backtest.csv."]
        return "\n".join(["Some days failed. The same command tries only these again.", *lines])


@flow(name="backtest", flow_run_name="backtest {first_day} to {last_day}", persist_result=False)
def backtest_flow(
    workspace: Path,
    first_day: date,
    last_day: date,
    methods: list[MethodName] | None = None,
    every: int = 1,
    workers: int | None = None,
    offline: bool = False,
) -> BacktestReport:
    """Plan each day from what was public before its gate, and settle it at the real prices.

    Args:
        workspace: The workspace folder.
        first_day: The first delivery day.
        last_day: The last delivery day.
        methods: Empty for the method in koma.toml and deterministic.
        every: Run only every so many days.
        workers: Processes on this host. Empty for one a core.
        offline: Use a Dask cluster only if it is on this host.
    """
    place = Workspace(workspace)
    settings = load_settings(place)
    study = read_study(place, settings, first_day, last_day, methods or (), every)
    backtest = run_days(place, settings, study, offline, workers)
    folder = place.reports / "backtest" / f"{first_day}_{last_day}"
    write_backtest(place, folder, backtest, settings.report.language)

    warnings = [*caveats(backtest, Words()), *filter(None, [server_problem()])]
    if (address := settings.operations.dask_address) and not uses_dask(address, offline):
        warnings.append(f"The run is offline, so the Dask cluster at {address} was not used.")
    report = BacktestReport(folder, backtest, tuple(warnings))
    if backtest.failed_days():
        raise FailedDaysError(report)
    return report
