import re
from datetime import date

import numpy as np
import pytest

from models.errors import InputError
from models.fleet.assets import Pond, StoragePlant
from models.fleet.case import FleetState, PlanOptions
from models.fleet.units import Phase, UnitState
from models.markets.scenarios import Scenarios
from tasks.desk.load import input_files, load_desk
from tasks.desk.state import read_actual_state
from tests.builders import DAY, off_for
from tests.desk_files import workspace_with

HEADERS = {
    "outages": "unit,kind,start,end,available_mw",
    "fuel_prices": "date,fuel,price,base_price",
    "contracts": "contract,area,first_day,last_day,volume_mw,price_jpy_per_kwh,"
    "first_slot,last_slot,days",
    "storage": "plant,area,generate_mw,pump_mw,efficiency,pond,"
    "min_mwh,max_mwh,initial_mwh,final_mwh",
    "renewables": "plant,area,capacity_mw",
    "renewable_forecast": "plant,date,scenario,slot,available_mw",
    "state": "date,name,state,hours,output_mw,level_mwh",
}
BATTERY = "B,tokyo,10,10,0.9,,0,40,20,20"


def workspace(folder, *units, **tables):
    return workspace_with(folder, *units, **{k: [HEADERS[k], *v] for k, v in tables.items()})


def case_of(folder, *units, count=1, day=DAY, **tables):
    opened = workspace(folder, *units, **tables)
    desk = load_desk(opened)
    prices = Scenarios(np.full(count, 1 / count), {"tokyo": np.full((count, 96), 10.0)})
    return desk.day_case(day, prices, PlanOptions(), (), read_actual_state(opened, desk, day))


def slots_where(mask):
    return (np.flatnonzero(mask) + 1).tolist()


def curve(label, mw):
    return [f"W,2026-08-20,{label},{slot},{mw}" for slot in range(1, 49)]


def test_restrictions_cover_every_slot_that_they_touch(tmp_path):
    rows = [
        "U1,derate,2026-08-20 10:10,2026-08-20 11:10,170",
        "U1,derate,2026-08-20 10:30,2026-08-20 11:00,160",
        "U1,Must Run,2026-08-19 20:00,2026-08-20 01:00,",
        "U1,outage,2026-08-21 23:00,,",
        "U1,outage,2026-08-01,2026-08-19,",
    ]
    case = case_of(tmp_path, outages=rows)
    (unit,) = case.units
    assert unit.available_mw[19:24].tolist() == [200, 170, 160, 170, 200]
    assert slots_where(unit.available_mw == 0) == [95, 96]
    assert (slots_where(unit.must_run), case.warnings) == ([1, 2], ())


@pytest.mark.parametrize(("end", "last_slot"), [("2026-08-21", 96), ("2026-08-21 00:00", 48)])
def test_an_end_without_a_time_includes_its_day(tmp_path, end, last_slot):
    (unit,) = case_of(tmp_path, outages=[f"U1,outage,2026-08-20 12:00,{end},"]).units
    assert slots_where(unit.available_mw == 0) == list(range(25, last_slot + 1))


def test_an_outage_inside_a_minimum_up_time_trips_the_unit_and_says_so(tmp_path):
    case = case_of(tmp_path, {"initial_hours": 0.5}, outages=["U1,outage,2026-08-20 00:30,,"])
    assert case.units[0].forced == {1: UnitState(Phase.OFF)}
    assert "trips" in case.warnings[0]


def test_fuel_and_carbon_scale_costs_from_their_dates_on(tmp_path):
    # 10,000 yen/MWh includes 0.5 t x 2,000; then 9,000 x 1.2 + 1,000, and 9,000 x 1.5 + 2,500.
    rows = ["2026-08-21,LNG,150,100", "2026-08-01,lng,120,100", "2026-08-21,carbon,5000,2000"]
    rows.append("2026-04-01,carbon,2000,2000")
    case = case_of(tmp_path, {"co2_t_per_mwh": 0.5}, fuel_prices=rows)
    assert case.units[0].cost_scale == pytest.approx([1.18] * 48 + [1.6] * 48)
    assert case.warnings == ()


