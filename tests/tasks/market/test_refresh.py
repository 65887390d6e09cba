import socket
from datetime import date, datetime, timedelta

import pytest

from models.markets.jepx import JST
from tasks.market import http
from tasks.market.pipeline import Pipeline
from tasks.market.refresh import Refresher
from tasks.market.sources import wanted_downloads
from tasks.market.synthetic import write_synthetic_files
from tasks.runtime import clock
from tasks.settings.sources import SourceSettings
from tasks.store.history import Holdings, freshness
from tasks.workspace import Workspace
from tests.market_files import ingest
from tests.market_server import HTML, MarketServer

DAY = date(2026, 8, 20)


@pytest.fixture
def workspace(tmp_path, set_clock):
    set_clock("2026-08-19 08:30")
    return Workspace(tmp_path)


@pytest.fixture
def server():
    with MarketServer(date(2026, 8, 19), days=10) as running:
        yield running


def refresh(workspace, server, day=DAY, *, offline=False, deadline=None, **changes):
    settings = server.settings(**{"occto_download": False, "outlook_history_days": 1} | changes)
    refresher = Refresher(Pipeline(workspace, 1), settings, deadline)
    return refresher.refresh(day, day - timedelta(1), offline=offline)


def last_day(workspace, table="spot"):
    return freshness(workspace.database)[table].last_day


def test_a_morning_fetches_what_is_missing_keeps_the_bytes_and_then_asks_nothing(workspace, server):
    result = refresh(workspace, server, occto_download=True)
    assert (result.failures, result.warnings) == ((), ())
    assert (last_day(workspace), last_day(workspace, "outlook")) == (date(2026, 8, 19), DAY)
    assert {"freshness", "uniqueness"} < {check.name for check in result.checks}
    (kept,) = (workspace.raw / "jepx").iterdir()
    assert kept.read_bytes() == server.body(server.asked("jepx")[0])
    assert server.asked("eprx") == []

    server.requests.clear()
    assert refresh(workspace, server, occto_download=True).files == ()
    assert server.requests == []


def test_the_login_in_an_address_stays_out_of_the_referer(workspace, server):
    address = server.settings().jepx_url.replace("://", "://desk:hunter22@")
    assert refresh(workspace, server, jepx_url=address).failures == ()
    assert "@" not in server.asked("jepx")[0].headers["Referer"]


def test_offline_opens_no_connection_and_says_that_the_outlook_is_missing(
    workspace, server, monkeypatch
):
    monkeypatch.setattr(socket.socket, "connect", None)
    result = refresh(workspace, server, offline=True, occto_download=True, eprx_download=True)
    assert (server.requests, result.failures) == ([], ())
    assert "No OCCTO outlook for 2026-08-20" in result.warnings[0]


def test_a_synthetic_workspace_downloads_nothing(workspace, server):
    path = write_synthetic_files(workspace.root, DAY - timedelta(5), 1, products=())[0]
    ingest(workspace, path.read_bytes())
    assert "synthetic" in refresh(workspace, server).warnings[0]
    assert server.requests == []


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("down", "status 503"),
        ("missing", "status 404"),
        ("hang", "timed out"),
        ("trickle", "timed out"),
        ("trickle-headers", "timed out"),
        ("truncate", "cut short"),
        ("cut", "slots in the day|cut short"),
        ("html", "web page"),
        ("empty", "empty answer"),
    ],
)
def test_a_faulty_source_is_a_named_failure_and_stores_nothing(workspace, server, fault, cause):
    server.fail("jepx", fault)
    result = refresh(workspace, server, timeout_s=0.2 if cause == "timed out" else 20)
    (failure,) = result.failures
    assert failure.startswith("JEPX prices for 2026-08-19 could not be had")
    assert any(words in failure for words in cause.split("|"))
    assert result.warnings == ()
    assert not workspace.database.exists()


def test_a_refused_connection_is_a_failure(workspace):
    with MarketServer(DAY) as closed:
        pass
    assert "connection failed" in refresh(workspace, closed).failures[0]


def test_an_endless_answer_stops_at_the_size_limit(workspace, server, monkeypatch):
    monkeypatch.setattr(http, "MAX_FILE_BYTES", 1000)
    assert "over the limit of 1,000 bytes" in refresh(workspace, server).failures[0]


def test_a_web_page_is_kept_for_whoever_looks_into_it(workspace, server):
    server.fail("jepx", "html")
    refresh(workspace, server)
    (copy,) = (workspace.raw / "quarantine").glob("*.csv")
    assert copy.read_bytes() == HTML


@pytest.mark.parametrize(("fault", "times"), [("down", 1), ("missing", 1), ("needs-cookie", 2)])
def test_a_retry_takes_the_other_route_with_the_cookie(workspace, server, fault, times):
    server.fail("jepx", fault, times)
    assert refresh(workspace, server).failures == ()
    assert [r.path for r in server.asked("jepx")] == ["/_download.php", "/js/csv_read.php"]


