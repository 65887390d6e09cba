"""What a path of phases and bands still leaves open: output limits, ramps and reserve."""

from dataclasses import dataclass

import numpy as np

from models.fleet.case import UnitCase
from models.fleet.schedule import is_running
from models.fleet.units import Phase
from models.markets.jepx import SLOT_MIN
from models.numerics.arrays import Codes, Floats


@dataclass(frozen=True)
class Envelope:
    """Arrays are (scenario, step)."""

    low_mw: Floats
    high_mw: Floats
    # The most that a step may differ from the one before; infinite where no limit links them.
    ramp_mw: Floats
    # The ramp behind reserve; 0 in steps that carry none.
    reserve_ramp_mw_per_min: Floats
    # By step, the output just before it where the case dictates that; NaN elsewhere.
    given_before_mw: Floats

    def before_mw(self, output_mw: Floats) -> Floats:
        """The output in the step before each."""
        given = self.given_before_mw
        return np.where(np.isnan(given), np.roll(output_mw, 1, axis=1), given)

    def reserve_limit_mw(self, output_mw: Floats, response_min: Floats) -> Floats:
        """(product, scenario, step) most reserve of one product alone: (4.17) and (4.18)."""
        rise_mw = np.maximum(output_mw - self.before_mw(output_mw), 0) * np.isfinite(self.ramp_mw)
        spare_mw_per_min = self.reserve_ramp_mw_per_min - rise_mw / SLOT_MIN
        limit_mw = np.minimum(
            self.high_mw - output_mw, response_min[:, None, None] * spare_mw_per_min
        )
        return np.asarray(np.maximum(limit_mw, 0))


def envelope(case: UnitCase, phase: Codes, band: Codes, output_mw: Floats) -> Envelope:
    """`output_mw` is read only in profiles and switches, where it is not a choice."""
    unit = case.unit
    edges = np.array(unit.band_edges_mw, dtype=float)
    ramps = np.array(unit.band_ramps_mw_per_min, dtype=float)
    stays = phase == Phase.RUN.value
    running = is_running(phase)
    was_running, band_before = np.roll(running, 1, axis=1), np.roll(band, 1, axis=1)
    given_mw = np.full(case.steps, np.nan)
    for span, state in case.spans:
        step = span.start
        was_running[:, step] = bool(state and state.running)
        band_before[:, step] = state.band if state else 0
        given_mw[step] = state.output_mw if state else 0.0
    if unit.band_hold_min > 0:
        ramp = ramps[band_before]
    else:
        bands = range(unit.band_count)
        slowest = [[ramps[min(a, b) : max(a, b) + 1].min() for b in bands] for a in bands]
        ramp = np.array(slowest)[band_before, band]
    return Envelope(
        np.where(stays, np.maximum(edges[band], case.step_least_mw), output_mw),
        np.where(stays, np.minimum(edges[band + 1], case.available_mw), output_mw),
        np.where(running & was_running, ramp * SLOT_MIN, np.inf),
        ramps[band] * stays,
        given_mw,
    )
