from datetime import UTC, date, datetime
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from models.errors import InputError
from models.week.risk.bounds import Bounds
from models.week.risk.forwards import coming_saturday, delivery_slots
from models.week.risk.objective import Objective, capped
from models.week.risk.scenarios import Series, fit_mean_reversion, fit_week_model


@pytest.mark.parametrize(
    ("confidence", "count", "excluded"),
    [(0.9, 20, 2), (1.0, 20, 0), (0.5, 20, 10), (0.05, 20, 19), (0.95, 19, 0), (0.9000001, 20, 1)],
)
def test_exclusions_are_counted_exactly(confidence, count, excluded):
    assert Objective("var", confidence).excluded(count) == excluded


def test_capped_weights_pass_their_excess_to_the_rest():
    assert capped(np.array([8.0, 1.0, 3.0]), 0.5) == approx([0.5, 0.125, 0.375])
    assert capped(np.array([8.0, 1e-80, 3.0]), 1 / 3) == approx([1 / 3] * 3)


@given(
    st.dictionaries(
        st.frozensets(st.integers(0, 6), min_size=1, max_size=3), st.integers(0, 30), max_size=25
    ),
    st.integers(0, 6),
)
def test_the_bound_is_that_of_the_best_scenarios_to_keep(sets, excluded):
    sets = {frozenset([s]): 40 + s for s in range(7)} | sets
    bounds = Bounds(7, excluded, choices=1)
    for members, jpy in sets.items():
        bounds.add(tuple(sorted(members)), np.array([float(jpy)]))

    def bound_of(kept):
        return min(jpy for members, jpy in sets.items() if members <= set(kept))

    best = max(map(bound_of, combinations(range(7), 7 - excluded)))
    assert bounds.upper_jpy() == best
    assert bound_of(next(bounds.open_foci(-1)).scenarios) == best


@pytest.mark.parametrize(
    ("start", "calendar", "days"),
    [
        (date(2026, 8, 22), "jepx", [2, 3, 4, 5, 6]),
        (date(2026, 8, 22), "thesis", [0, 1, 2, 3, 4, 5, 6]),
        # Monday to Wednesday are national holidays.
        (date(2026, 9, 19), "jepx", [5, 6]),
        # 29 December is a business day; 30 December to 3 January are not.
        (date(2026, 12, 26), "jepx", [2, 3]),
    ],
)
def test_daytime_forwards_follow_their_calendar(start, calendar, days):
    slots = np.flatnonzero(delivery_slots("daytime", start, 336, calendar))
    assert slots.tolist() == [48 * day + slot for day in days for slot in range(16, 36)]


def test_the_coming_saturday_is_reckoned_in_japan():
    assert coming_saturday(datetime(2026, 8, 21, 14, 59, tzinfo=UTC)) == date(2026, 8, 22)
    assert coming_saturday(datetime(2026, 8, 21, 15, 0, tzinfo=UTC)) == date(2026, 8, 29)


def reverting(noise, persistence, mean):
    deviation = noise.copy()
    for t in range(1, len(noise)):
        deviation[t] += persistence * deviation[t - 1]
    return Series(date(2026, 1, 5), mean + deviation)


def test_the_fit_recovers_known_parameters_and_the_scenarios_show_them():
    x, y = np.random.default_rng(0).standard_normal((2, 200 * 48))
    shape = np.tile(np.linspace(10, 20, 48), 200)
    price = reverting(0.5 * x, 0.9, shape)
    price.values[1000:1300] = np.nan
    model = fit_week_model(price, reverting(40 * (0.6 * x + 0.8 * y), 0.9, 3000), days=200)
    assert (model.price.persistence, model.price.shock) == approx((0.9, 0.5), abs=0.015)
    # -ln(0.9) per half hour, and 0.5 * sqrt(2 * 0.2107 / 0.19).
    assert model.price.speed_per_h == approx(0.2107, rel=0.12)
    assert model.price.volatility_per_sqrt_h == approx(0.745, rel=0.03)
    assert model.correlation == approx(0.6, abs=0.05)

    spot, demand = model.draw(date(2026, 8, 24), 48, 2000, seed=1)
    assert spot.mean(axis=0) == approx(shape[:48], abs=0.4)
    assert spot.std(axis=0) == approx(np.full(48, 0.5 / 0.19**0.5), rel=0.12)
    assert np.corrcoef(spot[:, 30], demand[:, 30])[0, 1] == approx(0.6, abs=0.07)
    assert (model.draw(date(2026, 8, 24), 48, 3, seed=1)[0] == spot[:3]).all()


def test_history_at_the_floor_gives_scenarios_at_the_floor():
    flat = Series(date(2026, 1, 5), np.full(7 * 48, 0.01))
    spot, demand = fit_week_model(flat, Series(flat.first_day, np.full(336, 500.0)), 28).draw(
        date(2026, 1, 17), 336, 2, seed=0
    )
    assert (spot == 0.01).all()
    assert demand == approx(500)


def test_too_little_history_is_refused_with_the_remedy():
    with pytest.raises(InputError, match=r"at least 7 days.*koma ingest"):
        fit_mean_reversion(Series(date(2026, 1, 5), np.ones(6 * 48)), "demand")
