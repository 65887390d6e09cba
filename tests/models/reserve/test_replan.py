from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.fleet.assets import Contract, Pond, Renewable, StoragePlant
from models.fleet.case import UnitCase
from models.markets.products import EPRX_PRODUCTS
from models.reserve.replan import unit_by_unit_plan
from tests.builders import make_unit
from tests.random_units import day_cases
from tests.reserve_cases import after_auction, audited, reserve_case

CHEAP = make_unit(name="CHEAP", on=(9, 100), linear_jpy_per_mwh=5000.0)


def outputs(plan):
    return [schedule.output_mw[0].round(3).tolist() for schedule in plan.schedules]


def test_a_running_unit_delivers_a_slot_that_another_could_not_start_for():
    peaker = make_unit(name="PEAK", min_up_h=2, start_cost_jpy=5e6)
    case = reserve_case([CHEAP, peaker], [12] * 3, {"CHEAP": 100, "PEAK": [0, 100, 0]})
    alone, pooled = audited(case, unit_by_unit_plan), audited(case)
    assert alone.gap_mw["tokyo"].tolist() == [0, -100, 0]
    assert outputs(pooled) == [[100, 200, 100], [0, 0, 0]]
    assert pooled.gap_mw["tokyo"].tolist() == [0, 0, 0]
    # 200,000 kWh at 12 - 5; alone, 150,000 kWh of that, and 50,000 bought at a loss of 3.
    assert (pooled.energy_profit_jpy, alone.energy_profit_jpy) == (1_400_000, 900_000)


def test_a_unit_starts_when_that_needs_another_to_back_down():
    case = reserve_case([CHEAP, make_unit()], [12], {"CHEAP": 200, "U1": 20})
    assert outputs(audited(case, unit_by_unit_plan)) == [[200], [0]]
    assert outputs(audited(case)) == [[120], [100]]


def test_outputs_meet_at_equal_marginal_cost():
    def unit(name, quadratic):
        return make_unit(name=name, on=(9, 100), min_up_h=24, quadratic_jpy_per_mw2h=quadratic)

    case = reserve_case([unit("A", 5.0), unit("B", 7.0)], [12], {"A": 100, "B": 200})
    assert outputs(audited(case)) == [[175], [125]]


def test_areas_do_not_deliver_for_each_other():
    out = UnitCase.plain(make_unit(name="WEST", area="kansai"), 2)
    out = replace(out, available_mw=np.zeros(2))
    plan = audited(reserve_case([CHEAP, out], [12, 12], {"CHEAP": 100, "WEST": 50}))
    assert outputs(plan) == [[100, 100], [0, 0]]
    assert {area: mw.tolist() for area, mw in plan.gap_mw.items()} == {
        "kansai": [-50, -50],
        "tokyo": [0, 0],
    }


@pytest.mark.parametrize(("margin", "output_mw"), [(20, 100), (0, 200)])
def test_the_delivery_margin_decides_whether_to_produce_for_intraday(margin, output_mw):
    case = reserve_case([CHEAP], [12], {"CHEAP": 100}, margin=margin)
    assert outputs(audited(case)) == [[output_mw]]


def test_contracts_solar_and_storage_are_in_the_pool():
    case = reserve_case(
        [CHEAP],
        [12, 12],
        {"CHEAP": [0, 150]},
        contracts=(Contract("FIRM", "tokyo", np.full(2, 100.0), np.full(2, 13.0)),),
        renewables=(Renewable("SUN", "tokyo", 50, np.array([[0.0, 20.0]])),),
        ponds=(Pond("LAKE", "tokyo", 0, 100, 20, 0, (StoragePlant("PUMP", 40, 0, 0.8),)),),
    )
    plan = audited(case)
    # 250 MW are owed in the second slot: 20 from the sun, and the unit's 200 do not suffice.
    assert plan.gap_mw["tokyo"] == pytest.approx([0, 0])
    assert plan.asset_output_mw["PUMP"] == pytest.approx([0, 40])
    assert plan.final_state.levels_mwh["LAKE"] == pytest.approx(0)
    # 175,000 kWh at 12, 1 more on 100,000 of them, and 145,000 kWh burnt at 5.
    assert plan.energy_profit_jpy == pytest.approx(1_475_000)


def test_spare_capacity_fills_a_pond_that_was_sold_beyond_its_level():
    pond = Pond("LAKE", "tokyo", 0, 100, 0, 0, (StoragePlant("PUMP", 40, 50, 0.8),))
    plan = audited(
        reserve_case([CHEAP], [12, 12], {"CHEAP": [100, 200], "PUMP": [0, 40]}, ponds=(pond,))
    )
    assert outputs(plan) == [[150, 200]]
    assert plan.asset_output_mw["PUMP"] == pytest.approx([-50, 40])


def test_an_area_without_units_buys_what_it_owes():
    case = reserve_case(
        [], [12], {}, contracts=(Contract("FIRM", "tokyo", np.ones(1), np.full(1, 13.0)),)
    )
    plan = audited(case)
    assert (plan.gap_mw["tokyo"].tolist(), plan.energy_profit_jpy) == ([-1], -1000)


def test_the_lookahead_keeps_a_unit_on_over_midnight():
    unit = make_unit(on=(9, 100), min_down_h=4, start_cost_jpy=1e6)
    sold = {"U1": [100] * 47 + [0]}
    states = [
        audited(reserve_case([unit], [12] * 47 + [2] + ahead, sold)).final_state.units["U1"]
        for ahead in ([], [30] * 4)
    ]
    assert [state.running for state in states] == [False, True]


@given(day_cases(unit_count=3, scenarios=1, reserve=False), st.integers(0, 999))
def test_any_fleet_and_position_passes_the_audit_and_pooling_loses_nothing(day, seed):
    random = np.random.default_rng(seed)
    own_mw = {u.unit.name: random.uniform(0, u.unit.max_mw, day.slots).round(1) for u in day.units}
    paid = {name: random.uniform(0, 12) for name in EPRX_PRODUCTS if random.random() < 0.7}
    case = after_auction(day, own_mw, paid, margin=0)
    alone, pooled = (
        plan.energy_profit_jpy + plan.reserve_profit_jpy
        for plan in (audited(case, unit_by_unit_plan), audited(case))
    )
    assert pooled >= alone - 1