@pytest.mark.parametrize(("fault", "attempts"), [("down", 4), ("missing", 2)])
def test_only_a_passing_fault_uses_every_retry(workspace, server, fault, attempts):
    server.fail("jepx", fault)
    refresh(workspace, server, retries=3)
    assert len(server.asked("jepx")) == attempts


def test_the_deadline_overrides_timeouts_and_retries(workspace, server):
    server.fail("jepx", "hang")
    deadline = clock.now() + timedelta(seconds=0.3)
    patient = {"timeout_s": 3600, "retries": 10, "retry_wait_s": 600, "occto_download": True}
    result = refresh(workspace, server, deadline=deadline, **patient)
    assert "(1 attempt(s))" in result.failures[0]
    assert "no time was left" in result.warnings[0]


def test_without_occto_the_run_goes_on_with_a_warning_and_asks_no_further(workspace, server):
    server.fail("occto", "down")
    result = refresh(workspace, server, occto_download=True, outlook_history_days=100, retries=0)
    assert result.failures == ()
    assert ["503" in result.warnings[0], "No OCCTO outlook" in result.warnings[1]] == [True, True]
    assert len(server.asked("occto")) == 1


def test_a_download_that_fails_its_checks_leaves_stored_history_as_it_was(workspace, server):
    server.seed(workspace, date(2026, 8, 18))
    before = workspace.database.read_bytes()
    server.edits["jepx"] = lambda body: body + body.splitlines(keepends=True)[-1]
    result = refresh(workspace, server)
    assert [check.name for check in result.checks if not check.passed] == ["uniqueness"]
    assert "row 482" in result.failures[0]
    assert workspace.database.read_bytes() == before


def test_a_late_file_is_stored_once_and_a_stale_one_is_set_aside(workspace, server, set_clock):
    server.last_day = date(2026, 8, 18)
    assert "ends before that day" in refresh(workspace, server).failures[0]
    assert last_day(workspace) == date(2026, 8, 18)
    assert refresh(workspace, server).checks == ()
    set_clock("2026-08-22 08:30")
    assert "freshness" in refresh(workspace, server, date(2026, 8, 23)).failures[0]


@pytest.mark.parametrize(("now", "failed"), [("10:15", False), ("10:45", True)])
def test_todays_auction_is_missed_only_once_it_is_overdue(
    workspace, server, set_clock, now, failed
):
    set_clock(f"2026-08-19 {now}")
    assert bool(refresh(workspace, server, DAY + timedelta(1)).failures) == failed


def test_the_first_of_april_comes_from_the_next_years_file(workspace, server, set_clock):
    server.last_day = date(2026, 3, 31)
    set_clock("2026-03-31 08:30")
    assert refresh(workspace, server, date(2026, 4, 1)).failures == ()
    server.last_day = date(2026, 4, 1)
    set_clock("2026-04-01 08:30")
    assert refresh(workspace, server, date(2026, 4, 2)).failures == ()
    asked = [request.fields["file"] for request in server.asked("jepx")]
    assert asked == ["spot_summary_2025.csv", "spot_summary_2026.csv"]
    assert freshness(workspace.database)["spot"].days == 11


def test_an_older_year_that_is_not_to_be_had_is_only_a_warning(workspace, server):
    result = refresh(workspace, server, history_days=200)
    assert result.failures == ()
    assert "spot_summary_2025.csv" in result.warnings[0]


def test_eprx_is_asked_once_a_day_when_switched_on(workspace, server):
    server.days = 2
    for _ in range(2):
        assert refresh(workspace, server, eprx_download=True).warnings == ()
    assert len(server.asked("eprx")) == 6
    assert last_day(workspace, "awards") == date(2026, 8, 19)


def outlook_spans(now, held=(), **changes):
    day, stored = now.date() + timedelta(5), Holdings({"outlook": frozenset(held)})
    wanted = wanted_downloads(stored, SourceSettings(**changes), day, day, now)
    return [want.download.name[8:-4] for want in wanted if want.table == "outlook"]


def test_occto_is_asked_for_missing_days_only_and_31_at_most():
    now = datetime(2026, 8, 19, 8, 30, tzinfo=JST)
    assert outlook_spans(now, [date(2026, 8, 17)], outlook_history_days=40) == [
        *("20260820_20260820", "20260818_20260819", "20260717_20260816", "20260712_20260716")
    ]


def test_occto_is_not_asked_beyond_what_it_keeps():
    spans = outlook_spans(datetime(2027, 4, 1, 19, tzinfo=JST), outlook_history_days=730)
    assert (spans[0][-8:], spans[-1][:8]) == ("20270403", "20260401")
