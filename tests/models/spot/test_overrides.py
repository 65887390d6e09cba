"""Overrides on cases that can be solved on paper. A MW for a slot earns 500 yen per yen/kWh."""

import json
from dataclasses import replace

import numpy as np
import pytest

from data_checks.audit.spot import audit_spot
from models.errors import InputError
from models.fleet.assets import Contract, Pond, Renewable, StoragePlant
from models.fleet.energy import DailyLimit
from models.fleet.overrides import Override
from models.markets.awards import PastAwards, award_odds
from models.markets.products import ReserveTerms
from models.spot.overrides.feasibility import checked
from models.spot.planning import plan_day, safe_plan
from tasks.bids.spot import spot_files
from tests.audited import METHODS, audited_plan
from tests.builders import DAY, make_case, make_unit, off_for
from tests.models.spot.test_whole_portfolio import awkward_case

# 100 to 400 MW at 10 yen/kWh. It moves 60 MW a slot, and starts and stops at up to 160.
SLOW = {
    "band_edges_mw": (100.0, 160.0, 400.0),
    "band_hold_min": 0,
    "ramp_mw_per_min": (2.0,),
    "start_profile_mw": (50.0,),
}
STOCK = DailyLimit("stock", ("U1",), max_mwh=100)
BATTERY = Pond("B", "tokyo", 0, 10, 0, 0, (StoragePlant("B", 10, 10, 1.0),))


def ordered(case, *rows):
    """A row is (name, first slot, last slot, rule, value)."""
    overrides = (Override(DAY, *row, "why", f"row {n}") for n, row in enumerate(rows, start=2))
    return replace(case, overrides=tuple(overrides))


def owed_mw(offer, price):
    return offer.position_mw(np.full((1, offer.sell.slots), float(price)))[0].tolist()


def costs_jpy(plan):
    return [round(jpy) for _, jpy in plan.override_costs_jpy]


@pytest.mark.parametrize("conduct", ["co-optimise", "marginal-cost"])
@pytest.mark.parametrize("method", METHODS)
def test_a_unit_is_started_and_ramped_for_an_exact_sale(method, conduct):
    case = make_case([make_unit(**SLOW)], [8] * 10, conduct=conduct)
    plan = audited_plan(ordered(case, ("U1", 6, 6, "sell_mw", 280)), method)
    course_mw = [0, 0, 50, 160, 220, 280, 220, 160, 0, 0]
    assert plan.units[0].expected.output_mw[0] == pytest.approx(course_mw, abs=0.01)
    assert owed_mw(plan.offers[0], 0.01) == course_mw
    assert plan.offers[0].sell.steps(5) == [(0.01, 280)]
    assert plan.expected_profit_jpy == pytest.approx(-2 * 500 * 1090, abs=50)
    assert costs_jpy(plan) == [pytest.approx(1_090_000, abs=50)]


@pytest.mark.parametrize("method", METHODS)
def test_a_limit_is_ramped_down_to_and_is_the_reason_for_the_surplus(method):
    case = make_case([make_unit(on=(9, 400), **SLOW)], [20] * 7)
    plan = audited_plan(ordered(case, ("U1", 4, 4, "max_sell_mw", 280)), method)
    assert owed_mw(plan.offers[0], 999) == [400, 400, 340, 280, 340, 400, 400]
    assert [(s.slot, s.volume_mw, s.reason) for s in plan.surplus] == [
        *((2, 60, "override"), (3, 120, "override"), (4, 60, "override")),
    ]
    assert costs_jpy(plan) == [pytest.approx(10 * 500 * 240, abs=50)]


def test_what_a_limit_holds_back_is_still_offered_as_reserve():
    case = make_case([make_unit(on=(9, 200))], [20, 20], reserve={"tertiary1": 1.0})
    plan = audited_plan(ordered(case, ("U1", 1, 2, "max_sell_mw", 150)), "adaptive")
    assert plan.expected_reserve_profit_jpy == pytest.approx(2 * 50_000)


def offering_case(*units, **assets):
    """EPRX surely pays 2 yen for tertiary 1."""
    case = replace(make_case(units, [20, 20], {"tertiary1": 2.0}), **assets)
    past = PastAwards(*np.full((3, 1, 2), 2.0), np.full((1, 2), 500.0))
    odds = {("tokyo", "tertiary1"): award_odds(past, np.zeros(2), 7.21)}
    terms = ReserveTerms(dict.fromkeys(case.reserve_areas, ("tertiary1",)))
    return replace(case, scenarios=replace(case.scenarios, odds=odds), terms=terms)