@pytest.mark.parametrize(
    ("since", "scale", "warning"),
    [("2026-09-01", 1, "No lng price is dated"), ("2026-06-01", 2, "dates from 2026-06-01")],
)
def test_a_missing_or_old_fuel_price_is_a_warning(tmp_path, since, scale, warning):
    case = case_of(tmp_path, fuel_prices=[f"{since},lng,200,100"])
    assert set(case.units[0].cost_scale) == {scale}
    assert warning in case.warnings[0]


def test_a_contract_follows_its_slots_and_the_holiday_calendar(tmp_path):
    rows = [
        "C,tokyo,2026-08-01,2026-08-31,50,20,17,18,weekdays",
        "C,tokyo,2026-08-01,2026-08-31,10.5,12,1,1,holidays",
        "Over,kansai,2026-07-01,2026-08-09,5,12,,,",
    ]
    # Monday, then Mountain Day.
    (contract,) = case_of(tmp_path, day=date(2026, 8, 10), contracts=rows).contracts
    assert slots_where(contract.volume_mw) == [17, 18, 49]
    assert contract.volume_mw[[16, 48]].tolist() == [50, 10.5]
    assert contract.price_jpy_per_kwh[[16, 48]].tolist() == [20, 12]
    assert load_desk(workspace(tmp_path)).areas == ("tokyo", "kansai")


def test_plants_share_a_pond_and_a_battery_is_its_own(tmp_path):
    rows = ["P1,tokyo,100,90,70%,Lake,,,,", BATTERY, "P2,tokyo,50,0,1,Lake,0,900,400,500"]
    plants = (StoragePlant("P1", 100, 90, 0.7), StoragePlant("P2", 50, 0, 1))
    assert case_of(tmp_path, storage=rows).ponds == (
        Pond("Lake", "tokyo", 0, 900, 400, 500, plants),
        Pond("B", "tokyo", 0, 40, 20, 20, (StoragePlant("B", 10, 10, 0.9),)),
    )


@pytest.mark.parametrize(
    ("count", "expected_mw", "warned"), [(3, [1, 2, 10], 0), (4, [1, 2, 10, 1], 0), (2, [1, 2], 1)]
)
def test_renewable_scenarios_pair_with_prices_in_order(tmp_path, count, expected_mw, warned):
    forecast = curve("s10", 10) + curve("s1", 1) + curve("s2", 2)
    case = case_of(tmp_path, count=count, renewables=["W,tokyo,20"], renewable_forecast=forecast)
    assert case.renewables[0].available_mw.tolist() == [[mw] * 48 for mw in expected_mw]
    assert len(case.warnings) == warned


def test_a_day_without_a_forecast_offers_nothing_and_says_so(tmp_path):
    tables = {"renewables": ["W,tokyo,20"], "renewable_forecast": curve("", 5)}
    case = case_of(tmp_path, day=date(2026, 8, 21), **tables)
    assert not case.renewables[0].available_mw.any()
    assert case.warnings == ("W has no forecast for 2026-08-21, so none of its output is offered.",)


def test_the_actual_state_overrides_only_its_own_rows_and_day(tmp_path):
    rows = ["2026-08-20,U1,starting,0.5,50,", "2026-08-20,B,,,,35", "2026-08-19,U2,on,1,200,"]
    opened = workspace(tmp_path, {}, {"unit": "U2"}, storage=[BATTERY], state=rows)
    desk, carried = load_desk(opened), FleetState({"U1": off_for(1), "U2": off_for(2)}, {"B": 5})
    starting = UnitState(Phase.START, elapsed_min=30, output_mw=50)
    state = read_actual_state(opened, desk, DAY, carried)
    assert state == FleetState({"U1": starting, "U2": off_for(2)}, {"B": 35})
    assert desk.ponds_from(state)[0].initial_mwh == 35
    assert read_actual_state(opened, desk, date(2026, 8, 21), carried) is carried
    assert [path.stem for path in input_files(opened)] == ["fleet", "storage", "state"]


