"""Running statistics of (day, slot) arrays. A day's row never depends on later days."""

import numpy as np

from models.markets.jepx import SLOTS_PER_DAY
from models.numerics.arrays import Bools, Floats, Ints


def lagged(values: Floats, days: int) -> Floats:
    """Each day's row from so many days before; the first row stands in before the start."""
    return values[np.maximum(np.arange(len(values)) - days, 0)]


def decaying_mean(values: Floats, half_life_days: float, weight: Floats | None = None) -> Floats:
    """For each day, the weighted mean of the rows up to it; 0 until one has weight."""
    weight = np.ones((len(values), 1)) if weight is None else weight
    sums = np.concatenate([values * weight, weight], axis=1)
    decay, step = 0.5 ** (1 / half_life_days), 1
    # Doubling the reach each time takes ten array operations for two years, not one a day.
    while step < len(sums) and decay**step > 1e-9:
        sums[step:] += decay**step * sums[:-step]
        step *= 2
    width = values.shape[1]
    return sums[:, :width] / np.maximum(sums[:, width:], 1e-100)


def latest_alike(kind: Bools, wanted: Bools, count: int) -> Ints:
    """(count, day): the latest days up to each one that are of the kind it wants, newest first."""
    days = np.arange(len(kind))
    found = np.tile(days, (count, 1))
    for value in (True, False):
        alike = np.flatnonzero(kind == value)
        seen = np.searchsorted(alike, days, side="right")
        asking = (wanted == value) & (seen > 0)
        found[:, asking] = alike[np.maximum(seen[asking] - 1 - np.arange(count)[:, None], 0)]
    return found


def nearness(count: int, width: float) -> Floats:
    """Gaussian weights between every two of so many places in a row."""
    places = np.arange(count)
    return np.asarray(np.exp(-0.5 * ((places[:, None] - places) / width) ** 2))


def smooth(values: Floats, width_slots: float) -> Floats:
    """A moving mean along the day."""
    kernel = nearness(SLOTS_PER_DAY, width_slots)
    return np.asarray(values @ (kernel / kernel.sum(axis=0)))
