from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from pytest import approx

from models.fleet.assets import Pond, StoragePlant
from models.fleet.case import UnitCase
from models.week.risk.dispatch import replay
from models.week.risk.forwards import Forward
from models.week.risk.objective import Objective
from tests.builders import make_unit
from tests.risk_weeks import audited, risk_case

BASE = Forward("base", "24-hour", 13.0, 200.0)


def sold(plan):
    return [forward.name for forward in plan.operation.forwards]


@pytest.mark.parametrize(
    ("objective", "forwards", "profit_jpy"),
    [
        # Without the forward the unit earns 100,000, 400,000 or 1,000,000; with it, 300,000.
        (Objective("expected"), [], 500_000),
        (Objective("var", 1.0), ["base"], 300_000),
        (Objective("var", 0.6), [], 400_000),
        (Objective("var", 0.05), [], 1_000_000),
        (Objective("cvar", 0.5), ["base"], 300_000),
        (Objective("cvar", 0.1), [], (100_000 + 400_000 + 0.7 * 1_000_000) / 2.7),
    ],
)
def test_a_forward_is_sold_when_the_tail_matters(objective, forwards, profit_jpy):
    plan = audited(risk_case([make_unit()], [[11], [14], [20]], forwards=(BASE,)), objective)
    assert sold(plan) == forwards
    assert plan.objective_jpy == approx(profit_jpy)
    assert plan.upper_bound_jpy == approx(profit_jpy, rel=1e-3)


def test_at_most_one_forward_of_each_kind_is_sold():
    candidates = (
        Forward("small", "24-hour", 30.0, 10.0),
        Forward("large", "24-hour", 25.0, 50.0),
        Forward("day", "daytime", 20.0, 100.0),
    )
    case = risk_case([make_unit()], [12] * 48, forwards=candidates, calendar="thesis")
    plan = audited(case)
    assert sold(plan) == ["large", "day"]
    # 200 MW at a margin of 2, then 13 more on 50 MW all day and 8 more on 100 MW for 20 slots.
    assert plan.objective_jpy == approx(500 * (48 * 200 * 2 + 48 * 50 * 13 + 20 * 100 * 8))
    assert sold(audited(replace(case, calendar="jepx"))) == ["large"]


def test_a_desk_that_may_buy_leaves_a_dear_unit_off_and_one_that_only_sells_runs_it():
    case = risk_case([make_unit()], [5, 5], demand=150)
    sells, buys = audited(case), audited(replace(case, may_buy=True))
    assert sells.operation.schedules[0].output_mw.tolist() == [[150, 150]]
    assert sells.objective_jpy == approx(2 * 75_000 * (12 - 10))
    assert buys.operation.spot_mw.tolist() == [[-150, -150]]
    assert buys.objective_jpy == approx(2 * 75_000 * (12 - 5))


def test_what_the_fleet_cannot_supply_is_a_shortfall_at_100_yen():
    plan = audited(risk_case([make_unit()], [[5, 5], [5, 5]], demand=[[200, 230], [200, 200]]))
    assert plan.operation.shortfall_mw.tolist() == [[0, 30], [0, 0]]
    assert plan.operation.profit_jpy == approx([400_000 + 15_000 * (12 - 100), 400_000])


def test_a_shortfall_never_costs_less_than_spot():
    plan = audited(risk_case([make_unit()], [250], demand=230))
    assert plan.operation.spot_mw.tolist() == [[0]]
    assert plan.objective_jpy == approx(500 * (230 * 12 - 200 * 10 - 30 * 250))


def test_one_commitment_serves_every_scenario():
    # It would run only in the dear scenario; run in both, it loses 250,000 in the cheap one.
    case = risk_case([make_unit()], [[5], [20]])
    assert audited(case).operation.profit_jpy == approx([-250_000, 1_000_000])
    assert audited(case, Objective("var", 1.0)).operation.profit_jpy.tolist() == [0, 0]


