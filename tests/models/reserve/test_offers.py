from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from models.forecast.awards import past_awards, to_bid_by
from models.markets.awards import PastAwards, award_odds
from models.markets.products import EPRX_PRODUCTS, fee_jpy_per_kw_slot
from tests.builders import DAY, make_unit
from tests.reserve_cases import audited, reserve_case

FAST = ("primary", "secondary1", "secondary2", "tertiary1")
# The three fastest products are settled at the composite's results.
PAID = {"primary": 4, "secondary1": 4, "secondary2": 4, "tertiary1": 2, "tertiary2": 1}
# 6 MW a minute: 30 MW in five minutes, 90 in fifteen, 180 in a slot.
WIDE = make_unit(on=(9, 100), band_edges_mw=(100.0, 500.0), ramp_mw_per_min=(6.0,), governor_mw=1.0)


def pieces(case, slot=0):
    own = [piece for piece in audited(case).pieces if piece.slot == slot]
    return [(piece.products, piece.volume_kw, piece.price_jpy_per_kw_slot) for piece in own]


def test_headroom_is_cut_by_response_time_and_no_kw_is_offered_twice():
    case = reserve_case([WIDE], [10, 10], {"U1": 100}, PAID)
    faster = [(FAST, 1_000, 4), (FAST[1:], 29_000, 4), (FAST[3:], 60_000, 2)]
    assert pieces(case) == [*faster, (("tertiary2",), 90_000, 1)]
    # With the slot before to move in, tertiary 2 has its whole hour.
    assert pieces(case, slot=1) == [*faster, (("tertiary2",), 270_000, 1)]


def test_the_ramp_that_the_plan_uses_is_not_offered():
    case = reserve_case([replace(WIDE, governor_mw=0.5)], [10], {"U1": 190}, PAID)
    # Half of the ramp is left, and 500 kW of primary is below the least offer.
    assert pieces(case) == [
        (FAST[1:], 15_000, 4),
        (FAST[3:], 30_000, 2),
        (("tertiary2",), 45_000, 1),
    ]


def test_only_what_a_unit_qualifies_for_is_offered():
    case = reserve_case([WIDE], [10], {"U1": 100}, PAID)
    only = replace(case, qualified={"U1": ("secondary2", "tertiary2")})
    assert pieces(only) == [(("secondary2",), 30_000, 4), (("tertiary2",), 150_000, 1)]
    assert pieces(replace(case, qualified={"U1": ()})) == []


def test_the_better_market_is_filled_to_its_depth_first():
    unit = make_unit(on=(9, 150))
    case = reserve_case([unit], [10], {"U1": 150}, {"tertiary1": 2, "tertiary2": 3})
    assert pieces(case) == [(("tertiary2",), 50_000, 3)]
    shallow = replace(case.odds["tokyo", "tertiary2"], depth_mw=np.array([20.0]))
    case = replace(case, odds={**case.odds, ("tokyo", "tertiary2"): shallow})
    assert pieces(case) == [(("tertiary1",), 30_000, 2), (("tertiary2",), 20_000, 3)]


@pytest.mark.parametrize(
    ("day", "cap"), [(date(2026, 3, 13), 19.51), (date(2026, 3, 14), 15), (date(2026, 9, 1), 10)]
)
def test_prices_stop_at_the_cap_for_the_date(day, cap):
    paid = {"secondary1": 50, "tertiary1": 50}
    case = reserve_case([WIDE], [10], {"U1": 100}, paid, margin=300, date=day)
    assert [price for _, _, price in pieces(case)] == [cap, 7.21]


def test_no_price_is_below_the_fee_and_the_spot_margin_forgone():
    paid = {"tertiary1": 0.01, "tertiary2": 0.01}

    def prices(spot):
        return {p[0][0]: p[2] for p in pieces(reserve_case([WIDE], [spot], {"U1": 100}, paid))}

    assert prices(9) == {"tertiary1": 0.06, "tertiary2": 0.06}
    assert prices(14.01) == {"tertiary1": 2.07, "tertiary2": 2.07}
    # 7.56 is above the cap of tertiary 1, so all of it goes to tertiary 2.
    assert prices(25) == {"tertiary2": 7.56}


def test_a_limit_on_the_markup_holds_prices_near_cost():
    case = replace(reserve_case([WIDE], [11], {"U1": 100}, PAID), max_markup_jpy_per_kw_slot=0.33)
    assert {price for _, _, price in pieces(case)} == {0.89}


def test_the_fee_follows_the_date():
    assert [fee_jpy_per_kw_slot(date(2026, *day)) for day in ((3, 31), (4, 1))] == [0.03, 0.06]


def history(*days):
    """One slot; a day is its lowest, mean and highest award."""
    return PastAwards(*np.array(days, dtype=float).T[..., None], np.full((len(days), 1), 1000.0))


def test_the_chance_of_an_award_keeps_the_published_mean():
    odds = award_odds(history((1, 2, 5), (np.nan,) * 3), np.ones(1), None)
    chance = dict(zip(odds.price_jpy_per_kw_slot[0], odds.chance[0], strict=True))
    # A quarter of the awards lie above 2, and on one day of the two there was none.
    assert (chance[1], chance[2], chance[5]) == (0.5, 0.125, 0)


@pytest.mark.parametrize(
    ("past", "price"), [((2, 2, 2, 3), 2), ((2, 5, 5, 5), 5), ((9, 9), 7.21), ((1,) * 5 + (7,), 1)]
)
def test_the_price_with_the_best_expected_margin_is_asked(past, price):
    case = reserve_case([WIDE], [10], {"U1": 100}, {"tertiary1": 1})
    odds = award_odds(history(*((p, p, p) for p in past)), np.ones(1), 7.21)
    assert pieces(replace(case, odds={("tokyo", "tertiary1"): odds}))[0][2] == price


def test_the_latest_days_are_used_and_the_composite_stands_in_for_its_parts():
    rows = [
        (pd.Timestamp(DAY - timedelta(days=ago)), slot, "tokyo", "composite", ago, ago, ago, 10.0)
        for ago in (0, 40, 41, 42)
        for slot in range(1, 49)
    ]
    prices = [f"{kind}_jpy_per_kw_slot" for kind in ("low", "mean", "high")]
    columns = ["delivery_date", "slot", "area", "product", *prices, "awarded_mw"]
    awards = pd.DataFrame(rows, columns=columns)
    past = past_awards(awards, "tokyo", EPRX_PRODUCTS["primary"], DAY, days=2)
    assert (past.mean_jpy_per_kw_slot[:, 0].tolist(), past.last_day) == (
        [41, 40],
        date(2026, 7, 11),
    )
    assert past_awards(awards, "tokyo", EPRX_PRODUCTS["tertiary2"], DAY, 2) is None
    assert past_awards(awards, "kansai", EPRX_PRODUCTS["primary"], DAY, 2) is None


@pytest.mark.parametrize(("days", "poor_share"), [(1, 1 / 3), (4, 1 / 9)])
def test_a_poor_day_counts_as_half_a_day_beside_the_past_ones(days, poor_share):
    price = np.full((days, 48), 6.0)
    past = to_bid_by(PastAwards(price, price, price, 100 + 0 * price), EPRX_PRODUCTS["tertiary1"])
    odds = award_odds(past, np.zeros(48), None)
    winnable_mw = [odds.weight @ odds.winnable_mw(np.full((1, 1), jpy))[:, 0] for jpy in (3, 6)]
    assert winnable_mw == pytest.approx([100, 100 * (1 - poor_share)])
