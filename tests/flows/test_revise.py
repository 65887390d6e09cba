"""An evening from the command line, and what its day then earned."""

import csv
import io
from datetime import timedelta

import openpyxl
import pytest

from tasks.bids.opening import opening_state
from tasks.bids.read import read_whole_summary
from tasks.desk.load import load_desk
from tasks.store.history import spot_prices
from tests.sets import reserve_set, spot_set, write
from tests.small_desk import FLEET, LAST_PRICED_DAY, configure, contents

DAY = LAST_PRICED_DAY
CODES = {"contract_code": "G0001", "eprx_participant": "G001", "eprx_user": "DESK1"}
# 100 to 200 MW at 2 yen/kWh, and it may not stop.
UNIT = "U,tokyo,coal,100|200,30,10,99,1,,,0,0,2000,0,on,1,200"
AWARDS = "unit,slot,product,awarded_kw,price_jpy_per_kw_slot"
TRADES = "date,slot,area,sold_mw,price_jpy_per_kwh"


@pytest.fixture
def desk(small_desk, set_clock):
    write(small_desk, "fleet.csv", FLEET.splitlines()[0], UNIT)
    configure(small_desk, participant=CODES, report={"language": "ja"})
    set_clock("2026-08-18 08:30")
    spot_set(small_desk, DAY)
    set_clock("2026-08-18 17:00")
    return small_desk


def prices(desk):
    return [row[2] for row in spot_prices(desk.database, "tokyo", DAY, DAY)]


def workbook(desk, sold_mw):
    book = openpyxl.Workbook()
    book.active.append(["コマ", "エリア", "売り約定量", "約定価格"])
    for slot, price in enumerate(prices(desk), start=1):
        book.active.append([slot, "東京", sold_mw, price])
    (desk.root / "downloads").mkdir(exist_ok=True)
    book.save(desk.root / "downloads" / "結果.xlsx")
    return desk.root / "downloads" / "結果.xlsx"


def exported(koma, desk):
    ended = koma("export", "days", "-w", desk.root, "--from", DAY, "--to", DAY)
    (row,) = csv.DictReader(io.StringIO(ended.out))
    return {key: int(text) if key.endswith("_jpy") and text else text for key, text in row.items()}


def test_an_evening_with_awards_a_derate_and_trades_and_what_it_earned(koma, desk):
    results, folder = workbook(desk, 150), desk.bids(DAY, "revised")
    reserve_set(desk, DAY, results)
    results.unlink()
    awards = write(
        desk, "downloads/a.csv", AWARDS, "U,47,tertiary1,50000,2", "U,48,tertiary1,50000,4"
    )
    write(
        desk, "outages.csv", "unit,kind,start,end,available_mw", f"U,derate,{DAY} 23:30,{DAY},130"
    )
    args = ("revise", "-w", desk.root, "--offline")

    ended = koma(*args, "--awards", awards)

    assert ended.status == 0, ended
    assert "U can no longer hold its award in slot(s) 48. The penalty is 120,000 yen" in ended.out
    summary = read_whole_summary(folder)
    assert (summary["live"], summary["sold_mwh"], summary["intraday_buy_mwh"]) == (True, 3600, 25)
    assert summary["changes"]["from"] == "reserve"
    assert "約定を確保できません" in (folder / "report.html").read_text(encoding="utf-8")
    tomorrow = opening_state(desk, load_desk(desk), DAY + timedelta(days=1))
    assert (tomorrow.source, tomorrow.state.units["U"].output_mw) == (
        f"the revised set for {DAY}",
        100,
    )

    standing = contents(folder)
    write(desk, "trades.csv", TRADES, f"{DAY},48,tokyo,-30,20000")
    ended = koma(*args)
    assert (ended.status, "trades.csv, row 2, price_jpy_per_kwh" in ended.err) == (2, True)
    assert contents(folder) == standing

    write(desk, "trades.csv", TRADES, f"{DAY},48,tokyo,-30,20")
    assert "out of date, changed since: trades.csv" in koma("status", "-w", desk.root).out
    before = exported(koma, desk)
    assert before["note"] == "trades done after the plan"
    awards.unlink()
    assert koma(*args).status == 0
    summary = read_whole_summary(folder)
    assert (summary["awards_from"], summary["intraday_buy_mwh"]) == (["a.csv"], 10)

    day = exported(koma, desk)
    assert (day["plan"], day["reserve_from"], day["note"]) == ("revised", "awards", "")
    assert (day["awards_jpy"], day["penalty_jpy"], day["trades_jpy"]) == (
        294_000,
        -120_000,
        -300_000,
    )
    assert day["spot_jpy"] == round(75_000 * sum(prices(desk)))
    sources = ("spot", "contracts", "trades", "gaps", "costs", "awards", "penalty")
    assert sum(day[f"{name}_jpy"] for name in sources) == pytest.approx(
        day["settled_profit_jpy"], abs=3
    )
    assert before["settled_profit_jpy"] == pytest.approx(day["settled_profit_jpy"], abs=3)


def test_a_back_dated_fuel_price_does_not_rewrite_a_day(koma, desk):
    before = exported(koma, desk)
    assert before["costs_jpy"] == -48 * 200 * 1000

    write(desk, "fuel_prices.csv", "date,fuel,price,base_price", "2026-08-01,coal,3,2")
    configure(desk, settlement={"spread_jpy_per_kwh": 9})

    assert exported(koma, desk) == before | {
        "note": "fuel_prices.csv edited since: settled as planned"
    }


def test_awards_saved_without_a_revision_count_and_a_damaged_revision_is_passed_over(koma, desk):
    reserve_set(desk, DAY, workbook(desk, 150))
    write(desk, f"results/{DAY}-awards.csv", AWARDS, "U,1,tertiary1,10000,2.06")
    desk.bids(DAY, "revised").mkdir()

    day = exported(koma, desk)

    assert (day["plan"], day["awards_jpy"], day["note"]) == (
        "reserve",
        20_000,
        "a later set is damaged",
    )
