"""A sale that follows demand is owed as nominated, and once."""

import re
from datetime import date, timedelta

import numpy as np
import pytest

from models.backtest.day import backtest_day
from models.backtest.market import day_market
from models.backtest.outcome import Backtest
from models.backtest.study import FORESIGHT, Strategy, Study
from models.day.afternoon import Afternoon, afternoon_case, cleared_by
from models.day.setup import Setup
from models.errors import InputError
from models.fleet.case import PlanOptions
from models.markets.scenarios import Scenarios
from models.reserve.replan import pooled_plan
from models.spot.planning import plan_day
from tasks.backtest.caveats import caveats
from tasks.desk.load import load_desk
from tasks.report.messages import in_japanese
from tasks.report.words import Words
from tests.builders import DAY
from tests.desk_files import workspace_with
from tests.histories import invented_history

HEADERS = {
    "contracts": "contract,area,first_day,last_day,volume_mw,price_jpy_per_kwh,"
    "first_slot,last_slot,days,kind",
    "supply_contracts": "contract,area,price_jpy_per_kwh,demand_share,max_mw,first_day,last_day",
    "nominations": "date,contract,slot,volume_mw",
}
SHOP = "Shop,tokyo,14,1%,150,2026-08-01,2026-08-31"
BASE = "Base,tokyo,2026-08-01,2026-08-31,40,13,1,24,,"
OPTIONS = PlanOptions(method="deterministic")


def desk_of(folder, **tables):
    lines = {name: [HEADERS[name], *rows] for name, rows in tables.items()}
    return load_desk(workspace_with(folder, {"initial_output_mw": 200}, **lines))


def all_day(mw, day=DAY, name="Shop"):
    return [f"{day},{name},{slot},{mw}" for slot in range(1, 49)]


def prices(slots):
    return Scenarios(np.ones(1), {"tokyo": np.full((1, slots), 20.0)})


def owed(desk, slots=48):
    case = desk.day_case(DAY, prices(slots), OPTIONS)
    return {each.name: each.volume_mw.tolist() for each in case.contracts}, case


def test_a_nominated_sale_is_kept_out_of_the_bids_and_delivered_in_the_replan(tmp_path):
    desk = desk_of(tmp_path, supply_contracts=[SHOP], nominations=all_day(120))
    _, case = owed(desk)
    plan = plan_day(case)
    cleared = cleared_by(plan.offers, {"tokyo": np.full(48, 20.0)}, ["tokyo"])
    assert cleared.sold_mw["tokyo"].tolist() == [80] * 48
    assert (case.not_ready, case.warnings) == ((), ())

    later = afternoon_case(Setup(desk), DAY, Afternoon(prices(48), {}), cleared, OPTIONS, None)
    replanned = pooled_plan(later)
    assert replanned.gap_mw["tokyo"] == pytest.approx(0)
    # Each hour 120 MW at 14 yen and 80 at 20, made at 10.
    assert plan.expected_profit_jpy == pytest.approx(24 * 1_280_000)
    assert replanned.energy_profit_jpy == pytest.approx(24 * 1_280_000)


def test_a_backtest_settles_the_nomination_and_counts_the_days_without_one(tmp_path):
    without = desk_of(tmp_path)
    desk = desk_of(tmp_path, supply_contracts=[SHOP], nominations=all_day(120))
    market = day_market(invented_history(30, DAY), Setup(desk, scenario_count=4), DAY)
    alone, supplying = (backtest_day(Setup(d), market, FORESIGHT, None) for d in (without, desk))
    spot = market.actual.prices.spot_jpy_per_kwh["tokyo"]
    assert supplying.profit_jpy - alone.profit_jpy == pytest.approx(60_000 * (14 - spot).sum())

    study = Study(Setup(desk), (DAY, DAY + timedelta(1)), (Strategy("any", OPTIONS),))
    nothing = {FORESIGHT.name: {}, "any": {}}
    (caveat,) = caveats(Backtest(study, nothing, nothing), Words("en"))
    assert caveat.startswith("On 1 of 2 days a supply contract has no nomination.")


@pytest.mark.parametrize(
    ("supply", "rows", "assumed_mw", "words"),
    [
        (SHOP, [], [150] * 48, "48 slot.*its max_mw of 150 is assumed"),
        (SHOP.replace("150", ""), [], None, "nothing is set aside"),
        (
            SHOP,
            [*all_day(70, DAY - timedelta(3)), *all_day(90)[:46], *all_day(9, DAY + timedelta(1))],
            [90] * 46 + [70] * 2,
            "2 slot.*latest earlier nomination is assumed",
        ),
    ],
)
def test_without_a_nomination_the_set_is_not_ready(tmp_path, supply, rows, assumed_mw, words):
    volumes, case = owed(desk_of(tmp_path, supply_contracts=[supply], nominations=rows))
    assert volumes.get("Shop") == assumed_mw
    (reason,) = case.not_ready
    assert re.search(words, reason) and not re.search("[a-z] [a-z]", in_japanese(reason))


