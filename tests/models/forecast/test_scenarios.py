from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.errors import InputError
from models.forecast.generate import make_scenarios
from models.forecast.options import ScenarioOptions
from models.markets.calendar import is_working_day
from models.markets.history import MarketHistory
from tests.histories import DAY, history_of, invented_history, invented_prices, with_outlook

EVE = DAY - timedelta(1)
HISTORY = invented_history(200)


def scenarios(history=HISTORY, day=DAY, areas=("tokyo",), count=100, slots=48, **options):
    return make_scenarios(history, day, areas, [], count, slots, ScenarioOptions(**options))


def tokyo(*args, **kwargs):
    return scenarios(*args, **kwargs).spot_jpy_per_kwh["tokyo"]


def assert_are_prices(prices):
    assert ((prices >= 0.01) & (prices <= 999.99)).all()
    assert (prices == prices.round(2)).all()


@pytest.mark.parametrize("generator", ["forecast", "thesis"])
@pytest.mark.parametrize(("count", "slots"), [(1, 48), (7, 50), (5000, 192)])
def test_any_count_and_horizon_gives_prices_on_the_tick(generator, count, slots):
    made = scenarios(invented_history(40), count=count, slots=slots, generator=generator)
    prices = made.spot_jpy_per_kwh["tokyo"]
    assert prices.shape == (count, slots)
    assert made.probability.sum() == pytest.approx(1)
    assert len(np.unique(prices, axis=0)) > 0.9 * count
    assert_are_prices(prices)


def test_the_seed_decides_the_bytes_and_the_order_of_rows_and_areas_does_not():
    shuffled = replace(HISTORY, spot=HISTORY.spot.sample(frac=1, random_state=0))
    first = tokyo(areas=["tokyo", "kyushu"]).tobytes()
    assert tokyo(shuffled, areas=["kyushu", "tokyo"]).tobytes() == first
    assert tokyo(areas=["tokyo", "kyushu"], seed=1).tobytes() != first


def test_areas_and_the_lookahead_move_together():
    made = scenarios(areas=["tokyo", "kyushu"], slots=96).spot_jpy_per_kwh
    evening = made["tokyo"][:, 38]
    assert np.corrcoef(evening, made["kyushu"][:, 38])[0, 1] > 0.7
    assert np.corrcoef(evening, made["tokyo"][:, 48 + 38])[0, 1] > 0.25


def test_a_sunny_area_has_scenarios_at_the_floor_and_well_above_it():
    noon = scenarios(areas=["kyushu"]).spot_jpy_per_kwh["kyushu"][:, 24]
    assert (noon == 0.01).mean() > 0.25
    assert (noon > 6).mean() > 0.15


def test_a_holiday_in_the_lookahead_is_forecast_cheaper():
    # Monday 10 August, then Mountain Day. Invented days off are 3 yen cheaper.
    forecast = scenarios(day=date(2026, 8, 10), slots=96).forecast_jpy_per_kwh["tokyo"]
    assert 2 < forecast[:48].mean() - forecast[48:].mean() < 4


def test_the_band_holds_about_nine_prices_in_ten_on_a_month_of_history():
    prices, inside = invented_prices(90)["tokyo"], []
    for end in range(30, 90):
        day = DAY - timedelta(89 - end)
        month = history_of(day - timedelta(1), tokyo=prices[end - 30 : end])
        low, high = np.quantile(tokyo(month, day), [0.05, 0.95], axis=0)
        inside.append((low <= prices[end]) & (prices[end] <= high))
    assert 0.84 < np.mean(inside) < 0.97


def test_a_new_level_carries_over_to_the_forecast_and_to_its_spread():
    prices = invented_prices(200, EVE)["tokyo"]
    shifted = prices * np.where(np.arange(200) >= 185, 2.0, 1.0)[:, None]
    before, after = (tokyo(history_of(EVE, tokyo=each)) for each in (prices, shifted))
    assert after.mean() / before.mean() == pytest.approx(2, rel=0.12)
    assert after.std(axis=0).mean() > 1.6 * before.std(axis=0).mean()