def test_an_exact_sale_leaves_no_reserve_and_its_cost_says_so():
    # Dearer than spot, it would stay at its minimum and offer 100 MW at 2 yen, less the fee.
    dear = make_unit(on=(1, 100), linear_jpy_per_mwh=30_000.0, min_up_h=24)
    case = offering_case(dear, ponds=(replace(BATTERY, initial_mwh=10, final_mwh=10),))
    fixed = ordered(case, ("U1", 1, 1, "sell_mw", 100), ("B", 1, 1, "sell_mw", 0))
    plan = audited_plan(fixed, "adaptive")
    offered_kw = [p.offers.offered_kw.sum(axis=0).tolist() for p in (*plan.units, *plan.assets)]
    assert offered_kw == [[[0, 100_000]], [[0, 10_000]]]
    assert costs_jpy(plan) == [194_000, 19_400]
    free = plan_day(case)
    found = audit_spot(fixed, free, spot_files(case, free)).violations
    assert {v.subject for v in found if "has reserve beside" in v.detail} == {"U1", "B"}


def test_headroom_that_the_fleet_already_fills_the_market_with_lowers_no_cost():
    # EPRX takes 50 MW, which U2 offers at its minimum output anyway.
    dear = make_unit(on=(9, 100), name="U2", linear_jpy_per_mwh=30_000.0, min_up_h=24)
    case = make_case([make_unit(on=(9, 200)), dear], [20, 20], {"tertiary1": 2.0})
    past = PastAwards(*np.full((3, 1, 2), 2.0), np.full((1, 2), 50.0))
    odds = {("tokyo", "tertiary1"): award_odds(past, np.zeros(2), 7.21)}
    terms = ReserveTerms(dict.fromkeys(("U1", "U2"), ("tertiary1",)))
    case = replace(case, scenarios=replace(case.scenarios, odds=odds), terms=terms)
    plan = audited_plan(ordered(case, ("U1", 1, 2, "max_sell_mw", 150)), "adaptive")
    assert plan.expected_reserve_profit_jpy > 0
    assert costs_jpy(plan) == [pytest.approx(2 * 10 * 500 * 50, abs=2_000)]


@pytest.mark.parametrize("method", METHODS)
def test_a_price_floor_changes_the_commitment(method):
    # The start pays over four slots, and not over the one that the floor leaves.
    case = make_case([make_unit(start_cost_jpy=1_500_000.0)], [15] * 4)
    plan = audited_plan(ordered(case, ("U1", 2, 4, "min_sell_price", 16)), method)
    assert owed_mw(plan.offers[0], 15) == [0] * 4
    assert not plan.units[0].schedule.output_mw.any()
    assert costs_jpy(plan) == [4 * 500_000 - 1_500_000]


def test_under_a_price_floor_the_unit_sells_only_in_the_dear_scenario():
    case = make_case([make_unit(on=(9, 200))], [[15, 15], [25, 25]])
    plan = audited_plan(ordered(case, ("U1", 1, 2, "min_sell_price", 20)), "adaptive")
    assert plan.units[0].schedule.output_mw.tolist() == [[0, 0], [200, 200]]
    assert (plan.expected_profit_jpy, costs_jpy(plan)) == (1_500_000, [500_000])


def with_contract(case, mw):
    slots = case.slots
    return replace(case, contracts=(Contract("C", "tokyo", np.full(slots, mw), np.zeros(slots)),))


@pytest.mark.parametrize(("contract_mw", "share_mw"), [(120.0, 0), (260.0, 60)])
def test_an_exact_sale_delivers_only_the_contracts_that_no_other_can(contract_mw, share_mw):
    units = [make_unit(on=(9, 200)), make_unit(on=(9, 200), name="U2")]
    case = ordered(with_contract(make_case(units, [20]), contract_mw), ("U1", 1, 1, "sell_mw", 150))
    offer = audited_plan(case, "adaptive").offers[0]
    assert (offer.contracted_mw[0], offer.sell.steps(0)) == (share_mw, [(0.01, 150 - share_mw)])


