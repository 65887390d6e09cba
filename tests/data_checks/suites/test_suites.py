import re
import socket
from datetime import date

import pytest

from data_checks.suites.library import frame_batches
from data_checks.suites.validate import validate_table
from tasks.market.parsers.recognise import parse_market_file
from tests.market_files import (
    awards_lines,
    demand_lines,
    encoded,
    outlook_lines,
    replaced,
    spot_lines,
    zipped,
)

SPOT, OUTLOOK, AWARDS, DEMAND = spot_lines(), outlook_lines(), awards_lines(), demand_lines()


def failures(content, due_day=None):
    content = content if isinstance(content, bytes) else encoded(content)
    ((table, rows),) = parse_market_file(content, "f.csv", "tokyo").tables.items()
    results = validate_table(table, rows, "f.csv", due_day)
    return {result.name: result for result in results if not result.passed}


def with_prices(lines, change, pattern=r"\b1\d\.\d\d\b"):
    return [re.sub(pattern, lambda match: change(float(match[0])), line) for line in lines]


@pytest.mark.parametrize(
    "lines",
    [
        pytest.param(replaced(SPOT, "13.34", "251.00"), id="spike"),
        pytest.param(with_prices(SPOT, lambda _: "0.01"), id="a-day-at-the-floor"),
        pytest.param(with_prices(SPOT, lambda _: "", r"\b11\.\d\d"), id="hokkaido-suspended"),
        pytest.param(replaced(spot_lines(["2015/05/05"]), "13.07", "0.00"), id="early-zero"),
        pytest.param([SPOT[0], *SPOT[:0:-1]], id="newest-first"),
        pytest.param(OUTLOOK, id="negative-margin"),
        pytest.param(AWARDS, id="above-the-cap"),
        pytest.param(demand_lines(["2025/4/1", "2025/4/2"])[:-5], id="actuals-to-midday"),
    ],
)
def test_what_real_markets_do_passes(lines):
    assert failures(lines) == {}


@pytest.mark.parametrize(
    ("lines", "check", "named"),
    [
        (SPOT[:7] + SPOT[8:], "slots in the day", "row 2: .*= 47"),
        ([*SPOT, SPOT[7]], "uniqueness", "row 50: 2026-08-19 slot 7"),
        (replaced(SPOT, "19,48,", "19,49,"), "range of slot", "row 49: 2026-08-19 slot 49"),
        (spot_lines(["2026/08/16", "2026/08/19"]), "days missing before", "row 50: .*= 2"),
        (replaced(SPOT, "13.07", "-1"), "range of spot_jpy_per_kwh", "row 8: .*tokyo.*= -1"),
        (replaced(SPOT, "13.07", "1000"), "range of spot_jpy_per_kwh", "row 8: .*= 1000"),
        (replaced(SPOT, "13.07", "0"), "price floor", "row 8: .*tokyo"),
        (replaced(SPOT, "13.07", "0.01307"), "price tick", "row 8: .*= 0.01307"),
        (replaced(SPOT, "13.07", ""), "blank prices", "row 8: .*tokyo.*= blank"),
        (with_prices(SPOT, lambda _: "", r"\b10\.\d\d"), "blank prices", "row 2: .*system"),
        (replaced(SPOT, "プライス九州", "価格九州"), "area columns", "no column for kyushu"),
        (replaced(OUTLOOK, "エリア需要", "需要"), "columns", "gives no demand_mw"),
        (replaced(OUTLOOK, '"3001"', '""'), "blanks in demand_mw", "row 5: .*tokyo"),
        (replaced(OUTLOOK, '"3001"', '"3001000"'), "range of demand_mw", "row 5"),
        (replaced(OUTLOOK, '"3501"', '"3.501"'), "range of supply_mw", "row 5"),
        (replaced(OUTLOOK, "-1.25", "-125"), "range of reserve_margin_pct", "row 3"),
        (AWARDS[:-8] + AWARDS[-1:], "slots in the day", "= 42"),
        (AWARDS[:-1] + AWARDS[3:10] + AWARDS[-1:], "uniqueness", "row 60"),
        (replaced(AWARDS, "2.02", "20"), "order of prices", "row 16: .*= 20"),
        (replaced(AWARDS, ",60", ",60000"), "range of awarded_mw", "row 6"),
        (replaced(AWARDS, "19.51", "19510"), "range of high_jpy_per_kw_slot", "row 7"),
        (DEMAND[:10] + DEMAND[11:], "slots in the day", "row 3: .*= 47"),
        (replaced(DEMAND, ",30002,", ",30.002,"), "range of demand_mw", "row 4"),
    ],
)
def test_each_fault_fails_its_check_and_names_the_row(lines, check, named):
    assert re.search(named, failures(lines)[check].describe())


@pytest.mark.parametrize(
    "lines",
    [
        with_prices(SPOT, lambda price: f"{price * 1000:.0f}"),
        with_prices(SPOT, lambda price: f"{price / 1000:.5f}"),
        with_prices(SPOT, lambda price: f"{price / 1000:.2f}"),
        with_prices(AWARDS, lambda price: f"{price * 1000:.0f}", r"\d+\.\d+"),
        with_prices(AWARDS, lambda price: f"{price / 1000:.5f}", r"\d+\.\d+"),
    ],
)
def test_prices_wrong_by_a_factor_of_a_thousand_are_called_that(lines):
    assert any("factor of 1,000" in result.problem for result in failures(lines).values())


def test_freshness_is_checked_only_against_a_due_day():
    assert failures(SPOT, date(2026, 8, 19)) == {}
    stale = failures(SPOT, date(2026, 8, 20))
    assert list(stale) == ["freshness"]
    assert "ends on 2026-08-19 and should reach 2026-08-20" in stale["freshness"].problem


def test_a_row_in_a_zip_is_named_with_its_member():
    members = {"a.csv": awards_lines("20250531"), "b.csv": replaced(AWARDS, "2.02", "20")}
    assert failures(zipped(members))["order of prices"].rows[0].startswith("f.csv/b.csv, row 16:")


def test_great_expectations_neither_prints_nor_reports_home(capsys, monkeypatch):
    calls = []
    for owner, name in ((socket, "getaddrinfo"), (socket.socket, "connect")):
        monkeypatch.setattr(owner, name, lambda *args, **_: calls.append(args))
    frame_batches.cache_clear()
    failures(SPOT)
    assert (calls, *capsys.readouterr()) == ([], "", "")
