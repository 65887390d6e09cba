"""The shortest paths, the bounds and every method, against the MILP on random small cases."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data_checks.audit.units import unit_violations
from models.paths.best import best_schedule, profit_bound_jpy, step_profit_jpy
from models.paths.earnings import UnitMarket
from tests.audited import METHODS, audited_plan, audited_reference
from tests.random_units import FIXED, day_cases

# The solver's gap and tolerances, on profits of millions.
SLACK_JPY = 20


def path_and_reference(case):
    unit, market = case.units[0], UnitMarket.of(case, "tokyo")
    schedule = best_schedule(unit, market)
    assert unit_violations(unit, schedule, products=case.products) == []
    profit_jpy = step_profit_jpy(unit, market, schedule).sum()
    reference = audited_reference(case, rising_curves=False, segments=32)
    assert reference.bound_jpy - reference.objective_jpy <= reference.cost_error_jpy + SLACK_JPY
    assert profit_jpy <= reference.bound_jpy + SLACK_JPY
    assert profit_bound_jpy(unit, market)[0] >= reference.objective_jpy - SLACK_JPY
    return profit_jpy, reference


@settings(max_examples=100)
@given(day_cases(scenarios=1, slots=8, ramps=(100.0,)))
def test_the_shortest_path_is_optimal_where_no_ramp_binds(case):
    profit_jpy, reference = path_and_reference(case)
    assert profit_jpy >= reference.objective_jpy - SLACK_JPY


@settings(max_examples=100)
@given(day_cases(scenarios=1, slots=8))
def test_the_shortest_path_is_near_optimal_under_slow_ramps(case):
    profit_jpy, reference = path_and_reference(case)
    turnover_jpy = 500 * case.units[0].unit.max_mw * case.scenarios.spot_jpy_per_kwh["tokyo"].sum()
    assert profit_jpy >= reference.objective_jpy - 0.02 * turnover_jpy


@pytest.mark.parametrize("kind", [{"least": True}, {"bands": FIXED}], ids=["least", "fixed"])
@settings(max_examples=25)
@given(data=st.data())
def test_a_least_or_fixed_output_is_planned_as_the_milp_plans_it(kind, data):
    case = data.draw(day_cases(scenarios=1, slots=8, ramps=(100.0,), **kind))
    profit_jpy, reference = path_and_reference(case)
    assert profit_jpy >= reference.objective_jpy - SLACK_JPY


@settings(max_examples=25)
@given(day_cases(scenarios=1, slots=8, ramps=(2.0, 1.0), least=True))
def test_a_least_output_is_kept_under_slow_ramps(case):
    profit_jpy, reference = path_and_reference(case)
    turnover_jpy = 500 * case.units[0].unit.max_mw * case.scenarios.spot_jpy_per_kwh["tokyo"].sum()
    assert profit_jpy >= reference.objective_jpy - 0.02 * turnover_jpy


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=25)
@given(case=day_cases(least=True) | day_cases(bands=FIXED))
def test_every_method_keeps_a_least_or_fixed_output(method, case):
    plan = audited_plan(case, method)
    assert plan.objective_jpy <= plan.upper_bound_jpy + SLACK_JPY


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=60)
@given(case=day_cases(unit_count=2))
def test_every_method_passes_the_audit_and_stays_under_its_bound(method, case):
    plan = audited_plan(case, method)
    assert plan.objective_jpy <= plan.upper_bound_jpy + SLACK_JPY


@settings(max_examples=30)
@given(day_cases(unit_count=2, scenarios=2, slots=5))
def test_the_reported_bound_is_never_below_the_milp_optimum(case):
    reference = audited_reference(case, rising_curves=False)
    assert audited_plan(case, "adaptive").upper_bound_jpy >= reference.objective_jpy - SLACK_JPY


@settings(max_examples=30)
@given(day_cases(unit_count=2, scenarios=2, slots=5))
def test_staged_lies_under_the_milp_and_its_bound_above(case):
    case = replace(case, options=replace(case.options, risk_weight=1.0))
    reference, plan = audited_reference(case), audited_plan(case, "staged")
    assert plan.cvar_jpy <= reference.bound_jpy + SLACK_JPY
    assert plan.upper_bound_jpy >= reference.objective_jpy - SLACK_JPY
    for sold_mw in reference.sold_mw:
        price = case.scenarios.spot_jpy_per_kwh["tokyo"]
        no_dearer = price[:, None] <= price[None]
        assert np.all((sold_mw[:, None] <= sold_mw[None] + 1e-5) | ~no_dearer)
