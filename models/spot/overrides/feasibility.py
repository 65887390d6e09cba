"""Whether the plants can do what the overrides order, and if not, which row asks too much."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from models.errors import InputError
from models.fleet.assets import Pond, Renewable
from models.fleet.case import DayCase, UnitCase
from models.fleet.overrides import Override
from models.numerics.arrays import Floats
from models.paths.reach import reachable_mw
from models.paths.reconcile import has_schedule
from models.spot.overrides.steering import steered_pond, steered_unit
from models.storage.limits import available_ratings_mw
from models.storage.model import keeps_limits

# Given a case and one of its overrides, why they cannot all be met, or None if they can.
_Obstacle = Callable[[DayCase, Override], str | None]


def checked(case: DayCase, strict: bool = True) -> DayCase:
    """Raises if one of the day's overrides cannot be met.

    One for the lookahead is left out with a warning, as is any if not `strict`.
    """
    for override, problem in list(_unmet(case)):
        if strict and override.day == case.delivery_date:
            raise InputError(
                f"{override.where}, value: {override.name} cannot meet {override.rule} "
                f"{override.value:g} in slots {override.first_slot} to {override.last_slot}: "
                f"{problem}. Change the row, or remove it."
            )
        warning = (
            f"{override.where}: {override.name} cannot meet this override for {override.day}, "
            "so the plan leaves it out."
        )
        kept = tuple(each for each in case.overrides if each is not override)
        case = replace(case, overrides=kept, warnings=(*case.warnings, warning))
    return case


def _unmet(case: DayCase) -> Iterator[tuple[Override, str]]:
    holders: list[tuple[list[str], _Obstacle]] = [
        *(([unit.unit.name], partial(_unit_obstacle, unit)) for unit in case.units),
        *(([p.name for p in pond.plants], partial(_pond_obstacle, pond)) for pond in case.ponds),
        *(([plant.name], partial(_weather_obstacle, plant)) for plant in case.renewables),
    ]
    for names, obstacle in holders:
        own = [each for each in case.overrides if each.name in names]
        met: list[Override] = []
        for override in sorted(own, key=lambda each: (each.day, each.first_slot)):
            if problem := obstacle(replace(case, overrides=(*met, override)), override):
                alone = obstacle(replace(case, overrides=(override,)), override)
                yield override, alone or f"{problem}, beside {_rows(met)}"
            else:
                met.append(override)


def _rows(overrides: Sequence[Override]) -> str:
    return " and ".join(each.where for each in overrides[-3:])


def _short(override: Override, case: DayCase, most_mw: Floats) -> tuple[int, float] | None:
    """The first slot, from 1, in which an exact volume exceeds what there is, and how much is."""
    own_mw = most_mw[override.span(case.delivery_date)]
    short = np.flatnonzero(own_mw < abs(override.value) - 1e-6)
    if override.rule != "sell_mw" or not len(short):
        return None
    return override.first_slot + int(short[0]), float(own_mw[short[0]])


def _unit_obstacle(unit: UnitCase, case: DayCase, override: Override) -> str | None:
    if short := _short(override, case, unit.available_mw):
        return "an outage or derate leaves it {1:g} MW in slot {0}".format(*short)
    limited = steered_unit(case, unit)
    if (limited.step_least_mw <= limited.available_mw).all() and has_schedule(limited):
        return None
    if short := _short(override, case, reachable_mw(unit)):
        return "from its state at midnight it reaches only {1:g} MW by slot {0}".format(*short)
    span = override.span(case.delivery_date)
    least_mw = np.maximum(unit.step_least_mw, unit.unit.min_mw) * unit.must_run
    if (least_mw[span] > limited.available_mw[span]).any():
        return "outages.csv says that it must run then, at more than this allows"
    return "from its state at midnight, its minimum times, bands and ramp do not allow it"


def _pond_obstacle(pond: Pond, case: DayCase, override: Override) -> str | None:
    plant = [each.name for each in pond.plants].index(override.name)
    rated_mw = available_ratings_mw(pond, case.slots)[int(override.value < 0), plant]
    if short := _short(override, case, rated_mw):
        return "an outage or derate leaves it {1:g} MW in slot {0}".format(*short)
    if keeps_limits(steered_pond(case, pond), case.slots):
        return None
    return (
        f"from {pond.initial_mwh:g} MWh at midnight, {pond.name} cannot then keep within its "
        "levels and daily cycles and reach its final level"
    )


def _weather_obstacle(plant: Renewable, case: DayCase, override: Override) -> str | None:
    if short := _short(override, case, plant.available_mw.max(axis=0)):
        return "its forecast gives at most {1:g} MW in slot {0}".format(*short)
    return None
