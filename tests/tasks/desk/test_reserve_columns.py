"""The columns that say what reserve a resource can give."""

import pytest

from models.errors import InputError
from tasks.desk.fields import Names
from tasks.desk.fleet import FLEET_COLUMNS, read_fleet
from tasks.desk.storage import read_storage

_UNIT = "GT,tokyo,lng,40|100,0,10,1,1,,,300000,150000,16500,4,free"
_PLANT = "plant,area,generate_mw,pump_mw,efficiency,min_mwh,max_mwh,initial_mwh,final_mwh"


def unit_of(folder, cells):
    path = folder / "fleet.csv"
    path.write_text(f"{','.join(FLEET_COLUMNS)},governor_mw,sync_min\n{_UNIT},{cells}\n")
    return read_fleet(path)[0]


def plant_of(folder, cells):
    path = folder / "storage.csv"
    path.write_text(f"{_PLANT},governor_mw,backing_min\nB,tokyo,30,30,0.9,0,60,30,30,{cells}\n")
    return read_storage(path, Names())[0].plants[0]


def test_they_are_read_and_may_be_empty(tmp_path):
    units = [unit_of(tmp_path, cells) for cells in ("5,10", ",")]
    assert [(unit.governor_mw, unit.sync_min) for unit in units] == [(5, 10), (0, None)]
    plants = [plant_of(tmp_path, cells) for cells in ("30,90", ",")]
    assert [(plant.governor_mw, plant.backing_min) for plant in plants] == [(30, 90), (0, 30)]


@pytest.mark.parametrize(
    ("read", "cells", "field"),
    [
        (unit_of, "5000,", "governor_mw"),
        (unit_of, ",-1", "sync_min"),
        (plant_of, "31,", "governor_mw"),
        (plant_of, ",0.5", "backing_min"),
    ],
)
def test_a_value_out_of_range_is_refused_by_row_and_field(tmp_path, read, cells, field):
    with pytest.raises(InputError, match=f"row 2.*{field}"):
        read(tmp_path, cells)
