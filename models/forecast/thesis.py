"""The generator of section 4.5.1 (doi:10.18910/103220): a mean day plus a moving sum of noise."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models.forecast.options import ScenarioOptions
from models.forecast.panel import PricePanel
from models.markets.calendar import DayType, day_types, is_working_day
from models.numerics.arrays import Floats


def thesis_scenarios(
    panel: PricePanel,
    areas: Sequence[str],
    days: Sequence[date],
    count: int,
    options: ScenarioOptions,
    rng: np.random.Generator,
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Scenarios and the base scenario by area. All areas share one draw of the noise."""
    base = {
        area: np.concatenate([_mean_day(panel, area, day, options) for day in days])
        + options.thesis_shift_jpy_per_kwh
        for area in areas
    }
    window = options.thesis_window_slots
    draws = rng.standard_normal((count, len(base[areas[0]]) + window - 1))
    noise = sliding_window_view(draws, window, axis=1).sum(axis=2)
    return {area: base[area] + options.thesis_noise_jpy_per_kwh * noise for area in areas}, base


def _mean_day(panel: PricePanel, area: str, day: date, options: ScenarioOptions) -> Floats:
    """The mean of recent working days, or of the other days if this is not one."""
    whole = np.flatnonzero(panel.whole_days(area))
    recent = whole[whole > whole[-1] - options.thesis_base_days]
    working = day_types(panel.first_day, panel.days)[recent] == DayType.WORKING
    alike = recent[working == is_working_day(day)]
    return np.asarray(panel.prices(area)[alike if len(alike) else recent].mean(axis=0))
