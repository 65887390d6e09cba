import csv
import json
from datetime import timedelta
from types import SimpleNamespace

import pytest

from models.reserve import replan
from tasks.bids.opening import opening_state
from tasks.bids.read import read_files, read_summary
from tasks.bids.state import state_in
from tasks.desk.load import load_desk
from tests import faults
from tests.english import english_on
from tests.market_server import MarketServer
from tests.small_desk import BEFORE_THE_GATE, DAY, bid_bytes, configure, contents, run_args

AFTER_THE_AUCTION = "2026-08-19 10:45"
CODES = {"contract_code": "G0001", "eprx_participant": "G001", "eprx_user": "DESK1"}


@pytest.fixture
def desk(koma, small_desk, set_clock):
    """With the day's spot bids published, and the auction over."""
    configure(small_desk, participant=CODES)
    set_clock(BEFORE_THE_GATE)
    assert koma(*run_args(small_desk)).status == 0
    set_clock(AFTER_THE_AUCTION)
    return small_desk


def save_results(workspace, path, base_mw=150):
    """At 12 yen, JEPX filled only BASE's bids, and those only in part."""
    rows = [
        bid
        | {"bidNo": str(number), "blockTypeCd": "NORM", "contractPrice": 12_000}
        | {"contractVolume": min(bid["volume"], base_mw) * bid["note"].startswith("BASE ")}
        for number, bid in enumerate(json.loads(bid_bytes(workspace))["bidOffers"])
    ]
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps({"status": "200", "contractResults": rows}), encoding="utf-8")
    return path


def table(folder, name):
    with (folder / name).open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def test_results_in_and_offers_plan_and_tomorrows_state_out(koma, desk, tmp_path, set_clock):
    # With no depth to the intraday market, BASE's spare output stays free for reserve.
    configure(desk, participant=CODES, settlement={"depth_mw": 0})
    # BASE owes its minimum down time all day unless the desk says that it is running.
    (desk.root / "state.csv").write_text(
        f"date,name,state,hours,output_mw\n{DAY},BASE,on,50,150\n", encoding="utf-8"
    )
    set_clock(BEFORE_THE_GATE)
    assert koma(*run_args(desk)).status == 0
    set_clock(AFTER_THE_AUCTION)
    results, folder = save_results(desk, tmp_path / "約定.json"), desk.bids(DAY, "reserve")

    ended = koma("reserve", "-w", desk.root, "--results", results, "--offline")

    assert ended.status == 0, ended
    assert "3,600.0 MWh sold" in ended.out
    summary = read_summary(folder)
    assert (summary["method"], summary["live"], summary["for_submission"]) == ("pooled", True, True)
    # 3,600 MWh at 12,000 yen, less 24 hours at 372,500.
    assert summary["energy_profit_jpy"] == 34_260_000
    base = [row for row in table(folder, "generation_plan.csv") if row["unit"] == "BASE"]
    assert {(row["generation_kwh"], row["upper_limit_kwh"]) for row in base} == {
        ("75000", "100000")
    }
    assert table(folder, "intraday.csv") == []
    # Each kW forgoes half an hour of 12 - 2.3 yen, and pays the fee.
    offers = table(folder, "reserve_offers.csv")
    assert {row["price_jpy_per_kw_slot"] for row in offers if row["unit"] == "BASE"} == {"4.91"}
    # PEAK stops at midnight, and from 02:00 offers the 100 MW of its lowest band.
    assert [row["start_jpy_per_kw_slot"] for row in offers if row["unit"] == "PEAK"] == ["0.5"] * 44
    assert summary["mean_offered_mw"] == round(50 + 100 * 44 / 48, 3)
    names = [path.name for path in folder.iterdir() if path.name != "manifest.json"]
    assert {"eprx_dcm.xml", "report.html"} <= read_files(folder, *names).keys()
    assert "<svg" in (folder / "report.html").read_text(encoding="utf-8")
    assert read_summary(folder.parent / "earlier" / "reserve-001")["method"] == "unit-by-unit"
    tomorrow = opening_state(desk, load_desk(desk), DAY + timedelta(days=1))
    assert tomorrow.state == state_in((folder / "final_state.json").read_bytes())
    assert tomorrow.state.units["BASE"].output_mw == 150

    assert koma("reserve", "-w", desk.root, "--offline").status == 0
    assert read_summary(folder)["cleared_from"] == summary["cleared_from"]

    live = contents(folder)
    set_clock("2026-08-19 14:01")
    save_results(desk, results, base_mw=120)
    assert (
        koma("reserve", "-w", desk.root, "--date", DAY, "--results", results, "--offline").status
        == 0
    )
    assert contents(folder) == live
    assert read_summary(desk.reports / "replays" / str(DAY) / "reserve")["sold_mwh"] == 2880


