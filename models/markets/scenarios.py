"""Price scenarios, whatever their source."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from models.markets.awards import Odds
from models.numerics.arrays import Floats


class WeatherEffect(NamedTuple):
    provider: str
    # By slot of the delivery day: the point forecast, less the one made without weather.
    shift_jpy_per_kwh: Floats


@dataclass(frozen=True)
class Scenarios:
    """Arrays are (scenario, slot), over the delivery day and then the lookahead.

    Spot prices lie on the tick, between the floor and the cap. A row is one state of the
    world in every area and product.
    """

    probability: Floats
    spot_jpy_per_kwh: Mapping[str, Floats]
    # By (area, product).
    reserve_jpy_per_kw_slot: Mapping[tuple[str, str], Floats] = field(default_factory=dict)
    # The point forecast by area, (slot,), where the source has one apart from the mean.
    forecast_jpy_per_kwh: Mapping[str, Floats] = field(default_factory=dict)
    source: str = "given"
    synthetic: bool = False
    warnings: tuple[str, ...] = ()
    # For the areas whose forecast used the weather.
    weather: Mapping[str, WeatherEffect] = field(default_factory=dict)
    # In an area that has these, they say what reserve earns, and the prices above only inform.
    odds: Odds = field(default_factory=dict)
    # Why bids made at these prices must not be sent.
    not_ready: tuple[str, ...] = ()

    @property
    def count(self) -> int:
        return len(self.probability)

    @property
    def slots(self) -> int:
        return int(next(iter(self.spot_jpy_per_kwh.values())).shape[1])

    def mean(self) -> "Scenarios":
        """One scenario, at the expected prices."""
        weights = self.probability[None]
        return replace(
            self,
            probability=np.ones(1),
            spot_jpy_per_kwh={k: (weights @ v).round(2) for k, v in self.spot_jpy_per_kwh.items()},
            reserve_jpy_per_kw_slot={
                k: weights @ v for k, v in self.reserve_jpy_per_kw_slot.items()
            },
        )

    def central(self) -> "Scenarios":
        """One scenario, at the point forecast where there is one and at the mean otherwise."""
        mean = self.mean()
        forecast = {k: v[None].round(2) for k, v in self.forecast_jpy_per_kwh.items()}
        return replace(mean, spot_jpy_per_kwh={**mean.spot_jpy_per_kwh, **forecast})
