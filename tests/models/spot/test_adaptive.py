from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.fleet.assets import Contract
from models.numerics.risk import conditional_value_at_risk, value_at_risk
from models.paths.best import best_paths
from models.paths.earnings import UnitMarket
from models.spot.adaptive.master import Objective, choose
from models.spot.planning import commit
from tests.audited import METHODS, audited_plan
from tests.builders import make_case, make_unit
from tests.random_units import day_cases

# Four slots of running earn 400,000 yen for each yen of margin, and a start costs 600,000.
PEAKER = make_unit(min_up_h=2, start_cost_jpy=600_000.0, band_edges_mw=(199.0, 200.0))
# No slot's own price tells the first two days from the last two.
DOUBTFUL = [[16, 16, 16, 9], [9, 16, 16, 16], [16, 9, 9, 9], [9, 9, 9, 16], [9, 16, 9, 9]]


def test_var_uses_exact_counts():
    profit, even = np.arange(20.0), np.full(20, 0.05)
    assert [value_at_risk(profit, even, c) for c in (1, 0.9, 0.5, 0.05)] == [0, 2, 10, 19]
    assert conditional_value_at_risk(profit, even, 0.875) == pytest.approx((0 + 1 + 0.5 * 2) / 2.5)


@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.5, 0.999]))
def test_the_master_finds_the_best_of_all_choices(seed, risk_weight):
    rng = np.random.default_rng(seed)
    tables, even = list(rng.normal(0, 1e6, (3, 3, 8))), np.full(8, 1 / 8)
    objective = Objective(even, 0.7, risk_weight, rng.normal(0, 1e6, 8))

    def value(picks):
        return objective.value_jpy(sum(t[pick] for t, pick in zip(tables, picks, strict=True)))

    best = max(map(value, product(range(3), repeat=3)))
    assert value(choose(tables, objective, even)) == pytest.approx(best, rel=1e-4)


def test_a_block_lets_the_market_decide_a_doubtful_start():
    plan = audited_plan(make_case([PEAKER], DOUBTFUL, block_bids=True), "adaptive")
    (block,) = plan.offers[0].blocks
    assert block.volume_mw == pytest.approx([200] * 4, abs=1)
    assert 10.75 < block.price_jpy_per_kwh <= 14.25
    assert not plan.offers[0].sell.total_mw.any()
    # 17 yen of margin in all on 100,000 kWh a slot, less the start; else nothing.
    assert plan.profit_jpy == pytest.approx([1.1e6, 1.1e6, 0, 0, 0], abs=2000)
    curves_only = audited_plan(make_case([PEAKER], DOUBTFUL), "adaptive")
    assert curves_only.offers[0].blocks == ()
    assert curves_only.expected_profit_jpy < plan.expected_profit_jpy - 50_000


def test_distant_scenarios_do_not_price_a_block_below_its_cost():
    unit = make_unit(min_up_h=2, start_cost_jpy=2e6)
    case = make_case([unit], [[30, 12, 30, 30], [2, 14, 2, 2]], block_bids=True)
    (block,) = audited_plan(case, "adaptive").offers[0].blocks
    assert block.price_jpy_per_kwh >= 10 + 2e6 / (500 * sum(block.volume_mw))


def test_risk_weight_gives_up_expected_profit_for_the_worst_day():
    bold, careful = (
        audited_plan(make_case([PEAKER], DOUBTFUL, risk_weight=w, confidence=0.8), "adaptive")
        for w in (0, 1)
    )
    assert bold.expected_profit_jpy > careful.expected_profit_jpy
    assert bold.cvar_jpy < careful.cvar_jpy == 0


def test_risk_is_that_of_the_whole_portfolio():
    """Sold ahead, dear days are the bad ones, so the same caution now starts the unit."""
    sold = Contract("retailer", "tokyo", np.full(4, 400.0), np.full(4, 12.0))
    case = make_case([PEAKER], DOUBTFUL, risk_weight=1, confidence=0.6)
    plan = audited_plan(replace(case, contracts=(sold,)), "adaptive")
    assert plan.units[0].profit_jpy[:2] == pytest.approx([1.1e6, 1.1e6], abs=2000)


def test_output_gives_way_to_reserve_that_pays_more_than_the_margin():
    plan = audited_plan(make_case([make_unit()], [11], {"tertiary1": 2.0}), "adaptive")
    assert plan.units[0].schedule.output_mw.tolist() == [[100]]
    assert plan.expected_profit_jpy == 100 * 500 * 1 + 100 * 1000 * 2


def test_the_lookahead_keeps_a_unit_on_through_a_cheap_midnight():
    unit = make_unit(on=(9, 100.0), start_cost_jpy=5e6)
    day = [11] * 46 + [9, 9]
    for prices, last_mw in ((day, 0), (day + [20] * 8, 100)):
        plan = audited_plan(make_case([unit], prices), "adaptive")
        assert plan.units[0].expected.output_mw[0, 47] == last_mw


@pytest.mark.parametrize("method", METHODS)
@given(case=day_cases(unit_count=2), volume_mw=st.sampled_from([0.0, 130.0, 900.0]))
def test_blocks_contracts_and_conduct_pass_the_audit(method, case, volume_mw):
    sold = Contract("retailer", "tokyo", np.full(7, volume_mw), np.full(7, 12.0))
    conduct = "marginal-cost" if volume_mw == 130 else "co-optimise"
    options = replace(case.options, block_bids=True, conduct=conduct, max_steps=3)
    plan = audited_plan(replace(case, options=options, contracts=(sold,)), method)
    assert sum(offer.contracted_mw for offer in plan.offers) == pytest.approx([volume_mw] * 7)


def test_hundreds_of_scenarios_are_each_planned_as_if_alone():
    few = make_case([PEAKER], DOUBTFUL, {"tertiary1": 1.0}, risk_weight=0)
    many = make_case([PEAKER], DOUBTFUL * 90, {"tertiary1": 1.0}, risk_weight=0)
    alone, together = (best_paths(c.units[0], UnitMarket.of(c, "tokyo")) for c in (few, many))
    assert together.total.tolist() == pytest.approx(alone.total.tolist() * 90)
    assert together.output_mw.tolist() == alone.output_mw.tolist() * 90


def test_an_oversold_desk_fears_the_dearest_day_with_a_lookahead_too():
    sold = Contract("retailer", "tokyo", np.full(96, 300.0), np.full(96, 15.0))
    prices = np.repeat([[12.0], [16], [20], [24]], 96, axis=1)
    case = make_case([make_unit()], prices, risk_weight=0.5, confidence=0.75)
    weight = commit(replace(case, contracts=(sold,))).decisions.weight
    assert weight.tolist() == pytest.approx([0.125, 0.125, 0.125, 0.625])
