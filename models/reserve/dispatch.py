"""The best outputs of a pool whose states are fixed: one linear program over the delivery day."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from models.fleet.assets import Pond
from models.fleet.case import UnitCase
from models.fleet.costs import marginal_jpy_per_kwh
from models.fleet.schedule import Schedule
from models.fleet.units import Phase
from models.markets.awards import DAY_AHEAD, FAST, SERIES, SLOW
from models.markets.gaps import GapRule
from models.markets.jepx import KW_PER_MW, SLOT_H, SLOT_MIN, SLOTS_PER_DAY
from models.numerics.arrays import Floats, Ints
from models.numerics.linear import LinearProgram
from models.numerics.solver import run_to_optimum
from models.paths.envelope import Envelope, envelope
from models.reserve.duties import DUTY_JPY_PER_KW_SLOT, TIERS, Duty
from models.reserve.headroom import tiers_of
from models.reserve.pool import AreaPool
from models.reserve.worth import Worth
from models.storage.model import add_flows, add_levels
from models.storage.reserve import limit_reserve

_SEGMENTS = 8
# Makes delivering win a tie with trading intraday.
_TIE_JPY_PER_KWH = 1e-4
# For missing an energy limit: twice what a kWh is worth if it backs an award in every slot.
_MISS_JPY_PER_KWH = 2 * SLOTS_PER_DAY * DUTY_JPY_PER_KW_SLOT / SLOT_H


@dataclass(frozen=True)
class PoolOutputs:
    schedules: list[Schedule]
    # By storage plant and slot, the net output that suits the pool.
    storage_mw: Mapping[str, Floats]
    # And the reserve that it holds beside that.
    storage_reserve_mw: Mapping[str, Floats] = field(default_factory=dict)


def best_outputs(pool: AreaPool, schedules: Sequence[Schedule], owed_mw: Floats) -> PoolOutputs:
    """In the lookahead, units keep the outputs that they have, and storage trades at spot."""
    # Thousands of yen over MW, so that the objective is in yen per kW and slot.
    program, slots = LinearProgram(maximise=True), len(owed_mw)
    outputs, calls = [], dict[str, list[tuple[Floats | float, Ints]]]()
    held: list[list[Ints]] = [[] for _ in SERIES]
    for unit, qualified, schedule in zip(pool.units, pool.qualified, schedules, strict=True):
        limits = envelope(unit, schedule.phase, schedule.band, schedule.output_mw)
        output, before = _add_output(program, unit, limits, schedule.output_mw[0], slots)
        outputs.append(output[:slots])
        _add_moving(program, unit, limits, output[:slots], before[:slots])
        # Of the tiers that share a series, the slowest reaches the most.
        tiers = {tier.series: tier for tier in tiers_of(qualified) if pool.asking.pays}
        most_mw = [tier.most_mw(unit.unit.governor_mw) for tier in tiers.values()]
        reserves = [program.columns(np.zeros(slots), 0, mw) for mw in most_mw]
        response_min = [tier.ramp_min for tier in tiers.values()]
        _limit_reserve(program, limits, output, before, reserves, response_min)
        burnt = calls[unit.unit.name] = [(SLOT_H, reserve) for reserve in reserves]
        if duty := pool.duties.get(unit.unit.name):
            burnt.append((SLOT_H, _hold_awards(program, duty, limits, schedule, output, before)))
            if pool.limits:
                burnt.append((duty.call_mwh(unit.unit), _add_standby(program, duty, schedule)))
        for series, reserve in zip(tiers, reserves, strict=True):
            held[series].append(reserve)
    flows: dict[str, tuple[Ints, Ints]] = {}
    stored: dict[str, Ints] = {}
    for pond in pool.ponds:
        for plant in pond.plants:
            tiers = {tier.series: tier for tier in tiers_of(pool.storage_products(plant.name))}
            most_mw = [tier.most_mw(plant.governor_mw) for tier in tiers.values()]
            stored[plant.name] = program.columns(np.zeros(slots), 0, np.array(most_mw)[:, None])
            for series, reserve in zip(tiers, stored[plant.name], strict=True):
                held[series].append(reserve)
            if duty := pool.duties.get(plant.name):
                stored[plant.name] = _add_awards(program, duty)
        flows |= _add_pond(program, pond, pool.spot_jpy_per_kwh, stored)
    if any(held):
        _add_reserve_income(program, pool.worth, held, slots)
    _add_energy_limits(program, pool, outputs, calls)
    bought, sold = _add_trade(program, pool.gap, pool.spot_jpy_per_kwh[:slots])
    added = [*bought, *outputs, *(generate for generate, _ in flows.values())]
    taken = [*sold, *(pump for _, pump in flows.values())]
    program.rows(owed_mw, owed_mw, *((1, x) for x in added), *((-1, x) for x in taken))
    value = np.array(run_to_optimum(program.load(), "the re-plan of the fleet's outputs").col_value)
    return PoolOutputs(
        [
            replace(s, output_mw=np.hstack([value[x].round(7) + 0.0, s.output_mw[0, slots:]])[None])
            for s, x in zip(schedules, outputs, strict=True)
        ],
        {name: value[generate] - value[pump] for name, (generate, pump) in flows.items()},
        {name: value[parts].sum(axis=0) for name, parts in stored.items()},
    )


def _add_energy_limits(
    program: LinearProgram,
    pool: AreaPool,
    outputs: Sequence[Ints],
    calls: Mapping[str, Sequence[tuple[Floats | float, Ints]]],
) -> None:
    """Those of the delivery day, as nearly as the states allow, with fuel left for any one call.

    By unit, `calls` has the terms of the MWh that a call would burn in each slot.
    """
    by_name = {unit.unit.name: output for unit, output in zip(pool.units, outputs, strict=True)}
    for limit in (limit for limit in pool.limits if limit.day == 0):
        own = np.array([by_name[name] for name in limit.units])
        over, under = program.columns([-_MISS_JPY_PER_KWH] * 2, 0, np.inf)
        row = program.rows([limit.min_mwh], limit.max_mwh, (-1, over), (1, under))
        program.enter(row, own, SLOT_H)
        burnt = [term for name in limit.units for term in calls[name]]
        if burnt and limit.max_mwh < np.inf:
            left = program.columns([0.0], 0, np.inf)
            program.enter(
                program.rows([-np.inf], limit.max_mwh, (-1, over), (1, left)), own, SLOT_H
            )
            program.rows(-np.inf, np.zeros(own.shape[1]), (-1, left), *burnt)


def _add_standby(program: LinearProgram, duty: Duty, schedule: Schedule) -> Ints:
    """By slot, the share of its awards that a stopped unit has fuel for."""
    stopped = duty.standby & (schedule.phase[0, : len(duty.standby)] == Phase.OFF.value)
    return program.columns((duty.mw * duty.jpy_per_kw_slot).sum(axis=0), 0, stopped)


def _add_trade(program: LinearProgram, gap: GapRule, spot: Floats) -> tuple[Ints, Ints]:
    """(within the depth or beyond, slot) columns of what is bought, and of what is sold."""
    spread = np.array([[gap.spread_jpy_per_kwh], [gap.deep_spread_jpy_per_kwh]])
    most_mw = np.array([[gap.depth_mw], [np.inf]])
    return (
        program.columns(-SLOT_H * (spot + spread + _TIE_JPY_PER_KWH), 0, most_mw),
        program.columns(SLOT_H * ((spot - spread).clip(min=0) - _TIE_JPY_PER_KWH), 0, most_mw),
    )


def _add_moving(
    program: LinearProgram, unit: UnitCase, limits: Envelope, output: Ints, before: Ints
) -> None:
    """Charge each change of the output above the minimum. A profile below it stands at it."""
    slots, low_mw = len(output), limits.low_mw
    if not unit.move_cost_jpy_per_mw:
        return
    cost = unit.step_move_cost_jpy_per_mw[:slots] / KW_PER_MW
    cost[0] *= unit.initial is not None
    lift_mw, lift_before_mw = (
        (unit.unit.min_mw - mw[0, :slots]).clip(min=0) for mw in (low_mw, limits.before_mw(low_mw))
    )
    up, down = (program.columns(-cost, 0, np.inf) for _ in range(2))
    offset_mw = lift_before_mw - lift_mw
    program.rows(offset_mw, offset_mw, (1, output), (-1, before), (-1, up), (1, down))


def _add_reserve_income(
    program: LinearProgram, worth: Worth, held: Sequence[Sequence[Ints]], slots: int
) -> None:
    """Each slot mixes the points of the income tables that its headroom can cover."""
    covers = [program.rows(np.zeros(slots), np.inf, *((1, q) for q in each)) for each in held]
    mw, pairs = worth.grid_mw, worth.composite[:slots]
    # A point that earns no more than one with fewer MW is of no use.
    gains = (np.diff(pairs, axis=1, prepend=-1) > 1e-6) & (
        np.diff(pairs, axis=2, prepend=-1) > 1e-6
    )
    slot, fast, slow = np.nonzero(gains)
    mix = program.columns(pairs[gains], 0, 1)
    program.enter(program.rows(-np.inf, np.ones(slots))[slot], mix, 1.0)
    program.enter(covers[FAST][slot], mix, -mw[fast])
    program.enter(covers[SLOW][slot], mix, -mw[slow])
    mix = program.columns(worth.tertiary2[:slots], 0, 1)
    program.enter(program.rows(-np.inf, np.ones(slots))[:, None], mix, 1.0)
    program.enter(covers[DAY_AHEAD][:, None], mix, -mw)


def _add_output(
    program: LinearProgram, unit: UnitCase, limits: Envelope, planned_mw: Floats, slots: int
) -> tuple[Ints, Ints]:
    """By step, the columns of the output and of the output just before it."""
    in_day = np.arange(unit.steps) < slots
    low_mw = np.where(in_day, limits.low_mw[0], planned_mw)
    high_mw = np.where(in_day, limits.high_mw[0], planned_mw)
    output = program.columns(0.0, low_mw, high_mw)

    free = high_mw > low_mw
    count = _SEGMENTS if unit.unit.quadratic_jpy_per_mw2h else 1
    width_mw = (high_mw - low_mw)[:, None] / count
    cost = SLOT_H * marginal_jpy_per_kwh(
        unit, low_mw[:, None] + width_mw * (np.arange(count) + 0.5)
    )
    if free.any():
        segments = program.columns(-cost[free], 0, width_mw[free])
        program.rows(low_mw[free], low_mw[free], (1, output[free]), *((-1, s) for s in segments.T))

    before, given = np.roll(output, 1), ~np.isnan(limits.given_before_mw)
    before[given] = program.columns(0.0, *[limits.given_before_mw[given]] * 2)
    linked = np.isfinite(limits.ramp_mw[0])
    if linked.any():
        # Paths keep a ramp to within a rounding error, which must not make this infeasible.
        moved_mw = np.abs(planned_mw - limits.before_mw(planned_mw[None])[0])
        ramp_mw = np.maximum(limits.ramp_mw[0], moved_mw)[linked]
        program.rows(-ramp_mw, ramp_mw, (1, output[linked]), (-1, before[linked]))
    return output, before


def _add_pond(
    program: LinearProgram, pond: Pond, spot_jpy_per_kwh: Floats, reserves: Mapping[str, Ints]
) -> dict[str, tuple[Ints, Ints]]:
    """By plant, the day's columns of generation and of pumping, beside its reserve's."""
    own = [reserves[plant.name] for plant in pond.plants]
    slots = own[0].shape[1]
    income = SLOT_H * spot_jpy_per_kwh * (np.arange(len(spot_jpy_per_kwh)) >= slots)
    flows = add_flows(program, pond, np.array([income, -income - _TIE_JPY_PER_KWH]))
    levels = add_levels(program, pond, flows)
    if any(map(len, own)):
        limit_reserve(program, pond, flows, levels, own)
    return {p.name: (flows[0, h, :slots], flows[1, h, :slots]) for h, p in enumerate(pond.plants)}


def _add_awards(program: LinearProgram, duty: Duty) -> Ints:
    """(tier, slot) columns of the awarded MW that are held."""
    return program.columns(duty.jpy_per_kw_slot, 0, duty.mw)


def _hold_awards(
    program: LinearProgram,
    duty: Duty,
    limits: Envelope,
    schedule: Schedule,
    output: Ints,
    before: Ints,
) -> Ints:
    """As `unit_headroom`: the MW beyond one slot's ramp must be free in the slot before as well."""
    held, slots = _add_awards(program, duty), duty.mw.shape[1]
    _limit_reserve(program, limits, output, before, list(held), [tier.ramp_min for tier in TIERS])
    stays = np.isnan(limits.given_before_mw) & (schedule.band == np.roll(schedule.band, 1))[0]
    within, early = (program.columns(np.zeros(slots), 0, np.inf) for _ in range(2))
    for part in (within, early):
        _limit_reserve(program, limits, output, before, [part], [SLOT_MIN])
    from_before = (-1.0 * stays[:slots], np.roll(early, 1))
    program.rows(-np.inf, np.zeros(slots), (1, held), (-1, within), from_before)
    return held


def _limit_reserve(
    program: LinearProgram,
    limits: Envelope,
    output: Ints,
    before: Ints,
    reserves: Sequence[Ints],
    responses_min: Sequence[float],
) -> None:
    """(4.17) and (4.18), for all that is due within each response time."""
    if not reserves:
        return
    day = slice(len(reserves[0]))
    terms: list[tuple[Floats | float, Ints]] = [(1, reserve) for reserve in reserves]
    program.rows(-np.inf, limits.high_mw[0, day], (1, output[day]), *terms)
    ramp = limits.reserve_ramp_mw_per_min[0, day]
    # Not in the first step of a run, which no ramp links to the one before.
    shares_ramp = limits.ramp_mw[0, day] <= ramp * SLOT_MIN
    for count, response_min in enumerate(responses_min, start=1):
        share = shares_ramp * response_min / SLOT_MIN
        rise = ((share, output[day]), (-share, before[day]))
        program.rows(-np.inf, ramp * response_min, *terms[:count])
        program.rows(-np.inf, ramp * response_min + 1e-6, *terms[:count], *rise)
