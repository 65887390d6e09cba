"""What a trader checks: the floor, crumbs, needless movement, and a ramp that can follow."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from data_checks.audit.bid_ramp import ramp_violations
from models.fleet.case import UnitCase
from models.paths.earnings import UnitMarket
from models.spot.adaptive.blocks import with_blocks
from models.spot.adaptive.columns import Bidder
from models.spot.adaptive.periods import Periods, PooledPrices
from models.spot.curves import PriceLadder
from models.spot.settlement import settle
from tasks.settings.schema import Settings
from tests.audited import audited_plan
from tests.builders import make_case, make_unit

METHODS = ("adaptive", "staged", "deterministic")
CCGT = make_unit(
    on=(30, 300),
    band_edges_mw=(170.0, 420.0),
    ramp_mw_per_min=(15.0,),
    min_up_h=99,
    linear_jpy_per_mwh=10_200.0,
    quadratic_jpy_per_mw2h=1.0,
)


def by_default(case, **options):
    options = replace(Settings().plan_options, **options)
    units = [replace(u, move_cost_jpy_per_mw=options.move_cost_jpy_per_mw) for u in case.units]
    return replace(case, units=tuple(units), options=options)


def noisy(level, slots=12, count=60):
    rng = np.random.default_rng(0)
    return (level + rng.normal(0, 1.2, (count, 1)) + rng.normal(0, 0.4, (count, slots))).round(2)


@pytest.mark.parametrize("method", ["adaptive", "staged"])
def test_only_output_that_cannot_be_avoided_is_at_the_floor(method):
    plan = audited_plan(by_default(make_case([CCGT], noisy(20, 4, 10))), method)
    for slot in range(4):
        (floor, least_mw), (price, rest_mw) = plan.units[0].offer.sell.steps(slot)
        assert (floor, least_mw, rest_mw) == (0.01, 170, 250)
        assert 10.5 <= price <= 11.1


@pytest.mark.parametrize("conduct", ["co-optimise", "marginal-cost"])
def test_steps_are_few_and_none_is_a_crumb(conduct):
    plan = audited_plan(by_default(make_case([CCGT], noisy(10.8)), conduct=conduct), "adaptive")
    for slot in range(12):
        steps = plan.units[0].offer.sell.steps(slot)
        assert len(steps) <= 4
        assert min(mw for _, mw in steps) >= 42


def test_a_flat_price_near_cost_does_not_swing_the_unit():
    def swings(case):
        plan = audited_plan(case, "adaptive")
        flat = make_case([CCGT], [10.8] * 12).scenarios
        output_mw = settle(case, plan.offers, flat).schedules[0].output_mw[0]
        return sum(abs(b - a) > 1 for a, b in pairwise(output_mw))

    case = make_case([CCGT], noisy(10.8))
    assert swings(by_default(case)) <= 1
    assert swings(case) >= 6


def test_slots_share_a_curve_until_the_course_drifts_or_the_range_changes():
    course_mw = np.array([100, 105, 95, 120, 120, 120, 120, 120, 120.0])
    most_mw = np.array([200] * 8 + [150.0])
    periods = Periods.of((np.zeros(9), most_mw), course_mw, 20.0, 4, PooledPrices(noisy(10, 9, 3)))
    assert periods.of_slot.tolist() == [0, 0, 0, 1, 1, 1, 1, 2, 3]


@pytest.mark.parametrize(("cost", "sold_mw"), [(200, [200, 100] * 2), (400, [200] * 4)])
def test_a_step_is_bid_only_if_it_pays_for_the_moves_that_it_causes(cost, sold_mw):
    # Two dips save 100,000 yen in all, and following them moves the unit by 300 MW.
    case = make_case([make_unit(on=(9, 200), min_up_h=99)], [20, 9, 20, 9])
    case = by_default(case, move_cost_jpy_per_mw=cost, least_step_gain_jpy=0)
    position_mw = audited_plan(case, "adaptive").offers[0].position_mw(np.array([[20, 9, 20, 9]]))
    assert position_mw[0, :3].tolist() == sold_mw[:3]


def test_a_block_that_every_scenario_takes_is_priced_at_its_cost():
    # 10 yen a kWh, and a start of 400,000 yen over 400 MWh.
    case = make_case([make_unit(start_cost_jpy=4e5)], [[13] * 4, [24] * 4], block_bids=True)
    market = UnitMarket.by_unit(case)[0]
    ladder, weight = PriceLadder.of(market.spot_jpy_per_kwh), case.scenarios.probability
    bidder = Bidder(case.units[0], market, ladder, weight, case.options)
    levels_mw = np.full((1, 4), 200.0)
    column = with_blocks(bidder, np.zeros((2, 4)), np.zeros(4, bool), levels_mw, weight)
    assert [block.price_jpy_per_kwh for block in column.offer.blocks] == [11]


def test_a_unit_that_only_the_dearest_days_want_still_has_a_block():
    # One slot at 16 says nothing, so no curve can pick out the four dear days.
    prices = [*np.tile(8 + 8 * np.eye(4), (24, 1)), *np.full((4, 4), 15)]
    unit = make_unit(min_up_h=2, start_cost_jpy=1e6)
    plan = audited_plan(make_case([unit], prices, block_bids=True), "adaptive")
    assert [len(block.volume_mw) for block in plan.offers[0].blocks] == [4]


@pytest.mark.parametrize(("cost", "output_mw"), [(0, [200, 100, 200]), (300, [200, 200, 200])])
def test_a_dip_is_followed_only_if_it_pays_for_the_movement(cost, output_mw):
    # Leaving the dip saves 50,000 yen, and moves the unit by 200 MW.
    case = make_case([make_unit(on=(9, 200), min_up_h=99)], [20, 9, 20])
    case = replace(case, units=(replace(case.units[0], move_cost_jpy_per_mw=cost),))
    plan = audited_plan(case, "deterministic")
    assert plan.units[0].expected.output_mw[0].tolist() == output_mw
    assert plan.expected_profit_jpy == 2_000_000 - 500 * output_mw[1]


@pytest.mark.parametrize("method", METHODS)
def test_a_scenario_at_the_cap_still_leaves_every_mw_on_offer(method):
    unit = make_unit(on=(9, 100), min_up_h=99, ramp_mw_per_min=(1.0,))
    plan = audited_plan(make_case([unit], [[999.99, 999.99], [999.99, 5]]), method)
    assert plan.units[0].offer.sell.volume_mw.sum(axis=1).tolist() == [130, 160]


@pytest.mark.parametrize(
    ("total_mw", "slots"),
    [
        ([130, 160, 130, 100], None),
        ([130, 161, 161, 161], "slot 2"),
        ([100, 0, 0, 200], None),
        ([100, 50, 100, 100], "slot 2"),
    ],
)
def test_the_audit_finds_totals_that_the_ramp_cannot_follow(total_mw, slots):
    unit = UnitCase.plain(make_unit(on=(9, 100), ramp_mw_per_min=(1.0,)), 4)
    found = ramp_violations(unit, np.array(total_mw, float))
    assert [slots in each.detail for each in found] == [True] * bool(slots)
