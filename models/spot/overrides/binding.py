"""The overrides once spot has cleared: an exact sale still fixes a unit's or a plant's output.

It is too late to refuse a row, so a slot that cannot be met any more gives way, and is named.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from models.fleet.assets import Pond
from models.fleet.case import DayCase, UnitCase
from models.numerics.arrays import Bools, Floats
from models.paths.reconcile import has_schedule
from models.spot.overrides.steering import offering_pond
from models.storage.limits import available_ratings_mw
from models.storage.model import keeps_limits


def after_the_auction(case: DayCase) -> DayCase:
    """Its overrides are then those that bind, one for each slot."""
    exact = [each for each in case.overrides if each.rule == "sell_mw"]
    if not exact:
        return case
    case = replace(case, overrides=tuple(exact))
    units, ponds, met = [], [], dict[str, Bools]()
    for unit in case.units:
        ordered_mw = case.orders(unit.unit.name, unit.steps).exact_mw
        unit = _bound_unit(unit, ordered_mw)
        met[unit.unit.name] = (unit.step_least_mw == ordered_mw) & (unit.available_mw == ordered_mw)
        units.append(unit)
    for pond in case.ponds:
        plants_mw = np.array([case.orders(p.name, case.slots).exact_mw for p in pond.plants])
        fixed_mw = _pond_outputs_mw(pond, plants_mw)
        met |= {p.name: row for p, row in zip(pond.plants, fixed_mw == plants_mw, strict=True)}
        ponds.append(_fixed_pond(offering_pond(case, pond), fixed_mw))
    kept, warnings = [], [*case.warnings]
    for override in (each for each in exact if each.name in met):
        own = met[override.name][override.span(case.delivery_date)]
        slots = dict(enumerate(own.tolist(), override.first_slot))
        kept += [replace(override, first_slot=s, last_slot=s) for s in slots if slots[s]]
        if missed := [slot for slot in slots if not slots[slot]]:
            warnings.append(
                f"{override.where}: {override.name} cannot keep sell_mw {override.value:g} for "
                f"{override.day} in {len(missed)} slot(s), from slot {missed[0]} to {missed[-1]}."
            )
    return replace(
        case,
        units=tuple(units),
        ponds=tuple(ponds),
        overrides=tuple(kept),
        warnings=tuple(warnings),
    )


def _bound_unit(unit: UnitCase, ordered_mw: Floats) -> UnitCase:
    """Failing the order: at what a derate leaves, running below it, off, or running above it."""
    if np.isnan(ordered_mw).all():
        return unit
    zero = 0 * ordered_mw
    ranges_mw = [
        (ordered_mw, ordered_mw),
        (np.minimum(ordered_mw, unit.available_mw), ordered_mw),
        (zero + unit.unit.min_mw, ordered_mw),
        (zero, ordered_mw),
        (ordered_mw, zero + np.inf),
    ]

    def within(range_mw: Floats) -> UnitCase:
        least_mw = np.fmax(unit.step_least_mw, range_mw[0])
        return replace(
            unit,
            available_mw=np.fmin(unit.available_mw, range_mw[1]),
            must_run=unit.must_run | (least_mw > 0),
            least_mw=least_mw,
        )

    def is_feasible(range_mw: Floats) -> bool:
        bound = within(range_mw)
        # A runback is owed to a derate, which no order may hide or deepen.
        hides = (
            bound.available_mw[max(step - 1, 0) : step + 1].min() < state.output_mw
            or (step and bound.available_mw[step - 1] == state.output_mw)
            for step, state in unit.forced.items()
            if state.running
        )
        fits = (bound.step_least_mw <= bound.available_mw).all()
        return bool(fits and not any(hides) and has_schedule(bound))

    return within(_what_fits([np.array(each) for each in ranges_mw], is_feasible))


def _pond_outputs_mw(pond: Pond, ordered_mw: Floats) -> Floats:
    """(plant, slot): the order, as far as derates allow; NaN where the pond cannot follow it."""
    if np.isnan(ordered_mw).all():
        return ordered_mw
    plants, slots = ordered_mw.shape
    generate_mw, pump_mw = available_ratings_mw(pond, slots)
    by_time_mw = ordered_mw.clip(-pump_mw, generate_mw).T.reshape(1, -1)

    def is_feasible(mw: Floats) -> bool:
        return keeps_limits(_fixed_pond(pond, mw.reshape(slots, plants).T), slots)

    return _what_fits([by_time_mw], is_feasible).reshape(slots, plants).T


def _fixed_pond(pond: Pond, output_mw: Floats) -> Pond:
    plants = (
        replace(plant, range_mw=tuple((-np.inf, np.inf) if np.isnan(x) else (x, x) for x in row))
        for plant, row in zip(pond.plants, output_mw.tolist(), strict=True)
    )
    return replace(pond, plants=tuple(plants))


def _what_fits(choices: Sequence[Floats], is_feasible: Callable[[Floats], bool]) -> Floats:
    """Each column from the first choice that fits beside those taken; NaN where none does."""
    taken = np.full(choices[0].shape, np.nan)
    for choice in choices:
        wanted = np.isnan(taken[0]) & ~np.isnan(choice[0])
        if is_feasible(whole := np.where(wanted, choice, taken)):
            return whole
        for column in np.flatnonzero(wanted):
            trial = np.where(np.arange(len(wanted)) == column, choice, taken)
            if is_feasible(trial):
                taken = trial
    return taken
