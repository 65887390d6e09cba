"""A unit's states for the week. Phase and band are one for all scenarios; output is not."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numba import njit

from models.errors import no_schedule
from models.fleet.case import UnitCase
from models.fleet.schedule import start_cost_jpy
from models.fleet.units import Phase
from models.markets.jepx import SLOT_H
from models.numerics.arrays import Bools, Codes, Floats
from models.paths.envelope import envelope
from models.paths.graph import Modes, binding_bands
from models.paths.search import Paths, search, slot_rules

_SLACK_MW = 1e-6

# From each mode's low and high output and whether it is on, over a span of slots: a
# (slot, mode, column) table of what the mode earns. Each column is searched by itself.
Reward = Callable[[Floats, Floats, Bools, slice], Floats]


@dataclass(frozen=True)
class Commitment:
    """Arrays go by slot. The limits hold only outputs that the ramps let the unit reach."""

    phase: Codes
    band: Codes
    low_mw: Floats
    high_mw: Floats
    # The most that a slot may differ from the one before; infinite where nothing can bind.
    ramp_mw: Floats
    # Starts, no-load, and the fuel for `low_mw`.
    base_cost_jpy: float

    def same_states(self, other: "Commitment") -> bool:
        return np.array_equal(self.phase, other.phase) and np.array_equal(self.band, other.band)


def best_states(case: UnitCase, reward: Reward, *, ramps: bool) -> Paths:
    """The best path in each column. Ramps decide which paths are legal, not what they earn.

    With `ramps=False` no legal path earns more than `total`.
    """
    edges = np.array(case.unit.band_edges_mw, dtype=float)

    def score(modes: Modes, span: slice) -> tuple[Floats, Floats]:
        runs = modes.phase == Phase.RUN.value
        low_mw = np.where(runs, edges[modes.band], modes.low_mw)
        high_mw = np.where(runs, edges[modes.band + 1], modes.high_mw)
        earned = reward(low_mw, high_mw, modes.phase != Phase.OFF.value, span)
        output_mw = np.empty(earned.shape)
        output_mw[:] = modes.low_mw[:, None]
        return output_mw, earned

    return search(case, score, ramps=ramps)


def best_commitments(case: UnitCase, reward: Reward) -> list[Commitment]:
    """The distinct best commitments of the columns, each of which the unit can run."""
    for ramps in (False, True):
        paths = best_states(case, reward, ramps=ramps)
        if not paths.feasible.all():
            break
        rows = {
            (p.tobytes(), b.tobytes()): i
            for i, (p, b) in enumerate(zip(paths.phase, paths.band, strict=True))
        }
        found = [
            commitment_along(case, paths.phase[i], paths.band[i], paths.output_mw[i])
            for i in rows.values()
        ]
        if all(found):
            return [commitment for commitment in found if commitment]
    raise no_schedule(case.unit.name)


def commitment_along(
    case: UnitCase, phase: Codes, band: Codes, output_mw: Floats
) -> Commitment | None:
    """None if the ramps rule the path out. `output_mw` is read only in profiles and switches."""
    limits = envelope(case, phase[None], band[None], output_mw[None])
    low_mw, high_mw, ramp_mw = limits.low_mw[0], limits.high_mw[0], limits.ramp_mw[0]
    if not any(binding_bands(slot_rules(case.unit))):
        ramp_mw[:] = np.inf
    elif not _narrow(low_mw, high_mw, ramp_mw, limits.given_before_mw):
        return None
    running_jpy = case.unit.cost_jpy_per_h(low_mw) @ (case.cost_scale * (phase != Phase.OFF))
    base_cost_jpy = SLOT_H * running_jpy + start_cost_jpy(case, phase[None]).sum()
    return Commitment(phase, band, low_mw, high_mw, ramp_mw, float(base_cost_jpy))


@njit(cache=True)
def _narrow(low: Floats, high: Floats, ramp: Floats, given: Floats) -> bool:
    """Narrow the limits in place to what can be reached; False if nothing can."""
    for t in range(len(low)):
        if np.isnan(given[t]):
            least, most = low[t - 1] - ramp[t], high[t - 1] + ramp[t]
        else:
            least, most = given[t] - ramp[t], given[t] + ramp[t]
            ramp[t] = np.inf
        if least > high[t] + _SLACK_MW or most < low[t] - _SLACK_MW:
            return False
        low[t], high[t] = min(max(low[t], least), high[t]), max(min(high[t], most), low[t])
    for t in range(len(low) - 1, 0, -1):
        low[t - 1] = min(max(low[t - 1], low[t] - ramp[t]), high[t - 1])
        high[t - 1] = max(min(high[t - 1], high[t] + ramp[t]), low[t - 1])
    return True
