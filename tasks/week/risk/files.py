"""The CSV files of a weekly risk plan. docs/reference/outputs.md describes them."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from models.fleet.units import Phase
from models.markets.jepx import KW_PER_MW, SLOT_H, SLOTS_PER_DAY
from models.numerics.arrays import Floats
from models.week.risk.case import RiskCase
from models.week.risk.forwards import delivery_slots
from models.week.risk.plan import Operation, RiskPlan
from tasks.tables.writer import csv_bytes

Row = Sequence[Any]
_WHEN = ("delivery_date", "slot")
_DIGITS = 4
FORWARD_COLUMNS = (
    *("forward", "kind", "sell", "volume_mw", "price_jpy_per_kwh", "delivery_h"),
    *("revenue_jpy", "expected_spot_jpy_per_kwh"),
)


def risk_files(case: RiskCase, plan: RiskPlan) -> dict[str, bytes]:
    operation = plan.operation
    kept = set(plan.objective.kept(operation.profit_jpy))
    profits = [(s + 1, round(jpy), _yes(s in kept)) for s, jpy in enumerate(operation.profit_jpy)]
    return {
        "forwards.csv": csv_bytes(FORWARD_COLUMNS, forward_rows(case, operation)),
        "plan.csv": csv_bytes(
            (*_WHEN, "unit", "state", "band", "mean_mw", "least_mw", "most_mw"),
            _plan_rows(case, operation),
        ),
        "ponds.csv": csv_bytes(
            (*_WHEN, "pond", "mean_mwh", "least_mwh", "most_mwh"), _pond_rows(case, operation)
        ),
        "dispatch.csv": _by_scenario(case, _outputs_mw(case, operation)),
        "balance.csv": _by_scenario(case, balance(case, operation)),
        "shortfalls.csv": _shortfalls(case, operation),
        "profit.csv": csv_bytes(("scenario", "profit_jpy", "kept"), profits),
    }


def slot_keys(case: RiskCase) -> list[tuple[str, int]]:
    """The date and the slot, from 1, of each step."""
    places = (divmod(t, SLOTS_PER_DAY) for t in range(case.slots))
    return [((case.start + timedelta(day)).isoformat(), slot + 1) for day, slot in places]


def forward_rows(case: RiskCase, operation: Operation) -> Iterator[Row]:
    for forward in case.forwards:
        delivers = delivery_slots(forward.kind, case.start, case.slots, case.calendar)
        hours, price = SLOT_H * int(delivers.sum()), forward.price_jpy_per_kwh
        spot = round(float(case.spot_jpy_per_kwh[:, delivers].mean()), 2) if hours else None
        yield (
            *(forward.name, forward.kind, _yes(forward in operation.forwards), forward.volume_mw),
            *(price, hours, round(KW_PER_MW * forward.volume_mw * hours * price), spot),
        )


def balance(case: RiskCase, operation: Operation) -> dict[str, Floats]:
    """(scenario, slot) tables by column: supply first, then where it goes."""
    nothing_mw = np.zeros(case.demand_mw.shape)
    return {
        "spot_jpy_per_kwh": case.spot_jpy_per_kwh,
        "thermal_mw": sum((s.output_mw for s in operation.schedules), nothing_mw),
        "storage_mw": sum((p.output_mw.sum(axis=0) for p in operation.ponds), nothing_mw),
        "shortfall_mw": operation.shortfall_mw,
        "bilateral_mw": case.demand_mw,
        "forward_mw": case.owed_mw(operation.forwards) - case.demand_mw,
        "spot_mw": operation.spot_mw,
    }


def beyond_capacity_mw(case: RiskCase, operation: Operation) -> Floats:
    """What is owed and could not be produced even with everything available at full output."""
    return np.maximum(case.owed_mw(operation.forwards) - case.capacity_mw, 0.0)


def _outputs_mw(case: RiskCase, operation: Operation) -> dict[str, Floats]:
    units = zip(case.units, operation.schedules, strict=True)
    outputs = {unit.unit.name: schedule.output_mw for unit, schedule in units}
    for pond, schedule in zip(case.ponds, operation.ponds, strict=True):
        outputs |= {p.name: mw for p, mw in zip(pond.plants, schedule.output_mw, strict=True)}
    return outputs


def _plan_rows(case: RiskCase, operation: Operation) -> Iterator[Row]:
    keys = slot_keys(case)
    schedules = {u.unit.name: s for u, s in zip(case.units, operation.schedules, strict=True)}
    for name, output_mw in _outputs_mw(case, operation).items():
        schedule = schedules.get(name)
        for t, spread in enumerate(_spread(output_mw)):
            state = Phase(schedule.phase[0, t]).name.lower() if schedule else None
            running = schedule and state in ("run", "switch")
            band = int(schedule.band[0, t]) + 1 if schedule and running else None
            yield (*keys[t], name, state, band, *spread)


def _pond_rows(case: RiskCase, operation: Operation) -> Iterator[Row]:
    for pond, schedule in zip(case.ponds, operation.ponds, strict=True):
        for key, spread in zip(slot_keys(case), _spread(schedule.level_mwh), strict=True):
            yield (*key, pond.name, *spread)


def _shortfalls(case: RiskCase, operation: Operation) -> bytes:
    columns = {
        "owed_mw": case.owed_mw(operation.forwards),
        "shortfall_mw": operation.shortfall_mw,
        "bought_mw": np.maximum(-operation.spot_mw, 0),
        "beyond_capacity_mw": beyond_capacity_mw(case, operation),
    }
    listed = (columns["shortfall_mw"] > 0) | (columns["beyond_capacity_mw"] > 0)
    return _by_scenario(case, columns, listed)


def _by_scenario(
    case: RiskCase, columns: dict[str, Floats], listed: np.ndarray | None = None
) -> bytes:
    keys, table = slot_keys(case), np.stack(list(columns.values()), axis=-1).round(_DIGITS)
    places = np.argwhere(np.ones(table.shape[:2]) if listed is None else listed).tolist()
    rows = ((s + 1, *keys[t], *table[s, t].tolist()) for s, t in places)
    return csv_bytes(("scenario", *_WHEN, *columns), rows)


def _spread(table: Floats) -> list[list[float]]:
    spread = np.column_stack([table.mean(axis=0), table.min(axis=0), table.max(axis=0)])
    return list(spread.round(_DIGITS).tolist())


def _yes(value: bool) -> str:
    return "yes" if value else "no"
