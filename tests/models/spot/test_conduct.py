import pytest

from models.spot.surplus import REASONS
from tests.audited import METHODS, audited_plan
from tests.builders import make_case, make_unit, off_for


def reasons(plan):
    assert all(row.reason in REASONS for row in plan.surplus)
    return [(row.slot, row.volume_mw, row.reason) for row in plan.surplus]


@pytest.mark.parametrize("method", METHODS)
def test_marginal_cost_offers_all_of_a_running_unit_whatever_reserve_pays(method):
    unit = make_unit(on=(0, 100.0), quadratic_jpy_per_mw2h=10.0)
    case = make_case([unit], [13], {"tertiary1": 1.0}, conduct="marginal-cost", max_steps=3)
    plan = audited_plan(case, method)
    # Marginal cost is 10 + 0.02 x, taken in the middle of each step.
    assert plan.offers[0].sell.steps(0) == [(0.01, 100), (12.5, 50), (13.5, 50)]
    assert plan.surplus == ()


def test_marginal_cost_offers_a_stopped_unit_at_a_price_that_covers_its_start():
    unit = make_unit(start_cost_jpy=400_000.0, min_up_h=1, min_down_h=1, initial=off_for(0.5))
    plan = audited_plan(make_case([unit], [5, 5], conduct="marginal-cost"), "adaptive")
    assert [plan.offers[0].sell.steps(slot) for slot in (0, 1)] == [[], [(12.0, 200)]]
    assert reasons(plan) == [(0, 200, "unreachable"), (1, 200, "start_cost")]


def test_co_optimising_records_what_is_held_for_reserve():
    plan = audited_plan(make_case([make_unit()], [11], {"tertiary1": 2.0}), "deterministic")
    assert reasons(plan) == [(0, 100, "reserve")]


def test_a_unit_left_off_is_recorded():
    plan = audited_plan(make_case([make_unit()], [5]), "deterministic")
    assert reasons(plan) == [(0, 200, "not_started")]


def test_a_method_without_blocks_says_so():
    plan = audited_plan(make_case([make_unit()], [5], block_bids=True), "staged")
    assert plan.warnings == ("staged makes no block bids; only adaptive does.",)
