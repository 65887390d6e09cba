from dataclasses import replace

import numpy as np
import pytest

from models.day.desk import Desk
from models.errors import InputError
from models.fleet.assets import Pond, StoragePlant
from models.fleet.case import FleetState, PlanOptions
from models.fleet.units import Phase, UnitState
from models.markets.scenarios import Scenarios
from tests.builders import DAY, make_unit, off_for

UNIT = make_unit(band_edges_mw=(100.0, 150.0, 200.0), start_profile_mw=(50.0,))


def begin(unit, **states):
    (case,), warnings = Desk((unit,)).unit_cases(DAY, 48, FleetState(states))
    return case.initial, warnings


@pytest.mark.parametrize(
    "state",
    [
        off_for(1),
        UnitState(Phase.START, elapsed_min=30, output_mw=50),
        UnitState(Phase.RUN, up_min=60, band=1, output_mw=150),
        UnitState(Phase.SWITCH, elapsed_min=30, up_min=60, band=1, output_mw=150),
    ],
)
def test_a_state_that_fits_is_carried_unless_the_unit_is_free(state):
    assert begin(UNIT, U1=state) == (state, ())
    assert begin(replace(UNIT, initial=None), U1=state) == (None, ())


def test_a_new_unit_begins_as_the_fleet_file_says():
    initial, (warning,) = begin(UNIT, Retired=off_for(1))
    assert initial == off_for(100)
    assert warning.startswith("U1 has no state from the day before")


def test_a_unit_whose_bands_were_edited_keeps_its_output():
    initial, (warning,) = begin(UNIT, U1=UnitState(Phase.RUN, up_min=60, band=2, output_mw=140))
    assert initial == UnitState(Phase.RUN, up_min=60, band=0, output_mw=140)
    assert "begins in band 1" in warning


@pytest.mark.parametrize(
    "state",
    [
        UnitState(Phase.RUN, band=1, output_mw=250),
        UnitState(Phase.START, elapsed_min=60, output_mw=80),
        UnitState(Phase.START, elapsed_min=30, output_mw=20, start_mode=1),
        UnitState(Phase.STOP, elapsed_min=30, output_mw=50),
    ],
)
def test_a_state_that_the_edited_unit_cannot_be_in_is_an_error(state):
    with pytest.raises(InputError, match=r"U1 ended the day before .* state\.csv"):
        begin(UNIT, U1=state)


def test_a_level_beyond_an_edited_pond_is_an_error():
    desk = Desk((), ponds=(Pond("P", "tokyo", 0, 40, 20, 20, (StoragePlant("B", 5, 5, 1),)),))
    assert desk.ponds_from(FleetState({}, {"P": 40.000001}))[0].initial_mwh == 40
    with pytest.raises(InputError, match="P ended the day before at 43 MWh"):
        desk.ponds_from(FleetState({}, {"P": 43}))


def test_units_times_scenarios_is_limited():
    scenarios = Scenarios(np.full(5000, 1 / 5000), {"tokyo": np.ones((5000, 1))})
    with pytest.raises(InputError, match="201 units times 5,000 scenarios"):
        Desk((UNIT,) * 201).day_case(DAY, scenarios, PlanOptions())
