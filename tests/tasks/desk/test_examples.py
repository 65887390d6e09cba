"""The example tables: as they are, and with any cell or row spoilt."""

import shutil
from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data_checks.audit.spot import audit_spot
from models.errors import InputError
from models.fleet.case import PlanOptions
from models.markets.products import EPRX_PRODUCTS
from models.spot.planning import plan_day
from tasks.bids.spot import spot_files
from tasks.desk.files import TABLES
from tasks.desk.load import load_desk
from tasks.desk.scenario_file import read_scenarios
from tasks.desk.state import read_actual_state
from tasks.workspace import Workspace
from tests.builders import DAY

EXAMPLE = files("deployments") / "example"
PRODUCTS = (EPRX_PRODUCTS["tertiary1"],)
ODD = [
    *("", "0", "-1", "1e-320", "1e308", "0.5", "49", "999", "nan", "|", "1|0", "0|1e-300"),
    *("2199-12-31 24:00", "1900-01-01", "2026-08-20", "COAL1", "PUMP1", "free", "off", "carbon"),
    *("starting", "outage", "must-run", "100%", '"', "kyushu"),
]


def install(folder):
    for name in (*TABLES, "scenarios"):
        source = EXAMPLE / ("" if name == "fleet" else "examples") / f"{name}.csv"
        shutil.copy(source, folder)
    return Workspace(folder)


def case_of(workspace):
    desk = load_desk(workspace, [workspace.root / "scenarios.csv"])
    scenarios = read_scenarios(workspace.root / "scenarios.csv", desk.areas, PRODUCTS, 48)
    state = read_actual_state(workspace, desk, DAY)
    return desk.day_case(DAY, scenarios, PlanOptions(), PRODUCTS, state)


def test_all_examples_together_plan_and_pass_the_audit(tmp_path):
    case = case_of(install(tmp_path))
    plan = plan_day(case)
    assert case.warnings == ()
    assert audit_spot(case, plan, spot_files(case, plan)).violations == ()
    assert {asset.kind for asset in plan.assets} == {"storage", "renewable", "contracts"}
    coal, lng, _ = plan.units
    assert coal.schedule.output_mw[:, 26:36].max() <= 400
    assert lng.schedule.running[:, 16:40].all()


@pytest.mark.parametrize("table", [*TABLES, "scenarios"])
@settings(max_examples=25)
@given(st.integers(0, 3), st.integers(0, 17), st.sampled_from(ODD) | st.text(max_size=5))
def test_a_spoilt_cell_gives_a_case_or_a_message(tmp_path, table, row, column, text):
    workspace, path = install(tmp_path), tmp_path / f"{table}.csv"
    rows = [line.split(",") for line in path.read_text(encoding="utf-8").splitlines()]
    cells = rows[row % len(rows)]
    cells[column % len(cells)] = text
    path.write_text("\n".join(map(",".join, rows)), encoding="utf-8")
    try:
        case = case_of(workspace)
    except InputError as error:
        assert ".csv" in str(error)
    else:
        assert all(np.isfinite(unit.cost_scale + unit.available_mw).all() for unit in case.units)
        assert case.scenarios.probability.sum() == pytest.approx(1)