def test_occtos_outlook_foretells_a_dear_day():
    heat = np.random.default_rng(1).normal(0, 0.05, (120, 1)) + np.zeros(48)
    prices = history_of(DAY, tokyo=12 * np.exp(3 * heat))

    def forecast(tomorrow):
        demand_mw = 40_000 * np.exp(np.vstack([heat[:-1], np.full(48, tomorrow)]))
        history = with_outlook(prices, DAY - timedelta(119), demand_mw)
        return scenarios(history).forecast_jpy_per_kwh["tokyo"].mean()

    # The true prices are 14.8 and 9.7 yen, and past prices alone could only suggest 12.
    assert 13.4 < forecast(0.07) < 15
    assert 9.5 < forecast(-0.07) < 10.85


def test_stale_history_warns_and_looks_further_ahead():
    last_day = DAY - timedelta(4)
    history = invented_history(120, last_day)
    stale = scenarios(history)
    fourth_day = scenarios(history, last_day + timedelta(1), slots=192)
    assert stale.warnings == ("Spot prices end on 2026-08-16, so the forecast looks 4 days ahead.",)
    assert (
        stale.forecast_jpy_per_kwh["tokyo"] == fourth_day.forecast_jpy_per_kwh["tokyo"][144:]
    ).all()


def test_other_areas_stand_in_for_a_blank_one():
    prices = invented_prices(100, EVE)
    prices["tokyo"][-20:] = np.nan
    made = scenarios(history_of(EVE, **prices))
    assert made.warnings == ("tokyo has no price on 2026-08-19; the other areas stand in for it.",)
    night = made.forecast_jpy_per_kwh["tokyo"][:8].mean()
    assert night == pytest.approx(prices["kyushu"][-3:, :8].mean(), rel=0.2)


def test_after_a_missing_year_the_forecast_follows_the_new_prices():
    prices = invented_prices(470, EVE)["tokyo"]
    prices[100:-3], prices[-3:] = np.nan, 2 * prices[-3:]
    assert np.median(tokyo(history_of(EVE, tokyo=prices))) == pytest.approx(
        prices[-3:].mean(), rel=0.25
    )


@pytest.mark.parametrize(
    ("history", "area", "message"),
    [
        (MarketHistory(), "tokyo", "No spot prices are stored for the days before 2026-08-20"),
        (invented_history(13, EVE), "tokyo", "need 14 earlier days .* the store has 13"),
        (invented_history(30, EVE), "kansai", "for kansai, and the store has 0"),
        (invented_history(20, DAY - timedelta(30)), "tokyo", "too few .* 30 days ahead"),
    ],
)
def test_too_little_history_says_what_to_load(history, area, message):
    with pytest.raises(InputError, match=f"{message}.*koma ingest"):
        scenarios(history, areas=[area])


@settings(max_examples=20)
@given(st.lists(st.sampled_from([0.01, 0.01, 8.0, 8.0, 251.0, 999.99]), min_size=14, max_size=40))
def test_flat_floored_and_spiking_days_still_give_prices(levels):
    history = history_of(EVE, tokyo=np.array(levels)[:, None] + np.zeros(48))
    with np.errstate(divide="raise", invalid="raise", over="raise"):
        assert_are_prices(tokyo(history, count=20, slots=96))


def test_the_thesis_generator_is_a_mean_day_plus_a_moving_sum():
    working = np.array([is_working_day(EVE - timedelta(n)) for n in reversed(range(30))])
    history = history_of(EVE, tokyo=np.where(working, 23.0, 18.0)[:, None] + np.zeros(48))
    # Thursday, Friday and Saturday.
    made = scenarios(
        history, count=4000, slots=144, generator="thesis", thesis_shift_jpy_per_kwh=-3
    )
    prices = made.spot_jpy_per_kwh["tokyo"]
    assert made.forecast_jpy_per_kwh["tokyo"][::48].tolist() == [20, 20, 15]
    assert prices[:, 0].std() == pytest.approx(0.6 * 12**0.5, rel=0.05)
    assert np.corrcoef(prices[:, [0, 3, 12]].T)[0, 1:] == pytest.approx([0.75, 0], abs=0.05)


def test_only_the_low_side_of_the_scenarios_is_widened(monkeypatch):
    widened = tokyo().mean(axis=1)
    monkeypatch.setattr("models.forecast.spot._WIDENING", 1.0)
    monkeypatch.setattr("models.forecast.spot._LEVEL_WIDENING", 0.0)
    plain = tokyo().mean(axis=1)
    assert widened.min() < plain.min() - 0.1
    assert widened.max() == pytest.approx(plain.max(), abs=0.02)
