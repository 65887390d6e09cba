"""Wear, cycles, outages and gaps: by hand, in the audit, and against the reference."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data_checks.audit.jepx import read_books
from data_checks.audit.offers import storage_bid_violations
from data_checks.audit.storage import plant_wear_jpy, pond_violations
from models.fleet.assets import Pond, StoragePlant
from models.markets.bids import Curve, Offer
from models.markets.gaps import GapRule
from models.numerics.linear import LinearProgram
from models.numerics.solver import run_to_optimum, solve
from models.reference.pond import add_pond
from models.spot.storage import plan_ponds
from models.storage.model import PondSolver, add_flows, add_levels, run_pond, wear_jpy
from models.storage.volumes import bid_volumes_mw
from models.week.risk.water import pond_output_at_mw
from tasks.bids.jepx import jepx_files
from tasks.settings.reserve import ParticipantSettings
from tests.audited import METHODS
from tests.builders import make_case

PLANT = StoragePlant("B", 10, 10, 1.0)
POND = Pond("B", "tokyo", 0, 5, 0, 0, (PLANT,))


def with_plant(**changes):
    return replace(POND, plants=(replace(PLANT, **changes),))


def best_mw(pond, prices):
    return PondSolver(pond, len(prices)).best(np.array([prices])).output_mw[0, 0].tolist()


def broken(pond, output_mw):
    return [v.rule for v in pond_violations(pond, {"B": np.array([output_mw], dtype=float)})]


def test_a_cycle_must_cover_its_wear():
    pond = with_plant(wear_jpy_per_mwh=3000)
    assert best_mw(pond, [5, 7, 4, 12]) == [0, 0, -10, 10]
    output_mw = np.array([0.0, 0, -10, 10])
    assert wear_jpy(pond, output_mw[None]).tolist() == [0, 0, 0, 15_000]
    assert plant_wear_jpy(pond.plants[0], output_mw).tolist() == [0, 0, 0, 15_000]


def test_a_cycle_limit_keeps_the_best_cycles_of_each_day():
    pond = replace(POND, max_cycles_per_day=1.5)
    assert best_mw(pond, [5, 7, 4, 12]) == [-5, 5, -10, 10]
    assert broken(pond, [-10, 10, -10, 10]) == ["storage_cycles"]
    assert broken(pond, [0] * 46 + [-10, 10, -10, 10]) == []


def test_an_outage_and_a_derate_limit_both_directions():
    pond = with_plant(available_mw=(0, 10, 4))
    assert best_mw(pond, [1, 2, 20, 9]) == [0, -10, 4, 6]
    assert broken(pond, [-10, 0, 4, 6]) == broken(pond, [0, -10, 10, 0]) == ["storage_outage"]


def test_a_level_outside_the_range_returns_to_it_at_once():
    low = replace(POND, min_mwh=1, final_mwh=1, initial_mwh=0.9)
    assert best_mw(low, [9, 8]) == pytest.approx([-0.2, 0])
    assert broken(low, [0, -0.2]) == ["storage_level"]
    assert best_mw(replace(POND, initial_mwh=5.1), [8, 9]) == pytest.approx([0.2, 10])


def test_a_deep_gap_is_left_alone():
    # 8 yen lie between the slots. A shallow gap costs 3 each way, and a deep one 5.
    run = run_pond(POND, np.array([5.0, 13.0]), np.zeros((1, 2)), GapRule(3, 4, 2))
    assert run.output_mw.ravel().tolist() == [-4, 4]


def drawn_pond(rng, slots):
    plants = tuple(
        StoragePlant(
            f"P{h}",
            rng.choice([100, 33.35]),
            rng.choice([100, 33.35, 0]),
            rng.choice([0.7, 0.9, 1]),
            rng.choice([0, 2500]),
            tuple(rng.choice([0, 20, np.inf, np.inf], rng.choice([0, slots // 2, slots]))),
        )
        for h in range(rng.integers(1, 3))
    )
    levels = rng.choice([8, 10, 55.5, 150, 153]), rng.choice([10, 55.5, 150])
    return Pond("Upper", "tokyo", 10, 150, *levels, plants, rng.choice([0.3, 1, 2.5, np.inf]))


def reference_jpy(pond, price, owed_mw, gap):
    model = pyo.ConcreteModel()
    add_pond(model, pond, len(price), exclusive=len(price) < 10)
    cells = list(np.ndindex(owed_mw.shape))
    model.lost = pyo.Var(cells)
    model.pieces = pyo.ConstraintList()
    for h, t in cells:
        long_mw = model.generate_mw[h, t] - model.pump_mw[h, t] - owed_mw[h, t]
        for sign, cap in ((1, price[t]), (-1, np.inf)):
            near, deep = min(gap.spread_jpy_per_kwh, cap), min(gap.deep_spread_jpy_per_kwh, cap)
            model.pieces.add(model.lost[h, t] >= near * sign * long_mw)
            model.pieces.add(
                model.lost[h, t] >= deep * sign * long_mw - (deep - near) * gap.depth_mw
            )
    income = sum(p * model.output_mw[t] for t, p in enumerate(price)) - sum(model.lost.values())
    model.profit = pyo.Objective(expr=500 * income - model.wear_jpy, sense=pyo.maximize)
    return solve(model, gap=1e-9).objective


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.sampled_from([6, 60, 110]))
def test_the_solver_earns_what_the_reference_does(seed, slots):
    rng = np.random.default_rng(seed)
    pond, price = drawn_pond(rng, slots), rng.integers(0, 20, slots) + 0.01
    owed_mw = rng.choice([-100.0, -20, 0, 0, 30, 100], (len(pond.plants), min(slots, 48)))
    gap = GapRule(rng.choice([0.0, 3, 23]), 25.0, rng.choice([0.0, 5]))
    output_mw = run_pond(pond, price, owed_mw, gap).output_mw[:, 0]
    profit_jpy = gap.income_jpy(output_mw, price, owed_mw).sum() - wear_jpy(pond, output_mw).sum()
    assert profit_jpy == pytest.approx(reference_jpy(pond, price, owed_mw, gap), abs=2)
    by_name = {plant.name: mw[None] for plant, mw in zip(pond.plants, output_mw, strict=True)}
    assert pond_violations(pond, by_name) == []


@given(st.integers(0, 2**32))
def test_a_linear_program_holds_the_same_limits(seed):
    rng = np.random.default_rng(seed)
    pond, price = drawn_pond(rng, 150), rng.integers(0, 20, 150) + 0.01
    program = LinearProgram(maximise=True)
    add_levels(program, pond, add_flows(program, pond, 0.5 * np.array([price, -price])))
    run_to_optimum(highs := program.load(), "the test")
    output_mw = PondSolver(pond, 150).best(price[None]).output_mw[:, 0]
    profit_jpy = 500 * (output_mw @ price).sum() - wear_jpy(pond, output_mw).sum()
    assert profit_jpy == pytest.approx(1000 * highs.getObjectiveValue(), abs=2)


def pond_case(pond, prices, **options):
    return replace(make_case([], prices, **options), ponds=(pond,))


def bid_violations(case, offers):
    files = jepx_files(case.delivery_date, offers, ParticipantSettings())
    books, refused = read_books(files, case.delivery_date, case.bid_slots)
    shares_mw = {(offer.name, offer.area): offer.contracted_mw for offer in offers}
    return refused + storage_bid_violations(case, books, shares_mw, case.bid_slots)


@settings(max_examples=150)
@given(st.integers(0, 2**32), st.sampled_from([6, 48, 96]), st.sampled_from(METHODS))
def test_bids_fit_the_pond_at_the_forecast_and_never_buy_at_any_price(seed, slots, method):
    rng = np.random.default_rng(seed)
    case = pond_case(drawn_pond(rng, slots), rng.integers(1, 2000, (4, slots)) / 100, method=method)
    offers = [asset.offer for asset in plan_ponds(case).assets]
    assert bid_violations(case, offers) == []
    assert all((o.buy.price_jpy_per_kwh[o.buy.volume_mw > 0] <= 23).all() for o in offers)


def test_the_audit_refuses_bids_that_overfill_the_pond_at_the_forecast():
    offer = Offer.selling("B", "tokyo", Curve.empty(2))
    offer = replace(offer, buy=Curve(np.full((2, 1), 5.0), np.full((2, 1), 10.0)))
    assert bid_violations(pond_case(POND, [5, 6]), [offer]) == []
    assert [v.rule for v in bid_violations(pond_case(POND, [5, 5]), [offer])] == ["storage_bids"]


def test_a_crumb_gets_no_row():
    pond = replace(POND, max_mwh=5.1)
    assert bid_volumes_mw(pond, np.array([1.0, 2, 9, 8]), 4).tolist() == [[-10, 0, 10, 0]]


def test_a_misfit_is_what_cannot_be_taken_or_given():
    position_mw = np.array([[[-10, -4, 10, 0], [-10, 0, 0, 10], [0, 0, 6, 0]]])
    assert PondSolver(POND, 4).misfit_mwh(position_mw) == pytest.approx([2, 0, 3])


@given(st.integers(0, 2**32))
def test_the_weekly_search_keeps_the_same_limits(seed):
    rng = np.random.default_rng(seed)
    pond, price = drawn_pond(rng, 150), rng.integers(0, 20, (1, 150)) + 0.01
    pond = replace(pond, plants=tuple(replace(p, wear_jpy_per_mwh=0) for p in pond.plants))
    exact_mw = PondSolver(pond, 150).best(price).output_mw
    assert (pond_output_at_mw(pond, price) * price).sum() == pytest.approx((exact_mw * price).sum())