def test_without_results_it_needs_the_prices_and_clears_our_own_bids(koma, desk):
    folder = desk.bids(DAY, "reserve")
    ended = koma("reserve", "-w", desk.root, "--offline")
    assert (ended.status, folder.exists()) == (2, False)
    assert "--results" in ended.err

    with MarketServer(last_day=DAY, days=41) as market:
        configure(desk, market.settings_toml(occto_download=False), report={"language": "ja"})
        ended = koma("reserve", "-w", desk.root)
    assert ended.status == 0, ended
    summary = read_summary(folder)
    assert summary["cleared_from"] == "our bids at the stored prices"
    # The deterministic method bids at the floor, so all of it clears.
    assert summary["sold_mwh"] == read_summary(desk.bids(DAY, "spot"))["offered_mwh"] > 0
    assert not summary["for_submission"]
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "調整力入札と発電計画" in page
    assert english_on(page) == []


def test_a_hanging_solver_leaves_the_safe_set_and_raises_the_alarm(
    koma, desk, monkeypatch, webhook
):
    save_results(desk, desk.root / "results" / f"{DAY}.json")
    configure(desk, operations={"max_solve_seconds": 2, "webhook_url": webhook.url})
    hanging = SimpleNamespace(unit_by_unit_plan=replan.unit_by_unit_plan, pooled_plan=faults.hang)
    monkeypatch.setattr("tasks.reserve.steps.replan", hanging)

    assert koma("reserve", "-w", desk.root, "--offline").status == 3

    summary = read_summary(desk.bids(DAY, "reserve"))
    assert (summary["method"], summary["audit"]["passed"]) == ("unit-by-unit", True)
    assert "safe set stands" in summary["fallback"]
    assert len(webhook.alerts) == 1


def test_a_day_without_bids_or_a_bad_results_file_is_explained(koma, small_desk, tmp_path):
    args = ("reserve", "-w", small_desk.root, "--date", DAY, "--offline")
    ended = koma(*args)
    assert (ended.status, "Run `koma run --date 2026-08-20` first" in ended.err) == (2, True)
    (tmp_path / "page.json").write_text("<html>", encoding="utf-8")
    ended = koma(*args, "--results", tmp_path / "page.json")
    assert (ended.status, "page.json: is not JSON" in ended.err) == (2, True)
    assert not small_desk.bids(DAY, "reserve").exists()


def test_a_gate_that_closes_while_the_inputs_are_read_raises_the_alarm(
    koma, desk, set_clock, monkeypatch
):
    def slow_desk(*arguments):
        set_clock("2026-08-19 14:01")
        return load_desk(*arguments)

    save_results(desk, desk.root / "results" / f"{DAY}.json")
    monkeypatch.setattr("flows.reserve.load_desk", slow_desk)

    assert koma("reserve", "-w", desk.root, "--offline").status == 3
    summary = read_summary(desk.bids(DAY, "reserve"))
    assert (summary["live"], "The gate closed" in summary["fallback"]) == (False, True)
