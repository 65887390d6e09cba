"""A program written against a release keeps working."""

import ast
import dataclasses
import json
import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from compat.table import MODULES
from tests.builders import make_case, make_unit

HERE = Path(__file__).parent
ROOT = HERE.parent.parent


def run(*args):
    return subprocess.run([sys.executable, *args], cwd=ROOT, capture_output=True, text=True)


@pytest.mark.parametrize("record", sorted(HERE.glob("api-*.json")), ids=lambda path: path.name)
def test_no_released_name_is_broken(record):
    done = run(HERE / "api.py", record)

    assert done.stdout == f"0 of {len(json.loads(record.read_text()))} released names broken\n"


def test_an_old_module_holds_the_very_objects_of_the_new_one(monkeypatch):
    old, new = import_module("models.units"), import_module("models.fleet.units")

    monkeypatch.setattr("models.units.LONG_AGO_MIN", 5.0)

    assert old.ThermalUnit is new.ThermalUnit
    assert new.LONG_AGO_MIN == 5.0


def test_an_object_pickled_under_its_old_name_loads():
    unit = make_unit()
    stored = pickle.dumps(unit, protocol=0).replace(b"models.fleet.units", b"models.units")

    assert b"cmodels.units\nThermalUnit" in stored
    assert pickle.loads(stored) == unit


def test_a_day_is_planned_by_the_old_names_and_keywords():
    planning, case = import_module("models.planning"), make_case([make_unit()], [[20.0] * 4])

    committed = planning.commit(case)
    plan = planning.dispatch(case, staging=planning.band(case, staging=committed))

    assert isinstance(committed, planning.Staging)
    assert plan.expected_profit_jpy == planning.plan_day(case).expected_profit_jpy > 0


def test_a_renamed_field_is_given_read_and_replaced_by_its_old_name():
    outcome = import_module("models.backtest.outcome")
    first, second = (outcome.Promise(jpy, 0.0, 0.0, "") for jpy in (1.0, 2.0))

    result = outcome.DayResult(0.0, promise=first)

    assert result.promise is result.stated is first
    assert dataclasses.replace(result, promise=second).stated is second


def test_old_names_load_nothing_until_they_are_used():
    done = run(
        "-c", "import sys, models, tasks; print('numpy' in sys.modules, models.market.LOT_MW)"
    )

    assert done.stdout == "False 0.1\n"


@pytest.mark.parametrize("name", ["models.nothing", "models.adaptive.nothing"])
def test_a_module_that_never_was_is_still_missing(name):
    with pytest.raises(ModuleNotFoundError):
        import_module(name)


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield node.module
        elif isinstance(node, ast.Import):
            yield from (each.name for each in node.names)


def test_koma_itself_imports_no_old_module():
    old = set(MODULES)
    folders = ("flows", "tasks", "data_checks", "models", "benchmarks", "tests")
    sources = (path for folder in folders for path in (ROOT / folder).rglob("*.py"))

    assert [path for path in sources if old & set(imported(path))] == []
