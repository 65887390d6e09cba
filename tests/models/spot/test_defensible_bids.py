"""What a trader checks: the floor, crumbs, needless movement, and a ramp that can follow."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from data_checks.audit.bid_ramp import ramp_violations
from models.fleet.case import UnitCase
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
        assert min(mw for _, mw in steps) >= 21


def test_a_flat_price_near_cost_does_not_swing_the_unit():
    def swings(case):
        plan = audited_plan(case, "adaptive")
        flat = make_case([CCGT], [10.8] * 12).scenarios
        output_mw = settle(case, plan.offers, flat).schedules[0].output_mw[0]
        return sum(abs(b - a) > 1 for a, b in pairwise(output_mw))

    case = make_case([CCGT], noisy(10.8))
    assert swings(by_default(case)) <= 1
    assert swings(case) >= 6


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
