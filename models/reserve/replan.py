"""The day's plan once the auction has cleared, area by area."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from models.fleet.assets import Pond
from models.fleet.case import FleetState
from models.fleet.schedule import Schedule, cost_jpy, state_after
from models.markets.jepx import SLOT_KWH_PER_MW
from models.numerics.arrays import Floats
from models.paths.best import best_schedule
from models.paths.earnings import traded_jpy
from models.reserve.offers import area_pieces
from models.reserve.plan import ReserveCase, ReservePlan
from models.reserve.pool import Pool, improve_states
from models.storage.model import run_pond

_ROUNDS = 3


@dataclass(frozen=True)
class _Operation:
    """One area's units, and its other resources by name. All include the lookahead."""

    schedules: Sequence[Schedule]
    asset_mw: Mapping[str, Floats]
    levels_mwh: Mapping[str, float]


def unit_by_unit_plan(case: ReserveCase) -> ReservePlan:
    """The quick plan: each resource answers for its own bids."""
    began = perf_counter()
    pools = {area: Pool.of(case, area) for area in case.areas}
    operations = {area: _own_operation(case, area, pool) for area, pool in pools.items()}
    return _assemble(case, "unit-by-unit", pools, operations, began)


def pooled_plan(case: ReserveCase) -> ReservePlan:
    """Any resource may deliver for any other in its area. Never worse than the quick plan."""
    began = perf_counter()
    pools = {area: Pool.of(case, area) for area in case.areas}
    operations = {
        area: max(
            _candidates(case, area, pool), key=lambda each: _merit_jpy(case, area, pool, each)
        )
        for area, pool in pools.items()
    }
    return _assemble(case, "pooled", pools, operations, began)


def _own_mw(case: ReserveCase, name: str) -> Floats:
    return case.cleared.own_mw.get(name, np.zeros(case.day.bid_slots))


def _own_operation(case: ReserveCase, area: str, pool: Pool) -> _Operation:
    day, schedules = case.day, []
    for index, unit in enumerate(pool.units):
        market = pool.market(index, pool.spot_jpy_per_kwh[None])
        owing = market.holding(_own_mw(case, unit.unit.name)[None], pool.spread_jpy_per_kwh)
        schedule = best_schedule(unit, owing)
        schedules.append(replace(schedule, reserve_mw=schedule.reserve_mw[:0]))
    lookahead = (0, day.slots - day.bid_slots)
    weather_mw = {
        plant.name: np.pad(plant.available_mw[0, : day.bid_slots], lookahead)
        for plant in day.renewables
        if plant.area == area
    }
    operation = _Operation(schedules, weather_mw, {})
    for pond in pool.ponds:
        owed_mw = np.array([_own_mw(case, plant.name) for plant in pond.plants])
        operation = _with_pond(pool, operation, pond, owed_mw)
    return operation


def _with_pond(pool: Pool, operation: _Operation, pond: Pond, owed_mw: Floats) -> _Operation:
    """With the pond run at its best for a (plant, slot) position."""
    run = run_pond(pond, pool.spot_jpy_per_kwh, owed_mw, pool.spread_jpy_per_kwh)
    output_mw = {plant.name: mw[0] for plant, mw in zip(pond.plants, run.output_mw, strict=True)}
    levels_mwh = {**operation.levels_mwh, pond.name: run.level_after_mwh(pond, owed_mw.shape[1])}
    return _Operation(operation.schedules, {**operation.asset_mw, **output_mw}, levels_mwh)


