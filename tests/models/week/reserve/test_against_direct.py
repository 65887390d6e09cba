"""The fast method beside the thesis's model in HiGHS, on small and awkward cases."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data_checks.audit.week_reserve import audit_reserve_week
from models.markets.products import EPRX_PRODUCTS, THESIS_PRODUCTS
from models.paths.reconcile import reconcile
from models.reference.week_reserve import solve_direct
from models.week.reserve.case import STEP_MIN, in_five_minutes
from models.week.reserve.method import plan_reserve_week
from tests.builders import make_unit
from tests.random_units import one_of, table, unit_cases
from tests.reserve_weeks import make_week

# Blocks of an hour and of an hour and a half, so that several fit.
PRODUCTS = (
    replace(THESIS_PRODUCTS["rr_up"], block_min=60),
    replace(THESIS_PRODUCTS["rr_down"], block_min=60),
    THESIS_PRODUCTS["frr_up"],
    replace(THESIS_PRODUCTS["frr_down"], min_bid_mw=15),
    EPRX_PRODUCTS["primary"],
    replace(EPRX_PRODUCTS["tertiary2"], block_min=90),
)


@st.composite
def weeks(draw, unit_count=1, slots=5):
    cases = []
    for g in range(unit_count):
        case = draw(unit_cases(slots, f"U{g}", ramps=(100.0, 12.0, 4.0, 1.0)))
        unit = replace(case.unit, band_hold_min=draw(one_of([30, 0, 10, 25])))
        if case.initial and case.initial.phase.name == "SWITCH":
            unit = case.unit
        cases.append(reconcile(in_five_minutes(replace(case, unit=unit)), STEP_MIN)[0])

    def row(*values):
        return table(draw, one_of(values), 1, slots)[0]

    markets = [
        (product, row(1.0, 0.0, 0.3, 4.0), draw(one_of([0.0, 0.692])), row(14.0, 6.0))
        for product in draw(st.lists(one_of(PRODUCTS), unique=True, max_size=4))
    ]
    return make_week(
        cases,
        row(12.0, 20.0, 4.0, 0.01, 9.5, 35.0),
        *markets,
        contract_mw=row(*draw(one_of([(130.0, 170.0), (0.0,), (0.0, 60.0, 230.0)]))),
        may_buy=draw(one_of([False, False, True])),
    )


def compare(week):
    fast, direct = plan_reserve_week(week, gap=0), solve_direct(week, gap=1e-3, segments=4)
    assert audit_reserve_week(week, fast).violations == ()
    assert audit_reserve_week(week, direct).violations == ()
    assert fast.upper_bound_jpy >= direct.objective_jpy - 5
    assert direct.upper_bound_jpy >= fast.objective_jpy - 5
    return fast, direct


@settings(max_examples=25)
@given(weeks())
def test_each_bound_holds_for_the_other_plan(week):
    compare(week)


@settings(max_examples=8)
@given(weeks(unit_count=2, slots=3))
def test_and_for_two_units_that_share_a_contract(week):
    compare(week)


@pytest.mark.parametrize("contract_mw", [230, 290])
def test_the_bound_allows_for_a_switch_making_up_the_rest_of_its_slot(contract_mw):
    unit = make_unit(on=(10, 400), band_edges_mw=(100.0, 200.0, 300.0, 400.0), min_up_h=24)
    fast, _ = compare(make_week([unit], [30, 1, 1, 1, 1, 30], contract_mw=contract_mw))
    assert fast.gap < 0.05