YEAR = "2026-01-01,2026-12-31"
MISTAKES = [
    ("outages", ["U1,outage,2026-08-20 12:00,2026-08-20 11:00,"], "row 2, end: must come after"),
    ("outages", ["U1,derate,2026-08-20,,50"], "available_mw: is 50. Give the output that remains"),
    ("outages", ["U1,repair,2026-08-20,,"], "kind: 'repair' is not one of outage, derate"),
    ("fuel_prices", ["2026-08-01,lng,90,90000"], "price: is 0.001 times base_price"),
    ("fuel_prices", ["2026-08-01,gas,9,9"], "fuel: 'gas' is not one of lng, carbon"),
    ("fuel_prices", ["2026-08-01,lng,9,9"] * 2, "row 3, date: repeats"),
    ("fuel_prices", ["2026-08-01,carbon,2000,0"], "no co2_t_per_mwh for U1"),
    ("fuel_prices", ["2026-08-01,carbon,2,0"], "price: is 2. Give yen per tonne"),
    ("contracts", [f"C,tokyo,{YEAR},10.05,12,,,"], "volume_mw: must be a multiple of 0.1"),
    ("contracts", [f"C,tokyo,{YEAR},50000,12,,,"], "Is it in kW?"),
    ("contracts", [f"C,tokyo,{YEAR},10,12000,,,"], "factor of 1,000"),
    ("contracts", [f"C,tokyo,{YEAR},10,0.012,,,"], "factor of 1,000"),
    ("contracts", [f"C,tokyo,{YEAR},10,12,0,47,"], "first_slot: is 0"),
    (
        "contracts",
        [f"C,tokyo,{YEAR},10,12,,,"] * 2,
        "row 3, contract: overlaps contracts.csv, row 2",
    ),
    ("storage", [BATTERY.replace("B", "U1")], "plant: 'U1' is already in use"),
    ("storage", [BATTERY.replace("0.9", "90")], "efficiency: must be a share"),
    ("storage", [BATTERY.replace("40", "40000")], "max_mwh: would last 4,000 hours"),
    ("storage", [BATTERY, "C,tokyo,5,5,0.9,B,0,50,20,20"], "row 3, max_mwh: differs"),
    ("renewable_forecast", curve("", 5)[:47], "lacks some of its 48 slots"),
    ("renewable_forecast", curve("", 5) * 2, "row 50, slot: '1' appears a second time"),
    ("renewable_forecast", curve("", 5000), "'5000' is not between 0 and the plant's capacity"),
    ("renewable_forecast", ["X,2026-08-20,,1,5"], "'X' is not a plant in renewables.csv"),
    ("state", ["2026-08-20,U1,on,2,250,"], "output_mw: is 250"),
    ("state", ["2026-08-20,U1,starting,2,50,"], "no profile of U1 stands at 50 MW after 2 hours"),
    ("state", ["2026-08-20,F,off,2,,"], "F is free in the fleet file"),
    ("state", ["2026-08-20,U1,off,2,,"] * 2, "row 3, name: appears a second time"),
]


@pytest.mark.parametrize(("table", "rows", "message"), MISTAKES)
def test_a_mistake_is_named_with_its_file(tmp_path, table, rows, message):
    free = {"unit": "F", "initial_state": "free"}
    with pytest.raises(InputError, match=f"^{table}.csv.*{re.escape(message)}"):
        case_of(tmp_path, {}, free, renewables=["W,tokyo,20"], **{table: rows})


@pytest.mark.parametrize(("in_fleet", "in_prices"), [("石炭", "coal"), ("Coal", "石炭")])
def test_a_fuel_may_be_named_in_either_language(tmp_path, in_fleet, in_prices):
    case = case_of(tmp_path, {"fuel": in_fleet}, fuel_prices=[f"2026-08-01,{in_prices},200,100"])
    assert set(case.units[0].cost_scale) == {2}
