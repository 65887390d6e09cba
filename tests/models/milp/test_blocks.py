from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

from data_checks.audit.units import unit_violations
from models.errors import SolveError, UnsupportedError
from models.fleet.assets import Contract
from models.fleet.case import UnitCase
from models.fleet.units import StartMode
from models.milp.commitment import add_commitment
from models.milp.operation import add_operation, read_schedule
from models.numerics.solver import solve
from models.reference.day import solve_reference
from tests.audited import audited_reference
from tests.builders import make_case, make_unit, off_for


def test_the_blocks_serve_five_minute_steps():
    unit = make_unit(
        band_edges_mw=(100, 200, 300),
        band_hold_min=10,
        ramp_mw_per_min=(20, 8),
        start_profile_mw=(60,),
    )
    case, rules, model = UnitCase.plain(unit, 12), unit.in_steps(5), pyo.ConcreteModel()
    model.commitment, model.operation = pyo.Block(), pyo.Block()
    add_commitment(model.commitment, case, rules)
    add_operation(model.operation, model.commitment, case, rules)
    income_jpy = 22_000 / 12 * sum(model.operation.output_mw.values())
    model.loss = pyo.Objective(expr=sum(model.operation.cost_jpy.values()) - income_jpy)

    assert solve(model).objective == pytest.approx(-1_880_000)
    schedule = read_schedule(model.commitment, [model.operation])
    assert schedule.output_mw.tolist() == [[60] * 6 + [200, 200, 240, 280, 300, 300]]
    assert unit_violations(case, schedule, step_min=5) == []


def test_a_unit_starts_early_to_start_hot():
    cold = StartMode(after_off_h=2, cost_jpy=900_000)
    unit = make_unit(initial=off_for(1), start_cost_jpy=100_000, colder_starts=(cold,))
    reference = audited_reference(make_case([unit], [9, 9, 20]))
    assert reference.schedules[0].output_mw.tolist() == [[0, 100, 200]]
    assert reference.objective_jpy == pytest.approx(850_000)


@pytest.mark.parametrize(("risk_weight", "objective_jpy"), [(0, 350_000), (0.5, 25_000), (1, 0)])
def test_the_risk_weight_decides_a_shared_commitment(risk_weight, objective_jpy):
    # Running earns 1,000,000 or loses 300,000.
    case = make_case([make_unit()], [[20], [4]], confidence=0.5, risk_weight=risk_weight)
    reference = audited_reference(case)
    assert (reference.objective_jpy, reference.bound_jpy) == pytest.approx([objective_jpy] * 2)


def test_rising_curves_cost_what_foresight_would_gain():
    # The first scenario wants to hold at 200 MW in slot 1, the second 100 MW at a higher price.
    unit = make_unit(on=(0, 200), min_up_h=9, band_edges_mw=(100, 200, 300))
    case = make_case([unit], [[8, 20], [9, 4]], risk_weight=0)
    assert audited_reference(case, rising_curves=False).objective_jpy == pytest.approx(475_000)
    assert audited_reference(case).objective_jpy == pytest.approx(450_000)


def test_the_bound_allows_for_the_cost_segments():
    # Tangents at 100 and 200 MW hide 10 * 50^2 / 2 yen at the true optimum, 150 MW.
    reference = solve_reference(make_case([make_unit(quadratic_jpy_per_mw2h=10)], [13]), segments=1)
    figures = (reference.objective_jpy, reference.cost_error_jpy, reference.bound_jpy)
    assert figures == pytest.approx((112_500, 12_500, 125_000))


def test_limits_that_no_commitment_keeps_name_the_unit():
    unit = replace(UnitCase.plain(make_unit(on=(0, 100), min_up_h=2), 2), available_mw=np.zeros(2))
    with pytest.raises(SolveError, match="U1 has no schedule that keeps its rules"):
        solve_reference(make_case([unit], [9, 9]))


def test_the_reference_refuses_what_it_does_not_model():
    contract = Contract("C", "tokyo", np.ones(1), np.ones(1))
    with pytest.raises(UnsupportedError, match="thermal units alone"):
        solve_reference(replace(make_case([make_unit()], [9]), contracts=(contract,)))
