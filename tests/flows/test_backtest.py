import csv
import shutil

import pytest
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import TaskRunFilter, TaskRunFilterName
from tenacity import Retrying, stop_after_delay, wait_fixed

from tasks.market.ingest import ingest_files
from tasks.market.synthetic import write_synthetic_files
from tasks.workspace import Workspace
from tests.english import english_on
from tests.small_desk import FLEET, FREE_FLEET, LAST_PRICED_DAY, configure

FIRST, LAST = "2026-08-17", "2026-08-19"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("store"))
    files = write_synthetic_files(
        workspace.root / "in", LAST_PRICED_DAY, 30, products=(), demand_areas=(), outlook=False
    )
    ingest_files(workspace, files).require_all_loaded()
    return workspace.database


@pytest.fixture
def desk(tmp_path, store):
    workspace = Workspace(tmp_path)
    shutil.copy(store, workspace.database)
    (tmp_path / "fleet.csv").write_text(FLEET, encoding="utf-8")
    configure(workspace)
    return workspace


@pytest.fixture
def backtest(desk, koma, prefect_server):
    def run(*more, first=FIRST, last=LAST, workers=0):
        days = ("--from", first, "--to", last)
        return koma("backtest", "-w", desk.root, *days, "--workers", workers, "--offline", *more)

    return run


def written(desk, name, first=FIRST, last=LAST):
    return (desk.reports / "backtest" / f"{first}_{last}" / name).read_text(encoding="utf-8-sig")


def rows(desk, **days):
    return list(csv.DictReader(written(desk, "backtest.csv", **days).splitlines()))


def test_a_backtest_writes_a_table_and_a_page_and_no_bids(desk, backtest):
    configure(desk, plan={"method": "adaptive", "lookahead_hours": 6})
    ended = backtest()
    assert ended.status == 0, ended.err
    assert "synthetic" in ended.out
    assert "9 of 9 plans settled" in ended.err
    assert "On 3 of 3 days reserve earns nothing" in ended.err
    table = rows(desk)
    assert [row["method"] for row in table] == [
        "perfect foresight",
        "adaptive",
        "deterministic",
    ] * 3
    assert {(row["reserve_prices"], row["market_data"]) for row in table} == {("none", "synthetic")}
    best, adaptive = (float(row["profit_jpy"]) for row in table[:2])
    assert float(table[1]["regret_jpy"]) == pytest.approx(best - adaptive, abs=1)
    page = written(desk, "report.html")
    for part in ("Cumulative profit", "Cumulative regret", "worst tenth", "Kupiec", "synthetic"):
        assert part in page
    assert not (desk.root / "bids").exists()

    assert "9 result(s) came from earlier runs" in backtest().out
    assert rows(desk) == table


def test_the_desks_outages_count_and_the_page_can_be_japanese(desk, backtest):
    fleet = FREE_FLEET.replace("BASE", "<script>").splitlines()[:2]
    (desk.root / "fleet.csv").write_text("\n".join(fleet), encoding="utf-8")
    outage = "unit,kind,start,end\n<script>,outage,2026-08-19 00:00,2026-08-20 00:00\n"
    (desk.root / "outages.csv").write_text(outage, encoding="utf-8")
    configure(desk, report={"language": "ja"})
    ended = backtest("--every", 2)
    assert ended.status == 0, ended.err
    earned = {(row["delivery_date"], float(row["profit_jpy"]) > 0) for row in rows(desk)}
    assert earned == {(FIRST, True), (LAST, False)}
    page = written(desk, "report.html")
    assert "累積リグレット" in page
    assert "<script>" not in page
    assert english_on(page, ["<script>"]) == []


def test_a_failed_day_is_named_and_the_others_are_reported(desk, backtest):
    ended = backtest(last="2026-08-20")
    assert ended.status == 1
    assert "2026-08-20 (perfect foresight, deterministic): No spot prices" in ended.err
    assert [bool(row["failure"]) for row in rows(desk, last="2026-08-20")] == [False] * 6 + [
        True
    ] * 2
    assert "Failed days" in written(desk, "report.html", last="2026-08-20")


@pytest.mark.parametrize(
    ("first", "last", "message"),
    [
        (LAST, FIRST, "--from 2026-08-19 is after --to 2026-08-17"),
        ("2025-01-01", "2025-01-31", "run from 2026-07-21 to 2026-08-19"),
        ("2026-07-21", "2026-07-22", "No day could be settled"),
    ],
)
def test_days_that_cannot_be_tested_are_bad_input(desk, backtest, first, last, message):
    ended = backtest(first=first, last=last)
    assert ended.status == 2
    assert message in ended.err
    assert not (desk.reports / "backtest").exists()


def test_two_processes_and_a_dask_cluster_give_the_same_table(desk, backtest, dask_address):
    def afresh(**options):
        (desk.scratch / "backtest.sqlite").unlink(missing_ok=True)
        ended = backtest("--method", "adaptive", "--method", "deterministic", **options)
        assert ended.status == 0, ended.err
        return written(desk, "backtest.csv")

    local = afresh(workers=2)
    configure(desk, operations={"dask_address": dask_address})
    assert afresh() == local

    # Task runs reach the server as events, a little later.
    named = TaskRunFilter(name=TaskRunFilterName(any_=[f"adaptive on {LAST}"]))
    for attempt in Retrying(stop=stop_after_delay(60), wait=wait_fixed(0.5), reraise=True):
        with attempt, get_client(sync_client=True) as client:
            assert any(run.flow_run_id for run in client.read_task_runs(task_run_filter=named))
