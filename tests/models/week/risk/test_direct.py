"""The fast method against the thesis's model, solved to optimality."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from data_checks.audit.week_risk import operation_violations
from models.fleet.assets import Pond, StoragePlant
from models.reference.big_m import big_m_jpy
from models.reference.week_risk import solve_direct
from models.week.risk.dispatch import dispatch
from models.week.risk.forwards import Forward
from models.week.risk.improve import Improver
from models.week.risk.objective import Objective
from models.week.risk.relaxation import Multipliers, commitments_at
from tests.builders import make_unit
from tests.random_units import one_of, table, unit_cases
from tests.risk_weeks import audited, risk_case

OBJECTIVES = [
    *(Objective("expected"), Objective("cvar", 0.6)),
    *(Objective("var", 1.0), Objective("var", 0.5), Objective("var", 0.05)),
]
POND = Pond(
    "pond",
    "tokyo",
    10,
    120,
    40,
    60,
    (StoragePlant("P1", 60, 50, 0.7), StoragePlant("P2", 20, 30, 1)),
)
FORWARDS = (Forward("low", "24-hour", 13.0, 40.0), Forward("high", "24-hour", 12.0, 120.0))


@st.composite
def awkward_cases(draw):
    units = [draw(unit_cases(6, f"U{g}")) for g in range(2)]
    return risk_case(
        units,
        table(draw, one_of([12.0, 20.0, 4.0, 0.01, 9.5, 150.0]), 4, 6),
        table(draw, one_of([150.0, 0.0, 320.0, 700.0]), 4, 6),
        ponds=draw(one_of([(), (POND,)])),
        forwards=FORWARDS,
        may_buy=draw(st.booleans()),
    )


@settings(max_examples=10)
@given(awkward_cases(), one_of(OBJECTIVES))
def test_the_optimum_lies_between_the_plan_and_its_bound(case, objective):
    fast, direct = audited(case, objective, gap=0.05), solve_direct(case, objective, 1e-4, 60)
    assert operation_violations(case, direct.operation) == []
    assert fast.objective_jpy <= direct.upper_bound_jpy + 5
    assert direct.objective_jpy <= fast.upper_bound_jpy + 5
    profit_jpy = fast.operation.profit_jpy
    assert (np.sort(profit_jpy)[2] <= profit_jpy + big_m_jpy(case, 2) + 1000).all()


def thesis_like_case(may_buy):
    rng = np.random.default_rng(7)
    units = [
        make_unit(
            name=f"U{g}",
            band_edges_mw=(60.0, 200.0),
            linear_jpy_per_mwh=6000.0 + 1500 * g,
            no_load_jpy_per_h=150_000.0,
            start_cost_jpy=400_000.0,
            min_up_h=2,
            min_down_h=1.5,
            initial=None,
        )
        for g in range(5)
    ]
    shape, shock = np.sin(np.linspace(0, np.pi, 12)), rng.normal(size=(4, 12)).cumsum(axis=1)
    prices = (8 + 6 * shape + 0.8 * shock).clip(0.01).round(2)
    demand = 300 + 300 * shape + 15 * shock
    return risk_case(units, prices, demand, ponds=(POND,), forwards=FORWARDS, may_buy=may_buy)


@pytest.mark.parametrize("may_buy", [False, True])
@pytest.mark.parametrize("objective", OBJECTIVES, ids=lambda objective: objective.label)
def test_the_plan_is_as_good_as_the_direct_model_finds(objective, may_buy):
    case = thesis_like_case(may_buy)
    fast, direct = audited(case, objective, gap=0.003), solve_direct(case, objective, 1e-4, 60)
    assert fast.objective_jpy == approx(direct.objective_jpy, rel=0.005)
    assert direct.objective_jpy - 5 <= fast.upper_bound_jpy <= 1.04 * direct.objective_jpy


@pytest.mark.parametrize("may_buy", [False, True])
def test_the_quick_dispatch_agrees_with_the_linear_program(may_buy):
    case = thesis_like_case(may_buy)
    # Prices this low commit too little, so that the pond has shortfalls to work against.
    low = Multipliers(np.full(4, 0.25), 0.7 * case.spot_jpy_per_kwh)
    commitments = commitments_at(case, low)
    exact = dispatch(case, commitments, 2)
    assert exact.shortfall_mw.any() != may_buy
    quick = Improver(case, lambda: False).draft(commitments, 2)
    assert quick.profit_jpy == approx(exact.profit_jpy)


def test_the_direct_model_excludes_exactly_as_many_scenarios_as_the_confidence_allows():
    prices = np.arange(11.0, 31.0)[:, None]
    case = replace(risk_case([make_unit()], prices), may_buy=True)
    # Two of twenty are excluded, so the third lowest counts: 13 yen on 200 MW.
    assert solve_direct(case, Objective("var", 0.9)).objective_jpy == approx(300_000)
