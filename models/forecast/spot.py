"""Spot scenarios: a forecast, plus errors that it made on past days."""

from collections.abc import Sequence

import numpy as np

from models.arrays import Floats
from models.forecast.features import decaying_mean, design, expand, lagged, smooth
from models.forecast.panel import PricePanel
from models.forecast.regression import walk_forward


def forecast_scenarios(
    panel: PricePanel, areas: Sequence[str], leads: range, count: int, rng: np.random.Generator
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    parts = {}
    for area in areas:
        for lead in leads:
            d = design(panel, area, lead, [])
            point = d.baseline + walk_forward(d.features, d.target - d.baseline, lead)
            error = d.target - point
            known = np.isfinite(error)
            size = lagged(decaying_mean(np.abs(np.nan_to_num(error)), 10, known * 1.0), lead)
            scale = smooth(size + 0.5 * d.unrest, 1.5) + 0.01
            parts[area, lead] = (point[-1], d.level[-1], scale[-1], error / scale)
    pool = np.flatnonzero(np.all([np.isfinite(p[3]).all(axis=1) for p in parts.values()], axis=0))
    pool = pool[3:][-365:]
    pool = pool[np.argsort(sum(parts[area, leads[0]][3][pool].mean(axis=1) for area in areas))]
    rows = pool[((np.arange(count) + rng.random()) / count * len(pool)).astype(int)]
    spot, forecast = {}, {}
    for area in areas:
        each = [parts[area, lead] for lead in leads]
        spot[area] = np.hstack([expand(p + s * e[rows], level) for p, level, s, e in each])
        forecast[area] = np.hstack([expand(p, level) for p, level, _, _ in each])
    return spot, forecast
