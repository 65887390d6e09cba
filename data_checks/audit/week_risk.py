"""The audit of a weekly risk plan: every rule in every scenario, profit again, and the files."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta
from fractions import Fraction

import numpy as np
from holidays import country_holidays

from data_checks.audit.findings import SLACK_MW, AuditReport, Violation, flag, misstated
from data_checks.audit.storage import pond_levels_mwh, pond_violations
from data_checks.audit.tables import csv_rows, file_violations, names_by_cell
from data_checks.audit.units import unit_cost_jpy, unit_violations
from models.fleet.units import Phase
from models.numerics.arrays import Floats
from models.week.risk.case import RiskCase
from models.week.risk.forwards import Forward
from models.week.risk.plan import Operation, RiskPlan

_CHECKS = (
    "every unit rule in every scenario, under one set of states",
    "storage ratings, levels and one direction at a time",
    "at most one forward of each kind, from the desk's candidates",
    "the balance of every slot and scenario",
    "profit, the objective and the bound",
    "the files as written",
)
_FILE_SLACK = 1e-3


def audit_week_risk(
    case: RiskCase, plan: RiskPlan, files: Mapping[str, bytes] | None = None
) -> AuditReport:
    """Without `files`, the plan alone is audited."""
    found = operation_violations(case, plan.operation)
    if not found:
        found += _objective(plan)
        found += _files(case, plan.operation, files) if files is not None else []
    return AuditReport(tuple(found), _CHECKS[:-1] if files is None else _CHECKS)


def audit_replay(case: RiskCase, planned: Operation, replayed: Operation) -> AuditReport:
    """The stated figures come from `replayed`, so it must be the same plan, and keep every rule."""
    found = operation_violations(case, replayed)
    if replayed.forwards != planned.forwards:
        found.append(Violation("same_plan", case.area, "sells other forwards in fresh scenarios"))
    for unit, old, new in zip(case.units, planned.schedules, replayed.schedules, strict=False):
        differs = (new.phase[:1] != old.phase[:1]) | (new.band[:1] != old.band[:1])
        found += flag("same_plan", unit.unit.name, differs, "has other states in fresh scenarios")
    return AuditReport(tuple(found), _CHECKS[:4])


def operation_violations(case: RiskCase, operation: Operation) -> list[Violation]:
    shape = case.spot_jpy_per_kwh.shape
    tables = [
        operation.spot_mw,
        operation.shortfall_mw,
        *(s.output_mw for s in operation.schedules),
    ]
    counts = len(operation.schedules), len(operation.ponds)
    if counts != (len(case.units), len(case.ponds)) or any(t.shape != shape for t in tables):
        return [Violation("shape", case.area, "does not cover every resource, scenario and slot")]
    found = [*_units(case, operation), *_ponds(case, operation), *_forwards(case, operation)]
    found += _balance(case, operation)
    return found or misstated(
        "profit", case.area, operation.profit_jpy, _profit_jpy(case, operation)
    )


def _units(case: RiskCase, operation: Operation) -> list[Violation]:
    found = []
    for unit, schedule in zip(case.units, operation.schedules, strict=True):
        found += unit_violations(unit, schedule)
        differs = (schedule.phase != schedule.phase[0]) | (schedule.band != schedule.band[0])
        found += flag("one_commitment", unit.unit.name, differs, "differs from scenario 1")
    return found


def _ponds(case: RiskCase, operation: Operation) -> list[Violation]:
    found = []
    for pond, schedule in zip(case.ponds, operation.ponds, strict=True):
        net_mw = {}
        for plant, up_mw, down_mw in zip(
            pond.plants, schedule.generate_mw, schedule.pump_mw, strict=True
        ):
            net_mw[plant.name] = up_mw - down_mw
            both = np.abs(np.minimum(up_mw, down_mw)) > SLACK_MW
            found += flag("storage_direction", plant.name, both, "pumps and generates at once")
        found += pond_violations(pond, net_mw)
        wrong = ~(np.abs(pond_levels_mwh(pond, net_mw) - schedule.level_mwh) <= 0.01)
        found += flag("storage_level", pond.name, wrong, "misstates its level")
    return found


def _forwards(case: RiskCase, operation: Operation) -> list[Violation]:
    found, kinds = [], set()
    for forward in operation.forwards:
        if forward not in case.forwards:
            found.append(Violation("forward_candidate", forward.name, "is not a candidate"))
        if forward.kind in kinds:
            found.append(Violation("one_forward", forward.name, f"is a second {forward.kind} sale"))
        kinds.add(forward.kind)
    return found


def _delivery_mw(case: RiskCase, forward: Forward) -> Floats:
    def delivers(day: date, hour: float) -> bool:
        closed = day.isoweekday() > 5 or day in holidays or not "01-03" < f"{day:%m-%d}" < "12-30"
        daytime = 8 <= hour < 18 and (case.calendar == "thesis" or not closed)
        return forward.kind == "24-hour" or daytime

    holidays = country_holidays("JP")
    slots = range(case.spot_jpy_per_kwh.shape[1])
    on = [delivers(case.start + timedelta(t // 48), t % 48 / 2) for t in slots]
    return forward.volume_mw * np.array(on, dtype=float)


def _balance(case: RiskCase, operation: Operation) -> list[Violation]:
    supply_mw = operation.shortfall_mw + sum(s.output_mw for s in operation.schedules)
    supply_mw += sum((p.generate_mw - p.pump_mw).sum(axis=0) for p in operation.ponds)
    sales_mw = operation.spot_mw + sum(b.volume_mw for b in case.bilaterals)
    sales_mw += sum(_delivery_mw(case, forward) for forward in operation.forwards)
    short, area = operation.shortfall_mw > SLACK_MW, case.area
    buys = (operation.spot_mw < -SLACK_MW) & (not case.may_buy)
    return [
        *flag("balance", area, ~(np.abs(supply_mw - sales_mw) <= SLACK_MW), "is out of balance"),
        *flag("sell_only", area, buys, "buys at spot"),
        *flag("shortfall", area, operation.shortfall_mw < -SLACK_MW, "has a negative shortfall"),
        *flag("shortfall", area, short & (operation.spot_mw > SLACK_MW), "sells what it lacks"),
    ]


def _profit_jpy(case: RiskCase, operation: Operation) -> Floats:
    spot = case.spot_jpy_per_kwh
    per_kwh = spot * operation.spot_mw
    per_kwh -= np.maximum(spot, case.shortfall_jpy_per_kwh) * operation.shortfall_mw
    per_kwh += sum(b.price_jpy_per_kwh * b.volume_mw for b in case.bilaterals)
    per_kwh += sum(f.price_jpy_per_kwh * _delivery_mw(case, f) for f in operation.forwards)
    units = zip(case.units, operation.schedules, strict=True)
    return np.asarray((500 * per_kwh - sum(unit_cost_jpy(u, s) for u, s in units)).sum(axis=1))


def _objective(plan: RiskPlan) -> list[Violation]:
    rising_jpy = np.sort(plan.operation.profit_jpy)
    tail = (1 - Fraction(str(plan.objective.confidence))) * len(rising_jpy)
    in_tail = np.clip(max(float(tail), 1) - np.arange(len(rising_jpy)), 0, 1)
    value_jpy = {
        "expected": rising_jpy.mean(),
        "var": rising_jpy[int(tail)],
        "cvar": in_tail @ rising_jpy / in_tail.sum(),
    }[plan.objective.name]
    found = misstated("objective", "the plan", plan.objective_jpy, value_jpy)
    if not value_jpy - 1 <= plan.upper_bound_jpy < np.inf:
        found.append(Violation("upper_bound", "the plan", "is not under a finite upper bound"))
    return found


def _files(case: RiskCase, operation: Operation, files: Mapping[str, bytes]) -> list[Violation]:
    outputs_mw = {
        u.unit.name: s.output_mw for u, s in zip(case.units, operation.schedules, strict=True)
    }
    for pond, flows in zip(case.ponds, operation.ponds, strict=True):
        net_mw = flows.generate_mw - flows.pump_mw
        outputs_mw |= {plant.name: mw for plant, mw in zip(pond.plants, net_mw, strict=True)}
    traded = {"spot_mw": operation.spot_mw, "shortfall_mw": operation.shortfall_mw}
    levels_mwh = [flows.level_mwh.mean(axis=0) for flows in operation.ponds]
    checks: dict[str, Callable[[bytes], str | None]] = {
        "forwards.csv": lambda data: _sold(data, case, operation),
        "plan.csv": lambda data: _states(data, case, operation),
        "dispatch.csv": lambda data: _dispatch(data, outputs_mw),
        "balance.csv": lambda data: _same(data, list(traded), list(traded.values())),
        "ponds.csv": lambda data: _same(data, ["mean_mwh"], [np.array(levels_mwh)]),
        "shortfalls.csv": lambda data: _shortfalls(data, case, operation),
        "profit.csv": lambda data: _same(data, ["profit_jpy"], [operation.profit_jpy], 1.0),
    }
    return [v for name, check in checks.items() for v in file_violations(files, name, check)]


def _same(
    data: bytes, columns: Sequence[str], tables: Sequence[Floats], slack: float = _FILE_SLACK
) -> str | None:
    listed = np.array(list(csv_rows(data, *columns)), dtype=float).reshape(-1, len(columns))
    return _differs(listed, tables, slack)


def _differs(listed: Floats, tables: Sequence[Floats], slack: float = _FILE_SLACK) -> str | None:
    planned = np.column_stack([table.ravel() for table in tables])
    if listed.shape != planned.shape:
        return f"has {len(listed)} rows for the plan's {len(planned)}"
    wrong = ~(np.abs(listed - planned) <= slack).all(axis=1)
    return f"differs from the plan in row {wrong.argmax() + 2}" if wrong.any() else None


def _dispatch(data: bytes, outputs_mw: Mapping[str, Floats]) -> str | None:
    """Read by position, since a unit may be named like one of the first three columns."""
    rows = data.splitlines()[1:]
    listed = np.loadtxt(rows, delimiter=",", usecols=range(3, 3 + len(outputs_mw)), ndmin=2)
    return _differs(listed, list(outputs_mw.values()))


def _sold(data: bytes, case: RiskCase, operation: Operation) -> str | None:
    names = names_by_cell([forward.name for forward in case.forwards])
    rows = csv_rows(data, "sell", "forward", "volume_mw", "price_jpy_per_kwh")
    listed = {
        (names[name], float(mw), round(float(p), 6)) for sell, name, mw, p in rows if sell == "yes"
    }
    sold = {(f.name, f.volume_mw, round(f.price_jpy_per_kwh, 6)) for f in operation.forwards}
    return None if listed == sold else "sells other forwards than the plan"


def _states(data: bytes, case: RiskCase, operation: Operation) -> str | None:
    planned = [
        (unit.unit.name, Phase(phase).name.lower(), str(band + 1) if running else "")
        for unit, s in zip(case.units, operation.schedules, strict=True)
        for phase, band, running in zip(s.phase[0], s.band[0], s.running[0], strict=True)
    ]
    names = names_by_cell([unit.unit.name for unit in case.units])
    rows = csv_rows(data, "unit", "state", "band")
    listed = [(names[name], state, band) for name, state, band in rows if state]
    return None if listed == planned else "has other unit states than the plan"


def _shortfalls(data: bytes, case: RiskCase, operation: Operation) -> str | None:
    listed_mw = np.zeros(operation.shortfall_mw.shape)
    for s, day, slot, mw in csv_rows(data, "scenario", "delivery_date", "slot", "shortfall_mw"):
        t = (date.fromisoformat(day) - case.start).days * 48 + int(slot) - 1
        listed_mw[int(s) - 1, t] = float(mw)
    same = np.abs(listed_mw - operation.shortfall_mw).max() <= _FILE_SLACK
    return None if same else "does not list the plan's shortfalls"
