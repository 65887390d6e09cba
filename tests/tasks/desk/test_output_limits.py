"""A least output in a must-run period, and units of fixed output, from their tables to bids."""

from dataclasses import replace

import numpy as np
import pytest

from data_checks.audit.units import unit_violations
from models.errors import InputError
from models.fleet.case import PlanOptions
from models.markets.scenarios import Scenarios
from tasks.desk.load import load_desk
from tasks.report.messages import in_japanese
from tests.audited import METHODS, audited_plan
from tests.builders import DAY
from tests.desk_files import workspace_with
from tests.reserve_cases import after_auction, audited

# 20 to 100 MW at 12 yen/kWh, running at 60 MW.
CHP = {
    "band_edges_mw": "20|100",
    "start_profile_mw": "",
    "no_load_jpy_per_h": 0,
    "linear_jpy_per_mwh": 12_000,
    "initial_output_mw": 60,
}
FIXED = CHP | {"band_edges_mw": 60, "band_hold_min": "", "ramp_mw_per_min": ""}
OUTAGES = "unit,kind,start,end,available_mw,min_mw"


def case_of(folder, unit, *outages, prices=(5.0,) * 48, **tables):
    desk = load_desk(workspace_with(folder, unit, outages=[OUTAGES, *outages], **tables))
    return desk.day_case(DAY, Scenarios(np.ones(1), {"tokyo": np.array([prices])}), PlanOptions())


@pytest.mark.parametrize("method", METHODS)
def test_the_least_output_is_sold_at_a_loss(tmp_path, method):
    plan = audited_plan(case_of(tmp_path, CHP, f"U1,must-run,{DAY},,,60"), method)
    assert plan.units[0].offer.position_mw(np.full((1, 48), 0.01)).tolist() == [[60] * 48]
    assert plan.expected_profit_jpy == pytest.approx(24 * 60_000 * (5 - 12))


def test_the_replan_keeps_it_although_nothing_was_sold(tmp_path):
    case = case_of(tmp_path, CHP, f"U1,must-run,{DAY},{DAY} 06:00,,60")
    schedule = audited(after_auction(case, {"U1": 0})).schedules[0]
    assert schedule.output_mw[0].tolist() == [60] * 12 + [0] * 36

    lower = replace(schedule, output_mw=schedule.output_mw.clip(max=59))
    assert [each.rule for each in unit_violations(case.units[0], lower)] == ["least_output"]


def test_a_least_output_out_of_reach_is_approached_at_full_ramp(tmp_path):
    case = case_of(tmp_path, CHP | {"ramp_mw_per_min": 0.5}, f"U1,must-run,{DAY},{DAY} 02:00,,100")
    output_mw = audited_plan(case, "adaptive").units[0].expected.output_mw[0]
    assert output_mw[:4] == pytest.approx([70, 85, 100, 100], abs=0.1)
    assert case.warnings == ("U1 cannot reach its least output in 2 slot(s), from slot 1 to 2.",)
    assert in_japanese(case.warnings[0]) != case.warnings[0]


def test_a_derate_wins_over_a_least_output(tmp_path):
    rows = (f"U1,must-run,{DAY},,,60", f"U1,derate,{DAY} 01:00,{DAY} 01:30,45,")
    case = case_of(tmp_path, CHP, *rows)
    assert case.units[0].least_mw[:4].tolist() == [60, 60, 45, 60]
    assert case.warnings == ("U1 cannot reach its least output in 1 slot(s), from slot 3 to 3.",)


def test_the_weekly_plans_say_that_they_leave_it_out(tmp_path):
    workspace = workspace_with(tmp_path, CHP, outages=[OUTAGES, f"U1,must-run,{DAY},,,60"])
    (case,), (warning,) = load_desk(workspace).unit_cases(DAY, 336)
    assert case.must_run.all()
    assert case.least_mw is None
    assert "leave out min_mw" in warning
    assert in_japanese(warning) != warning


@pytest.mark.parametrize("method", METHODS)
def test_a_fixed_unit_sells_all_or_nothing(tmp_path, method):
    prices = np.repeat([20.0, 5.0], 24)
    plan = audited_plan(case_of(tmp_path, FIXED, prices=prices), method)
    assert plan.units[0].offer.position_mw(prices[None]).tolist() == [[60] * 24 + [0] * 24]
    assert plan.expected_profit_jpy == pytest.approx(12 * 60_000 * (20 - 12))


def test_a_fixed_unit_holds_no_reserve_and_cannot_follow_a_smaller_sale(tmp_path):
    case = case_of(tmp_path, FIXED, prices=[20.0] * 48)
    plan = audited(after_auction(case, {"U1": 50}, {"tertiary1": 5.0}))
    assert (plan.gap_mw["tokyo"].tolist(), plan.pieces) == ([10] * 48, ())

    follows = replace(plan.schedules[0], output_mw=np.full((1, 48), 50.0))
    assert [each.rule for each in unit_violations(case.units[0], follows)] == ["band_limits"]


def test_one_heat_rate_point_is_enough_for_a_fixed_unit(tmp_path):
    case = case_of(tmp_path, FIXED, heat_rates=["unit,output_mw,cost_jpy_per_h", "U1,60,900000"])
    assert case.units[0].unit.cost_jpy_per_h(60) == pytest.approx(900_000)


@pytest.mark.parametrize(
    ("unit", "row", "message"),
    [
        (CHP, f"U1,must-run,{DAY},,,60000", "row 2, min_mw: is 60000"),
        (CHP, f"U1,derate,{DAY},,80,60", "min_mw: is for must-run only"),
        (FIXED | {"band_edges_mw": 0}, "", "one fixed output above 0"),
        (FIXED | {"band_edges_mw": "60|60|60"}, "", "rising edges"),
    ],
)
def test_mistakes_are_named(tmp_path, unit, row, message):
    with pytest.raises(InputError, match=message):
        case_of(tmp_path, unit, row)
