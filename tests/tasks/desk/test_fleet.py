import re
from pathlib import Path

import pytest

from models.errors import InputError
from models.fleet.units import Phase, StartMode, UnitState
from tasks.desk.fleet import read_fleet
from tasks.desk.load import load_desk
from tasks.workspace import Workspace
from tests.desk_files import UNIT, workspace_with, write_fleet

CASES = Path(__file__).parents[3] / "benchmarks" / "cases"
COSTS = ("start_cost_jpy", "no_load_jpy_per_h", "linear_jpy_per_mwh")


def test_a_row_becomes_a_unit(tmp_path):
    typed = {"area": "九州", "fuel": "ＬＮＧ", "band_edges_mw": "１００｜150 | 1,200"}
    (unit,) = read_fleet(write_fleet(tmp_path, typed | {"initial_output_mw": 160}))
    assert (unit.area, unit.fuel, unit.band_edges_mw) == ("kyushu", "lng", (100, 150, 1200))
    assert (unit.start_profile_mw, unit.stop_profile_mw) == ((50,), ())
    assert unit.initial == UnitState(Phase.RUN, up_min=300, band=1, output_mw=160)


def test_off_and_free_states(tmp_path):
    off = {"initial_state": "OFF", "initial_output_mw": ""}
    first, second = read_fleet(write_fleet(tmp_path, off, {"unit": "U2", "initial_state": "free"}))
    assert (first.initial, second.initial) == (UnitState(Phase.OFF, elapsed_min=300), None)


def test_awkward_names_stay_as_typed(tmp_path):
    names = ["=1+1", "<script>", "a'b", "苫東厚真4号", "#1", "NA", "007"]
    units = read_fleet(write_fleet(tmp_path, *({"unit": name} for name in names)))
    assert [unit.name for unit in units] == names


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"unit": "ｕ１"}, "unit: 'ｕ１' is already in use"),
        ({"unit": "Contracts"}, "unit: 'Contracts' is kept for"),
        ({"unit": "x" * 61}, "unit: has 61 characters"),
        ({"unit": "a\nb"}, r"unit: 'a\nb' holds a line break"),
        ({"fuel": "Carbon"}, "fuel: carbon stands for the price of CO2"),
        ({"area": "okinawa"}, "area: 'okinawa' is no JEPX area"),
        ({"band_edges_mw": "200|100"}, "band_edges_mw: needs two or more rising"),
        ({"band_edges_mw": "100000|200000"}, "band_edges_mw: 200,000 is above 5,000 MW"),
        ({"ramp_mw_per_min": "1|2|3"}, "ramp_mw_per_min: needs one value, or one for each"),
        ({"min_up_h": 1e9}, "min_up_h: is 1e+09. Give 0 to 1,000"),
        ({"quadratic_jpy_per_mw2h": -1}, "quadratic_jpy_per_mw2h: is -1.0"),
        ({"quadratic_jpy_per_mw2h": 2500}, "quadratic_jpy_per_mw2h: comes to 500,000"),
        ({"initial_state": ""}, "initial_state: is empty"),
        ({"initial_hours": ""}, "initial_hours: is empty"),
        ({"initial_output_mw": 50}, "initial_output_mw: is 50. A running unit stands at 100 to"),
        ({"initial_state": "off"}, "initial_output_mw: must be 0 or empty"),
        ({"co2_t_per_mwh": 380}, "co2_t_per_mwh: is 380"),
    ],
)
def test_a_mistake_names_file_row_and_field(tmp_path, changes, message):
    with pytest.raises(InputError, match=re.escape(f"fleet.csv, row 3, {message}")):
        read_fleet(write_fleet(tmp_path, {}, {"unit": "U2"} | changes))


@pytest.mark.parametrize("field", COSTS)
@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_a_cost_wrong_by_1000_is_stopped_unless_vouched_for(tmp_path, field, factor):
    slip = {field: UNIT[field] * factor}
    with pytest.raises(InputError, match=f"row 2, {field}: .* factor of 1,000"):
        read_fleet(write_fleet(tmp_path, slip))
    (unit,) = read_fleet(write_fleet(tmp_path, slip | {"unusual_costs": "yes"}))
    assert getattr(unit, field) == slip[field]


def test_costs_of_zero_are_taken_as_meant(tmp_path):
    (unit,) = read_fleet(write_fleet(tmp_path, dict.fromkeys(COSTS, 0)))
    assert unit.cost_jpy_per_h(200.0) == 0


@pytest.mark.parametrize("name", ["fleet-market.csv", "fleet-thesis.csv"])
def test_the_benchmark_fleets_load(name):
    assert sum(unit.max_mw for unit in read_fleet(CASES / name)) == 20_400


def test_too_many_units_are_refused(tmp_path):
    with pytest.raises(InputError, match="limit of 2,000 units"):
        read_fleet(write_fleet(tmp_path, *({"unit": f"U{n}"} for n in range(2001))))


def test_a_workspace_needs_exactly_one_fleet_file(tmp_path):
    with pytest.raises(InputError, match="koma init"):
        load_desk(Workspace(tmp_path))
    write_fleet(tmp_path)
    (tmp_path / "Fleet.XLSX").touch()
    with pytest.raises(InputError, match=r"Both .* cannot tell which is current"):
        load_desk(Workspace(tmp_path))


STARTS = "unit,after_off_h,start_cost_jpy,start_profile_mw"


def test_starts_are_sorted_and_inherit_the_fleet_files_profile(tmp_path):
    rows = [STARTS, "U1,48,3000000,20|60", "u1,8,2000000,", "U1,0,900000,70"]
    (unit,) = load_desk(workspace_with(tmp_path, starts=rows)).units
    hot, warm, cold = (0, 9e5, (70,)), (8, 2e6, (50,)), (48, 3e6, (20, 60))
    assert unit.start_modes == (StartMode(*hot), StartMode(*warm), StartMode(*cold))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("U1,8,3000000,", "after_off_h: repeats"),
        ("U1,48,3000,", "start_cost_jpy: comes to 15 yen per MW"),
        ("U1,48,3000000,180", "start_profile_mw: must stay between"),
        ("U11,48,3000000,", "unit: 'U11' is not a unit of the fleet. Did you mean 'U1'"),
    ],
)
def test_a_bad_start_is_named(tmp_path, row, message):
    with pytest.raises(InputError, match=f"starts.csv, row 3, {message}"):
        load_desk(workspace_with(tmp_path, starts=[STARTS, "U1,8,2000000,", row]))
