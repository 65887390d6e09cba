"""A plan made by hand passes, and each way of spoiling it is caught."""

from dataclasses import replace

import numpy as np
import pytest

from data_checks.audit.week_reserve import audit_reserve_week
from models.fleet.schedule import Schedule
from models.fleet.units import Phase
from models.markets.products import THESIS_PRODUCTS
from models.week.reserve.case import AreaBalance, Profit, ReserveWeekPlan
from tasks.week.reserve.files import reserve_files
from tests.builders import make_unit
from tests.reserve_weeks import make_week

FRR_UP, FRR_DOWN, RR_UP = range(3)


@pytest.fixture
def week():
    """10 MW a minute in a band of 100 to 200 MW. The last slot owes more than is made."""
    unit = make_unit(
        name="=1+1", on=(10, 150), band_edges_mw=(100.0, 200.0, 300.0), ramp_mw_per_min=(10.0,)
    )
    markets = [
        ("frr_up", 2, 0.5, 16),
        ("frr_down", 1, 0.1, 8),
        (replace(THESIS_PRODUCTS["rr_up"], block_min=60), 3),
    ]
    return make_week([unit], [11] * 5, *markets, contract_mw=[100, 100, 100, 100, 160])


@pytest.fixture
def plan():
    reserve_mw = np.zeros((3, 1, 30))
    reserve_mw[FRR_UP, 0, 6:12], reserve_mw[FRR_DOWN, 0, 6:12] = 20, 10
    reserve_mw[RR_UP, 0, 12:24] = 30
    phase = np.full((1, 30), Phase.RUN, np.int8)
    schedule = Schedule(phase, np.zeros_like(phase), np.full((1, 30), 150.0), reserve_mw)
    profit = Profit(
        bilateral_jpy=3_360_000,
        spot_jpy=1_100_000,
        reserve_capacity_jpy=230_000,
        upward_energy_jpy=30_000,
        downward_energy_jpy=1_000,
        generation_jpy=-3_750_000,
        shortfall_jpy=-5_000_000,
    )
    balance = AreaBalance(np.array([50.0, 50, 50, 50, 0]), np.array([0.0, 0, 0, 0, 10]))
    return ReserveWeekPlan((schedule,), {"tokyo": balance}, profit, 0.0, 0.0, "gap")


def rules(week, plan, files=None):
    return {each.rule for each in audit_reserve_week(week, plan, files).violations}


def test_the_plan_and_its_files_pass(week, plan):
    assert rules(week, plan, reserve_files(week, plan)) == set()


@pytest.mark.parametrize(
    ("rule", "market", "steps", "mw"),
    [
        ("reserve_sign", FRR_UP, slice(6, 12), -1),
        ("minimum_bid", FRR_UP, slice(6, 12), 4.9),
        ("whole_block", RR_UP, slice(18, 24), 29),
        ("whole_block", RR_UP, slice(24, 30), 10),
        ("no_switch", FRR_UP, slice(0, 6), 10),
        ("reserve_room", RR_UP, slice(12, 24), 51),
        ("reserve_room", FRR_DOWN, slice(6, 12), 51),
        ("reserve_response", FRR_DOWN, slice(6, 12), 51),
        ("reserve_response", FRR_UP, slice(12, 18), 41),
    ],
)
def test_a_bad_bid(week, plan, rule, market, steps, mw):
    plan.schedules[0].reserve_mw[market, 0, steps] = mw
    assert rule in rules(week, plan)


@pytest.mark.parametrize(
    ("step", "mw", "broken"),
    [(5, 120, False), (5, 119, True), (5, 190, False), (5, 191, True)],
)
def test_a_move_that_takes_ramp_from_a_five_minute_product(week, plan, step, mw, broken):
    plan.schedules[0].output_mw[0, step] = mw
    assert ("reserve_ramp_left" in rules(week, plan)) == broken


@pytest.mark.parametrize(("mw", "broken"), [(138, False), (134, True)])
def test_a_climb_over_the_response_time_of_a_slower_product(week, plan, mw, broken):
    # 45 MW in fifteen minutes, of which the bid takes 30.
    slow = replace(week.units[0], unit=replace(week.units[0].unit, ramp_mw_per_min=(3.0,)))
    plan.schedules[0].reserve_mw[:2] = 0
    plan.schedules[0].output_mw[0, 9:12] = mw, 140, 145
    assert ("reserve_ramp_left" in rules(replace(week, units=(slow,)), plan)) == broken


