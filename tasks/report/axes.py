"""Axes, and the scales that place their values on a chart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.typing import ArrayLike

from models.markets.jepx import SLOT_MIN
from models.numerics.arrays import Floats
from tasks.report.words import Words, number

_Tick = tuple[float, str]


@dataclass(frozen=True)
class Axis:
    """Without ticks or limits, round ones are chosen to cover the data."""

    label: str = ""
    ticks: Sequence[_Tick] = ()
    limits: tuple[float, float] | None = None
    include_zero: bool = False


def clock_axis(steps: int, step_min: int = SLOT_MIN, every_h: int | None = None) -> Axis:
    """Steps from a midnight. Step t spans t to t + 1."""
    hours = steps * step_min / 60
    every_h = every_h or next((h for h in (1, 3, 6, 12) if hours / h <= 12), 24)
    ticks = [
        (hour * 60 / step_min, f"{24 if hour and hour == hours else hour % 24:02}:00")
        for hour in range(0, int(hours) + 1, every_h)
    ]
    return Axis(ticks=ticks, limits=(0, steps))


def week_axis(say: Words, start: date, steps: int, step_min: int = SLOT_MIN) -> Axis:
    """Steps from a midnight, with a tick where each day begins."""
    per_day = 24 * 60 // step_min
    days = ((step, start + timedelta(step // per_day)) for step in range(0, steps, per_day))
    ticks = [(step, f"{say.weekday(day)} {day.month}/{day.day}") for step, day in days]
    return Axis(ticks=ticks, limits=(0, steps))


def date_axis(days: Sequence[date]) -> Axis:
    """Position i stands for days[i]."""
    every = math.ceil(len(days) / 8) or 1
    ticks = [(index, days[index].isoformat()) for index in range(0, len(days), every)]
    return Axis(ticks=ticks, limits=(0, max(len(days), 1)))


def round_step(rough: float) -> float:
    """The least of 1, 2 and 5 times a power of ten that is no smaller."""
    power = 10.0 ** math.floor(math.log10(rough))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * (1 - 1e-9))


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    start_px: float
    end_px: float
    ticks: Sequence[_Tick]

    def __call__(self, values: ArrayLike) -> Floats:
        share = (np.asarray(values, dtype=float) - self.low) / (self.high - self.low)
        return np.asarray(self.start_px + share * (self.end_px - self.start_px))


def fit_scale(axis: Axis, values: Floats, span_px: tuple[float, float], tick_count: int) -> Scale:
    finite = values[np.isfinite(values)]
    if axis.include_zero or not len(finite):
        finite = np.append(finite, 0.0)
    low, high = axis.limits or (float(finite.min()), float(finite.max()))
    if high - low <= 1e-9 * max(abs(high), 1):
        margin = max(abs(high) / 10, 1.0)
        low, high = low - margin * (low != 0), high + margin
    step = round_step((high - low) / tick_count)
    if axis.limits is None:
        low, high = math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step
    digits = max(0, -math.floor(math.log10(step) + 1e-9))
    multiples = range(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1)
    ticks = axis.ticks or [(n * step, number(n * step, digits)) for n in multiples]
    return Scale(low, high, *span_px, ticks)
