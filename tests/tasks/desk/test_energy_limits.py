"""energy_limits.csv, from the table to the summary and the page."""

from datetime import timedelta

import numpy as np
import pytest

from models.errors import InputError
from models.fleet.case import PlanOptions
from models.fleet.energy import DailyLimit, LimitUse, unmet_warnings
from models.markets.scenarios import Scenarios
from models.spot.planning import safe_plan
from tasks.bids.summary import spot_summary
from tasks.desk.load import load_desk
from tasks.desk.overview import overview
from tasks.report.messages import in_japanese
from tasks.report.spot.page import spot_page
from tests.builders import DAY
from tests.desk_files import workspace_with

HEADER = "limit,units,first_day,last_day,min_mwh_per_day,max_mwh_per_day"
TOMORROW = DAY + timedelta(1)


def workspace_of(folder, *rows, header=HEADER):
    return workspace_with(folder, {}, {"unit": "U2"}, energy_limits=[header, *rows])


def case_of(workspace, slots=48):
    scenarios = Scenarios(np.ones(1), {"tokyo": np.full((1, slots), 15.0)})
    return load_desk(workspace).day_case(DAY, scenarios, PlanOptions())


def test_each_day_has_its_own_row_and_half_a_day_of_lookahead_half_the_energy(tmp_path):
    workspace = workspace_of(tmp_path, f"LNG,U1|u2,{DAY},{DAY},,6000", f"lng,U1,{TOMORROW},,800,")
    assert case_of(workspace, 72).energy_limits == (
        DailyLimit("LNG", ("U1", "U2"), 0, 6000),
        DailyLimit("LNG", ("U1",), 400, np.inf, day=1),
    )
    line = f"Energy limit LNG: 0 or more MWh a day of U1, U2, from {DAY} on"
    assert line in overview(workspace, load_desk(workspace))


def test_japanese_headers_are_read(tmp_path):
    header = "制約名,対象ユニット,開始日,終了日,上限(MWh/日)"
    case = case_of(workspace_of(tmp_path, f"LNG,U1｜U2,{DAY},,6000", header=header))
    assert case.energy_limits == (DailyLimit("LNG", ("U1", "U2"), 0, 6000),)


def test_the_safe_set_keeps_the_limit_and_shows_its_price(tmp_path):
    case = case_of(workspace_of(tmp_path, f"<b>LNG,U1|U2,{DAY},,,6000"))
    plan = safe_plan(case)
    summary = spot_summary(case, plan)
    (row,) = summary["energy_limits"]
    # At full output a kWh costs 10 yen and earns 15.
    assert row["fuel_price_jpy_per_kwh"] == pytest.approx(5, abs=0.02)
    assert (row["max_mwh"], row["met"]) == (6000, True)
    assert 5990 < row["expected_sold_mwh"] <= 6000
    for language, words in (("en", "Price on fuel"), ("ja", "燃料の機会費用")):
        page = spot_page(case, plan, summary, language)
        assert words in page
        assert "&lt;b&gt;LNG" in page


def test_the_weekly_plans_say_that_they_leave_it_out(tmp_path):
    desk = load_desk(workspace_of(tmp_path, f"LNG,U1,{TOMORROW},{TOMORROW},,3000"))
    (warning,) = desk.unit_cases(DAY, 336)[1]
    assert "leave out the energy limit(s) LNG" in warning
    assert in_japanese(warning) != warning
    assert desk.unit_cases(DAY + timedelta(2), 336)[1] == ()


@pytest.mark.parametrize("made_mwh", [50, 2500])
def test_a_miss_is_told_in_japanese_too(made_mwh):
    (warning,) = unmet_warnings([LimitUse(DailyLimit("LNG", ("U1",), 100, 2000), made_mwh)])
    assert "守れません" in in_japanese(warning)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([f"LNG,U1|U3,{DAY},,,100"], "row 2, units: .* is not a thermal unit"),
        ([f"LNG,U1|U1,{DAY},,,100"], "names a unit twice"),
        ([f"LNG,U1,{DAY},,,"], "max_mwh_per_day: is empty"),
        ([f"LNG,U1,{DAY},,200,100"], "Give 200 or more"),
        ([f"LNG,U1,{DAY},,4801,"], "make 4,800 MWh a day"),
        ([f"LNG,U1,{DAY},,,3000000"], "Give MWh for one day"),
        ([f"LNG,U1,{TOMORROW},{DAY},,100"], "comes before first_day"),
        ([f"LNG,U1,{DAY},,,100", f"LNG,U1,{TOMORROW},,,200"], "row 3, first_day: overlaps"),
    ],
)
def test_mistakes_are_named(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        load_desk(workspace_of(tmp_path, *rows))
