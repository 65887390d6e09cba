"""pglib-uc's units as koma's, with a note of everything that the change loses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.errors import FieldError, InputError, require
from models.fleet.heat_rates import fit_costs
from models.fleet.units import Phase, StartMode, ThermalUnit, UnitState
from tasks.desk.pglib.schema import Case, Generator
from tasks.desk.plausible import odd_costs

# A unit of fixed output still needs a band.
_THINNEST_BAND = 0.001


@dataclass(frozen=True)
class ImportedFleet:
    units: tuple[ThermalUnit, ...]
    must_run: tuple[str, ...]
    notes: tuple[str, ...]


def convert(case: Case, source: str, area: str, jpy_per_usd: float) -> ImportedFleet:
    units, generators = [], sorted(case.thermal_generators.items())
    for name, generator in generators:
        try:
            units.append(_unit(name, generator, area, jpy_per_usd))
        except FieldError as error:
            raise InputError(f"{source}, generator {name!r}, {error}") from None
    must_run = tuple(name for name, each in generators if each.must_run)
    return ImportedFleet(tuple(units), must_run, _notes(case, units, area, jpy_per_usd))


def _unit(name: str, generator: Generator, area: str, jpy_per_usd: float) -> ThermalUnit:
    max_mw = generator.power_output_maximum
    require(generator.power_output_minimum <= max_mw, "power_output_minimum", "is above maximum.")
    no_load, linear, quadratic = (jpy_per_usd * value for value in _fitted_costs(generator))
    hot, *colder = sorted(generator.startup, key=lambda start: start.lag)
    unit = ThermalUnit(
        name=name,
        area=area,
        fuel="unknown",
        band_edges_mw=(min(generator.power_output_minimum, max_mw * (1 - _THINNEST_BAND)), max_mw),
        band_hold_min=0,
        ramp_mw_per_min=(min(generator.ramp_up_limit, generator.ramp_down_limit) / 60,),
        min_up_h=generator.time_up_minimum,
        min_down_h=generator.time_down_minimum,
        start_profile_mw=(),
        stop_profile_mw=(),
        start_cost_jpy=hot.cost * jpy_per_usd,
        no_load_jpy_per_h=round(no_load, 6),
        linear_jpy_per_mwh=round(linear, 6),
        quadratic_jpy_per_mw2h=round(quadratic, 9),
        initial=UnitState(Phase.OFF, elapsed_min=generator.time_down_t0 * 60),
        colder_starts=tuple(StartMode(start.lag, start.cost * jpy_per_usd) for start in colder),
    )
    if not generator.unit_on_t0:
        return unit
    return replace(
        unit, initial=unit.running_state(generator.time_up_t0, generator.power_output_t0)
    )


def _fitted_costs(generator: Generator) -> tuple[float, float, float]:
    """No-load, linear and quadratic cost, in the case's own currency."""
    output_mw, cost = np.array(
        [(point.mw, point.cost) for point in generator.piecewise_production]
    ).T
    return fit_costs(output_mw, cost, generator.power_output_maximum)


def _fit_error(unit: ThermalUnit, generator: Generator, jpy_per_usd: float) -> float:
    points = [point for point in generator.piecewise_production if point.cost]
    ratios = (unit.cost_jpy_per_h(point.mw) / jpy_per_usd / point.cost for point in points)
    return max((abs(ratio - 1) for ratio in ratios), default=0.0)


def _notes(
    case: Case, units: Sequence[ThermalUnit], area: str, jpy_per_usd: float
) -> tuple[str, ...]:
    generators = [case.thermal_generators[unit.name] for unit in units]

    def count(applies: Callable[[Generator], bool]) -> int:
        return sum(map(applies, generators))

    errors = [_fit_error(*pair, jpy_per_usd) for pair in zip(units, generators, strict=True)]
    counted = {
        "differ in their ramps up and down; the slower holds both ways": count(
            lambda each: each.ramp_up_limit != each.ramp_down_limit
        ),
        "lose their limit on output just after a start or before a stop": count(
            lambda each: (
                min(each.ramp_startup_limit, each.ramp_shutdown_limit) < each.power_output_maximum
            )
        ),
        f"of fixed output get a band of {_THINNEST_BAND:.1%} below it": count(
            lambda each: (
                each.power_output_minimum > each.power_output_maximum * (1 - _THINNEST_BAND)
            )
        ),
        "must run, on every date (outages.csv)": count(lambda each: each.must_run),
        "have costs far from those of real plants, kept as given and marked unusual_costs": sum(
            any(odd_costs(unit)) for unit in units
        ),
    }
    return (
        f"Costs are taken as US dollars and converted at {jpy_per_usd:g} yen to the dollar.",
        "Piecewise costs are fitted by a quadratic. At the given points, the worst error of a "
        f"unit is {np.median(errors):.2%} at the median and {max(errors):.2%} at most.",
        f"Every unit stands in {area}, with one band, no profiles and fuel `unknown`. "
        "Hourly ramps are spread evenly over the hour.",
        *(f"{number} unit(s) {what}." for what, number in counted.items() if number),
        f"Demand, reserve requirements and {len(case.renewable_generators)} renewable "
        "generator(s) are left out.",
    )
