from collections.abc import Sequence

import numpy as np
import pandas as pd

from models.forecast.panel import PricePanel
from models.forecast.spot import draw_scenarios, forecast_days
from models.numerics.arrays import Floats


def forecast_scenarios(
    panel: PricePanel,
    outlook: pd.DataFrame,
    areas: Sequence[str],
    leads: range,
    count: int,
    rng: np.random.Generator,
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    return draw_scenarios(panel, forecast_days(panel, outlook, areas, leads), {}, leads, count, rng)
