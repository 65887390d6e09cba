"""The prices up to which a pond's purchases pay, and down to which its sales do.

A run is a stretch of purchases with no sale between them, or the reverse. A purchase pays if the
better of the runs of sales on either side covers it, its loss and the wear; likewise a sale.
"""

import numpy as np

from models.fleet.assets import Pond
from models.markets.jepx import KW_PER_MW
from models.numerics.arrays import Floats
from models.storage.limits import efficiencies


def break_even_jpy_per_kwh(pond: Pond, output_mw: Floats, price_jpy_per_kwh: Floats) -> Floats:
    """(plant, scenario, slot), for (plant, slot) outputs. NaN where there is no other side."""
    efficiency = efficiencies(pond)[:, None, None]
    wear = np.array([plant.wear_jpy_per_mwh for plant in pond.plants])[:, None, None] / KW_PER_MW
    net_mw = output_mw.sum(axis=0)
    active = np.flatnonzero(net_mw)
    runs = np.split(active, np.flatnonzero(np.diff(net_mw[active] > 0)) + 1)
    limit = np.full((len(pond.plants), *price_jpy_per_kwh.shape), np.nan)
    if len(runs) < 2:
        return limit

    # By run and scenario, what a kWh in the pond earned or cost.
    worth = []
    for run in runs:
        mw, price = np.abs(output_mw[:, None, run]), price_jpy_per_kwh[:, run]
        jpy, water = (
            (mw * (price - wear), mw) if net_mw[run[0]] > 0 else (mw * price, mw * efficiency)
        )
        worth.append(jpy.sum(axis=(0, 2)) / water.sum())
    for k, run in enumerate(runs):
        beside = np.array([worth[j] for j in (k - 1, k + 1) if 0 <= j < len(runs)])[..., None]
        selling = net_mw[run[0]] > 0
        limit[..., run] = beside.min(axis=0) + wear if selling else beside.max(axis=0) * efficiency
    return limit
