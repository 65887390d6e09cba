"""heat_rates.csv: points on a unit's cost curve, in place of the fleet file's coefficients."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from models.errors import require
from models.fleet.heat_rates import CostFit, FitError, fit_costs, largest_error
from models.fleet.units import ThermalUnit
from tasks.desk.fields import Lookup
from tasks.desk.plausible import odd_costs, require_megawatts
from tasks.tables.limits import require_within
from tasks.tables.table import Record, read_table

_COLUMNS = ("unit", "output_mw", "cost_jpy_per_h")
_MAX_POINTS = 50_000
_MOST_JPY_PER_H = 1e12
# An error in cost beyond this share is worth a warning on every run.
_NOTABLE = 0.02

Points = Mapping[float, tuple[float, Record]]


def with_heat_rates(
    units: tuple[ThermalUnit, ...], path: Path, unusual: frozenset[str]
) -> tuple[tuple[ThermalUnit, ...], tuple[FitError, ...], tuple[str, ...]]:
    """The units with their fitted costs, each fit's largest error, and any warnings."""
    points = _read_points(path, units)
    fitted, errors, warnings = {}, [], list[str]()
    for unit in units:
        if unit.name in points:
            fitted[unit.name], error = _fitted(unit, points[unit.name], unit.name in unusual)
            errors.append(error)
            warnings += _warnings(unit, points[unit.name], error)
    return tuple(fitted.get(unit.name, unit) for unit in units), tuple(errors), tuple(warnings)


def _read_points(path: Path, units: tuple[ThermalUnit, ...]) -> Mapping[str, Points]:
    table = read_table(path, _COLUMNS)
    require_within(table.source, len(table), _MAX_POINTS, "rows")
    lookup = Lookup({unit.name: unit for unit in units}, "a unit of the fleet")
    points: dict[str, dict[float, tuple[float, Record]]] = {}
    for record in table.records(_COLUMNS):
        with record.located():
            unit = lookup.read(record, "unit")
            own = points.setdefault(unit.name, {})
            output_mw, cost = record.number("output_mw"), record.number("cost_jpy_per_h")
            require_megawatts(output_mw, "output_mw", 2 * unit.max_mw)
            require(output_mw not in own, "output_mw", "repeats an earlier row for this unit.")
            require(
                1e-3 <= cost <= _MOST_JPY_PER_H, "cost_jpy_per_h", "must be yen per hour, above 0."
            )
            own[output_mw] = cost, record
    return {name: dict(sorted(own.items())) for name, own in points.items()}


def _table(points: Points) -> np.ndarray:
    """(output or cost, point)."""
    return np.array([(mw, cost) for mw, (cost, _) in points.items()]).T


def _fitted(unit: ThermalUnit, points: Points, unusual: bool) -> tuple[ThermalUnit, FitError]:
    before = 0.0
    for cost, record in points.values():
        with record.located():
            enough = len(points) > 1 or (unit.is_fixed and unit.max_mw in points)
            require(enough, "unit", "has only this point. Give two or more.")
            require(
                cost > before,
                "cost_jpy_per_h",
                "is not above the cost at a lower output. Give the whole hour's cost, not per MWh.",
            )
        before = cost
    output_mw, cost_jpy_per_h = _table(points)
    fit = fit_costs(output_mw, cost_jpy_per_h, unit.max_mw)
    # The split between a fit's terms can be anything, so only the whole cost is judged.
    whole = replace(
        unit,
        no_load_jpy_per_h=0.0,
        linear_jpy_per_mwh=before / max(output_mw[-1], 1e-3),
        quadratic_jpy_per_mw2h=0.0,
    )
    with record.located():
        require(
            unusual or not any(odd_costs(whole)),
            "cost_jpy_per_h",
            f"comes to {whole.linear_jpy_per_mwh:,.6g} yen/MWh, which looks wrong by a factor of "
            "1,000. If it is right, put yes in the fleet file's unusual_costs column.",
        )
    return replace(unit, **fit._asdict()), largest_error(unit.name, fit, output_mw, cost_jpy_per_h)


def _warnings(unit: ThermalUnit, points: Points, error: FitError) -> Iterator[str]:
    output_mw, cost_jpy_per_h = _table(points)
    if abs(error.share) > _NOTABLE:
        yield (
            f"The cost curve of {unit.name} misses its heat-rate point at {error.output_mw:g} MW "
            f"by {abs(error.share):.1%}."
        )
    if output_mw[0] > unit.min_mw or output_mw[-1] < unit.max_mw:
        yield (
            f"The heat-rate points of {unit.name} do not span its {unit.min_mw:g} to "
            f"{unit.max_mw:g} MW, so the curve is extended."
        )
    stated = CostFit(*(getattr(unit, field) for field in CostFit._fields))
    unused = largest_error(unit.name, stated, output_mw, cost_jpy_per_h)
    if any(stated) and abs(unused.share) > _NOTABLE:
        yield (
            f"The fleet file's costs for {unit.name} differ from its heat-rate points, which hold."
        )