def test_a_unit_that_may_not_buy_its_contract_back_produces_it():
    case = with_contract(make_case([make_unit()], [8, 8]), 150.0)
    plan = audited_plan(ordered(case, ("U1", 2, 2, "max_buy_price", 7)), "adaptive")
    assert plan.units[0].expected.output_mw[0].tolist() == [0, 150]
    assert costs_jpy(plan) == [2 * 500 * 150]


@pytest.mark.parametrize(
    ("row", "course_mw", "cost_jpy"),
    [
        ((2, 2, "sell_mw", 4), [-10, 4, -10, 10, 6, 0], 4 * 500 * (20 - 7)),
        ((2, 2, "sell_mw", -10), [-10, -10, 0, 10, 10, 0], 10 * 500 * (7 - 6)),
        ((4, 4, "max_sell_mw", 5), [-10, 0, -10, 5, 10, 5], 5 * 500 * (21 - 15)),
        ((4, 4, "min_sell_price", 22), [-10, 0, -10, 0, 10, 10], 10 * 500 * (21 - 15)),
        ((1, 1, "max_buy_price", 4), [0, -10, -10, 10, 10, 0], 10 * 500 * (7 - 5)),
    ],
)
def test_storage_is_planned_around_each_rule(row, course_mw, cost_jpy):
    case = replace(make_case([], [5, 7, 6, 21, 20, 15]), ponds=(BATTERY,))
    plan = audited_plan(ordered(case, ("B", *row)), "adaptive")
    assert plan.assets[0].expected_output_mw == pytest.approx(course_mw)
    assert costs_jpy(plan) == [cost_jpy]


def windy_case():
    wind = Renewable("W", "tokyo", 50, np.full((1, 3), 40.0))
    return replace(make_case([], [10] * 3, spread_jpy_per_kwh=3.0), renewables=(wind,))


def test_wind_that_is_held_back_goes_intraday():
    rows = [(1, 1, "sell_mw", 10), (2, 2, "max_sell_mw", 25), (3, 3, "min_sell_price", 11)]
    plan = safe_plan(ordered(windy_case(), *(("W", *row) for row in rows)))
    steps = [plan.offers[0].sell.steps(slot) for slot in range(3)]
    assert steps == [[(0.01, 10)], [(0.01, 25)], [(11, 40)]]
    assert costs_jpy(plan) == [3 * 500 * mw for mw in (30, 15, 40)]
    assert [(s.volume_mw, s.reason) for s in plan.surplus] == [
        (mw, "override") for mw in (30, 15, 40)
    ]


def resting_case():
    return make_case([make_unit(initial=off_for(1), min_down_h=2, **SLOW)], [8] * 10)


@pytest.mark.parametrize(
    ("case", "rows", "said"),
    [
        (resting_case(), [("U1", 5, 6, "sell_mw", 300)], "row 2.*reaches only 220 MW by slot 5"),
        (
            resting_case(),
            [("U1", 8, 8, "sell_mw", 300), ("U1", 9, 9, "max_sell_mw", 200)],
            "row 3.*ramp do not allow it, beside row 2",
        ),
        (windy_case(), [("W", 2, 3, "sell_mw", 45)], "forecast gives at most 40 MW in slot 2"),
        (
            replace(make_case([], [5] * 4), ponds=(BATTERY,)),
            [("B", 2, 3, "sell_mw", 10)],
            "from 0 MWh at midnight, B cannot",
        ),
    ],
)
def test_what_cannot_be_met_is_refused_or_in_a_replay_left_out(case, rows, said):
    case = ordered(case, *rows)
    with pytest.raises(InputError, match=said):
        safe_plan(case)
    lenient = checked(case, strict=False)
    assert lenient.overrides == case.overrides[:-1]
    assert "leaves it out" in lenient.warnings[0]


def test_a_start_for_tomorrows_sale_begins_today():
    tomorrow = Override(DAY.replace(day=21), "U1", 1, 1, "sell_mw", 220)
    case = replace(make_case([make_unit(**SLOW)], [8] * 52), overrides=(tomorrow,))
    plan = audited_plan(case, "deterministic")
    assert (owed_mw(plan.offers[0], 8)[-3:], plan.override_costs_jpy) == ([0, 50, 160], ())


