"""The legal path that scores best, whatever the score is."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from models.arrays import Bools, Codes, Floats
from models.case import UnitCase
from models.market import SLOT_MIN
from models.paths.graph import Modes, unit_graph
from models.paths.viterbi import IMPOSSIBLE, cuts_a_run_short, viterbi
from models.units import Phase, ThermalUnit, UnitState, UnitSteps, steps_down

# Given a graph's modes and a span of steps: new (step, mode, scenario) tables of output and reward.
# An output must lie within its mode and, where it can, under the available MW.
Score = Callable[[Modes, slice], tuple[Floats, Floats]]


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
    return np.where(phase == Phase.SWITCH, Phase.RUN, phase).astype(np.int8)


def search(
    case: UnitCase,
    score: Score,
    commitment: Codes | None = None,
    *,
    ramps: bool = True,
    step_min: int = SLOT_MIN,
) -> Paths:
    """Paths that keep every rule of the unit, and the commitment if one is given."""
    rules = slot_rules(case.unit, ramps, step_min)
    states = {0: case.initial, **case.forced}
    parts = [
        _search_span(case, rules, states[start], slice(start, end), score, commitment)
        for start, end in pairwise([*sorted(states), case.steps])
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
) -> Paths:
    graph = unit_graph(rules, initial, count_up_time=False)
    modes = graph.modes
    output_mw, reward = score(modes, span)
    kinds = commitment_of(modes.phase)
    must_run = case.must_run[span].copy()
    if initial and initial.running:
        served = steps_down(initial.up_min, rules.step_min)
        must_run[: max(0, rules.min_up_steps - served)] = True
    available_mw = case.available_mw[span, None]
    barred = (modes.low_mw > available_mw) | ((available_mw == 0) & (kinds != Phase.OFF))
    barred |= must_run[:, None] & (kinds != Phase.RUN)
    if commitment is not None:
        barred |= commitment[span, None] != kinds
    reward[barred] = IMPOSSIBLE

    scale = np.ascontiguousarray(case.cost_scale[span])
    path, path_mw, total = viterbi(graph, output_mw, reward, scale)
    # Most best paths keep the minimum up time unasked; only the rest need the large graph.
    was_running = initial is None or initial.running
    redo = cuts_a_run_short((kinds == Phase.RUN)[path], rules.min_up_steps, was_running)
    if len(redo):
        path[redo], path_mw[redo], total[redo] = viterbi(
            unit_graph(rules, initial, count_up_time=True),
            output_mw.take(redo, axis=2),
            reward.take(redo, axis=2),
            scale,
        )
    return Paths(modes.phase[path], modes.band[path], path_mw, total)
