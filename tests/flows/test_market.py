from datetime import date

import pytest
from prefect import flow
from prefect.context import TaskRunContext

from data_checks.suites import validate
from flows.market import refresh_market
from tasks.market import pipeline, refresh
from tasks.workspace import Workspace
from tests.market_files import demand_lines, encoded, replaced, spot_lines
from tests.market_server import MarketServer


@pytest.fixture
def server():
    with MarketServer(date(2026, 8, 19), days=3) as running:
        yield running


@pytest.fixture
def root(tmp_path, server, set_clock):
    set_clock("2026-08-19 08:30")
    Workspace(tmp_path).settings_file.write_text(server.settings_toml(), encoding="utf-8")
    return tmp_path


def test_each_step_is_a_named_task_of_the_calling_flow(root, prefect_server, monkeypatch):
    names = []

    def watch(module, name):
        inner = getattr(module, name)

        def noting(*args, **options):
            names.append(TaskRunContext.get().task_run.name)
            return inner(*args, **options)

        monkeypatch.setattr(module, name, noting)

    watch(refresh, "download")
    watch(pipeline, "parse_market_file")
    watch(pipeline, "load_tables")
    watch(validate, "validate_table")
    result = flow(lambda: refresh_market(root, date(2026, 8, 20), offline=False), name="morning")()
    assert (result.failures, result.warnings) == ((), ())
    steps = ["fetch", "ingest", "validate", "store"]
    assert names[:4] == [f"{step} spot_summary_2026.csv" for step in steps]


def test_failed_tasks_come_back_as_failures_and_do_not_end_the_flow(root, server, prefect_server):
    server.fail("jepx", "html")
    server.fail("occto", "cut")
    result = flow(lambda: refresh_market(root, date(2026, 8, 20), offline=False), name="morning")()
    assert "web page" in result.failures[0]
    assert "No OCCTO outlook" in result.warnings[-1]


def test_a_store_that_cannot_be_opened_is_a_failure_only_online(root):
    Workspace(root).database.write_bytes(b"not a database" * 1000)
    assert refresh_market(root, date(2026, 8, 20), offline=False).failures
    offline = refresh_market(root, date(2026, 8, 20), offline=True)
    assert offline.warnings and not offline.failures


def test_ingest_then_export_gives_the_prices_back(root, koma):
    (root / "[a] 価格.csv").write_bytes(encoded(spot_lines(["2026/08/18", "2026/08/19"])))
    loaded = koma("ingest", "-w", root, root / "*.csv")
    assert (loaded.status, loaded.err) == (0, "")
    assert "[a] 価格.csv: JEPX spot prices, 2026-08-18 to 2026-08-19, 960 rows added" in loaded.out
    lines = koma("export", "prices", "-w", root, "--area", "東京").out.splitlines()
    assert lines[:2] == ["delivery_date,slot,spot_jpy_per_kwh", "2026-08-18,1,13.01"]
    assert len(lines) == 97
    system = koma("export", "prices", "-w", root, "--area", "system", "--to", "2026-08-18")
    assert system.out.splitlines()[-1] == "2026-08-18,48,10.48"


def test_ingest_stores_the_good_file_and_exits_2_for_the_bad(root, koma):
    (root / "bad.csv").write_bytes(encoded(replaced(spot_lines(), "13.07", "13070")))
    (root / "good.csv").write_bytes(encoded(demand_lines()))
    ended = koma("ingest", "-w", root, "--area", "9", root / "bad.csv", root / "good.csv")
    assert ended.status == 2
    assert "row 8" in ended.err and "1 of 2 file(s) refused" in ended.err
    assert "48 rows added" in ended.out


def test_export_explains_an_unknown_area_and_an_empty_store(root, koma):
    unknown = koma("export", "prices", "-w", root, "--area", "tokyo' OR 1=1")
    assert (unknown.status, unknown.out) == (2, "") and "no JEPX area" in unknown.err
    empty = koma("export", "prices", "-w", root, "--area", "tokyo")
    assert (empty.status, empty.out) == (0, "delivery_date,slot,spot_jpy_per_kwh\n")
    assert "koma fetch" in empty.err


def test_fetch_shows_progress_and_the_second_time_has_nothing_to_do(root, koma):
    first = koma("fetch", "-w", root)
    assert first.status == 0
    assert "[1/3] spot_summary_2026.csv" in first.err
    assert "1,440 rows added" in first.out
    assert koma("fetch", "-w", root).out == "Nothing to download.\n"


def test_fetch_exits_1_when_prices_cannot_be_had(root, server, koma):
    server.fail("jepx", "down")
    ended = koma("fetch", "-w", root)
    assert ended.status == 1 and "status 503" in ended.err
