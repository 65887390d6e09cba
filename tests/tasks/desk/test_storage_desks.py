"""Desks of storage, solar and small units, from their tables to audited bids."""

from datetime import timedelta

import numpy as np
import pytest

from models.errors import InputError
from models.fleet.case import FleetState, PlanOptions
from models.markets.scenarios import Scenarios
from tasks.bids.opening import opening_state
from tasks.bids.state import STATE_FILE, state_bytes
from tasks.desk.load import load_desk
from tasks.desk.overview import measurement_warnings, overview
from tasks.report.messages import in_japanese
from tasks.workspace import Workspace
from tests.audited import METHODS, audited_plan
from tests.builders import DAY
from tests.desk_files import UNIT, write_fleet
from tests.sets import plant

HEADERS = {
    "fleet": ",".join(UNIT),
    "storage": "plant,area,generate_mw,pump_mw,efficiency,min_mwh,max_mwh,initial_mwh,final_mwh,"
    "pond,wear_jpy_per_mwh,max_cycles_per_day",
    "renewables": "plant,area,capacity_mw",
    "renewable_forecast": "plant,date,slot,available_mw",
    "outages": "unit,kind,start,end,available_mw",
    "state": "date,name,state,hours,output_mw,level_mwh",
    "heat_rates": "unit,output_mw,cost_jpy_per_h",
}
PRICES = np.repeat([10, 0.01, 20, 10], [16, 16, 8, 8])
BATTERY = "B,tokyo,2,2,0.9,0,8,0,0,,,"
NO_COSTS = dict.fromkeys(["no_load_jpy_per_h", "linear_jpy_per_mwh", "quadratic_jpy_per_mw2h"], "")


def desk_in(folder, **tables):
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_text("\n".join([HEADERS[name], *rows]), encoding="utf-8")
    return load_desk(Workspace(folder))


def plan_of(folder, prices=PRICES, method="adaptive", **tables):
    desk, prices = desk_in(folder, **tables), np.atleast_2d(prices).astype(float)
    scenarios = Scenarios(np.full(len(prices), 1 / len(prices)), {"tokyo": prices})
    state = opening_state(Workspace(folder), desk, DAY).state
    return audited_plan(desk.day_case(DAY, scenarios, PlanOptions(), (), state), method)


def solar(mw):
    rows = [f"PV,{DAY},{slot},{each}" for slot, each in enumerate(mw, start=1)]
    return {"renewables": ["PV,tokyo,0.5"], "renewable_forecast": rows}


def warned(warnings, text):
    (warning,) = [each for each in warnings if text in each]
    return in_japanese(warning) != warning


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("fleet", [{}, {"fleet": []}])
def test_a_battery_needs_no_thermal_unit(tmp_path, method, fleet):
    plan = plan_of(tmp_path, method=method, storage=[BATTERY], **fleet)
    # 8 MWh sold at 20 yen, and 8.9 bought at 0.01.
    assert plan.expected_profit_jpy == pytest.approx(159_911)


def test_a_desk_must_hold_something(tmp_path):
    with pytest.raises(InputError, match="hold no unit, storage, solar or wind"):
        desk_in(tmp_path, storage=[])


def test_a_battery_buys_only_what_it_can_take_and_at_a_price_that_pays(tmp_path):
    prices = np.tile(PRICES, (3, 1))
    prices[1, 16:22] = prices[2, 26:32] = 3
    offer = plan_of(tmp_path, prices, storage=["B,tokyo,10,10,0.9,0,40,0,0,,,"]).assets[0].offer
    bought_mwh = -offer.position_mw(prices).clip(max=0).sum(axis=1) / 2
    # 40 MWh / 0.9, to the nearest lot.
    assert bought_mwh == pytest.approx([44.44] * 3, abs=0.025)
    assert offer.buy.price_jpy_per_kwh[offer.buy.volume_mw > 0].max() == 18


def test_what_is_below_one_lot_earns_nothing(tmp_path):
    small = {"band_edges_mw": "0.03|0.09", "start_profile_mw": "", "start_cost_jpy": 100}
    write_fleet(tmp_path, small | {"no_load_jpy_per_h": 0, "initial_output_mw": 0.05})
    tables = solar([0.05] * 48) | {"renewables": ["PV,tokyo,0.05"]}
    plan = plan_of(tmp_path, storage=["B,tokyo,0.049,0.049,0.9,0,0.2,0,0,,,"], **tables)
    assert plan.expected_profit_jpy == 0
    assert all(warned(plan.warnings, f"{name} is smaller than") for name in ("U1", "B", "PV"))


def test_water_is_released_today_if_tomorrow_pays_no_more(tmp_path):
    plan = plan_of(tmp_path, np.tile(PRICES, 2), storage=["H,tokyo,10,0,1,0,400,400,360,,,"])
    assert plan.expected_profit_jpy == pytest.approx(40_000 * 20)
    assert plan.final_state.levels_mwh == {"H": 360}


def test_a_level_just_below_the_minimum_is_recovered(tmp_path):
    tables = {"storage": ["B,tokyo,2,2,0.9,1,8,4,4,,,"], "state": [f"{DAY},B,,,,0.9"]}
    plan = plan_of(tmp_path, **tables)
    assert plan.assets[0].expected_output_mw[0] == pytest.approx(-0.2 / 0.9)
    assert warned(plan.warnings, "B begins at 0.9 MWh")
    assert warned(measurement_warnings(Workspace(tmp_path), desk_in(tmp_path)), "B begins at 0.9")
    with pytest.raises(InputError, match="level_mwh"):
        plan_of(tmp_path, state=[f"{DAY},B,,,,900"])


