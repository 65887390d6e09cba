"""The day's plan once the auction has cleared, area by area."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from models.fleet.assets import Pond
from models.fleet.case import FleetState
from models.fleet.energy import uses_of
from models.fleet.schedule import Schedule, cost_jpy, moved_mw, state_after
from models.markets.gaps import GapRule
from models.markets.jepx import CAP_JPY_PER_KWH, SLOT_KWH_PER_MW
from models.numerics.arrays import Floats
from models.paths.best import best_schedule
from models.paths.earnings import UnitMarket
from models.reserve.dispatch import best_outputs
from models.reserve.duties import Room, awards_profit_jpy, held_pieces, holding_merit_jpy
from models.reserve.fuel import Fuel
from models.reserve.limited import improve_within_limits, keep_limits, miss_jpy
from models.reserve.offers import area_pieces
from models.reserve.plan import Piece, ReserveCase, ReservePlan
from models.reserve.pool import AreaPool
from models.storage import limits
from models.storage.model import run_pond, wear_jpy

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
    pools = {area: AreaPool.of(case, area) for area in case.areas}
    operations = {area: _own_operation(case, area, pool) for area, pool in pools.items()}
    return _assemble(case, "unit-by-unit", pools, operations, began)


def pooled_plan(case: ReserveCase, start: Sequence[Schedule] | None = None) -> ReservePlan:
    """Any resource may deliver for any other in its area.

    Never worse than what it sets out from: the quick plan, or else the units' schedules in `start`.
    """
    began = perf_counter()
    pools = {area: AreaPool.of(case, area) for area in case.areas}
    operations, merit_jpy = {}, 0.0
    for area, pool in pools.items():
        tried = _candidates(case, area, pool, start)
        scored = ((_merit_jpy(case, area, pool, each), each) for each in tried)
        best_jpy, operations[area] = max(scored, key=lambda pair: pair[0])
        merit_jpy += best_jpy
    return _assemble(case, "pooled", pools, operations, began, merit_jpy)


def _own_mw(case: ReserveCase, name: str) -> Floats:
    return case.cleared.own_mw.get(name, np.zeros(case.day.bid_slots))


def _own_operation(case: ReserveCase, area: str, pool: AreaPool) -> _Operation:
    price = pool.spot_jpy_per_kwh[None]
    others = _own_assets(case, area, pool)
    owed_mw = [_own_mw(case, unit.unit.name)[None] for unit in pool.units]
    # A first guess of each unit's headroom, for the others to go by: that without any reserve.
    plain = UnitMarket.at_spot(price)
    schedules = [
        best_schedule(unit, plain.holding(mw, pool.gap))
        for unit, mw in zip(pool.units, owed_mw, strict=True)
    ]
    held_mw = [pool.headroom_mw(index, schedule) for index, schedule in enumerate(schedules)]
    total_mw = np.sum(held_mw, axis=0) + pool.storage_headroom_mw(others.asset_mw)
    for index, unit in enumerate(pool.units if pool.asking.pays else ()):
        others_mw = total_mw - held_mw[index]
        market = pool.market(index, price, others_mw).holding(owed_mw[index], pool.gap)
        schedule = best_schedule(unit, market)
        schedules[index] = replace(schedule, reserve_mw=schedule.reserve_mw[:0])
        total_mw = others_mw + pool.headroom_mw(index, schedule)
    return replace(others, schedules=keep_limits(pool, schedules, owed_mw))


def _own_assets(case: ReserveCase, area: str, pool: AreaPool) -> _Operation:
    day = case.day
    lookahead = (0, day.slots - day.bid_slots)
    weather_mw = {
        plant.name: np.pad(plant.available_mw[0, : day.bid_slots], lookahead)
        for plant in day.renewables
        if plant.area == area
    }
    operation = _Operation((), weather_mw, {})
    for pond in pool.ponds:
        plants_mw = np.array([_own_mw(case, plant.name) for plant in pond.plants])
        # Its bids left room for reserve, which trading intraday would take away.
        offers = any(pool.storage_products(plant.name) for plant in pond.plants)
        bound = replace(pool, gap=GapRule(CAP_JPY_PER_KWH)) if offers else pool
        operation = _with_pond(bound, operation, pond, plants_mw)
    return operation


def _with_pond(pool: AreaPool, operation: _Operation, pond: Pond, owed_mw: Floats) -> _Operation:
    """With the pond run at its best for a (plant, slot) position."""
    run = run_pond(pond, pool.spot_jpy_per_kwh, owed_mw, pool.gap)
    output_mw = {plant.name: mw[0] for plant, mw in zip(pond.plants, run.output_mw, strict=True)}
    levels_mwh = {**operation.levels_mwh, pond.name: run.level_after_mwh(pond, owed_mw.shape[1])}
    return _Operation(operation.schedules, {**operation.asset_mw, **output_mw}, levels_mwh)


def _candidates(
    case: ReserveCase, area: str, pool: AreaPool, start: Sequence[Schedule] | None
) -> Iterator[_Operation]:
    """By turns, the best outputs for the states at hand, and better states."""
    slots = case.day.bid_slots
    if start is None:
        operation = _own_operation(case, area, pool)
    else:
        own = [s for u, s in zip(case.day.units, start, strict=True) if u.unit.area == area]
        operation = replace(_own_assets(case, area, pool), schedules=own)
    yield operation
    weather_mw = [r.available_mw[0, :slots] for r in case.day.renewables if r.area == area]
    owed_mw = case.owed_mw(area) - sum(weather_mw)
    for rounds_left in range(_ROUNDS, -1, -1):
        dispatched = best_outputs(pool, operation.schedules, owed_mw)
        operation = replace(operation, schedules=dispatched.schedules)
        for pond in pool.ponds:
            # The program may pump and generate at once to waste a surplus; the pond cannot.
            wanted_mw = np.array([dispatched.storage_mw[plant.name] for plant in pond.plants])
            reserve_mw = np.array([dispatched.storage_reserve_mw[p.name] for p in pond.plants])
            kept_mw = np.maximum(reserve_mw, limits.held_mw(pond, slots))
            operation = _with_pond(pool, operation, limits.holding(pond, kept_mw), wanted_mw)
        yield operation
        if not (rounds_left and pool.units):
            return
        thermal_mw = owed_mw - sum(dispatched.storage_mw.values())
        stored_mw = pool.storage_headroom_mw(operation.asset_mw)
        first = rounds_left == _ROUNDS
        schedules = improve_within_limits(pool, operation.schedules, thermal_mw, stored_mw, first)
        if all(new is old for new, old in zip(schedules, operation.schedules, strict=True)):
            return
        operation = replace(operation, schedules=schedules)


def _total_mw(case: ReserveCase, operation: _Operation) -> Floats:
    outputs = [*(s.output_mw[0] for s in operation.schedules), *operation.asset_mw.values()]
    return sum(outputs, np.zeros(case.day.slots))


def _gap_mw(case: ReserveCase, area: str, operation: _Operation) -> Floats:
    return _total_mw(case, operation)[: case.day.bid_slots] - case.owed_mw(area)


def _energy_jpy(
    case: ReserveCase, area: str, pool: AreaPool, operation: _Operation, gap: GapRule
) -> Floats:
    """By step, the area's profit from energy, with contracts valued at spot."""
    income = gap.income_jpy(_total_mw(case, operation), pool.spot_jpy_per_kwh, case.owed_mw(area))
    costs = (cost_jpy(u, s)[0] for u, s in zip(pool.units, operation.schedules, strict=True))
    for pond in pool.ponds:
        income -= wear_jpy(
            pond, np.array([operation.asset_mw[plant.name] for plant in pond.plants])
        )
    return np.asarray(income - sum(costs))


