"""Cases that have broken other unit commitment tools, through every method and the reference.

Unless a test says otherwise the unit runs at 100 to 200 MW and costs 10 yen/kWh, so a slot at
x MW and price p earns 500 * (p - 10) * x yen.
"""

import numpy as np
import pytest

from models.fleet.units import Phase, UnitState
from tests.audited import METHODS, audited_plan, audited_reference
from tests.builders import make_case, make_unit, off_for

TWO_BANDS = (100.0, 200.0, 300.0)


@pytest.fixture(params=[*METHODS, "reference"])
def method(request):
    return request.param


@pytest.fixture
def check(method):
    def check(unit, prices, output_mw, profit_jpy):
        case = make_case([unit], prices)
        if method == "reference":
            solved = audited_reference(case, segments=500)
            schedule = solved.schedules[0]
        else:
            solved = audited_plan(case, method)
            schedule = solved.units[0].schedule
        np.testing.assert_allclose(schedule.output_mw, np.atleast_2d(output_mw), atol=0.11)
        np.testing.assert_allclose(solved.profit_jpy, profit_jpy, atol=1)

    return check


def test_a_unit_started_two_hours_before_midnight_owes_the_rest_of_its_minimum(check):
    unit = make_unit(on=(2, 100), min_up_h=4)
    check(unit, [8] * 6, [100, 100, 100, 100, 0, 0], -400_000)


def test_the_first_slots_owe_the_minimum_down_time_and_not_the_up_time(check):
    unit = make_unit(initial=off_for(1), min_up_h=0.5, min_down_h=2)
    check(unit, [20] * 4, [0, 0, 200, 200], 2_000_000)


def test_a_short_up_time_in_the_first_slots_is_followed_by_a_long_down_time(check):
    # Staying on earns -900,000 + 200,000 + 1,000,000.
    unit = make_unit(on=(0.5, 100), min_up_h=1, min_down_h=1.5)
    check(unit, [4, 4, 4, 12, 20], [100, 0, 0, 0, 200], 700_000)


def test_a_start_begun_yesterday_goes_on_and_owes_the_whole_minimum(check):
    starting = UnitState(Phase.START, elapsed_min=30, output_mw=30)
    unit = make_unit(initial=starting, start_profile_mw=(30, 60), min_up_h=1, start_cost_jpy=1e6)
    check(unit, [8] * 4, [60, 100, 100, 0], -260_000)


def test_a_stop_begun_yesterday_goes_on_and_owes_the_whole_minimum(check):
    stopping = UnitState(Phase.STOP, elapsed_min=30, output_mw=60)
    unit = make_unit(initial=stopping, stop_profile_mw=(60, 30), min_down_h=1)
    check(unit, [20] * 4, [30, 0, 0, 200], 1_150_000)


def test_a_band_switch_begun_yesterday_is_held_to_its_end(check):
    switching = UnitState(Phase.SWITCH, elapsed_min=30, up_min=600, band=1, output_mw=200)
    unit = make_unit(initial=switching, band_edges_mw=TWO_BANDS, band_hold_min=90)
    check(unit, [20] * 3, [200, 200, 300], 3_500_000)


@pytest.mark.parametrize("method", METHODS)
def test_a_start_that_crosses_the_coming_midnight_is_handed_on(method):
    unit = make_unit(start_profile_mw=(30, 60))
    plan = audited_plan(make_case([unit], [5] * 49 + [20] * 3), method)
    assert plan.units[0].schedule.output_mw[0, 46:].tolist() == [0, 30, 60, 200, 200, 200]
    assert plan.final_state.units["U1"] == UnitState(Phase.START, elapsed_min=30, output_mw=30)
    assert plan.expected_profit_jpy == pytest.approx(-75_000)


def test_a_unit_too_high_at_midnight_switches_down_before_it_stops(check):
    unit = make_unit(on=(10, 300), band_edges_mw=TWO_BANDS, band_hold_min=60, stop_profile_mw=(50,))
    check(unit, [4] * 5, [200, 200, 50, 0, 0], -1_350_000)


def test_a_slow_unit_too_high_at_midnight_also_ramps_down_first(check):
    unit = make_unit(on=(10, 300), band_edges_mw=TWO_BANDS, ramp_mw_per_min=(2,))
    check(unit, [4] * 4, [240, 200, 0, 0], -1_320_000)


def test_a_free_start_does_not_let_a_unit_stop_and_start_in_one_step(check):
    # Doing so would dodge the ramp and earn 2,000,000; a real stop earns 1,000,000.
    unit = make_unit(on=(10, 100), ramp_mw_per_min=(1,), min_up_h=0, min_down_h=0)
    check(unit, [20, 20], [130, 160], 1_450_000)


def test_a_ramp_slower_than_the_gap_to_minimum_output_still_starts_and_stops(check):
    check(make_unit(ramp_mw_per_min=(1,)), [5, 20, 20, 5], [0, 200, 200, 0], 2_000_000)


def test_a_minimum_up_time_longer_than_the_horizon_allows_a_start(check):
    check(make_unit(min_up_h=100), [20, 9, 9], [200, 100, 100], 900_000)


def test_a_minimum_down_time_longer_than_the_horizon_allows_a_stop_but_no_restart(check):
    unit = make_unit(on=(10, 100), min_down_h=100)
    check(unit, [4, 20, 4, 4], [100, 200, 0, 0], 700_000)


def test_one_band_one_unit_and_one_scenario_meet_price_with_marginal_cost(check):
    # Marginal cost is 10 + 0.02 x yen/kWh; the slots earn 112,500 and 78,125.
    check(make_unit(quadratic_jpy_per_mw2h=10), [13, 12.5], [150, 125], 190_625)


def test_one_slot(check):
    check(make_unit(start_cost_jpy=300_000), [20], [200], 700_000)


def test_two_scenarios_with_an_equal_price_sell_the_same_volume(check, method):
    unit, prices = make_unit(on=(1, 100), min_up_h=8), [[12, 20], [12, 5]]
    if method == "deterministic":
        check(unit, prices, [[200, 200], [200, 200]], [1_200_000, -300_000])
    else:
        check(unit, prices, [[200, 200], [200, 100]], [1_200_000, -50_000])


def test_a_day_on_which_nothing_should_run(check):
    check(make_unit(), [[5] * 4, [9.99] * 4], np.zeros((2, 4)), [0, 0])
