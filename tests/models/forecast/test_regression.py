import numpy as np
import pytest

from models.forecast.averages import decaying_mean, latest_alike
from models.forecast.features import AreaView
from models.forecast.panel import price_panel
from models.forecast.plateaus import drawn_to_plateaus
from models.forecast.point import forecast_day
from models.forecast.regression import walk_forward
from tests.histories import DAY, history_of, invented_prices


def test_a_decaying_mean_halves_the_weight_of_each_older_day():
    means = decaying_mean(np.array([[7.0], [1.0], [4.0]]), half_life_days=1)
    assert means.ravel() == pytest.approx([7, 4.5 / 1.5, 6.25 / 1.75])


def test_the_latest_like_days_never_lie_ahead():
    working = np.array([True, True, False, True])
    wanted = np.array([False, True, True, False])
    assert latest_alike(working, wanted, 2).tolist() == [[0, 1, 1, 2], [0, 0, 0, 2]]


def test_the_regression_learns_a_slope_despite_a_spike():
    features = np.random.default_rng(0).normal(size=(100, 48, 2))
    target = features @ [0.5, -0.2]
    spiked = target + 50 * (np.arange(100) == 60)[:, None]
    prediction = walk_forward(features, spiked, np.ones(1), 1, ridge=0.1, outlier=0.1)
    assert prediction[-1] == pytest.approx(target[-1], abs=0.05)


@pytest.mark.parametrize("lead_days", [1, 3])
def test_past_forecasts_did_not_see_the_days_after_their_origin(lead_days):
    def forecast(prices):
        spot = history_of(DAY, **prices).spot
        panel = price_panel(spot, spot["delivery_date"].min().date(), 60)
        return forecast_day(AreaView(panel, "tokyo"), lead_days)

    prices = invented_prices(60)
    later = (np.arange(60) > 38)[:, None]
    plain, altered = forecast(prices), forecast({a: p + 20 * later for a, p in prices.items()})
    assert altered.point[:39] == pytest.approx(plain.point[:39], abs=1e-9)
    assert altered.scale[:39] == pytest.approx(plain.scale[:39], abs=1e-9)
    assert altered.point[39] != pytest.approx(plain.point[39], abs=0.01)


def test_a_value_near_a_plateau_joins_it_and_a_distant_one_stays():
    values = np.tile([[0.2], [0.97], [1.04], [2.0]], 48)
    ones = np.ones(48)
    moved = drawn_to_plateaus(values, ones, 0.03 * ones, 0.3 * ones, recent=np.ones((14, 48)))
    assert moved[:, 10] == pytest.approx([0.2, 1.0, 1.0, 2.0], abs=1e-3)
