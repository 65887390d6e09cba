"""Five-minute "weeks" a few slots long."""

from datetime import date

import numpy as np

from models.fleet.assets import Contract
from models.fleet.case import UnitCase
from models.markets.products import EPRX_PRODUCTS, THESIS_PRODUCTS
from models.week.reserve.case import ReserveMarket, ReserveWeek, in_five_minutes

SATURDAY = date(2026, 8, 22)


def make_week(units, spot, *markets, contract_mw=0.0, **options):
    """A market is (product or its name, capacity price[, activation, energy price]).

    The contract pays 12 yen/kWh.
    """
    slots = len(spot)
    cases = [u if isinstance(u, UnitCase) else UnitCase.plain(u, slots) for u in units]
    areas = {"tokyo", *(case.unit.area for case in cases)}

    def row(values):
        return np.broadcast_to(np.array(values, dtype=float), slots).copy()

    def market(product, capacity, activation=0.0, energy=0.0):
        product = (THESIS_PRODUCTS | EPRX_PRODUCTS).get(product, product)
        prices = (dict.fromkeys(areas, row(each)) for each in (capacity, energy))
        return ReserveMarket(product, *prices, activation)

    return ReserveWeek(
        SATURDAY,
        tuple(case if case.steps > slots else in_five_minutes(case) for case in cases),
        dict.fromkeys(areas, row(spot)),
        tuple(market(*each) for each in markets),
        (Contract("C", "tokyo", row(contract_mw), row(12.0)),) * bool(np.any(contract_mw)),
        **options,
    )
