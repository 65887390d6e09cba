"""The backtest's Prefect tasks."""

from pathlib import Path

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE

from models.backtest.outcome import Backtest
from models.backtest.statistics import compare
from models.backtest.study import FORESIGHT, Study
from models.errors import InputError
from tasks.backtest.inputs import read_history
from tasks.backtest.ledger import open_ledger
from tasks.backtest.page import backtest_page
from tasks.backtest.progress import by_tenths, current_listener
from tasks.backtest.run import run_backtest
from tasks.backtest.table import backtest_csv
from tasks.publishing.artifacts import attach_table, plain_text
from tasks.publishing.folders import publish
from tasks.report.words import number, percent
from tasks.runtime.workers.choose import open_workers
from tasks.settings.schema import Settings
from tasks.workspace import Workspace


@task(name="run days", cache_policy=NO_CACHE, persist_result=False)
def run_days(
    workspace: Workspace, settings: Settings, study: Study, offline: bool, workers: int | None
) -> Backtest:
    history, operations = read_history(workspace, settings, study), settings.operations
    with (
        open_ledger(workspace.scratch / "backtest.sqlite") as ledger,
        open_workers(operations.dask_address, offline, workers) as pool,
    ):
        progress = current_listener() or by_tenths(_log_progress)
        backtest = run_backtest(
            study, history, pool, ledger, progress, operations.max_solve_seconds
        )
    if not backtest.results[FORESIGHT.name]:
        day, _, reason = backtest.failed_days()[0]
        raise InputError(f"No day could be settled. {day}: {reason}")
    return backtest


@task(name="write backtest", cache_policy=NO_CACHE, persist_result=False)
def write_backtest(workspace: Workspace, folder: Path, backtest: Backtest, language: str) -> None:
    page = backtest_page(backtest, language).encode()
    publish(workspace, folder, {"backtest.csv": backtest_csv(backtest), "report.html": page})
    label = "Synthetic market data. " * backtest.synthetic
    attach_table("backtest-methods", headline_rows(backtest), f"{label}Files: {plain_text(folder)}")
    failed = [
        {"day": str(day), "methods": ", ".join(names), "reason": reason}
        for day, names, reason in backtest.failed_days()
    ]
    attach_table("backtest-failed-days", failed)


def headline_rows(backtest: Backtest) -> list[dict[str, str]]:
    return [
        {
            "Method": each.name,
            "Days": str(each.days),
            "Profit, M yen": number(each.profit_jpy / 1e6, 1),
            "Of foresight": percent(each.share_of_foresight, 1),
            "Tail, M yen": number(each.tail_jpy / 1e6, 1),
            "Below VaR": percent(each.share_below_var, 1),
        }
        for each in compare(backtest)
    ]


def _log_progress(done: int, total: int) -> None:
    get_run_logger().info("%d of %d plans settled", done, total)
