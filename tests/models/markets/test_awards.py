import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from data_checks.audit.awards import Offered, reserve_income_jpy
from models.markets.awards import PastAwards, award_odds
from models.reserve.offers import at_results
from models.reserve.plan import Piece

COMPOSITE, TERTIARY1, TERTIARY2 = ("secondary2", "tertiary1"), ("tertiary1",), ("tertiary2",)


def results(**by_series):
    """One slot. A series is its lowest, mean and highest price, and the MW awarded."""
    return {
        ("tokyo", name): award_odds(
            PastAwards(*np.array(row, float)[:, None, None]), np.ones(1), None
        )
        for name, row in by_series.items()
    }


def won_mw(odds, *offers):
    pieces = [
        Piece(f"U{n}", 0, products, 1000 * mw, price, 0.0, 0.0)
        for n, (products, mw, price) in enumerate(offers)
    ]
    areas = {piece.unit: "tokyo" for piece in pieces}
    return [piece.expected_kw / 1000 for piece in at_results(pieces, areas, odds)]


@pytest.mark.parametrize(("price", "mw"), [(1, 400), (1.5, 250), (2, 100), (3.5, 50), (5.01, 0)])
def test_an_offer_wins_at_most_the_awards_that_were_paid_as_much(price, mw):
    odds = results(tertiary1=(1, 2, 5, 400))
    assert won_mw(odds, (TERTIARY1, 1000, price)) == pytest.approx([mw])


def test_offers_clear_cheapest_first_and_share_one_depth():
    odds = results(tertiary1=(1, 2, 5, 400))
    assert won_mw(odds, (TERTIARY1, 90, 2), (TERTIARY1, 70, 1)) == pytest.approx([30, 70])
    assert won_mw(odds, (TERTIARY1, 150, 2), (TERTIARY1, 50, 2)) == pytest.approx([75, 25])


def test_the_composite_and_tertiary_1_share_their_depth_and_tertiary_2_has_its_own():
    odds = results(composite=(3, 3, 3, 100), tertiary1=(2, 2, 2, 60), tertiary2=(1, 1, 1, 500))
    offers = (COMPOSITE, 80, 3), (TERTIARY1, 80, 2), (TERTIARY2, 80, 1)
    assert won_mw(odds, *offers) == pytest.approx([40, 60, 80])


def test_nothing_is_won_where_nothing_was_awarded():
    assert won_mw(results(tertiary1=(np.nan, np.nan, np.nan, 0)), (TERTIARY1, 10, 0.1)) == [0]


prices = st.integers(1, 700).map(lambda ticks: ticks / 100)
series = st.tuples(st.lists(prices, min_size=3, max_size=3), st.integers(0, 300)).map(
    lambda drawn: (*sorted(drawn[0]), drawn[1])
)
offers = st.tuples(st.sampled_from([COMPOSITE, TERTIARY1, TERTIARY2]), st.integers(1, 200), prices)


@given(series, series, series, st.lists(offers, min_size=1, max_size=5))
def test_the_rule_and_the_audits_own_statement_of_it_agree(fast, slow, day_ahead, offered):
    odds = results(composite=fast, tertiary1=slow, tertiary2=day_ahead)
    income = sum(1000 * mw * o[2] for mw, o in zip(won_mw(odds, *offered), offered, strict=True))
    pieces = [Offered(o[0], np.full((1, 1), 1000.0 * o[1]), np.full((1, 1), o[2])) for o in offered]
    assert reserve_income_jpy(pieces, odds, "tokyo", 0.0, None)[0] == pytest.approx(income, abs=1)