def _pieces(
    case: ReserveCase, area: str, pool: AreaPool, operation: _Operation, fuel: Fuel
) -> list[Piece]:
    """What it offers to EPRX, or once that has cleared, what it holds of the awards."""
    if case.awards is not None:
        schedules = zip(pool.units, operation.schedules, strict=True)
        return held_pieces(Room(case, area, schedules, operation.asset_mw, fuel).hold(case.awards))
    return area_pieces(
        case, area, pool.units, operation.schedules, pool.asking, operation.asset_mw, fuel
    )


def _merit_jpy(case: ReserveCase, area: str, pool: AreaPool, operation: _Operation) -> float:
    energy_jpy = _energy_jpy(case, area, pool, operation, pool.gap).sum()
    energy_jpy -= miss_jpy(pool, operation.schedules)
    pairs = list(zip(pool.units, operation.schedules, strict=True))
    pieces = _pieces(
        case, area, pool, operation, Fuel(pool.limits, pairs, area, case.day.bid_slots)
    )
    for unit, schedule in pairs:
        energy_jpy -= moved_mw(unit, schedule.output_mw)[0] @ unit.step_move_cost_jpy_per_mw
    worth_jpy = case.expected_reserve_jpy if case.awards is None else holding_merit_jpy
    return float(energy_jpy) + worth_jpy(pieces)


def _assemble(
    case: ReserveCase,
    method: str,
    pools: Mapping[str, AreaPool],
    operations: Mapping[str, _Operation],
    began: float,
    merit_jpy: float = 0.0,
) -> ReservePlan:
    day, slots = case.day, case.day.bid_slots
    pairs = [
        pair
        for area, operation in operations.items()
        for pair in zip(pools[area].units, operation.schedules, strict=True)
    ]
    schedules = {unit.unit.name: schedule for unit, schedule in pairs}
    pieces, energy_jpy = [], 0.0
    for area, operation in operations.items():
        pool = pools[area]
        pieces += _pieces(case, area, pool, operation, Fuel(day.energy_limits, pairs, area, slots))
        energy_jpy += _energy_jpy(case, area, pool, operation, day.options.gap)[:slots].sum()
    for contract in (*day.contracts, *case.trades):
        margin = contract.price_jpy_per_kwh[:slots] - pools[contract.area].spot_jpy_per_kwh[:slots]
        energy_jpy += SLOT_KWH_PER_MW * float(margin @ contract.volume_mw[:slots])
    order = {name: index for index, name in enumerate(day.reserve_areas)}
    return ReservePlan(
        method,
        tuple(schedules[unit.unit.name] for unit in day.units),
        {name: mw[:slots] for each in operations.values() for name, mw in each.asset_mw.items()},
        {area: _gap_mw(case, area, operation) for area, operation in operations.items()},
        tuple(sorted(pieces, key=lambda piece: (order[piece.unit], piece.slot))),
        float(energy_jpy),
        case.expected_reserve_jpy(pieces)
        if case.awards is None
        else awards_profit_jpy(case, pieces),
        FleetState(
            {u.unit.name: state_after(u, schedules[u.unit.name], slots) for u in day.units},
            {name: mwh for each in operations.values() for name, mwh in each.levels_mwh.items()},
        ),
        perf_counter() - began,
        merit_jpy,
        uses_of(day.energy_limits, {n: s.output_mw[0] for n, s in schedules.items()}),
    )
