"""OCCTO's two-days-ahead demand and reserve margin, as features of the regression."""

import numpy as np
import pandas as pd

from models.forecast.averages import decaying_mean
from models.forecast.panel import PricePanel, by_day_and_slot
from models.numerics.arrays import Floats

# These bring a usual day's change to about the size of the price features.
_DEMAND_WEIGHT = 3.0
_MARGIN_WEIGHT = 0.02


def outlook_features(
    outlook: pd.DataFrame, panel: PricePanel, area: str, lead_days: int
) -> list[Floats]:
    """How the outlook so many days on differs from the origin's and from the days before it.

    A missing figure gives 0, so days without an outlook are forecast from prices alone.
    """
    days = panel.days + lead_days
    demand_mw, margin_pct = (
        by_day_and_slot(outlook, column, [area], panel.first_day, days)[0]
        for column in ("demand_mw", "reserve_margin_pct")
    )
    series = (
        _DEMAND_WEIGHT * np.log(np.maximum(demand_mw, 1.0)),
        # Once there is plenty, more makes no difference to the price.
        _MARGIN_WEIGHT * np.clip(margin_pct, 0, 40),
    )
    columns = []
    for values in series:
        now, then = values[: panel.days], values[lead_days:]
        if np.isfinite(then[-1]).any():
            known = np.isfinite(now)
            recent = decaying_mean(np.nan_to_num(now), 4, known * 1.0)
            columns += [then - now, np.where(known, then - recent, np.nan)]
    return [np.nan_to_num(column) for column in columns]