def test_the_lookahead_repeats_the_day_and_needs_no_nomination(tmp_path):
    volumes, case = owed(desk_of(tmp_path, supply_contracts=[SHOP], nominations=all_day(0.1)), 96)
    assert (volumes, case.not_ready) == ({"Shop": [0.1] * 96}, ())


@pytest.mark.parametrize(
    "supply", ["Example retailer,tokyo,13.50,1.5%,800,,", "Old,tokyo,14,1%,,,2026-08-19"]
)
def test_an_example_or_an_ended_contract_is_not_owed(tmp_path, supply):
    volumes, case = owed(desk_of(tmp_path, supply_contracts=[supply]))
    assert (volumes, case.not_ready, case.warnings) == ({}, (), ())


def test_a_nomination_replaces_a_fixed_volume_in_its_own_slots_only(tmp_path):
    desk = desk_of(tmp_path, contracts=[BASE], nominations=[f"{DAY},base,1,0", f"{DAY},Base,2,55"])
    volumes, case = owed(desk, 50)
    assert volumes == {"Base": [0, 55] + [40] * 22 + [0] * 24 + [40] * 2}
    assert desk.contracts(DAY, 50)[0].volume_mw.tolist() == volumes["Base"]
    (warning,) = case.warnings
    assert "55 MW for 2026-08-20, above its 40 MW" in warning and case.not_ready == ()


def test_the_weekly_plans_are_not_handed_a_supply_contract_a_second_time(tmp_path):
    desk = desk_of(tmp_path, contracts=[BASE], supply_contracts=[SHOP], nominations=all_day(120))
    assert [each.name for each in desk.contracts(DAY, 336)] == ["Base"]


def test_a_contract_in_both_files_is_one_contract(tmp_path):
    fixed = "SHOP,tokyo,2026-08-01,2026-09-30,100,14,,,,"
    desk = desk_of(
        tmp_path, contracts=[fixed], supply_contracts=[SHOP], nominations=all_day(80)[:1]
    )
    volumes, case = owed(desk)
    assert (volumes, case.not_ready) == ({"SHOP": [80] + [100] * 47}, ())
    assert "is counted once" in case.warnings[0]
    # The weekly plans follow demand while the supply contract runs.
    (weekly,) = desk.contracts(date(2026, 8, 31), 96)
    assert weekly.volume_mw.tolist() == [0] * 48 + [100] * 48


def test_a_daytime_forward_rests_over_the_new_year(tmp_path):
    row = "{0},tokyo,2026-12-01,2026-12-31,5,13,17,36,weekdays,{0}"
    desk = desk_of(tmp_path, contracts=[row.format("bilateral"), row.format("jepx-forward")])
    assert [each.name for each in desk.contracts(date(2026, 12, 30), 48)] == ["bilateral"]
    assert len(desk.contracts(date(2026, 12, 29), 48)) == 2


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (f"{DAY},Shop,2,150.1", "volume_mw: '150.1' is above the contract's max_mw"),
        ("2026-09-01,Shop,2,10", "volume_mw: '10' is for a day or slot in which"),
        (f"{DAY},Base,25,10", "volume_mw: '10' is for a day or slot in which"),
        (f"{DAY},Base,2,40000", "volume_mw: .*not kW"),
        (f"{DAY},Shop,2,-1", "volume_mw: '-1' is not between"),
        (f"{DAY},Shop,2,10.05", "volume_mw: .*multiple of 0.1"),
        (f"{DAY},Shop,2,", "volume_mw"),
        (f"{DAY},Shop,49,10", "slot: '49' is not a slot"),
        (f"{DAY},shop,1,10", "slot: '1' appears a second time"),
        (f"{DAY},Shopp,2,10", "contract: .*Did you mean 'Shop'"),
        (f"{DAY},Week,2,10", "contract: 'Week' is a JEPX forward"),
    ],
)
def test_a_bad_nomination_is_refused_by_row_and_field(tmp_path, row, message):
    forward = "Week,tokyo,2026-08-15,2026-08-21,50,13,,,,先渡"
    with pytest.raises(InputError, match=f"nominations.csv, row 3, {message}"):
        rows = [f"{DAY},Shop,1,150", row]
        desk_of(tmp_path, contracts=[BASE, forward], supply_contracts=[SHOP], nominations=rows)
