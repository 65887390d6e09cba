from datetime import date

import pytest

from models.fleet.case import FleetState
from models.fleet.units import Phase, UnitState
from tasks.bids.state import STATE_FILE, state_bytes
from tasks.desk.load import load_desk
from tasks.report.words import Words
from tasks.week.opening import week_opening
from tasks.workspace import Workspace
from tests.sets import plant
from tests.small_desk import FLEET

START, WEDNESDAY, FRIDAY = (date(2026, 8, day) for day in (22, 19, 21))
RUNNING = UnitState(Phase.RUN, up_min=60, output_mw=180)
STOPPED = UnitState(Phase.OFF, 30)


@pytest.fixture
def place(tmp_path):
    (tmp_path / "fleet.csv").write_text(FLEET, encoding="utf-8")
    return Workspace(tmp_path)


def publish(place, day, base=RUNNING):
    state = FleetState({"BASE": base, "PEAK": STOPPED}, {"Lake": 70.0})
    return plant(place, day, "spot", {STATE_FILE: state_bytes(day, state)})


def opening(place):
    state, origin, warnings = week_opening(place, load_desk(place), START)
    return state, origin.described(Words("en")), warnings


def test_fridays_set_is_taken_as_it_is_and_none_from_the_week_itself(place):
    for day, base in ((WEDNESDAY, STOPPED), (FRIDAY, RUNNING), (START, STOPPED)):
        publish(place, day, base)
    state, source, _ = opening(place)
    assert state.units == {"BASE": RUNNING, "PEAK": STOPPED}
    assert source == "the spot set for 2026-08-21"


@pytest.mark.parametrize(
    ("left", "found"),
    [
        (RUNNING, UnitState(Phase.RUN, up_min=60 + 2880, output_mw=180)),
        (STOPPED, UnitState(Phase.OFF, 30 + 2880)),
        (UnitState(Phase.START, 30, output_mw=40), UnitState(Phase.RUN, 0, 2880, output_mw=100)),
        (UnitState(Phase.STOP, 30, output_mw=40), UnitState(Phase.OFF, 2880)),
    ],
)
def test_wednesdays_state_is_two_days_older_on_saturday(place, left, found):
    publish(place, WEDNESDAY, left)
    state, source, warnings = opening(place)
    assert (state.units["BASE"], state.levels_mwh, warnings) == (found, {"Lake": 70}, [])
    assert source == "the spot set for 2026-08-19, held for the 2 day(s) between"


@pytest.mark.parametrize(
    ("left", "kind", "found"),
    [
        (RUNNING, "outage,", UnitState(Phase.OFF, 360)),
        (RUNNING, "derate,120", UnitState(Phase.RUN, up_min=2940, output_mw=120)),
        (STOPPED, "must-run,", UnitState(Phase.RUN, up_min=360, output_mw=100)),
    ],
)
def test_a_restriction_that_begins_between_is_met_by_saturday(place, left, kind, found):
    publish(place, WEDNESDAY, left)
    rows = f"unit,kind,available_mw,start,end\nBASE,{kind},2026-08-21 18:00,2026-08-24 00:00\n"
    (place.root / "outages.csv").write_text(rows, encoding="utf-8")
    assert opening(place)[0].units["BASE"] == found


def test_later_rows_of_the_actual_state_are_laid_over_the_set_and_earlier_ones_are_not(place):
    publish(place, WEDNESDAY)
    rows = "date,name,state,hours,output_mw\n2026-08-18,PEAK,on,1,50\n2026-08-21,BASE,off,2,\n"
    (place.root / "state.csv").write_text(rows, encoding="utf-8")
    state, source, _ = opening(place)
    assert state.units == {
        "BASE": UnitState(Phase.OFF, 26 * 60),
        "PEAK": UnitState(Phase.OFF, 2910),
    }
    assert source.startswith("state.csv for 2026-08-21, and the spot set for 2026-08-19")


def test_a_damaged_set_is_passed_over(place):
    publish(place, WEDNESDAY)
    (publish(place, FRIDAY) / STATE_FILE).write_text("{")
    _, source, warnings = opening(place)
    assert "2026-08-19" in source and "2026-08-21 is unusable" in warnings[0]


def test_without_a_recent_set_the_fleet_file_stands(place):
    assert opening(place) == (None, "the fleet file", [])
    publish(place, date(2026, 7, 1))
    state, source, warnings = opening(place)
    assert (state, source) == (None, "the fleet file") and "2026-07-01, is too old" in warnings[0]
