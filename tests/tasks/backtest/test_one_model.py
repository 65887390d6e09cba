"""The spot bids, the reserve flow and the backtest value a day by the same rules."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from models.backtest.day import backtest_day
from models.backtest.market import day_market
from models.backtest.study import Strategy
from models.day.desk import Desk
from models.markets.gaps import GapRule
from models.markets.scenarios import Scenarios
from tasks.backtest.audit import FileAudit
from tasks.desk.load import load_desk
from tasks.settings.schema import Settings
from tasks.workspace import Workspace
from tests.audited import METHODS, audited_plan
from tests.builders import make_unit
from tests.desk_files import write_fleet
from tests.histories import DAY, history_of, with_awards
from tests.sets import write

# It costs 10 yen, and can add 90 of its 100 MW of range within tertiary 1's quarter of an hour.
UNIT = make_unit(on=(9, 110), min_up_h=99, ramp_mw_per_min=(6.0,))
FLAT = history_of(DAY, tokyo=np.full((30, 48), 12.0))


def operated(awarded_mw=500.0, history=None, **reserve):
    if history is None:
        history = with_awards(FLAT, DAY - timedelta(9), np.full((10, 48), 5.0))
        history = replace(history, awards=history.awards.assign(awarded_mw=awarded_mw))
    plan = {"scenarios": 100, "lookahead_hours": 0, "move_cost_jpy_per_mw": 0}
    settings = Settings(plan=plan, reserve={"qualified": ["tertiary1"]} | reserve)
    setup, strategy = settings.setup(Desk((UNIT,))), Strategy("default", settings.plan_options)
    return backtest_day(setup, day_market(history, setup, DAY), strategy, None, FileAudit())


def reserve_figures(result):
    stated = result.stated.expected_reserve_profit_jpy
    return stated, result.offered_reserve_profit_jpy, result.reserve_profit_jpy


@pytest.mark.parametrize(("awarded_mw", "won_mw"), [(500.0, 90), (30.0, 30)])
def test_all_three_count_the_same_depth_and_fee(awarded_mw, won_mw):
    result = operated(awarded_mw)
    # It asks the 5 yen that was paid, and the fee is 0.06. The poor day, one in ten, pays nothing.
    won_jpy = 48_000 * won_mw * 4.94
    expected_jpy = [0.9 * won_jpy, 0.9 * won_jpy, won_jpy]
    assert reserve_figures(result) == pytest.approx(expected_jpy, rel=0.01)
    energy_jpy = result.stated.expected_profit_jpy - result.stated.expected_reserve_profit_jpy
    assert energy_jpy == pytest.approx(result.profit_jpy - won_jpy, rel=0.01)


@pytest.mark.parametrize("change", [{"qualified": []}, {"history": FLAT}])
def test_nothing_is_held_back_without_a_qualification_or_results(change):
    result = operated(**change)
    assert reserve_figures(result) == (0, 0, 0)
    assert result.profit_jpy == pytest.approx(200 * 24_000 * 2, rel=0.01)


def test_a_gap_costs_the_spread_and_more_beyond_the_markets_depth():
    rule, spot = GapRule(3.0, 150.0, 20.0), np.full(4, 10.0)
    income_jpy = rule.income_jpy(np.array([0, 0, 100, 200.0]), spot, np.array([100, 200, 0, 0.0]))
    # The surplus beyond the depth is given away, since nothing sells below zero.
    assert (income_jpy / 500).tolist() == [-300, -600 - 1000, 700, 1050]


@pytest.mark.parametrize("method", METHODS)
def test_marginal_cost_bids_ramp_through_a_derate(tmp_path, method):
    slow = {"band_edges_mw": "50|300", "band_hold_min": 0, "ramp_mw_per_min": 1}
    costs = {"no_load_jpy_per_h": 0, "linear_jpy_per_mwh": 12_000, "quadratic_jpy_per_mw2h": 0}
    state = {"initial_state": "on", "initial_hours": 10, "initial_output_mw": 50}
    rest = {"unit": "DER", "min_up_h": 2, "min_down_h": 2, "start_cost_jpy": 1_000_000}
    profiles = {"start_profile_mw": "", "stop_profile_mw": ""}
    write_fleet(tmp_path, slow | costs | state | rest | profiles)
    workspace, noon = Workspace(tmp_path), datetime(DAY.year, DAY.month, DAY.day, 12)
    derate = f"DER,derate,{noon - timedelta(hours=2)},{noon},120"
    write(workspace, "outages.csv", "unit,kind,start,end,available_mw", derate)
    prices = Scenarios(np.full(3, 1 / 3), {"tokyo": np.repeat([[13.0], [14], [15]], 48, axis=1)})
    options = Settings(plan={"conduct": "marginal-cost"}).plan_options

    plan = audited_plan(load_desk(workspace).day_case(DAY, prices, options, (), None), method)

    offered_mw = plan.offers[0].sell.volume_mw.sum(axis=1)
    down = [270, 240, 210, 180, 150]
    assert offered_mw[14:30].tolist() == [300, *down, *[120] * 4, *down[::-1], 300]
    assert (plan.expected_profit_jpy, plan.undelivered_mwh) == pytest.approx((11_860_000, 0))
