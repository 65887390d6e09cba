"""One unit of 100 to 200 MW at 10 yen/kWh; a MW for a slot is 500 kWh; the spread is 3 yen."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from models.fleet.assets import Contract
from models.fleet.units import Phase
from models.markets.bids import Block, Curve, Offer
from models.spot.curves import fixed_volume_curve
from models.spot.planning import plan_day
from models.spot.settlement import perfect_foresight, settle
from tests.builders import make_case, make_unit
from tests.random_units import day_cases


def settled(unit, offer, prices):
    case = make_case([unit], prices)
    return settle(case, [offer], case.scenarios)


def selling(*volume_mw, price=0.01):
    return Offer.selling("U1", "tokyo", fixed_volume_curve(np.array(volume_mw, float), price))


def test_what_is_sold_and_produced_earns_the_margin():
    result = settled(make_unit(), selling(150), [12])
    assert (result.profit_jpy, result.undelivered_mwh) == (150 * 500 * 2, 0)


def test_a_sale_that_no_unit_can_run_is_bought_back_at_spot_plus_the_spread():
    result = settled(make_unit(start_cost_jpy=9e6), selling(100), [12])
    assert (result.profit_jpy, result.undelivered_mwh) == (-100 * 500 * 3, 50)


def test_an_unsold_unit_starts_when_spot_less_the_spread_beats_its_cost():
    result = settled(make_unit(), selling(0, 0), [12, 20])
    assert (result.profit_jpy, result.unsold_mwh) == (200 * 500 * (17 - 10), 100)


def test_a_surplus_never_sells_below_zero():
    result = settled(make_unit(on=(0, 100.0)), selling(0), [1])
    assert result.profit_jpy == -100 * 500 * 10


def test_a_step_above_the_real_price_does_not_clear():
    assert settled(make_unit(), selling(200, 200, price=12), [11.99, 12]).profit_jpy == 200_000


def test_a_block_is_settled_whole():
    offer = Offer.selling("U1", "tokyo", Curve.empty(4), (Block(0, (200.0,) * 4, 11.0),))
    assert settled(make_unit(), offer, [9, 11, 12, 12]).profit_jpy == 200 * 500 * 4
    assert settled(make_unit(), offer, [9, 10, 12, 12]).profit_jpy == 0


def test_a_sale_by_a_unit_no_longer_in_the_fleet_is_all_shortfall():
    result = settled(make_unit(name="U2"), selling(100), [5])
    assert (result.profit_jpy, result.undelivered_mwh) == (-100 * 500 * 3, 50)


def test_the_lookahead_steers_the_day_but_is_not_counted():
    case = make_case([make_unit(on=(9, 100.0), start_cost_jpy=5e6)], [10] * 47 + [9] + [30] * 4)
    result = perfect_foresight(case, case.scenarios)
    assert result.profit_jpy == -100 * 500
    assert result.final_state.units["U1"].phase == Phase.RUN
    assert result.final_state.units["U1"].up_min == (9 + 24) * 60


def test_a_contract_is_bought_in_where_that_is_cheaper_than_producing():
    contract = Contract("retailer", "tokyo", np.array([250.0]), np.array([14.0]))
    case = replace(make_case([make_unit()], [[4], [20]]), contracts=(contract,))
    plan = plan_day(case)
    own, rest = plan.offers
    assert own.sell.steps(0) == []
    assert own.buy.steps(0) == [(12.0, 200.0)]
    assert rest.buy.steps(0) == [(999.99, 50.0)]
    # At 4 yen all 250 MW is bought; at 20 yen 200 MW is made at 10 and 50 MW is bought.
    assert plan.profit_jpy.tolist() == [250 * 500 * 10, 200 * 500 * 4 - 50 * 500 * 6]


def test_only_what_a_contract_leaves_is_offered():
    contract = Contract("retailer", "tokyo", np.array([120.0]), np.array([14.0]))
    own, rest = plan_day(replace(make_case([make_unit()], [20]), contracts=(contract,))).offers
    assert own.sell.steps(0) == [(10.0, 80.0)]
    # Below its cost it would rather buy than run above its minimum.
    assert (own.buy.steps(0), rest.buy.steps(0)) == ([(9.99, 20.0)], [])


@given(day_cases(unit_count=2, scenarios=1, ramps=(100.0,)))
def test_bids_settle_at_their_stated_profit_and_never_above_foresight(case):
    plan = plan_day(case)
    result = settle(case, plan.offers, case.scenarios)
    assert result.profit_jpy == pytest.approx(plan.expected_profit_jpy, abs=1)
    assert result.profit_jpy <= perfect_foresight(case, case.scenarios).profit_jpy + 1
