from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.markets.bids import Block, Curve, Offer
from models.spot.curves import PriceLadder
from tests.random_units import table


def column(*values):
    return np.array(values, dtype=float)[:, None]


def even(count):
    return np.full(count, 1 / count)


def test_the_first_volume_goes_at_the_floor_and_steps_are_incremental():
    curve = PriceLadder.of(column(12, 5, 9)).curve(column(200, 100, 150.04), even(3), 15)
    assert curve.steps(0) == [(0.01, 100.0), (9.0, 50.0), (12.0, 50.0)]


def test_merging_gives_up_the_step_that_matters_least():
    curve = PriceLadder.of(column(5, 9, 12, 13)).curve(column(100, 101, 200, 200), even(4), 2)
    assert curve.steps(0) == [(0.01, 100.0), (12.0, 100.0)]


def test_the_top_step_lies_above_every_scenario():
    top = (np.array([7.0]), np.array([250.0]))
    curve = PriceLadder.of(column(5, 9)).curve(column(100, 150), even(2), 15, top)
    assert curve.steps(0) == [(0.01, 100.0), (9.0, 50.0), (9.01, 100.0)]


@pytest.mark.parametrize(("cost", "price"), [(2.0, 7.01), (8.0, 8.0), (11.0, 9.0)])
def test_a_step_moves_towards_the_scenario_before_but_not_below_cost(cost, price):
    line = (np.array([cost]), np.zeros(1))
    curve = PriceLadder.of(column(5, 9)).curve(column(0, 100), even(2), 15, cost_jpy_per_kwh=line)
    assert curve.steps(0) == [(price, 100.0)]


def test_rounding_never_passes_the_limit():
    curve = PriceLadder.of(column(5)).curve(column(99.97), even(1), 15, limit_mw=np.array([99.97]))
    assert curve.steps(0) == [(0.01, 99.9)]


def test_rank_matching_pairs_sorted_volumes_with_sorted_prices():
    matched = PriceLadder.of(column(9, 5, 12)).rank_matched_mw(column(300, 200, 100), even(3))
    assert matched[:, 0].tolist() == [200, 100, 300]


@given(st.data())
def test_the_isotonic_fit_costs_no_more_than_any_rising_curve(data):
    price = table(data.draw, st.sampled_from([1.0, 2.0, 3.0, 4.0]), 6, 1)
    volume = table(data.draw, st.sampled_from([0.0, 10.0, 30.0, 70.0]), 6, 1)
    over, under = (table(data.draw, st.sampled_from([1.0, 0.2, 3.0]), 6, 1) for _ in range(2))

    def cost(offered):
        return (over * (offered - volume).clip(0) + under * (volume - offered).clip(0)).sum()

    fitted = PriceLadder.of(price).isotonic_mw(volume, over, under)
    assert not ((price <= price.T) & (fitted > fitted.T)).any()
    curves = combinations_with_replacement([0, 10, 30, 70], 4)
    least = min(cost(np.array(levels)[price.astype(int) - 1]) for levels in curves)
    assert cost(fitted) == pytest.approx(least)


@given(st.integers(0, 10**6), st.integers(2, 15))
def test_any_curve_keeps_the_step_limit_and_rises(seed, max_steps):
    rng = np.random.default_rng(seed)
    price = rng.uniform(0.01, 30, (200, 2)).round(2)
    volume = PriceLadder.of(price).rank_matched_mw(rng.uniform(0, 500, (200, 2)), even(200))
    curve = PriceLadder.of(price).curve(
        volume, even(200), max_steps, (np.zeros(2), np.full(2, 600.0))
    )
    for slot in range(2):
        prices = [price for price, _ in curve.steps(slot)]
        assert len(set(prices)) == len(prices) <= max_steps
    assert curve.total_mw == pytest.approx([600, 600])


def test_sales_clear_at_or_below_the_price_and_purchases_at_or_above():
    sell, buy = Curve(column(10), column(50)), Curve(column(8), column(20))
    offer = Offer("U1", "tokyo", sell, buy, np.array([30.0]))
    assert offer.position_mw(column(8, 8.01, 9.99, 10))[:, 0].tolist() == [10, 30, 30, 80]


def test_a_block_clears_on_the_volume_weighted_price():
    block = Block(0, (10.0, 10.0, 10.0, 70.0), 10.0)
    assert block.accepted(np.array([[3, 3, 3, 13.0], [20, 20, 20, 5.7]])).tolist() == [True, False]
