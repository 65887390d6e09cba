"""A schedule with its past spelled out: what came before each step, and for how long."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from models.fleet.case import UnitCase
from models.fleet.schedule import Schedule
from models.fleet.units import Phase, ThermalUnit, UnitState
from models.numerics.arrays import Bools, Floats, Ints

_FOREVER_STEPS = 10**9


def _required_steps(minutes: float, step_min: int) -> int:
    return math.ceil(round(minutes / step_min, 8))


def served_steps(minutes: float, step_min: int) -> int:
    return math.floor(round(minutes / step_min, 8))


@dataclass(frozen=True)
class Physics:
    """A unit's limits in whole steps. The start fields go by kind of start, hottest first."""

    step_min: int
    edges_mw: Floats
    ramps_mw_per_min: Floats
    hold: int
    min_up: int
    min_down: int
    start_after: Ints
    start_cost_jpy: Floats
    start_profiles_mw: tuple[Floats, ...]
    stop_profile_mw: Floats

    @classmethod
    def of(cls, unit: ThermalUnit, step_min: int) -> "Physics":
        starts = [(0.0, unit.start_cost_jpy, unit.start_profile_mw)]
        starts += [(m.after_off_h, m.cost_jpy, m.profile_mw) for m in unit.colder_starts]
        edges_mw = np.array(unit.band_edges_mw, dtype=float)
        per_slot = 30 // step_min
        return cls(
            step_min,
            edges_mw,
            np.resize(np.array(unit.ramp_mw_per_min, dtype=float), len(edges_mw) - 1),
            _required_steps(unit.band_hold_min, step_min),
            max(_required_steps(unit.min_up_h * 60, step_min), 1),
            max(_required_steps(unit.min_down_h * 60, step_min), 1),
            np.array([_required_steps(hours * 60, step_min) for hours, _, _ in starts]),
            np.array([cost for _, cost, _ in starts], dtype=float),
            tuple(np.repeat(np.array(mw, dtype=float), per_slot) for _, _, mw in starts),
            np.repeat(np.array(unit.stop_profile_mw, dtype=float), per_slot),
        )


@dataclass(frozen=True)
class Standing:
    """Where a unit stands, as (scenario, step) arrays."""

    phase: Ints
    band: Ints
    output_mw: Floats
    # Steps so far in this phase and band, and steps running without a break.
    stint: Ints
    up: Ints
    # The kind of the latest start.
    start_kind: Ints

    @property
    def running(self) -> Bools:
        return _running(self.phase)


@dataclass(frozen=True)
class Trace:
    """A stretch of steps that no forced trip or runback interrupts."""

    span: slice
    before: Standing
    now: Standing

    @property
    def starts(self) -> Bools:
        return np.asarray((self.before.phase == Phase.OFF) & (self.now.phase != Phase.OFF))


def traces(case: UnitCase, schedule: Schedule, physics: Physics) -> list[Trace]:
    states = {0: case.initial, **case.forced}
    cuts = [*sorted(states), len(case.available_mw)]
    return [_trace(schedule, slice(a, b), states[a], physics) for a, b in pairwise(cuts)]


def _running(phase: Ints) -> Bools:
    return np.asarray((phase == Phase.RUN) | (phase == Phase.SWITCH))


def _trace(schedule: Schedule, span: slice, state: UnitState | None, physics: Physics) -> Trace:
    """Column 0 of each table is the state before the span."""

    def table(values: np.ndarray, kind: type) -> np.ndarray:
        return np.hstack([values[:, span][:, :1], values[:, span]]).astype(kind)

    phase, band = table(schedule.phase, np.int64), table(schedule.band, np.int64)
    output_mw = table(schedule.output_mw, np.float64)
    if state is None:
        _assume_free_start(phase, band, output_mw, physics)
        stint, up, kind = _FOREVER_STEPS, _FOREVER_STEPS, 0
    else:
        phase[:, 0], band[:, 0], output_mw[:, 0] = state.phase, state.band, state.output_mw
        stint = served_steps(state.elapsed_min, physics.step_min)
        up, kind = served_steps(state.up_min, physics.step_min), state.start_mode

    running = _running(phase)
    stints = _count((phase[:, 1:] != phase[:, :-1]) | (band[:, 1:] != band[:, :-1]), stint)
    ups = _count(running[:, 1:] != running[:, :-1], up) * running
    starts = (phase[:, :-1] == Phase.OFF) & (phase[:, 1:] != Phase.OFF)
    kinds = np.full(phase.shape, kind)
    if len(physics.start_after) > 1:
        kinds[:, 1:] = (stints[:, :-1, None] >= physics.start_after[1:]).sum(axis=2)
        kinds = np.take_along_axis(kinds, _latest(starts), axis=1)
    columns: tuple[np.ndarray, ...] = (phase, band, output_mw, stints, ups, kinds)
    return Trace(
        span, Standing(*(c[:, :-1] for c in columns)), Standing(*(c[:, 1:] for c in columns))
    )


def _assume_free_start(phase: Ints, band: Ints, output_mw: Floats, physics: Physics) -> None:
    """Fill column 0 with the past that best excuses the first step."""
    first, to_band = phase[:, 1], band[:, 1]
    phase[:, 0] = np.where((first == Phase.OFF) | (first == Phase.START), Phase.OFF, Phase.RUN)
    middle_mw = (physics.edges_mw[to_band] + physics.edges_mw[to_band + 1]) / 2
    came_from = np.where(output_mw[:, 1] < middle_mw, to_band - 1, to_band + 1)
    last_band = len(physics.ramps_mw_per_min) - 1
    band[:, 0] = np.where(first == Phase.SWITCH, came_from.clip(0, last_band), to_band)


def _latest(event: Bools) -> Ints:
    """For each column, the latest column with an event, or 0. `event` lacks column 0."""
    columns = np.zeros((event.shape[0], event.shape[1] + 1), dtype=np.int64)
    columns[:, 1:] = event * np.arange(1, event.shape[1] + 1)
    return np.maximum.accumulate(columns, axis=1)


def _count(changed: Bools, carried: int) -> Ints:
    """Steps since the latest change, going on from `carried` until the first."""
    since = _latest(changed)
    return np.asarray(np.arange(since.shape[1]) - since + np.where(since == 0, carried, 1))
