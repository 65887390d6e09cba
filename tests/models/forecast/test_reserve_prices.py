from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from models.forecast.generate import make_scenarios
from models.forecast.options import ScenarioOptions
from models.forecast.reserve import expected_prices
from models.markets.history import MarketHistory
from models.markets.products import EPRX_PRODUCTS
from tasks.settings.scenarios import ScenarioSettings
from tests.histories import DAY, invented_history, with_awards

OPTIONS = ScenarioOptions()


def expected(history, spot=10.0, product="tertiary1", day=DAY, slots=48):
    prices = np.full((2, slots), spot)
    return expected_prices(history.awards, "tokyo", EPRX_PRODUCTS[product], day, prices, OPTIONS)


@pytest.mark.parametrize(
    ("product", "spot", "price"),
    [("tertiary1", 10.0, 0.8), ("secondary2", 10.0, 0.45), ("tertiary1", 200.0, 7.21)],
)
def test_without_results_a_slot_earns_half_the_hourly_ratio_up_to_the_cap(product, spot, price):
    prices = expected(MarketHistory(), spot, product)
    assert prices.assumed
    assert (prices.jpy_per_kw_slot == price).all()


def test_a_slot_without_an_award_counts_as_nothing():
    # Tuesday to Thursday, weighted 2 ** (-2/7), 2 ** (-1/7) and 1: 0.820, 0.906 and 1.
    paid = np.full((3, 48), 3.0)
    paid[:, 0], paid[2, 1] = 0, 0
    prices = expected(with_awards(MarketHistory(), date(2026, 8, 4), paid))
    assert not prices.assumed
    assert prices.jpy_per_kw_slot[1, :3] == pytest.approx([0, 3 * 1.726 / 2.726, 3], abs=1e-3)


def test_each_day_of_the_horizon_has_its_own_cap():
    history = with_awards(MarketHistory(), date(2026, 8, 24), np.full((4, 48), 14.0), "primary")
    prices = expected(history, product="primary", day=date(2026, 8, 31), slots=96)
    assert prices.jpy_per_kw_slot[0, 47:49].tolist() == [14, 10]


@pytest.mark.parametrize(("days_ago", "days"), [(60, 20), (5, 2)])
def test_old_or_few_results_give_way_to_the_ratio(days_ago, days):
    history = with_awards(MarketHistory(), DAY - timedelta(days_ago), np.full((days, 48), 3.0))
    assert expected(history).assumed


def test_scenarios_name_the_areas_whose_prices_are_assumed():
    history = with_awards(invented_history(30), DAY - timedelta(9), np.full((9, 48), 3.0))
    products = [EPRX_PRODUCTS["secondary2"], EPRX_PRODUCTS["tertiary1"]]
    made = make_scenarios(history, DAY, ["tokyo"], products, 5, 48, OPTIONS)
    reserve, spot = made.reserve_jpy_per_kw_slot, made.spot_jpy_per_kwh["tokyo"]
    assert (reserve["tokyo", "tertiary1"] == 3).all()
    assert reserve["tokyo", "secondary2"] == pytest.approx(0.045 * spot, abs=1e-4)
    assert made.warnings == ()
    assert make_scenarios(
        invented_history(30), DAY, ["tokyo"], products, 5, 48, OPTIONS
    ).warnings == (
        "Reserve prices are assumed ratios to spot in tokyo: no recent EPRX results are stored.",
    )


def test_a_ratio_left_out_of_the_settings_keeps_its_default():
    ratios = ScenarioSettings(reserve_ratios={"primary": 0.5}).options.reserve_ratios
    assert (ratios["primary"], ratios["tertiary1"]) == (0.5, 0.16)
    assert ScenarioSettings().options == replace(OPTIONS, trusts_ratios=False)
