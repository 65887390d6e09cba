"""Small units and cases with round numbers."""

from dataclasses import replace
from datetime import date

import numpy as np

from models.fleet.case import DayCase, PlanOptions, UnitCase
from models.fleet.units import Phase, ThermalUnit, UnitState
from models.markets.products import EPRX_PRODUCTS
from models.markets.scenarios import Scenarios

DAY = date(2026, 8, 20)


def off_for(hours):
    return UnitState(Phase.OFF, elapsed_min=hours * 60)


def make_unit(on=None, **changes):
    """100 to 200 MW at 10 yen/kWh and nothing else. `on` is (hours, MW) at midnight."""
    unit = ThermalUnit(
        name="U1",
        area="tokyo",
        fuel="lng",
        band_edges_mw=(100.0, 200.0),
        band_hold_min=30,
        ramp_mw_per_min=(100.0,),
        min_up_h=0.5,
        min_down_h=0.5,
        start_profile_mw=(),
        stop_profile_mw=(),
        start_cost_jpy=0.0,
        no_load_jpy_per_h=0.0,
        linear_jpy_per_mwh=10_000.0,
        quadratic_jpy_per_mw2h=0.0,
        initial=off_for(100),
    )
    unit = replace(unit, **changes)
    return replace(unit, initial=unit.running_state(*on)) if on else unit


def make_case(units, prices, reserve=None, probability=None, **options):
    """`prices` is one row or a row per scenario; `reserve` maps products to prices."""
    spot = np.atleast_2d(np.array(prices, dtype=float))
    count, slots = spot.shape
    cases = tuple(u if isinstance(u, UnitCase) else UnitCase.plain(u, slots) for u in units)
    areas = sorted({case.unit.area for case in cases} or {"tokyo"})
    reserve = reserve or {}
    scenarios = Scenarios(
        np.full(count, 1 / count) if probability is None else np.array(probability),
        dict.fromkeys(areas, spot),
        {
            (area, name): np.broadcast_to(np.array(price, dtype=float), spot.shape).copy()
            for area in areas
            for name, price in reserve.items()
        },
    )
    products = tuple(EPRX_PRODUCTS[name] for name in reserve)
    return DayCase(DAY, cases, scenarios, PlanOptions(**options), products)
