"""Cases solved by hand. Unless it says otherwise, a unit makes 100 to 200 MW at 10 yen/kWh."""

from dataclasses import replace

import numpy as np
import pytest

from data_checks.audit.week_reserve import audit_reserve_week
from models.errors import InputError
from models.fleet.assets import Contract
from models.fleet.case import UnitCase
from models.fleet.units import Phase
from models.markets.products import EPRX_PRODUCTS, THESIS_PRODUCTS
from models.paths.reconcile import reconcile
from models.reference.week_reserve import solve_direct
from models.week.reserve.blocks import product_sets
from models.week.reserve.case import in_five_minutes
from models.week.reserve.markets import Assumptions
from models.week.reserve.method import plan_reserve_week
from tests.builders import make_unit
from tests.reserve_weeks import make_week

SLOW = make_unit(on=(10, 200), ramp_mw_per_min=(4.0,), min_up_h=24)


def fast(week):
    return plan_reserve_week(week, gap=0)


@pytest.fixture(params=[fast, solve_direct])
def solve(request):
    def audited(week):
        plan = request.param(week)
        assert audit_reserve_week(week, plan).violations == ()
        return plan

    return audited


def bids_mw(plan, market=0):
    return plan.schedules[0].reserve_mw[market, 0, ::6].round(4).tolist()


def test_upward_reserve_is_ramp_times_response_and_earns_when_called(solve):
    plan = solve(make_week([SLOW], [11, 11, 11], ("frr_up", 2, 0.5, 16)))
    # The response time of the first slot lies before the plan.
    assert bids_mw(plan) == [0, 20, 20]
    assert plan.profit.reserve_capacity_jpy == pytest.approx(80_000)
    assert plan.profit.upward_energy_jpy == pytest.approx(2 * 0.5 * 10_000 * 6)
    assert plan.objective_jpy == pytest.approx(100_000 + 2 * 90_000 + 80_000 + 60_000)
    assert plan.upper_bound_jpy == pytest.approx(420_000)


@pytest.mark.parametrize(("energy", "mw", "called_jpy"), [(8, 20, 10_000), (19, 0, 0)])
def test_downward_calls_pay_back_the_energy_price_and_save_fuel(solve, energy, mw, called_jpy):
    plan = solve(make_week([SLOW], [20, 20], ("frr_down", 2, 0.5, energy)))
    assert bids_mw(plan) == [0, mw]
    assert plan.profit.downward_energy_jpy == pytest.approx(called_jpy)


@pytest.mark.parametrize(("ramp", "mw"), [(0.9, 0), (1.0, 5)])
def test_no_bid_is_below_the_minimum(solve, ramp, mw):
    unit = replace(SLOW, ramp_mw_per_min=(ramp,))
    assert bids_mw(solve(make_week([unit], [20, 20], ("frr_down", 2)))) == [0, mw]


@pytest.mark.parametrize(("price", "mw"), [(3.1, 60), (2.9, 0)])
def test_a_three_hour_block_is_held_whole_or_not_at_all(solve, price, mw):
    # One slot pays, and each of six gives up 0.5 yen per kW. The last block is cut by the horizon.
    unit = replace(SLOW, ramp_mw_per_min=(100.0,), band_edges_mw=(140.0, 200.0))
    paid = [0] * 7 + [price] + [0] * 4 + [9]
    plan = solve(make_week([unit], [11] * 13, ("rr_up", paid)))
    assert bids_mw(plan) == [0] * 6 + [mw] * 6 + [0]
    assert plan.upper_bound_jpy == pytest.approx(1_300_000 + mw * 100, rel=1e-3)


def test_products_share_the_ramp_and_the_room(solve):
    # q1 + q2 <= 100 MW of room, and q1/5 + q2/15 <= 10 MW a minute.
    unit = replace(SLOW, ramp_mw_per_min=(10.0,), initial=SLOW.running_state(10, 100))
    plan = solve(make_week([unit], [9, 9], ("secondary2", 3), ("tertiary1", 2)))
    assert (bids_mw(plan, 0), bids_mw(plan, 1)) == ([0, 25], [0, 75])


