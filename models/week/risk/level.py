"""How far a whole week's prices stray from those of the weeks before.

Mean reversion lets a week's deviations cancel, so alone it makes the week's mean price seem two or
three times surer than it is. What is missing is measured on the past year.
"""

import math
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
from scipy.special import ndtri

from models.markets.jepx import FLOOR_JPY_PER_KWH, SLOTS_PER_DAY
from models.numerics.arrays import Floats
from models.week.risk.forwards import WEEK_DAYS, WEEK_SLOTS
from models.week.risk.scenarios import Series, WeekModel

_YEAR_DAYS = 365
_LEAST_MISSES = 28
# The spread is matched at this share of the misses, so that one crisis does not set it for a year.
_COVERED = 0.9
_DRAWS = 500


def with_level_risk(model: WeekModel, price: Series, start: date, days: int) -> WeekModel | None:
    """The model, widened to miss a week's mean as the last `days` days' mean has missed it.

    None if the history is too short to tell.
    """
    misses = _log_misses(price, days, max((start - price.last_day).days, 1))
    if len(misses) < _LEAST_MISSES:
        return None
    spread = np.quantile(np.abs(misses), _COVERED) / ndtri((1 + _COVERED) / 2)
    own = np.log(WeekModel(model.price).draw(start, WEEK_SLOTS, _DRAWS, 0)[0].mean(axis=1)).std()
    return replace(model, level_spread=math.sqrt(max(spread**2 - own**2, 0.0)))


def _log_misses(price: Series, days: int, lead_days: int) -> Floats:
    """Each past week's mean over that of the `days` days that ended `lead_days` before it began."""
    daily = pd.DataFrame(price.values.reshape(-1, SLOTS_PER_DAY)).mean(axis=1)
    daily = daily.clip(lower=FLOOR_JPY_PER_KWH)
    before = daily.rolling(days, min_periods=max(days // 2, 1)).mean()
    ratio = daily.rolling(WEEK_DAYS).mean() / before.shift(lead_days + WEEK_DAYS - 1)
    return np.asarray(np.log(ratio.tail(_YEAR_DAYS).dropna().to_numpy()))