@pytest.mark.parametrize(
    ("rule", "value"),
    [("sell_mw", 150), ("max_sell_mw", 150), ("min_sell_price", 19), ("max_buy_price", 3)],
)
def test_the_audit_finds_bids_that_ignore_an_override(rule, value):
    case = with_contract(make_case([make_unit()], [[4], [20]]), 50.0)
    plan = plan_day(case)
    files = spot_files(case, plan)
    assert json.loads(files["jepx_bids.json"])["bidOffers"]
    found = audit_spot(ordered(case, ("U1", 1, 1, rule, value)), plan, files).violations
    assert {violation.rule for violation in found} == {"override"}


@pytest.mark.parametrize("seed", range(12))
def test_any_overrides_that_can_be_met_pass_the_audit(seed):
    case, rng = awkward_case(seed), np.random.default_rng(seed)
    volumes_mw = {"P1": [-20, 0, 5.5], "P2": [0, 3], "W1": [0, 10]}
    volumes_mw |= {unit.unit.name: [0, 120, 250] for unit in case.units}
    overrides = []
    for name in rng.choice(list(volumes_mw), 4).tolist():
        rule = rng.choice(["sell_mw", "max_sell_mw", "min_sell_price", "max_buy_price"]).item()
        value = rng.choice(volumes_mw[name] if "mw" in rule else [4, 11, 40]).item()
        first, last = sorted(rng.integers(1, 9, size=2).tolist())
        new = Override(DAY, name, first, last, rule, value if rule == "sell_mw" else abs(value))
        overrides += [new] * (not any(map(new.contradicts, overrides)))
    options = replace(case.options, curves=["unit", "area"][seed % 2])
    case = checked(replace(case, overrides=tuple(overrides), options=options), strict=False)
    plan = audited_plan(case, METHODS[seed % 3])
    assert len(plan.override_costs_jpy) == len(case.overrides)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("row", "jpy_per_kwh"), [((1, 1, "sell_mw", 200), 20 - 12), ((3, 3, "max_sell_mw", 0), 20 - 18)]
)
def test_an_override_on_rationed_fuel_costs_the_better_use_of_that_fuel(method, row, jpy_per_kwh):
    # There is fuel for one slot at 200 MW, which is best burnt in the third.
    case = replace(make_case([make_unit()], [12, 18, 20]), energy_limits=(STOCK,))
    plan = audited_plan(ordered(case, ("U1", *row)), method)
    assert costs_jpy(plan) == [pytest.approx(200 * 500 * jpy_per_kwh, abs=2_000)]


def test_an_override_does_not_gain_by_fuel_that_the_limit_lacks():
    case = replace(make_case([make_unit()], [12, 18, 20]), energy_limits=(STOCK,))
    plan = safe_plan(ordered(case, ("U1", 1, 2, "sell_mw", 200)))
    assert "The energy limit stock is not met" in " ".join(plan.warnings)
    # Both plans earn a million. The second 100 MWh are worth 8 to 10 yen/kWh more than they cost.
    assert 800_000 <= costs_jpy(plan)[0] <= 1_000_000


def test_an_override_is_priced_with_the_units_that_share_its_fuel():
    units = [make_unit(), make_unit(name="U2", linear_jpy_per_mwh=11_000.0)]
    shared = replace(STOCK, units=("U2", "U1"))
    case = replace(make_case(units, [20]), energy_limits=(shared,))
    plan = safe_plan(ordered(case, ("U1", 1, 1, "max_sell_mw", 0)))
    assert costs_jpy(plan) == [pytest.approx(200 * 500 * (11 - 10), abs=2_000)]


def test_a_rationed_unit_makes_the_contract_that_price_rules_keep_it_from_buying():
    sale = Contract("C", "tokyo", np.array([0.0, 200.0]), np.full(2, 15.0))
    case = make_case([make_unit()], [20, 24], conduct="marginal-cost")
    case = replace(case, contracts=(sale,), energy_limits=(STOCK,))
    rows = [("U1", 2, 2, "min_sell_price", 25), ("U1", 2, 2, "max_buy_price", 5)]
    plan = audited_plan(ordered(case, *rows), "deterministic")
    assert plan.units[0].expected.output_mw[0] == pytest.approx([0, 200], abs=0.1)