def test_two_plants_share_a_pond_and_leave_it_at_its_last_level():
    plants = (StoragePlant("good", 100, 100, 0.8), StoragePlant("poor", 100, 100, 0.5))
    pond = Pond("pond", "tokyo", 0, 70, 20, 20, plants)
    plan = audited(
        risk_case([make_unit(linear_jpy_per_mwh=90_000.0)], [5, 30], ponds=(pond,), may_buy=True)
    )
    flows = plan.operation.ponds[0]
    # Room for 50 MWh: 40 from the good pump at full power, and 10 from 40 MW of the poor one.
    assert flows.pump_mw[:, 0, 0] == approx([100, 40])
    assert flows.level_mwh[0] == approx([70, 20])
    assert plan.objective_jpy == approx(500 * (100 * 30 - 140 * 5))


def test_a_pond_covers_the_peak_for_a_desk_that_only_sells():
    pond = Pond("pond", "tokyo", 0, 100, 0, 0, (StoragePlant("pump", 50, 100, 0.5),))
    plan = audited(risk_case([make_unit()], [1, 1], demand=[100, 240], ponds=(pond,)), gap=0.01)
    assert plan.operation.schedules[0].output_mw[0] == approx([180, 200])
    assert not plan.operation.shortfall_mw.any()


def test_ramps_bind_in_each_scenario_and_count_in_the_true_gap():
    unit = make_unit(on=(10, 100), ramp_mw_per_min=(1.0,))
    plan = audited(risk_case([unit], [20, 20, 20, 20]))
    assert plan.operation.schedules[0].output_mw[0] == approx([130, 160, 190, 200])
    assert plan.objective_jpy == approx(500 * 10 * 680)
    assert plan.gap == approx(800 / 680 - 1)
    assert plan.stopped_by == "stalled"


def test_an_outage_is_planned_around():
    cheap = replace(UnitCase.plain(make_unit(), 3), available_mw=np.array([200.0, 0, 200]))
    dear = make_unit(name="U2", linear_jpy_per_mwh=20_000.0)
    plan = audited(risk_case([cheap, dear], [1, 1, 1], demand=150))
    assert [s.output_mw[0].tolist() for s in plan.operation.schedules] == [
        [150, 0, 150],
        [0, 150, 0],
    ]


def random_fleet_case():
    rng = np.random.default_rng(1)
    units = [
        make_unit(name=f"U{g}", linear_jpy_per_mwh=9000.0 + 700 * g, start_cost_jpy=4e5, min_up_h=2)
        for g in range(4)
    ]
    prices, demand = rng.uniform(6, 15, (8, 12)).round(2), rng.uniform(200, 600, (8, 12))
    return risk_case(units, prices, demand, forwards=(replace(BASE, volume_mw=50.0),))


def test_a_time_limit_returns_an_audited_plan_and_a_bound_that_holds():
    case, median = random_fleet_case(), Objective("var", 0.5)
    full = audited(case, median, gap=0)
    for looks in (0, 30, 200):
        # A clock that ticks when it is read stops the search at the same place on any machine.
        early = audited(case, median, gap=0, time_limit_s=looks, clock=count().__next__)
        assert early.stopped_by == "time"
        assert early.objective_jpy <= full.objective_jpy <= early.upper_bound_jpy
        assert early.gap == approx(early.upper_bound_jpy / early.objective_jpy - 1)


def test_a_replay_keeps_the_states_and_forwards_in_new_scenarios():
    case = risk_case([make_unit()], [[11], [14]], forwards=(replace(BASE, volume_mw=100.0),))
    plan = audited(case, Objective("var", 1.0))
    fresh = replay(plan.operation, replace(case, spot_jpy_per_kwh=np.array([[2.0], [30.0], [11]])))
    assert fresh.profit_jpy == approx([150_000, 1_150_000, 200_000])
