from dataclasses import replace

import numpy as np
import pytest

from data_checks.audit.week_risk import audit_week_risk
from models.fleet.assets import Pond, StoragePlant
from models.week.risk.forwards import Forward
from models.week.risk.objective import Objective
from tasks.week.risk.files import risk_files
from tests.builders import make_unit
from tests.risk_weeks import audited, risk_case

FORWARDS = (Forward("=1+1", "24-hour", 90.0, 10.0), Forward("other", "24-hour", 1.0, 10.0))


@pytest.fixture(scope="module")
def planned():
    pond = Pond("pond", "tokyo", 0, 50, 10, 10, (StoragePlant("@pump", 20, 20, 0.8),))
    case = risk_case(
        [make_unit(name="slot")],
        [[11, 30, 12], [12, 25, 11]],
        demand=[[100, 100, 100], [100, 260, 100]],
        ponds=(pond,),
        forwards=FORWARDS,
    )
    return case, audited(case, Objective("var", 1.0), gap=0.01)


def rules(case, plan, files=None):
    return {violation.rule for violation in audit_week_risk(case, plan, files).violations}


def nudged(table, by):
    table = table.copy()
    table[..., 0, 0] += np.array(by, dtype=table.dtype)
    return table


def unit(operation, **changes):
    schedule = operation.schedules[0]
    tables = {name: nudged(getattr(schedule, name), by) for name, by in changes.items()}
    return {"schedules": (replace(schedule, **tables),)}


def pond(operation, **changes):
    flows = operation.ponds[0]
    tables = {name: nudged(getattr(flows, name), by) for name, by in changes.items()}
    return {"ponds": (replace(flows, **tables),)}


@pytest.mark.parametrize(
    ("rule", "damage"),
    [
        ("balance", lambda o: unit(o, output_mw=-1)),
        ("balance", lambda o: {"forwards": ()}),
        ("one_commitment", lambda o: unit(o, phase=-2, output_mw=-200)),
        ("storage_direction", lambda o: pond(o, generate_mw=5, pump_mw=5)),
        ("storage_level", lambda o: pond(o, level_mwh=1)),
        ("storage_power", lambda o: pond(o, pump_mw=30)),
        ("one_forward", lambda o: {"forwards": FORWARDS}),
        (
            "forward_candidate",
            lambda o: {"forwards": (replace(FORWARDS[0], price_jpy_per_kwh=99),)},
        ),
        ("sell_only", lambda o: {"spot_mw": nudged(o.spot_mw, -500)}),
        ("shortfall", lambda o: {"spot_mw": o.spot_mw + 1, "shortfall_mw": o.shortfall_mw + 1}),
        ("profit", lambda o: {"profit_jpy": o.profit_jpy + 10}),
        ("shape", lambda o: {"ponds": ()}),
    ],
)
def test_each_kind_of_violation_is_caught(planned, rule, damage):
    case, plan = planned
    broken = replace(plan.operation, **damage(plan.operation))
    assert rule in rules(case, replace(plan, operation=broken))


def test_a_bound_below_the_plan_is_caught(planned):
    case, plan = planned
    assert rules(case, replace(plan, upper_bound_jpy=plan.objective_jpy - 10)) == {"upper_bound"}


def test_the_files_must_say_what_the_plan_says(planned):
    case, plan = planned
    files = risk_files(case, plan)
    assert rules(case, plan, files) == set()
    assert b"'=1+1,24-hour,yes,10,90,1.5,1350000," in files["forwards.csv"]
    assert files["shortfalls.csv"].endswith(b"\r\n2,2026-08-22,2,270,50,0,50\r\n")
    for name, data in files.items():
        header, _, *rest = data.splitlines(keepends=True)
        assert rules(case, plan, files | {name: b"".join([header, *rest])}) == {"file_mismatch"}
