"""Energy limits in cases small enough for paper. The unit makes 100 to 200 MW at 10 yen/kWh."""

from dataclasses import replace

import numpy as np
import pytest

from data_checks.audit.energy import energy_violations
from models.fleet.case import UnitCase
from models.fleet.energy import DailyLimit, LimitUse
from models.reserve.replan import pooled_plan, unit_by_unit_plan
from models.spot.settlement import perfect_foresight
from tests.audited import METHODS, audited_plan
from tests.builders import make_case, make_unit
from tests.reserve_cases import after_auction, audited

PLANNERS = (unit_by_unit_plan, pooled_plan)


def limited(prices, least=0.0, most=np.inf, units=None, under=("U1",), **options):
    case = make_case(units or [make_unit()], prices, **options)
    return replace(case, energy_limits=(DailyLimit("LNG", under, least, most),))


@pytest.mark.parametrize("method", METHODS)
def test_scarce_fuel_goes_to_the_dearest_slots_and_is_worth_the_last_margin(method):
    plan = audited_plan(limited([12, 20, 16, 14], most=275), method)
    assert plan.units[0].offer.sell.total_mw.tolist() == [0, 200, 200, 150]
    (use,) = plan.energy_limits
    assert (use.price_jpy_per_kwh, use.planned_mwh) == (4, pytest.approx(275))
    # The price steers, and is no cost.
    assert plan.expected_profit_jpy == pytest.approx(100_000 * (10 + 6) + 75_000 * 4)


@pytest.mark.parametrize("method", METHODS)
def test_take_or_pay_fuel_is_burnt_where_it_loses_least(method):
    plan = audited_plan(limited([4, 9, 7, 12], least=275), method)
    assert plan.units[0].offer.sell.total_mw.tolist() == [0, 200, 150, 200]
    assert plan.energy_limits[0].price_jpy_per_kwh == -3
    assert plan.expected_profit_jpy == pytest.approx(100_000 * (2 - 1) - 75_000 * 3)


@pytest.mark.parametrize("method", METHODS)
def test_a_limit_that_does_not_bind_changes_no_bid(method):
    case = limited([[12, 20, 6, 14], [9, 25, 11, 8]], 50, 390)
    plan, free = (audited_plan(each, method) for each in (case, replace(case, energy_limits=())))
    assert plan.energy_limits[0].price_jpy_per_kwh == 0
    for slot in range(4):
        assert plan.offers[0].sell.steps(slot) == free.offers[0].sell.steps(slot)


def test_over_many_scenarios_the_bids_rise_by_the_price_on_fuel():
    # One slot, at 10.1 to 20 yen. Its 100 MWh average 60 if they sell only above 14.
    prices = (10 + np.arange(1, 101)[:, None] / 10).round(1)
    plan = audited_plan(limited(prices, most=60), "adaptive")
    (use,) = plan.energy_limits
    assert (use.price_jpy_per_kwh, use.fixed_volumes) == (4, False)
    dearer = make_case([make_unit(linear_jpy_per_mwh=14_000)], prices)
    assert plan.offers[0].sell.steps(0) == audited_plan(dearer, "adaptive").offers[0].sell.steps(0)
    sold_mwh = plan.offers[0].position_mw(prices) / 2
    assert use.expected_sold_mwh == pytest.approx(sold_mwh.mean())
    assert use.chance_outside == pytest.approx((sold_mwh > 60).mean())
    assert [(row.volume_mw, row.reason) for row in plan.surplus] == [(200, "energy_limit")]


def test_where_one_tick_decides_between_all_and_nothing_the_plan_is_bid():
    plan = audited_plan(limited([[20] * 4] * 2, most=200), "adaptive")
    (use,) = plan.energy_limits
    assert (use.fixed_volumes, use.expected_sold_mwh, use.chance_outside) == (True, 200, 0)


def test_under_marginal_cost_conduct_the_cost_includes_it():
    plan = audited_plan(limited([12, 20, 16, 14], most=275, conduct="marginal-cost"), "adaptive")
    assert plan.offers[0].sell.steps(1) == [(0.01, 100), (14, 100)]