@pytest.mark.parametrize(
    ("step", "rule", "broken"),
    [(8, "reserve_phase", True), (5, "no_switch", True), (4, "no_switch", False)],
)
def test_a_switch_in_or_just_before_a_block(week, plan, step, rule, broken):
    plan.schedules[0].phase[0, step] = Phase.SWITCH
    assert (rule in rules(week, plan)) == broken


def test_a_runback_inside_the_response_time(week, plan):
    case = week.units[0]
    forced = replace(case, forced={6: case.unit.running_state(10, 150)})
    assert "no_switch" in rules(replace(week, units=(forced,)), plan)


def test_a_derate_takes_the_room(week, plan):
    week.units[0].available_mw[6:12] = 160
    assert rules(week, plan) == {"reserve_room"}


def test_an_unqualified_unit(week, plan):
    barred = replace(week.markets[0], unqualified=frozenset({"=1+1"}))
    assert rules(replace(week, markets=(barred, *week.markets[1:])), plan) == {"qualified"}


def test_unit_rules_are_named_by_step(week, plan):
    plan.schedules[0].output_mw[0, 27:29] = 120, 180
    (found,) = [v for v in audit_reserve_week(week, plan).violations if v.rule == "ramp"]
    assert found.detail == "moves faster than its ramp limit in five-minute step 29"


@pytest.mark.parametrize(
    ("rule", "slot", "spot_mw", "short_mw"),
    [("balance", 0, 51, 0), ("sell_only", 4, -10, 0), ("shortfall", 0, 55, 5)],
)
def test_a_false_balance(week, plan, rule, slot, spot_mw, short_mw):
    balance = plan.balances["tokyo"]
    balance.spot_mw[slot], balance.shortfall_mw[slot] = spot_mw, short_mw
    assert rules(week, plan) - {"bound"} == {rule, "profit"}


@pytest.mark.parametrize("term", vars(Profit()))
def test_each_term_of_the_profit(week, plan, term):
    wrong = replace(plan.profit, **{term: getattr(plan.profit, term) + 5})
    assert rules(week, replace(plan, profit=wrong)) == {"profit"}


@pytest.mark.parametrize("bound_jpy", [-4_029_010, np.nan])
def test_a_bound_below_the_profit(week, plan, bound_jpy):
    assert rules(week, replace(plan, upper_bound_jpy=bound_jpy)) == {"bound"}


def test_a_plan_for_another_week(week, plan):
    assert rules(week, replace(plan, schedules=())) == {"shape"}
    assert rules(week, replace(plan, balances={})) == {"shape"}
    plan.schedules[0].reserve_mw[0, 0, 0] = np.nan
    assert rules(week, plan) == {"shape"}


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("plan.csv", b",run,1,150,", b",run,1,151,"),
        ("plan.csv", b",run,1,", b",run,2,"),
        ("plan.csv", b"'=1+1", b"=1+1"),
        ("reserve_bids.csv", b",60,30,", b",60,35,"),
        ("balance.csv", b",100,50,", b",100,49,"),
        ("shortfalls.csv", b",150,10", b",150,1"),
    ],
)
def test_a_file_that_differs(week, plan, name, old, new):
    files = reserve_files(week, plan)
    assert old in files[name]
    assert rules(week, plan, files | {name: files[name].replace(old, new, 1)}) == {"file_mismatch"}


def test_a_missing_row_or_file(week, plan):
    files = reserve_files(week, plan)
    files["shortfalls.csv"] = files["shortfalls.csv"].splitlines(keepends=True)[0]
    del files["plan.csv"]
    assert rules(week, plan, files) == {"file_mismatch", "file_missing"}


@pytest.mark.parametrize("name", ["＝1＋1", "－東1号", "-1.2.3", "-5", "a'b"])
def test_the_files_pass_whatever_a_unit_is_called(week, plan, name):
    (case,) = week.units
    week = replace(week, units=(replace(case, unit=replace(case.unit, name=name)),))
    assert rules(week, plan, reserve_files(week, plan)) == set()
