import csv
import json
from dataclasses import replace
from datetime import date

import pytest

from models.week.reserve.method import plan_reserve_week
from tasks.week.inputs import load_week_inputs
from tasks.week.reserve.case import build_study
from tests.english import english_on
from tests.small_desk import FLEET, configure

START = date(2026, 8, 22)
CONTRACT = "contract,area,first_day,last_day,volume_mw,price_jpy_per_kwh\nC,tokyo,{},{},{},13\n"
STORAGE = """\
plant,area,generate_mw,pump_mw,efficiency,pond,min_mwh,max_mwh,initial_mwh,final_mwh
PUMP1,tokyo,150,150,0.7,Lake,200,2400,1200,1200
"""


@pytest.fixture
def desk(small_desk, set_clock):
    set_clock("2026-08-18 09:00")
    return small_desk


def write(desk, **tables):
    for name, text in tables.items():
        (desk.root / f"{name}.csv").write_text(text, encoding="utf-8")


def week(koma, desk, *more):
    return koma("week", "-w", desk.root, "--start", START, "--plan", "reserve", "--offline", *more)


def published(desk, name):
    text = (desk.reports / f"week/{START}/reserve" / name).read_text(encoding="utf-8-sig")
    if name.endswith(".csv"):
        return list(csv.DictReader(text.splitlines()))
    return json.loads(text) if name.endswith(".json") else text


def test_a_week_with_the_products_of_2020_is_audited_and_published(koma, desk):
    write(desk, fleet=FLEET.replace("PEAK", "<script>苫東"), storage=STORAGE)
    configure(desk, week_reserve={"products": "thesis"})
    ended = week(koma, desk)
    assert ended.status == 0, ended.err
    summary = published(desk, "summary.json")
    assert summary["audit"]["passed"]
    assert summary["objective_jpy"] == pytest.approx(sum(summary["profit"].values()))
    assert 0 <= summary["upper_bound_jpy"] / summary["objective_jpy"] - 1 < 0.01
    assert 0 < summary["without_reserve"]["proven_gain_jpy"] < summary["objective_jpy"]
    assert "leaves out Lake" in ended.err
    assert len(published(desk, "plan.csv")) == 2 * 2016
    bids = published(desk, "reserve_bids.csv")
    assert {(b["direction"], b["block_min"]) for b in bids} >= {("down", "180"), ("up", "30")}
    page = published(desk, "report.html")
    assert "&lt;script&gt;苫東" in page
    assert "<script" not in page
    assert "FRR down" in page


def test_contracts_beyond_the_fleet_are_listed_by_slot_and_mw(koma, desk):
    # BASE owes 28 hours off, so on Saturday there are only PEAK's 150 MW, less in its derate.
    outage = "unit,kind,start,end,available_mw\nPEAK,derate,2026-08-22 12:00,2026-08-22 13:00,140\n"
    write(desk, contracts=CONTRACT.format(START, START, 145), outages=outage)
    configure(desk, report={"language": "ja"}, week_reserve={"gap": 0.5})
    ended = week(koma, desk)
    assert ended.status == 0, ended.err
    short = {row["slot"]: row for row in published(desk, "shortfalls.csv")}
    # It needs the first half hour to switch band at 100 MW.
    assert {slot: row["shortfall_mw"] for slot, row in short.items()} == {
        "1": "45",
        "25": "5",
        "26": "5",
    }
    assert (short["25"]["time"], short["25"]["available_mw"]) == ("12:00", "340")
    assert "3 slot(s), by up to 45.0 MW (tokyo, 2026-08-22, slot 1)" in ended.err
    page = published(desk, "report.html")
    assert "不足 MW" in page
    assert english_on(page) == []


def test_a_time_limit_publishes_what_there_is_and_its_gap(koma, desk):
    ended = week(koma, desk, "--time-limit", "0")
    summary = published(desk, "summary.json")
    assert (ended.status, summary["stopped_by"], summary["without_reserve"]) == (0, "time", None)
    assert f"time limit. This plan is proved to be within {summary['gap']:.2%}" in ended.err


def test_a_plan_that_fails_the_audit_is_not_published(koma, desk, monkeypatch):
    def boastful(week, gap, time_limit_s):
        plan = plan_reserve_week(week, gap, 0)
        return replace(plan, profit=replace(plan.profit, spot_jpy=1e12))

    monkeypatch.setattr("tasks.week.reserve.kind.plan_reserve_week", boastful)
    ended = week(koma, desk)
    assert (ended.status, (desk.reports / "week").exists()) == (1, False)
    assert "spot_jpy" in ended.err


def test_settings_and_the_desks_tables_shape_the_week(desk):
    fuel = (
        "date,fuel,price,base_price\n2026-08-01,lng,100000,100000\n2026-08-24,lng,120000,100000\n"
    )
    days = (f"2026-08-{day:02}" for day in range(1, 18))
    write(
        desk,
        fuel_prices=fuel,
        supply_contracts="contract,area,price_jpy_per_kwh,demand_share\nShop,tokyo,14,10%\n",
        demand="date,slot,demand_mw\n"
        + "".join(f"{d},{s},800\n" for d in days for s in range(1, 49)),
    )
    configure(
        desk,
        "[week_reserve]\nblock_min = { tertiary1 = 180 }\n"
        "activation = { tertiary1 = 0.2, rr_up = 1 }\n"
        "capacity_ratios = { tertiary1 = 0.1 }\n"
        '[reserve]\nqualified_by_unit = { BASE = ["tertiary1"] }',
    )
    study = build_study(load_week_inputs(desk.root, START))
    (secondary, tertiary), spot = study.week.markets, study.week.spot_jpy_per_kwh["tokyo"]
    assert (secondary.unqualified, tertiary.unqualified) == ({"BASE"}, set())
    assert (tertiary.product.block_min, tertiary.activation) == (180, 0.2)
    assert tertiary.capacity_jpy_per_kw_slot["tokyo"] == pytest.approx(spot * 0.05, abs=1e-4)
    assert study.week.units[1].cost_scale[[575, 576]].tolist() == pytest.approx([1, 1.2])
    assert study.week.contracted_mw("tokyo").tolist() == [80] * 336
    assert any("ratios to spot for secondary2:" in each for each in study.warnings)
    assert any("figures for rr_up" in each for each in study.warnings)


def test_primary_reserve_beyond_a_governor_is_named(desk):
    configure(desk, '[reserve]\nproducts = ["primary"]\nqualified_by_unit = { BASE = [] }')
    study = build_study(load_week_inputs(desk.root, START))
    (warning,) = (each for each in study.warnings if "more primary reserve" in each)
    assert ("PEAK" in warning, "BASE" in warning) == (True, False)


@pytest.mark.parametrize("line", ["block_min = { tertiary1 = 45 }", "activation = { frr = 0.5 }"])
def test_a_bad_setting_is_named(koma, desk, line):
    configure(desk, f"[week_reserve]\n{line}")
    ended = week(koma, desk)
    assert ended.status == 2
    assert line.split()[0] in ended.err
