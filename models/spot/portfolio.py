"""The plans for everything but thermal units. They do not depend on how those are planned."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from models.fleet.case import DayCase
from models.markets.bids import Offer
from models.markets.jepx import SLOT_KWH_PER_MW
from models.numerics.arrays import Floats
from models.spot.contracts import contract_plans
from models.spot.plan import AssetPlan, ExpectedOffers


@dataclass(frozen=True)
class PortfolioPlan:
    """`profit_jpy` and `bound_jpy` are totals by scenario."""

    resources: tuple[AssetPlan, ...]
    contracts: tuple[AssetPlan, ...]
    profit_jpy: Floats
    bound_jpy: Floats
    final_levels_mwh: Mapping[str, float]
    warnings: tuple[str, ...]

    def offering(
        self, offers: Mapping[str, ExpectedOffers], at_forecast: Mapping[str, ExpectedOffers]
    ) -> tuple["PortfolioPlan", Floats]:
        """With the reserve that storage offers, and the income from that by scenario."""
        resources, total_jpy = [*self.resources], np.zeros(self.profit_jpy.shape)
        for index, asset in enumerate(resources):
            if own := offers.get(asset.offer.name):
                income_jpy = own.income_jpy.sum(axis=(0, 2))
                resources[index] = replace(
                    asset,
                    profit_jpy=asset.profit_jpy + income_jpy,
                    offers=own,
                    expected_offers=at_forecast[asset.offer.name],
                )
                total_jpy += income_jpy
        profit_jpy = self.profit_jpy + total_jpy
        return replace(self, resources=tuple(resources), profit_jpy=profit_jpy), total_jpy


def plan_portfolio(case: DayCase, given: Mapping[str, Offer] | None = None) -> PortfolioPlan:
    """With `given` offers by name, only the operation behind them is planned."""
    contracts = contract_plans(case)
    nothing_jpy = np.zeros(case.scenarios.count)
    bound_jpy = sum((plan.profit_jpy for plan in contracts), nothing_jpy)
    resources: tuple[AssetPlan, ...] = ()
    levels_mwh: Mapping[str, float] = {}
    warnings: tuple[str, ...] = ()
    if case.ponds:
        from models.spot.storage import plan_ponds

        ponds = plan_ponds(case, given)
        resources, levels_mwh, warnings = ponds.assets, ponds.final_levels_mwh, ponds.warnings
        bound_jpy = bound_jpy + ponds.bound_jpy
    if case.renewables:
        from models.spot.renewables import plan_renewables

        resources += plan_renewables(case, given)
    for plant in case.renewables:
        price = case.scenarios.spot_jpy_per_kwh[plant.area][:, : case.bid_slots]
        bound_jpy = bound_jpy + (price * plant.available_mw).sum(axis=1) * SLOT_KWH_PER_MW
    profit_jpy = sum((plan.profit_jpy for plan in (*resources, *contracts)), nothing_jpy)
    return PortfolioPlan(resources, contracts, profit_jpy, bound_jpy, levels_mwh, warnings)
