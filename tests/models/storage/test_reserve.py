"""Reserve from storage: by hand, in the audits, and against the reference."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data_checks.audit.awards import Offered
from data_checks.audit.reserve import audit_reserve
from data_checks.audit.spot_reserve import expected_offer_violations
from data_checks.audit.storage import pond_reserve_violations, pond_violations
from models.day.desk import Desk
from models.fleet.assets import Pond, StoragePlant
from models.markets.awards import PastAwards, award_odds
from models.markets.bids import Curve, Offer
from models.markets.products import ReserveTerms
from models.numerics.solver import solve
from models.reference.pond import add_pond, add_pond_reserve
from models.reserve.headroom import pond_headroom
from models.reserve.replan import unit_by_unit_plan
from models.spot.storage import plan_ponds
from models.storage.limits import holding
from models.storage.model import PondSolver, wear_jpy
from models.storage.reserve import best_reserve_mw, spare_mw
from tasks.bids.spot import spot_files
from tasks.reserve.registration import desk_registrations
from tasks.settings.schema import Settings
from tests.audited import METHODS, audited_plan
from tests.builders import make_case, make_unit
from tests.models.storage.test_limits import drawn_pond
from tests.reserve_cases import audited, files_of, reserve_case

PLANT = StoragePlant("B", 10, 10, 1.0)
POND = Pond("B", "tokyo", 2, 20, 7, 2, (PLANT,))
ALL = ("primary", "secondary1", "secondary2", "tertiary1", "tertiary2")


def with_plant(**changes):
    return replace(POND, plants=(replace(PLANT, **changes),))


def reach_mw(pond, output_mw, products=("tertiary1",)):
    outputs = np.array(output_mw, dtype=float).reshape(len(pond.plants), 1, -1)
    found = pond_headroom(pond, outputs, lambda _: products)
    return [mw for each in found for mw in (each.reach_kw[:, 0] / 1000).tolist()]


def test_reserve_is_the_spare_power_that_the_level_can_sustain():
    # Above its minimum it holds 5 MWh, then 5, 3, 8, 6 and 1.
    output_mw = [0, 4, -10, 4, 10]
    assert reach_mw(POND, output_mw) == [[10, 6, 6, 6, 0]]
    assert reach_mw(with_plant(backing_min=60), output_mw) == [[5, 3, 3, 6, 0]]
    assert reach_mw(with_plant(available_mw=(0, 5)), output_mw) == [[0, 1, 6, 6, 0]]
    assert reach_mw(with_plant(governor_mw=3), [0], ("primary", "tertiary1")) == [[3], [10]]


def test_plants_share_what_their_pond_holds():
    pond = replace(POND, initial_mwh=9, plants=(PLANT, replace(PLANT, name="C")))
    assert reach_mw(pond, [0, 0]) == [[10], [4]]


def morning(paid, prices=(10, 20), **changes):
    """EPRX has always taken 100 MW at the price paid."""
    case = make_case([], prices, {"tertiary1": paid})
    past = PastAwards(*np.full((3, 1, 2), float(paid)), np.full((1, 2), 100.0))
    odds = {("tokyo", "tertiary1"): award_odds(past, np.zeros(2), 7.21)}
    case = replace(case, scenarios=replace(case.scenarios, odds=odds), ponds=(POND,))
    return replace(case, terms=ReserveTerms({"B": ("tertiary1",)}), **changes)


@pytest.mark.parametrize("method", METHODS)
def test_the_bids_sell_where_that_beats_reserve(method):
    # In the second slot a kW earns 10 yen as energy, and 7.15 as reserve.
    plan = audited_plan(morning(7.21), method)
    assert plan.assets[0].expected_output_mw.tolist() == [0, 10]
    assert plan.expected_reserve_profit_jpy == pytest.approx(71_500)
    assert plan.expected_profit_jpy == pytest.approx(171_500)
    files = spot_files(morning(7.21), plan)
    assert b"1,00:00,tokyo,B,tertiary1,7.21,10,1" in files["reserve_curves.csv"]
    assert files["plan.csv"].splitlines()[1].endswith(b",10")


def test_a_sale_is_priced_to_cover_the_reserve_that_it_displaces():
    # Charging at 4 pays up to 20 - 2, and the sale down to 4 + 2: a kW-slot is half a kWh.
    case = morning(1.06, prices=(4, 20), ponds=(replace(POND, initial_mwh=7, final_mwh=7),))
    offer = audited_plan(case, "deterministic").assets[0].offer
    assert (offer.buy.steps(0), offer.sell.steps(1)) == ([(18, 10)], [(6, 10)])


def test_the_bids_leave_room_where_reserve_pays_more():
    case = morning(7.21, prices=(10, 12))
    plan = audited_plan(case, "adaptive")
    assert (plan.bid_rows, plan.expected_profit_jpy) == (0, pytest.approx(2 * 71_500))
    for other in (replace(case, products=()), replace(case, terms=ReserveTerms({}))):
        assert audited_plan(other, "adaptive").expected_profit_jpy == pytest.approx(60_000)
    at_cost = replace(case, options=replace(case.options, conduct="marginal-cost"))
    assert audited_plan(at_cost, "adaptive").assets[0].expected_output_mw.tolist() == [0, 10]
    sale = Offer.selling("B", "tokyo", Curve(np.full((2, 1), 0.01), np.array([[0.0], [6.0]])))
    by_hand = plan_ponds(replace(case, allotments=plan.allotments), {"B": sale})
    assert by_hand.assets[0].expected_output_mw.tolist() == [0, 6]
    lower = replace(case, ponds=(replace(POND, initial_mwh=6),))
    assert [v.rule for v in expected_offer_violations(lower, plan)] == ["reserve_backing"]


def test_the_offer_and_the_generation_plan_name_the_battery():
    pond = with_plant(available_mw=(8,))
    case = reserve_case([], [10], {"B": 2}, {"tertiary1": 2}, ponds=(pond,))
    plan = audited(case, unit_by_unit_plan)
    files = files_of(case, plan)
    assert plan.reserve_profit_jpy == pytest.approx(6000 * 1.94)
    assert b'ResourceName="B"' in files["eprx_dcm.xml"]
    assert b"B,storage,,,1000,0,4000,0,B" in files["generation_plan.csv"]

    def broken(case, files):
        return {violation.rule for violation in audit_reserve(case, plan, files).violations}

    more = {"eprx_dcm.xml": files["eprx_dcm.xml"].replace(b'"6000"', b'"6100"')}
    assert "reserve_headroom" in broken(case, files | more)
    primary = {"eprx_dcm.xml": files["eprx_dcm.xml"].replace(b"Tertiary1", b"Primary")}
    assert {"governor_range", "qualification"} <= broken(case, files | primary)
    longer = replace(case.day, ponds=(with_plant(available_mw=(8,), backing_min=60),))
    assert broken(replace(case, day=longer), files) == {"reserve_backing"}


def test_the_pool_lets_a_unit_deliver_so_that_the_battery_can_hold_reserve():
    unit = make_unit(on=(9, 100), min_up_h=99)
    case = reserve_case([unit], [10], {"U1": 100, "B": 10}, {"tertiary1": 7}, ponds=(POND,))
    plan = audited(replace(case, qualified={"U1": (), "B": ("tertiary1",)}))
    assert plan.schedules[0].output_mw.tolist() == [[110]]
    assert [(piece.unit, piece.volume_kw) for piece in plan.pieces] == [("B", 10_000)]


@pytest.mark.parametrize(
    ("given_settings", "products", "warnings"),
    [
        ({}, ALL[1:], 0),
        ({"participant": {"contract_code": "G1234"}}, (), 1),
        ({"participant": {"eprx_user": "A", "eprx_resources": {"B": "BAT"}}}, ALL[1:], 0),
        ({"participant": {"eprx_user": "A"}, "reserve": {"qualified_by_unit": {"B": []}}}, (), 0),
        ({"reserve": {"qualified_by_unit": {"B": ["primary", "tertiary1"]}}}, ("tertiary1",), 1),
    ],
)
def test_a_desk_with_real_codes_must_name_its_storage(given_settings, products, warnings):
    chosen, desk = Settings(**given_settings), Desk((), ponds=(POND,))
    setup = chosen.setup(desk)
    assert (setup.terms.products_of("B"), len(setup.desk.warnings)) == (products, warnings)
    assert ("B" in desk_registrations(chosen, desk)) == bool(products)


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.sampled_from([6, 60]))
def test_energy_and_reserve_earn_what_the_reference_does(seed, slots):
    rng = np.random.default_rng(seed)
    pond, price = drawn_pond(rng, slots), rng.integers(0, 20, slots) + 0.01
    plants = tuple(replace(plant, backing_min=rng.choice([30, 90])) for plant in pond.plants)
    pond = replace(pond, plants=plants, initial_mwh=max(pond.initial_mwh, pond.min_mwh))
    paid = rng.choice([0, 0.5, 3, 8], (len(plants), slots))

    worth = [(np.array([p.generate_mw]), jpy[None]) for p, jpy in zip(plants, paid, strict=True)]
    held_mw = best_reserve_mw(pond, price, worth)
    output_mw = PondSolver(holding(pond, held_mw), slots).best(price[None]).output_mw
    energy_jpy = (500 * price * output_mw).sum() - wear_jpy(pond, output_mw).sum()

    model = pyo.ConcreteModel()
    add_pond(model, pond, slots, exclusive=slots < 10)
    add_pond_reserve(model, pond, slots)
    income = 500 * sum(p * model.output_mw[t] for t, p in enumerate(price))
    income += 1000 * sum(paid[cell] * mw for cell, mw in model.reserve_mw.items())
    model.profit = pyo.Objective(expr=income - model.wear_jpy, sense=pyo.maximize)
    best_jpy = solve(model, gap=1e-9).objective
    assert energy_jpy + 1000 * (paid * held_mw).sum() == pytest.approx(best_jpy, abs=2)

    names = [plant.name for plant in plants]
    by_name = dict(zip(names, output_mw, strict=True))
    assert pond_violations(pond, by_name) == []
    for mw in (held_mw[:, None], spare_mw(pond, output_mw, [np.inf] * len(plants))):
        pieces = {n: [Offered(ALL[3:4], 1000 * row, row)] for n, row in zip(names, mw, strict=True)}
        assert pond_reserve_violations(pond, by_name, pieces) == []
