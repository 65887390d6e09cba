"""A unit's most profitable schedule in each scenario, and what a schedule earns."""

from dataclasses import fields, replace

import numpy as np

from models.errors import no_schedule
from models.fleet.case import UnitCase
from models.fleet.schedule import Schedule, cost_jpy
from models.markets.gaps import energy_jpy
from models.markets.jepx import KW_PER_MW
from models.numerics.arrays import Codes, Floats
from models.paths.earnings import UnitMarket, profit_score
from models.paths.envelope import envelope
from models.paths.graph import binding_bands
from models.paths.polish import polish
from models.paths.search import Paths, search, slot_rules

# Scenarios searched together. With many more, the tables fall out of the processor's cache.
_BATCH = 200


def best_paths(case: UnitCase, market: UnitMarket, commitment: Codes | None = None) -> Paths:
    """The quick form of `best_schedule`, for comparing candidates: no polish and no reserve MW."""
    return _search_in_batches(case, market, commitment)


def best_schedule(case: UnitCase, market: UnitMarket, commitment: Codes | None = None) -> Schedule:
    """Exact unless a ramp limit binds; then bands are chosen on a grid, and outputs exactly."""
    paths = best_paths(case, market, commitment)
    if not paths.feasible.all():
        raise no_schedule(case.unit.name)
    return complete(case, market, paths)


def complete(case: UnitCase, market: UnitMarket, paths: Paths) -> Schedule:
    """Fix the outputs of feasible paths, and give each step's headroom to its best product."""
    output_mw = paths.output_mw
    ramp_binds = any(binding_bands(slot_rules(case.unit)))
    # Against many scenarios, the path's own outputs are near enough and far quicker.
    if ramp_binds or (case.move_cost_jpy_per_mw > 0 and len(output_mw) == 1):
        limits = envelope(case, paths.phase, paths.band, output_mw)
        output_mw = polish(case, market, limits, output_mw, moving=True)
    no_reserve_mw = np.zeros((0, *output_mw.shape))
    return with_reserve(case, market, Schedule(paths.phase, paths.band, output_mw, no_reserve_mw))


def with_reserve(case: UnitCase, market: UnitMarket, schedule: Schedule) -> Schedule:
    """The same outputs, with each step's headroom given to its best product."""
    if not len(market.response_min):
        return schedule
    limits = envelope(case, schedule.phase, schedule.band, schedule.output_mw)
    limit_mw = limits.reserve_limit_mw(schedule.output_mw, market.response_min)
    income = limit_mw * market.reserve_jpy_per_kw_slot
    chosen = np.arange(len(income))[:, None, None] == income.argmax(axis=0)
    return replace(schedule, reserve_mw=limit_mw * (chosen & (income > 0)))


def profit_bound_jpy(case: UnitCase, market: UnitMarket) -> Floats:
    """By scenario, a profit that no schedule exceeds: the best path with ramps left out."""
    unworn = replace(case, move_cost_jpy_per_mw=0.0, premium_jpy_per_mwh=None)
    return _search_in_batches(unworn, market, None, ramps=False).total


def step_profit_jpy(case: UnitCase, market: UnitMarket, schedule: Schedule) -> Floats:
    """(scenario, step) settled profit of a schedule, from the exact cost."""
    traded_jpy = energy_jpy.py_func(
        schedule.output_mw, market.spot_jpy_per_kwh, market.position_mw, *market.gap_terms.T
    )
    reserve_jpy = KW_PER_MW * (schedule.reserve_mw * market.reserve_jpy_per_kw_slot).sum(axis=0)
    return np.asarray(traded_jpy + reserve_jpy - cost_jpy(case, schedule))


def _resting_levels_mw(case: UnitCase, market: UnitMarket) -> tuple[float, ...]:
    """Where a unit may sit out a short swing of the price: band edges, and below held reserve.

    A position already holds the output steady, so many scenarios with one do without these.
    """
    unit = case.unit
    if not case.move_cost_jpy_per_mw or (market.bid_slots and len(market.position_mw) > 1):
        return ()
    paying_min = market.response_min[market.reserve_jpy_per_kw_slot.any(axis=(1, 2))]
    held_mw = unit.max_mw - unit.band_ramps_mw_per_min[-1] * paying_min
    return tuple(sorted({*unit.band_edges_mw, *held_mw[held_mw > unit.min_mw].tolist()}))


def _search_in_batches(
    case: UnitCase, market: UnitMarket, commitment: Codes | None, ramps: bool = True
) -> Paths:
    count = len(market.spot_jpy_per_kwh)
    if count <= _BATCH:
        score, levels_mw = profit_score(case, market), _resting_levels_mw(case, market)
        return search(case, score, commitment, ramps=ramps, moving=True, levels_mw=levels_mw)
    markets = (market.rows(slice(first, first + _BATCH)) for first in range(0, count, _BATCH))
    parts = [_search_in_batches(case, part, commitment, ramps) for part in markets]
    return Paths(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(Paths)))
