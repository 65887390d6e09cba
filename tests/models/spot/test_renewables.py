from dataclasses import replace

import numpy as np
import pytest

from models.fleet.assets import Renewable
from tests.audited import audited_plan
from tests.builders import make_case, make_unit


def solar_plan(prices, available_mw, method="staged", capacity_mw=100, **options):
    solar = Renewable("Solar", "tokyo", capacity_mw, np.array(available_mw, dtype=float)[:, None])
    case = make_case([make_unit(linear_jpy_per_mwh=500_000)], np.array(prices)[:, None], **options)
    return audited_plan(replace(case, renewables=(solar,)), method).assets[0]


def test_with_equal_penalties_the_median_is_offered():
    plan = solar_plan([10, 10, 10], [10, 20, 90])
    assert plan.offer.sell.steps(0) == [(0.01, 20)]
    assert plan.profit_jpy == pytest.approx([35_000, 100_000, 345_000])


def test_near_the_floor_a_surplus_costs_little_so_less_is_offered():
    assert solar_plan([0.5, 0.5, 0.5], [10, 20, 90]).offer.sell.steps(0) == [(0.01, 10)]


def test_output_that_comes_with_high_prices_is_offered_at_them():
    assert solar_plan([5, 20], [10, 60]).offer.sell.steps(0) == [(0.01, 10), (20, 50)]


def test_marginal_cost_conduct_offers_one_volume_at_the_floor():
    plan = solar_plan([5, 10, 20], [10, 20, 60], conduct="marginal-cost")
    assert plan.offer.sell.steps(0) == [(0.01, 20)]


def test_deterministic_offers_the_mean():
    plan = solar_plan([5, 10, 20], [10, 20, 90], "deterministic")
    assert plan.offer.sell.steps(0) == [(0.01, 40)]


@pytest.mark.parametrize("method", ["staged", "deterministic"])
def test_rounding_does_not_pass_the_capacity(method):
    assert solar_plan([5], [9.99], method, capacity_mw=9.99).offer.sell.steps(0) == [(0.01, 9.9)]