def test_a_climb_leaves_only_the_rest_of_the_ramp_for_reserve(solve):
    # From 100 MW at 5 MW a step, it needs all its ramp for 20 steps, though it has room.
    unit = replace(SLOW, ramp_mw_per_min=(1.0,), initial=SLOW.running_state(10, 100))
    plan = solve(make_week([unit], [20, 20, 20], ("secondary2", 1)))
    assert bids_mw(plan) == [0, 0, 0]
    assert plan.schedules[0].output_mw[0].tolist() == pytest.approx(range(105, 195, 5))


def test_no_reserve_is_offered_within_the_response_time_of_a_switch(solve):
    unit = make_unit(on=(10, 200), band_edges_mw=(100.0, 200.0, 300.0))
    plan = solve(make_week([unit], [20, 20, 20], ("frr_down", 0.1)))
    assert plan.schedules[0].phase[0].tolist() == [Phase.SWITCH] * 6 + [Phase.RUN] * 12
    assert bids_mw(plan) == [0, 0, 100]


def test_each_band_has_its_own_ramp(solve):
    unit = make_unit(
        on=(10, 100),
        band_edges_mw=(100.0, 200.0, 300.0),
        band_hold_min=10,
        ramp_mw_per_min=(10.0, 4.0),
    )
    output_mw = solve(make_week([unit], [20, 20])).schedules[0].output_mw[0]
    assert output_mw[:9].tolist() == pytest.approx([150, 200, 200, 220, 240, 260, 280, 300, 300])


def test_profiles_and_minimum_times_run_in_five_minute_steps(solve):
    unit = make_unit(start_profile_mw=(40.0,), stop_profile_mw=(30.0,), min_up_h=0.75)
    plan = solve(make_week([unit], [1, 30, 1, 1, 1]))
    assert plan.schedules[0].output_mw[0].tolist() == pytest.approx(
        [40] * 6 + [200] * 6 + [100] * 3 + [30] * 6 + [0] * 9
    )


@pytest.mark.parametrize(("may_buy", "spot_mw", "jpy"), [(False, 0, 300e3), (True, -150, 1200e3)])
def test_contracts_come_from_the_fleet_unless_it_may_buy(solve, may_buy, spot_mw, jpy):
    plan = solve(make_week([make_unit()], [4, 4], contract_mw=150, may_buy=may_buy))
    assert plan.balances["tokyo"].spot_mw.tolist() == [spot_mw] * 2
    assert plan.objective_jpy == pytest.approx(jpy)
    assert plan.gap < 0.01


@pytest.mark.parametrize(("contract_mw", "short_mw"), [(135, 0), (140, 5)])
def test_the_balance_counts_the_half_hour_mean(solve, contract_mw, short_mw):
    # It can climb through 110, 120, ... 160 MW, which average 135.
    unit = make_unit(on=(10, 100), ramp_mw_per_min=(2.0,))
    plan = solve(make_week([unit], [4, 4], contract_mw=contract_mw))
    assert plan.balances["tokyo"].shortfall_mw.tolist() == [short_mw, 0]
    assert plan.profit.shortfall_jpy == pytest.approx(-500 * 1000 * short_mw)


def test_the_cheaper_unit_is_started_for_a_contract(solve):
    dear = make_unit(name="dear", linear_jpy_per_mwh=15_000.0)
    plan = solve(make_week([dear, make_unit()], [4, 4], contract_mw=[150, 320]))
    means_mw = [each.output_mw.reshape(2, 6).mean(axis=1).tolist() for each in plan.schedules]
    assert means_mw == [pytest.approx([0, 120]), pytest.approx([150, 200])]


def test_a_unit_supplies_only_its_own_area(solve):
    week = make_week([make_unit(area="kyushu")], [20], contract_mw=50)
    week = replace(week, contracts=(*week.contracts, Contract("K", "kyushu", *np.ones((2, 1)))))
    plan = solve(week)
    assert plan.balances["tokyo"].shortfall_mw.tolist() == [50]
    assert plan.balances["kyushu"].spot_mw.tolist() == [199]
    assert plan.gap < 1e-6


