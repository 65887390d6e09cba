"""The legal path that scores best, whatever the score is."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numba import njit

from models.fleet.case import UnitCase
from models.fleet.schedule import is_running
from models.fleet.units import Phase, ThermalUnit, UnitState, UnitSteps, steps_down
from models.markets.jepx import SLOT_MIN
from models.numerics.arrays import Bools, Codes, Floats, Ints
from models.paths.graph import Modes, unit_graph
from models.paths.viterbi import IMPOSSIBLE, Moving, cuts_a_run_short, viterbi

# Given a graph's modes and a span of steps: new (step, mode, scenario) tables of output and reward.
# An output must lie within its mode and, where it can, under the available MW.
Score = Callable[[Modes, slice], tuple[Floats, Floats]]

# Plain numbers, which NumPy compares ten times faster than members of an enum.
_OFF, _RUN, _SWITCH = Phase.OFF.value, Phase.RUN.value, Phase.SWITCH.value
_OPEN = np.zeros(0, np.int8)


@dataclass(frozen=True)
class Paths:
    """Arrays are (scenario, step). `total` is by scenario, net of start costs."""

    phase: Codes
    band: Codes
    output_mw: Floats
    total: Floats

    @property
    def feasible(self) -> Bools:
        return np.asarray(self.total > IMPOSSIBLE / 2)


@lru_cache(maxsize=4096)
def slot_rules(unit: ThermalUnit, ramps: bool = True, step_min: int = SLOT_MIN) -> UnitSteps:
    rules = unit.in_steps(step_min)
    return rules if ramps else replace(rules, ramps_mw_per_step=(math.inf,) * unit.band_count)


def commitment_of(phase: Codes) -> Codes:
    """A commitment is a row of phases with the bands left open: `RUN` stands for any running."""
    return np.where(phase == _SWITCH, _RUN, phase).astype(np.int8)


def search(
    case: UnitCase,
    score: Score,
    commitment: Codes | None = None,
    *,
    ramps: bool = True,
    step_min: int = SLOT_MIN,
    moving: bool = False,
    levels_mw: tuple[float, ...] = (),
) -> Paths:
    """Paths that keep every rule of the unit, and the commitment if one is given.

    With `moving`, the score is in yen and pays the unit's cost of moving. The path can then
    rest at any of `levels_mw`.
    """
    rules = slot_rules(case.unit, ramps, step_min)
    parts = [
        _search_span(
            case, rules, state, slice(span.start, span.stop), score, commitment, moving, levels_mw
        )
        for span, state in case.spans
    ]
    if len(parts) == 1:
        return parts[0]
    return Paths(
        np.hstack([part.phase for part in parts]),
        np.hstack([part.band for part in parts]),
        np.hstack([part.output_mw for part in parts]),
        np.sum([part.total for part in parts], axis=0),
    )


def _search_span(
    case: UnitCase,
    rules: UnitSteps,
    initial: UnitState | None,
    span: slice,
    score: Score,
    commitment: Codes | None,
    pays_to_move: bool,
    levels_mw: tuple[float, ...],
) -> Paths:
    """Most best paths keep the minimum times unasked; only the rest need a graph that counts."""
    floors_mw = () if case.least_mw is None else tuple(np.unique(case.least_mw[span]).tolist())
    graph = unit_graph(_without_min_down(rules), initial, False, levels_mw, floors_mw)
    modes = graph.modes
    output_mw, reward = score(modes, span)
    if floors_mw:
        least_mw = case.step_least_mw[span, None]
        reward[modes.high_mw < least_mw] = IMPOSSIBLE
        output_mw = np.maximum(output_mw, np.minimum(least_mw, modes.high_mw)[..., None])
    up_owed, down_owed = _steps_owed(rules, initial)
    was_running = initial is None or initial.running
    was_off = initial is not None and initial.phase == Phase.OFF
    _bar(
        reward,
        modes.phase,
        modes.low_mw,
        np.ascontiguousarray(case.available_mw[span], dtype=float),
        np.ascontiguousarray(case.must_run[span]),
        up_owed,
        _OPEN if commitment is None else np.ascontiguousarray(commitment[span]),
    )
    scale = np.ascontiguousarray(case.cost_scale[span])
    moving = _moving(case, initial, span) if pays_to_move else None
    path, path_mw, total = viterbi(graph, output_mw, reward, scale, moving)
    phase = modes.phase[path]
    for count_up_time in (False, True):
        if count_up_time:
            redo = cuts_a_run_short(is_running(phase), rules.min_up_steps, was_running)
        else:
            redo = _cuts_a_rest_short(phase, rules.min_down_steps, down_owed, was_off)
        if len(redo):
            path[redo], path_mw[redo], total[redo] = viterbi(
                unit_graph(rules, initial, count_up_time, levels_mw, floors_mw),
                output_mw.take(redo, axis=2),
                reward.take(redo, axis=2),
                scale,
                moving,
            )
            phase = modes.phase[path]
    return Paths(phase, modes.band[path], path_mw, total)


def _moving(case: UnitCase, initial: UnitState | None, span: slice) -> Moving:
    jpy_per_mw = case.step_move_cost_jpy_per_mw[span]
    jpy_per_mw[0] *= initial is not None
    return Moving(jpy_per_mw, float(case.unit.min_mw), float(initial.output_mw if initial else 0))


def _steps_owed(rules: UnitSteps, initial: UnitState | None) -> tuple[int, int]:
    """Steps that it must still run, and steps that it must rest once it is off."""
    if initial is None:
        return 0, 0
    if initial.phase == Phase.OFF:
        return 0, rules.min_down_steps - steps_down(initial.elapsed_min, rules.step_min)
    served = steps_down(initial.up_min, rules.step_min)
    return (rules.min_up_steps - served) * initial.running, rules.min_down_steps


@lru_cache(maxsize=4096)
def _without_min_down(rules: UnitSteps) -> UnitSteps:
    # With several kinds of start, time off has to be counted anyway.
    return replace(rules, min_down_steps=1) if len(rules.start_costs_jpy) == 1 else rules


@njit(cache=True)
def _bar(
    reward: Floats,
    phase: Codes,
    low_mw: Floats,
    available_mw: Floats,
    must_run: Bools,
    up_steps_owed: int,
    commitment: Codes,
) -> None:
    for t in range(len(reward)):
        for m in range(len(phase)):
            kind = _RUN if phase[m] == _SWITCH else phase[m]
            if (
                low_mw[m] > available_mw[t]
                or (available_mw[t] == 0 and kind != _OFF)
                or ((must_run[t] or t < up_steps_owed) and kind != _RUN)
                or (len(commitment) and commitment[t] != kind)
            ):
                reward[t, m] = IMPOSSIBLE


@njit(cache=True)
def _cuts_a_rest_short(phase: Codes, min_down_steps: int, first_owed: int, was_off: bool) -> Ints:
    """The scenarios in which the unit starts before it has been off for long enough."""
    count, steps = phase.shape
    short = np.zeros(count, np.bool_)
    for s in range(count):
        owed, resting = first_owed, was_off
        for t in range(steps):
            if phase[s, t] == _OFF:
                owed, resting = owed - 1, True
            else:
                short[s] |= resting and owed > 0
                owed, resting = min_down_steps, False
    return np.flatnonzero(short)