def test_an_output_just_above_the_maximum_is_taken_as_the_maximum(tmp_path):
    write_fleet(tmp_path)
    plan = plan_of(tmp_path, state=[f"{DAY},U1,on,9,201.5,"])
    assert warned(plan.warnings, "the plan begins from 200 MW")


def test_solar_alone_takes_a_night_below_zero_as_zero(tmp_path):
    plan = plan_of(tmp_path, **solar([-0.002] + [0] * 31 + [0.501] + [0] * 15))
    assert plan.expected_profit_jpy == pytest.approx(250 * 20)
    assert warned(plan.warnings, "2 value(s) of PV's forecast")


def test_a_missed_day_leaves_a_pond_at_its_last_known_level(tmp_path):
    desk, workspace = desk_in(tmp_path, storage=[BATTERY]), Workspace(tmp_path)
    for days_ago, level_mwh in ((4, 1.0), (3, 6.5)):
        day, state = DAY - timedelta(days_ago), FleetState({}, {"B": level_mwh})
        plant(workspace, day, "spot", {STATE_FILE: state_bytes(day, state)})
    opening = opening_state(workspace, desk, DAY)
    assert opening.state.levels_mwh == {"B": 6.5}
    assert warned(opening.warnings, f"6.5 MWh at the start of {DAY - timedelta(2)}")
    desk_in(tmp_path, state=[f"{DAY - timedelta(1)},B,,,,3"])
    assert opening_state(workspace, desk, DAY).state.levels_mwh == {"B": 3}
    desk_in(tmp_path, state=[f"{DAY},B,,,,2"])
    opening = opening_state(workspace, desk, DAY)
    assert (opening.state.levels_mwh, opening.warnings) == ({"B": 2}, ())


def test_outages_may_name_a_pond_a_plant_or_solar(tmp_path):
    outages = [
        f"Lake,outage,{DAY} 16:00,{DAY} 17:00,",
        f"B,derate,{DAY} 17:00,{DAY} 20:00,1",
        f"PV,derate,{DAY},{DAY} 12:00,0.2",
    ]
    storage = ["B,tokyo,2,2,0.9,0,8,0,0,Lake,,"]
    battery, pv = plan_of(tmp_path, storage=storage, outages=outages, **solar([0.4] * 48)).assets
    assert battery.offer.sell.total_mw[32:40].tolist() == [0, 0, 1, 1, 1, 1, 1, 1]
    assert pv.offer.sell.total_mw[23:25].tolist() == [0.2, 0.4]
    assert warned(desk_in(tmp_path).unit_cases(DAY, 336)[1], "wear and outages of B")


def test_half_a_cycle_a_day_sells_half(tmp_path):
    plan = plan_of(tmp_path, storage=["B,tokyo,2,2,1,0,8,0,0,,,0.5"])
    assert plan.expected_profit_jpy == pytest.approx(4000 * (20 - 0.01))


def test_heat_rate_points_stand_in_for_the_coefficients(tmp_path):
    write_fleet(tmp_path, NO_COSTS)
    desk = desk_in(tmp_path, heat_rates=["U1,200,2400000", "U1,100,1200000", "U1,150,1775000"])
    unit = desk.units[0]
    fitted = (unit.no_load_jpy_per_h, unit.linear_jpy_per_mwh, unit.quadratic_jpy_per_mw2h)
    assert (fitted, desk.warnings) == (pytest.approx((200_000, 9_000, 10)), ())


def test_check_states_the_largest_error_of_a_fit(tmp_path):
    write_fleet(tmp_path)
    # No convex curve passes through these.
    desk = desk_in(tmp_path, heat_rates=["U1,100,1200000", "U1,150,1900000", "U1,200,2200000"])
    miss_jpy = 1_900_000 - desk.units[0].cost_jpy_per_h(150)
    stated = f"largest error is {miss_jpy / 1_900_000:.2%}, {miss_jpy:,.0f} yen/h at 150 MW"
    assert any(stated in line for line in overview(Workspace(tmp_path), desk))
    assert warned(desk.warnings, "misses its heat-rate point at 150 MW")
    assert warned(desk.warnings, "differ from its heat-rate points")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"heat_rates": []}, "or points in heat_rates.csv"),
        ({"heat_rates": ["U1,100,1200000"]}, "only this point"),
        ({"heat_rates": ["U1,100,1200", "U1,200,2400"]}, "factor of 1,000"),
        ({"heat_rates": ["U1,100,12000", "U1,200,11000"]}, "whole hour's cost"),
        ({"storage": ["B,tokyo,2,2,1,0,8,0,0,,5,"]}, "not per kWh"),
        ({"storage": ["B,tokyo,2,2,1,0,8,0,0,,,0"]}, "empty for no limit"),
        ({"storage": [BATTERY], "outages": [f"B,must-run,{DAY},,"]}, "thermal units only"),
    ],
)
def test_mistakes_are_named(tmp_path, tables, message):
    write_fleet(tmp_path, NO_COSTS if "heat_rates" in tables else {})
    with pytest.raises(InputError, match=message):
        desk_in(tmp_path, **tables)
