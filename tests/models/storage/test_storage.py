from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

from data_checks.audit.storage import pond_violations
from models.fleet.assets import Pond, StoragePlant
from models.numerics.solver import solve
from models.reference.pond import add_pond
from models.spot.storage import settle_pond
from models.storage.model import PondSolver
from tests.audited import METHODS, audited_plan
from tests.builders import make_case, make_unit
from tests.random_units import table

POND = Pond("Upper", "tokyo", 0, 100, 0, 0, (StoragePlant("P1", 100, 100, 0.8),))


def best_mw(pond, prices):
    return PondSolver(pond, len(prices)).best(np.array([prices], dtype=float)).output_mw[:, 0]


def pond_case(pond, prices, **options):
    idle = make_unit(linear_jpy_per_mwh=500_000)
    return replace(make_case([idle], prices, **options), ponds=(pond,))


@st.composite
def ponds(draw):
    ratings, shares = st.sampled_from([100.0, 33.35]), st.sampled_from([0.7, 0.9, 1.0])
    plants = tuple(
        StoragePlant(f"P{h}", draw(ratings), draw(ratings | st.just(0.0)), draw(shares))
        for h in range(draw(st.integers(1, 2)))
    )
    levels = st.sampled_from([10.0, 55.5, 150.0])
    return Pond("Upper", "tokyo", 10, 150, draw(levels), draw(levels), plants)


def test_the_loss_is_taken_on_the_way_in():
    np.testing.assert_allclose(best_mw(POND, [1, 2, 10, 9]), [[-100, -100, 100, 60]])


def test_a_cycle_that_does_not_cover_its_loss_is_not_run():
    assert not best_mw(POND, [8, 10, 10, 10]).any()


def test_the_last_level_is_restored():
    pond = replace(POND, initial_mwh=40, final_mwh=40)
    np.testing.assert_allclose(best_mw(pond, [20, 5]), [[80, -100]])


def test_plants_share_their_pond():
    pond = replace(POND, max_mwh=60, plants=(*POND.plants, StoragePlant("P2", 20, 100, 0.5)))
    np.testing.assert_allclose(best_mw(pond, [1, 10]), [[-100, 100], [-80, 20]])


@given(ponds(), st.lists(st.integers(0, 20), min_size=5, max_size=5))
def test_the_solver_and_the_pyomo_block_agree(pond, prices):
    model = pyo.ConcreteModel()
    add_pond(model, pond, len(prices))
    income = sum((price + 0.5) * model.output_mw[t] for t, price in enumerate(prices))
    model.income = pyo.Objective(expr=income, sense=pyo.maximize)
    prices = np.array(prices) + 0.5
    output_mw = best_mw(pond, prices)
    assert output_mw.sum(axis=0) @ prices == pytest.approx(solve(model).objective, abs=0.02)
    by_name = {plant.name: mw[None] for plant, mw in zip(pond.plants, output_mw, strict=True)}
    assert pond_violations(pond, by_name) == []


def test_a_last_level_out_of_reach_is_reported_and_approached():
    plan = audited_plan(pond_case(replace(POND, final_mwh=100), [9, 9]), "staged")
    assert plan.final_state.levels_mwh == {"Upper": 80}
    assert any("cannot reach its final level of 100 MWh" in text for text in plan.warnings)


def test_deterministic_bids_the_forecasts_volumes_with_wide_limits():
    plan = audited_plan(pond_case(POND, [[2, 20], [12, 10]]), "deterministic")
    offer = plan.assets[0].offer
    # At best it sells at 20 what it bought at 2, and a fifth is lost.
    assert (offer.buy.steps(0), offer.sell.steps(1)) == ([(16, 100)], [(2.5, 80)])
    assert plan.assets[0].profit_jpy == pytest.approx([700_000, -200_000])


def test_tight_limits_leave_out_the_cycle_that_would_lose():
    plan = audited_plan(pond_case(POND, [[2, 20], [12, 10]]), "staged")
    offer = plan.assets[0].offer
    assert (offer.buy.steps(0), offer.sell.steps(1)) == ([(8, 100)], [(15, 80)])
    assert plan.assets[0].profit_jpy == pytest.approx([700_000, 0])


def test_a_sale_without_its_purchase_is_pumped_for_at_the_spread():
    offer = audited_plan(pond_case(POND, [[2, 20], [12, 10]]), "staged").assets[0].offer
    # Pumping at 5 + 3 yen beats buying the sale back at 25 + 3; at 30 + 3 it does not.
    pumped = settle_pond(POND, [offer], np.array([5.0, 25.0]), 3.0)
    np.testing.assert_allclose(pumped.output_mw.ravel(), [-100, 80])
    assert not settle_pond(POND, [offer], np.array([30.0, 25.0]), 3.0).output_mw.any()


def test_the_lookahead_lets_a_day_end_with_a_full_pond():
    plan = audited_plan(pond_case(POND, [10] * 45 + [1, 2, 3] + [20, 20]), "staged")
    assert plan.final_state.levels_mwh == {"Upper": pytest.approx(100)}
    assert plan.expected_profit_jpy == pytest.approx(-225_000)


@given(ponds(), st.sampled_from(METHODS), st.sampled_from([15, 4, 2]), st.data())
def test_any_ponds_bids_pass_the_audit(pond, method, max_steps, data):
    prices = table(data.draw, st.sampled_from([0.01, 3, 8, 8.01, 14, 40]), 6, 5)
    plan = audited_plan(pond_case(pond, prices, max_steps=max_steps), method)
    assert plan.objective_jpy <= plan.upper_bound_jpy + 1
