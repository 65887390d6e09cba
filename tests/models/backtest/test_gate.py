"""Nothing published after a gate can reach that day's bids."""

from dataclasses import asdict, replace
from datetime import timedelta

import numpy as np
import pytest

from models.backtest.day import backtest_day
from models.backtest.market import day_market
from models.backtest.study import Strategy
from models.day.desk import Desk
from models.day.setup import Setup
from models.fleet.case import PlanOptions
from models.forecast.generate import make_scenarios
from models.forecast.options import ScenarioOptions
from models.markets.history import MarketHistory
from models.markets.jepx import RESERVE_GATE, day_before_at, spot_gate
from models.markets.products import EPRX_PRODUCTS, ReserveTerms
from tests.builders import make_unit
from tests.histories import (
    DAY,
    invented_history,
    with_awards,
    with_bulletins,
    with_outlook,
    with_sun,
)

TERTIARY1 = (EPRX_PRODUCTS["tertiary1"],)
GATE = spot_gate(DAY).replace(tzinfo=None)
SETUP = Setup(
    Desk((make_unit(linear_jpy_per_mwh=11_000.0, quadratic_jpy_per_mw2h=8.0, on=(5, 150)),)),
    TERTIARY1,
    scenario_count=12,
    slots=72,
)


@pytest.fixture(scope="module")
def history():
    rng, first_day = np.random.default_rng(0), DAY - timedelta(44)
    history = invented_history(50, DAY + timedelta(5))
    history = with_outlook(history, first_day, rng.uniform(35e3, 45e3, (50, 1)) + np.zeros(48))
    history = with_awards(history, first_day, rng.uniform(0.2, 1, (50, 48)))
    # Each day's weather is issued before its gate, and again at the very moment of it.
    for hours in (-19, -14):
        history = with_sun(history, first_day, rng.uniform(0.2, 1, 50), hours, "tokyo")
        history = with_bulletins(history, first_day, rng.choice([100, 200], 50), hours)
    # Final results for days long past, which come out only after this gate.
    return with_awards(history, first_day, np.ones((50, 48)), published_after_h=24 * 30)


def with_altered(history, tables, late, gate=GATE):
    def change(table):
        chosen = (table["published_at"] >= gate) == late
        factor = 1 + chosen * np.random.default_rng(1).uniform(0.5, 3, len(table))
        values = table.select_dtypes("float").mul(factor, axis=0)
        return table.assign(**values)

    return replace(history, **{name: change(getattr(history, name)) for name in tables})


def result(history, method="adaptive", setup=SETUP):
    strategy = Strategy(method, PlanOptions(method=method, block_bids=method == "adaptive"))
    return backtest_day(setup, day_market(history, setup, DAY), strategy, None)


@pytest.mark.parametrize("method", ["adaptive", "staged", "deterministic"])
def test_altering_all_later_data_changes_the_profit_but_no_bid(history, method):
    altered = with_altered(history, history.tables, late=True)
    before, after = result(history, method), result(altered, method)
    assert after.stated == before.stated
    assert after.profit_jpy > before.profit_jpy


def test_the_scenarios_are_those_of_a_store_that_ends_at_the_gate(history):
    tables = history.tables
    cut = MarketHistory(**{n: t[t["published_at"] < GATE] for n, t in tables.items()})
    then = make_scenarios(cut, DAY, ["tokyo"], TERTIARY1, 12, 72, ScenarioOptions())
    now = day_market(history, SETUP, DAY).scenarios
    np.testing.assert_equal(asdict(now), asdict(then))


@pytest.mark.parametrize("table", ["spot", "outlook", "awards", "weather", "bulletins"])
def test_altering_earlier_data_does_change_the_bids(history, table):
    altered = with_altered(history, [table], late=False)
    assert result(altered).stated.bids_hash != result(history).stated.bids_hash


def test_eprxs_results_change_what_is_won_but_no_offer(history):
    history = replace(history, awards=history.awards.assign(awarded_mw=5.0))
    operated = replace(SETUP, terms=ReserveTerms())
    gate = day_before_at(DAY, RESERVE_GATE).replace(tzinfo=None)
    before, after, earlier = (
        result(each, setup=operated)
        for each in (
            history,
            with_altered(history, history.tables, late=True, gate=gate),
            with_altered(history, ["awards"], late=False, gate=gate),
        )
    )
    assert (after.stated, after.final_state) == (before.stated, before.final_state)
    assert after.offered_reserve_profit_jpy == before.offered_reserve_profit_jpy > 0
    assert after.reserve_profit_jpy > before.reserve_profit_jpy > 0
    assert earlier.offered_reserve_profit_jpy != before.offered_reserve_profit_jpy