def _candidates(case: ReserveCase, area: str, pool: Pool) -> Iterator[_Operation]:
    """By turns, the best outputs for the states at hand, and better states."""
    from models.reserve.dispatch import dispatch_pool

    slots, operation = case.day.bid_slots, _own_operation(case, area, pool)
    yield operation
    weather_mw = [r.available_mw[0, :slots] for r in case.day.renewables if r.area == area]
    owed_mw = case.owed_mw(area) - sum(weather_mw)
    for rounds_left in range(_ROUNDS, -1, -1):
        dispatched = dispatch_pool(pool, operation.schedules, owed_mw)
        operation = replace(operation, schedules=dispatched.schedules)
        for pond in pool.ponds:
            # The program may pump and generate at once to waste a surplus; the pond cannot.
            wanted_mw = np.array([dispatched.storage_mw[plant.name] for plant in pond.plants])
            operation = _with_pond(pool, operation, pond, wanted_mw)
        yield operation
        if not (rounds_left and pool.units):
            return
        thermal_mw = owed_mw - sum(dispatched.storage_mw.values())
        schedules = improve_states(pool, operation.schedules, thermal_mw, dispatched.depth_price)
        if all(new is old for new, old in zip(schedules, operation.schedules, strict=True)):
            return
        operation = replace(operation, schedules=schedules)


def _total_mw(case: ReserveCase, operation: _Operation) -> Floats:
    outputs = [*(s.output_mw[0] for s in operation.schedules), *operation.asset_mw.values()]
    return sum(outputs, np.zeros(case.day.slots))


def _gap_mw(case: ReserveCase, area: str, operation: _Operation) -> Floats:
    return _total_mw(case, operation)[: case.day.bid_slots] - case.owed_mw(area)


def _energy_jpy(
    case: ReserveCase, area: str, pool: Pool, operation: _Operation, spread_jpy_per_kwh: float
) -> Floats:
    """By step, the area's profit from energy, with contracts valued at spot."""
    lookahead = (0, case.day.slots - case.day.bid_slots)
    spread = np.pad(np.full(case.day.bid_slots, float(spread_jpy_per_kwh)), lookahead)
    owed_mw = np.pad(case.owed_mw(area), lookahead)
    income = traded_jpy.py_func(_total_mw(case, operation), pool.spot_jpy_per_kwh, owed_mw, spread)
    costs = (cost_jpy(u, s)[0] for u, s in zip(pool.units, operation.schedules, strict=True))
    return np.asarray(income - sum(costs))


def _merit_jpy(case: ReserveCase, area: str, pool: Pool, operation: _Operation) -> float:
    energy_jpy = _energy_jpy(case, area, pool, operation, pool.spread_jpy_per_kwh).sum()
    pieces = area_pieces(case, area, pool.units, operation.schedules)
    return float(energy_jpy) + case.expected_reserve_jpy(pieces)


def _assemble(
    case: ReserveCase,
    method: str,
    pools: Mapping[str, Pool],
    operations: Mapping[str, _Operation],
    began: float,
) -> ReservePlan:
    day, slots = case.day, case.day.bid_slots
    schedules: dict[str, Schedule] = {}
    pieces, energy_jpy = [], 0.0
    for area, operation in operations.items():
        pool, spread = pools[area], day.options.spread_jpy_per_kwh
        schedules |= {u.unit.name: s for u, s in zip(pool.units, operation.schedules, strict=True)}
        pieces += area_pieces(case, area, pool.units, operation.schedules)
        energy_jpy += _energy_jpy(case, area, pool, operation, spread)[:slots].sum()
    for contract in day.contracts:
        margin = contract.price_jpy_per_kwh[:slots] - pools[contract.area].spot_jpy_per_kwh[:slots]
        energy_jpy += SLOT_KWH_PER_MW * float(margin @ contract.volume_mw[:slots])
    order = {unit.unit.name: index for index, unit in enumerate(day.units)}
    return ReservePlan(
        method,
        tuple(schedules[name] for name in order),
        {name: mw[:slots] for each in operations.values() for name, mw in each.asset_mw.items()},
        {area: _gap_mw(case, area, operation) for area, operation in operations.items()},
        tuple(sorted(pieces, key=lambda piece: (order[piece.unit], piece.slot))),
        float(energy_jpy),
        case.expected_reserve_jpy(pieces),
        FleetState(
            {u.unit.name: state_after(u, schedules[u.unit.name], slots) for u in day.units},
            {name: mwh for each in operations.values() for name, mwh in each.levels_mwh.items()},
        ),
        perf_counter() - began,
    )
