"""Stage 2 (section 4.4.3): a unit's band path in each scenario, from (4.31) to (4.35)."""

from dataclasses import replace

import numpy as np

from models.fleet.case import UnitCase
from models.fleet.units import Phase
from models.markets.jepx import SLOT_MIN
from models.numerics.arrays import Codes, Floats, Ints
from models.paths.earnings import UnitMarket, profit_score
from models.paths.envelope import envelope
from models.paths.graph import Modes
from models.paths.polish import polish
from models.paths.search import Paths, commitment_of, search
from models.spot.staged.objective import PENALTY_JPY
from models.spot.staged.peak import peak_mw, running_range_mw

# The ramped outputs are found to within this.
_EDGE_MW = 2e-3


def choose_bands(case: UnitCase, market: UnitMarket, commitment: Codes) -> Paths:
    """The paths nearest to the wanted bands that keep every rule, ramps and derates included."""
    spot_only = market.without_reserve()
    wanted = wanted_bands(case, ramped_output_mw(case, spot_only, commitment))
    profit = profit_score(case, spot_only)

    def score(modes: Modes, span: slice) -> tuple[Floats, Floats]:
        output_mw, reward = profit(modes, span)
        penalty = PENALTY_JPY * band_penalty(case, modes)[:, wanted.T[span]]
        return output_mw, reward - penalty.swapaxes(0, 1)

    return search(case, score, commitment)


def ramped_output_mw(case: UnitCase, market: UnitMarket, commitment: Codes) -> Floats:
    """(4.31) to (4.33): the best output with bands left out, under the unit's fastest ramp."""
    spot = market.spot_jpy_per_kwh
    low_mw, high_mw = (mw * (commitment == Phase.RUN) for mw in running_range_mw(case))
    output_mw = peak_mw(case, spot, low_mw, high_mw)
    phase = np.tile(commitment, (len(spot), 1))
    limits = envelope(case, phase, np.zeros_like(phase), output_mw)
    ramp_mw = np.where(np.isinf(limits.ramp_mw), np.inf, max(case.unit.ramp_mw_per_min) * SLOT_MIN)
    too_fast = np.abs(output_mw - limits.before_mw(output_mw)) > ramp_mw
    steep = too_fast.any(axis=1, keepdims=True)
    if not steep.any():
        return output_mw
    # Polishing starts from a feasible path; scenarios that need none are held where they are.
    feasible_mw = search(case, profit_score(case, market), commitment).output_mw
    start_mw = np.where(steep, feasible_mw, output_mw)
    movable = steep & (commitment == Phase.RUN)
    limits = replace(
        limits,
        low_mw=np.where(movable, low_mw, start_mw),
        high_mw=np.where(movable, high_mw, start_mw),
        ramp_mw=ramp_mw,
    )
    return polish(case, market, limits, start_mw)


def wanted_bands(case: UnitCase, output_mw: Floats) -> Ints:
    """(4.34): a shared edge counts to the lower band."""
    return np.searchsorted(case.unit.band_edges_mw[1:-1], output_mw - _EDGE_MW)


def band_penalty(case: UnitCase, modes: Modes) -> Floats:
    """Table 4.4 as (mode, wanted band): the distance in bands, with a switch halfway between."""
    edges = case.unit.band_edges_mw
    between = np.interp(modes.low_mw, edges, np.arange(len(edges))) - 0.5
    place = np.where(modes.phase == Phase.SWITCH, between, modes.band)
    distance = np.abs(place[:, None] - np.arange(case.unit.band_count))
    return np.asarray(distance * (commitment_of(modes.phase) == Phase.RUN)[:, None])