def test_a_unit_that_does_not_qualify_offers_nothing(solve):
    week = make_week([SLOW], [20, 20], ("frr_down", 2))
    barred = replace(week.markets[0], unqualified=frozenset({"U1"}))
    assert bids_mw(solve(replace(week, markets=(barred,)))) == [0, 0]


def test_a_derate_that_comes_too_soon_for_five_minutes_is_a_runback(solve):
    case = replace(UnitCase.plain(SLOW, 2), available_mw=np.array([120.0, 200.0]))
    assert reconcile(case)[1] == ()
    case, (warning,) = reconcile(in_five_minutes(case), 5)
    assert "runs back" in warning
    output_mw = solve(make_week([case], [20, 20])).schedules[0].output_mw[0]
    assert output_mw.tolist() == pytest.approx([120] * 6 + [140, 160, 180, 200, 200, 200])


def test_a_path_that_the_ramps_forbid_is_repaired():
    # With no hold the relaxed path leaps to the top band, which takes four steps to reach.
    unit = make_unit(
        on=(10, 100), band_edges_mw=(100.0, 200.0, 300.0), band_hold_min=0, ramp_mw_per_min=(6.0,)
    )
    plan = fast(make_week([unit], [20, 20]))
    output_mw = plan.schedules[0].output_mw[0, :7]
    assert output_mw.tolist() == pytest.approx([130, 160, 190, 220, 250, 280, 300])


@pytest.fixture(scope="module")
def whole_week():
    spot = (11 + 5 * np.sin(np.arange(336) * np.pi / 24)).round(2)
    unit = make_unit(
        band_edges_mw=(100.0, 200.0, 300.0, 400.0),
        ramp_mw_per_min=(12.0,),
        min_up_h=4,
        start_profile_mw=(50.0,),
        start_cost_jpy=1e6,
        quadratic_jpy_per_mw2h=2.0,
    )
    units = [unit, replace(unit, name="U2", linear_jpy_per_mwh=6000.0)]
    markets = [Assumptions().market(each, {"tokyo": spot}) for each in THESIS_PRODUCTS.values()]
    return replace(make_week(units, spot, contract_mw=[0] * 2 + [150] * 334), markets=(*markets,))


def test_a_whole_week_is_proved_within_one_per_cent_and_repeats(whole_week):
    plan, again = (plan_reserve_week(whole_week, gap=0.01) for _ in range(2))
    assert audit_reserve_week(whole_week, plan).violations == ()
    assert (plan.stopped_by, plan.schedules[0].phase.shape) == ("gap", (1, 2016))
    assert 0 <= plan.upper_bound_jpy - plan.objective_jpy <= 0.01 * plan.objective_jpy
    assert (again.profit, again.upper_bound_jpy) == (plan.profit, plan.upper_bound_jpy)


def test_with_no_time_there_is_still_a_legal_plan_and_a_true_bound(whole_week):
    hurried = plan_reserve_week(whole_week, time_limit_s=0)
    assert audit_reserve_week(whole_week, hurried).violations == ()
    assert hurried.stopped_by == "time"
    best = plan_reserve_week(whole_week, gap=0.01)
    assert hurried.objective_jpy < best.objective_jpy <= hurried.upper_bound_jpy
    assert hurried.gap == pytest.approx(hurried.upper_bound_jpy / hurried.objective_jpy - 1)


def test_even_a_hurried_plan_supplies_its_contracts():
    plan = plan_reserve_week(make_week([make_unit()], [4, 4], contract_mw=150), time_limit_s=0)
    assert (plan.stopped_by, plan.objective_jpy) == ("time", pytest.approx(300_000))


def test_eligibility_comes_in_few_sets():
    assert product_sets(tuple(THESIS_PRODUCTS.values())) == (set(), {2, 3}, {0, 1, 2, 3})
    assert len(product_sets(tuple(EPRX_PRODUCTS.values()))) == 4


def test_a_block_must_be_whole_slots():
    with pytest.raises(InputError, match="block_min: is 45"):
        make_week([SLOW], [9], (replace(THESIS_PRODUCTS["rr_up"], block_min=45), 1))