def test_a_run_is_cut_short_where_a_price_would_give_all_of_it_or_none():
    unit = make_unit(start_cost_jpy=1_000_000)
    plan = audited_plan(limited([20] * 12, most=300, units=[unit]), "deterministic")
    assert plan.expected_profit_jpy == pytest.approx(300_000 * 10 - 1_000_000)


@pytest.mark.parametrize("planner", PLANNERS)
def test_the_replan_buys_back_the_cheapest_of_what_it_may_not_make(planner):
    plan = audited(after_auction(limited([12, 20, 16, 14], most=275), {"U1": 200}), planner)
    assert plan.gap_mw["tokyo"] == pytest.approx([-200, 0, 0, -50])


def test_in_the_pool_a_dearer_unit_makes_up_for_the_limited_one():
    units = [make_unit(), make_unit(name="U2", linear_jpy_per_mwh=21_000)]
    case = after_auction(limited([20] * 4, most=200, units=units), {"U1": 200}, margin=0)
    plan = audited(case)
    assert plan.gap_mw["tokyo"] == pytest.approx([0] * 4)
    assert plan.energy_profit_jpy == pytest.approx(200_000 * (10 - 1))


@pytest.mark.parametrize("planner", PLANNERS)
def test_units_in_two_areas_share_one_limit(planner):
    units = [make_unit(), make_unit(name="U2", area="kansai", linear_jpy_per_mwh=12_000)]
    day = limited([20] * 4, most=500, units=units, under=("U1", "U2"))
    plan = audited(after_auction(day, {"U1": 200, "U2": 200}), planner)
    assert [each.output_mw.sum() / 2 for each in plan.schedules] == pytest.approx([400, 100])


def test_a_unit_stops_tonight_for_a_day_without_fuel():
    unit = make_unit(on=(9, 200), stop_profile_mw=(50.0,))
    day = make_case([unit], [20] * 52)
    day = replace(day, energy_limits=(DailyLimit("LNG", ("U1",), max_mwh=0, day=1),))
    plan = audited(after_auction(day, {"U1": 200}))
    assert plan.schedules[0].output_mw[0, 46:].tolist() == [200, 50, 0, 0, 0, 0]


@pytest.mark.parametrize("method", METHODS)
def test_a_limit_out_of_reach_is_approached_and_named(method):
    unit = UnitCase.plain(make_unit(on=(9, 200)), 4)
    unit.must_run[:] = True
    case = limited([12, 20, 16, 14], most=150, units=[unit])
    plan = audited_plan(case, method)
    (use,) = plan.energy_limits
    assert (use.met, use.price_jpy_per_kwh) == (False, 10)
    assert "makes 200.0 MWh, against a maximum of 150.0" in plan.warnings[0]
    assert audited(after_auction(case, {"U1": 200})).energy_limits[0].planned_mwh == 200


def test_a_study_of_the_bids_alone_keeps_the_limit_too():
    case = limited([12, 20, 16, 14], most=275)
    assert perfect_foresight(case, case.scenarios).profit_jpy == pytest.approx(1_900_000)


@pytest.mark.parametrize(
    ("free_prices", "bounds", "problem"),
    [
        ([20] * 4, {"most": 275}, "could make less"),
        ([5] * 4, {"least": 100}, "could make more"),
    ],
)
def test_the_audit_refuses_a_miss_that_could_be_avoided(free_prices, bounds, problem):
    case = limited(free_prices, **bounds)
    schedules = audited(after_auction(replace(case, energy_limits=()), {}, margin=0)).schedules
    made_mwh = schedules[0].output_mw.sum() / 2
    (found,) = energy_violations(case, schedules, [LimitUse(case.energy_limits[0], made_mwh)])
    assert problem in found.detail
    assert "does not account" in energy_violations(case, schedules, [])[0].detail
    hidden = energy_violations(case, schedules, [LimitUse(case.energy_limits[0], 200)])
    assert "states 200.00" in hidden[0].detail
