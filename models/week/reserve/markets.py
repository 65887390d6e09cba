"""What each product is taken to pay over a week."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from models.markets.jepx import SLOT_H
from models.markets.products import ReserveProduct
from models.numerics.arrays import Floats
from models.week.reserve.case import ReserveMarket

# Table 3.2. Any other product is taken never to be called.
ACTIVATION = {"frr_up": 0.692, "frr_down": 0.088}
# The thesis draws its prices and does not list them, so these ratios to spot are assumptions.
# Capacity is per kW and hour: upward as in section 4.5.1, and downward half of that.
CAPACITY_RATIOS = {"rr_up": 0.16, "rr_down": 0.08, "frr_up": 0.09, "frr_down": 0.045}
ENERGY_RATIOS = {"rr_up": 1.1, "rr_down": 0.9, "frr_up": 1.1, "frr_down": 0.9}


@dataclass(frozen=True)
class Assumptions:
    """By product name. Called energy is paid spot, unless it has a ratio here."""

    capacity_ratios: Mapping[str, float] = field(default_factory=CAPACITY_RATIOS.copy)
    energy_ratios: Mapping[str, float] = field(default_factory=ENERGY_RATIOS.copy)
    activation: Mapping[str, float] = field(default_factory=ACTIVATION.copy)

    def market(
        self,
        product: ReserveProduct,
        spot_jpy_per_kwh: Mapping[str, Floats],
        capacity_jpy_per_kw_slot: Mapping[str, Floats] | None = None,
    ) -> ReserveMarket:
        """Prices go by area. Without capacity prices, the product needs a capacity ratio."""

        def times(ratio: float) -> dict[str, Floats]:
            return {area: (ratio * spot).round(4) for area, spot in spot_jpy_per_kwh.items()}

        return ReserveMarket(
            product,
            capacity_jpy_per_kw_slot or times(self.capacity_ratios[product.name] * SLOT_H),
            times(self.energy_ratios.get(product.name, 1.0)),
            self.activation.get(product.name, 0.0),
        )
