"""Energy limits on random small cases, against the MILP that states them as rows."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.fleet.energy import DailyLimit
from models.numerics.solver import NoSolutionError
from models.reserve.replan import pooled_plan, unit_by_unit_plan
from tests.audited import METHODS, audited_plan, audited_reference
from tests.random_units import BANDS, FIXED, day_cases, one_of
from tests.reserve_cases import after_auction, audited

SLACK_JPY = 20


@st.composite
def limited_cases(draw, **options):
    """A limit on both units, and now and then a second on one of them."""
    case = draw(day_cases(unit_count=2, bands=BANDS + FIXED, **options))
    limits = []
    for units in (case.units, case.units[:1])[: draw(one_of([1, 1, 2]))]:
        full_mwh = sum(unit.available_mw.sum() for unit in units) / 2
        shares = draw(one_of([(0, 0.4), (0, 0.15), (0.6, np.inf), (0.3, 0.5), (0, 0.7)]))
        names = tuple(unit.unit.name for unit in units)
        limits.append(DailyLimit(f"L{len(names)}", names, *(x * (full_mwh + 1) for x in shares)))
    return replace(case, energy_limits=tuple(limits))


@settings(max_examples=25)
@given(limited_cases(scenarios=1, slots=8, reserve=False))
def test_the_replan_keeps_the_limits_whenever_the_milp_can_and_earns_nearly_as_much(case):
    case = replace(case, options=replace(case.options, spread_jpy_per_kwh=0.0))
    plan = audited(after_auction(case, {}, margin=0))
    try:
        reference = audited_reference(case, rising_curves=False, segments=32)
    except NoSolutionError:
        assert not all(use.met for use in plan.energy_limits)
        return
    price = case.scenarios.spot_jpy_per_kwh["tokyo"]
    turnover_jpy = 500 * sum(unit.unit.max_mw for unit in case.units) * price.sum()
    assert all(use.met for use in plan.energy_limits)
    assert plan.energy_profit_jpy >= reference.objective_jpy - 0.03 * turnover_jpy
    assert plan.energy_profit_jpy <= reference.bound_jpy + SLACK_JPY


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=8)
@given(case=limited_cases())
def test_every_method_and_the_replan_after_it_pass_the_audit(method, case):
    plan = audited_plan(case, method)
    assert plan.objective_jpy <= plan.upper_bound_jpy + SLACK_JPY
    real = replace(case, scenarios=case.scenarios.central())
    price = real.scenarios.spot_jpy_per_kwh["tokyo"]
    cleared = after_auction(real, {o.name: o.position_mw(price)[0] for o in plan.offers})
    quick, pooled = (audited(cleared, planner) for planner in (unit_by_unit_plan, pooled_plan))
    if all(use.met for use in quick.energy_limits):
        assert all(use.met for use in pooled.energy_limits)
