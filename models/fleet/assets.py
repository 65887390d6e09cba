"""What a generator holds besides thermal units: storage, solar and wind, and volume sold ahead."""

import math
from dataclasses import dataclass

from models.errors import require
from models.markets.jepx import SLOT_MIN
from models.numerics.arrays import Floats

# A measurement may miss its range by this share of the range's top. More is taken for a mistake.
MEASURING_SLACK = 0.05
# Enough to shed a level that was measured too high.
_LEAST_CYCLES_PER_DAY = 0.1
_LONGEST_BACKING_MIN = 1_440


@dataclass(frozen=True)
class StoragePlant:
    """A pump-turbine or an inverter. The whole round-trip loss is taken on the way in (2.13)."""

    name: str
    generate_mw: float
    pump_mw: float
    efficiency: float
    # Per MWh given out.
    wear_jpy_per_mwh: float = 0.0
    # By slot of the plan, the most in either direction. Slots beyond its end have no limit.
    available_mw: tuple[float, ...] = ()
    # The most primary reserve that it can give.
    governor_mw: float = 0.0
    # For how long the pond must be able to sustain its reserve.
    backing_min: float = SLOT_MIN
    # By slot of the plan, reserve for which power and energy stay free. None beyond its end.
    held_mw: tuple[float, ...] = ()
    # By slot of the plan, the least and most net output that the trader allows: a range that
    # includes 0, or one value.
    range_mw: tuple[tuple[float, float], ...] = ()
    # By slot of the plan, where the trader has fixed its output, so that it takes no call.
    no_reserve: tuple[bool, ...] = ()

    def __post_init__(self) -> None:
        require(self.generate_mw > 0, "generate_mw", "must be above 0.")
        require(self.pump_mw >= 0, "pump_mw", "must be 0 or more.")
        require(0 < self.efficiency <= 1, "efficiency", "must be a share, such as 0.7.")
        require(self.wear_jpy_per_mwh >= 0, "wear_jpy_per_mwh", "must be 0 or more.")
        require(self.governor_mw >= 0, "governor_mw", "must be 0 or more.")
        require(
            SLOT_MIN <= self.backing_min <= _LONGEST_BACKING_MIN,
            "backing_min",
            f"is {self.backing_min:g}. Give {SLOT_MIN}, the duration of EPRX's products, or up to "
            f"{_LONGEST_BACKING_MIN:,} minutes.",
        )

    @property
    def backing_h(self) -> float:
        return self.backing_min / 60


@dataclass(frozen=True)
class Pond:
    """An upper pond or a battery, and the plants that share it. Levels count energy out."""

    name: str
    area: str
    min_mwh: float
    max_mwh: float
    initial_mwh: float
    # The least level at the end of a plan; without it the pond would be drained for free.
    final_mwh: float
    plants: tuple[StoragePlant, ...]
    # A cycle gives out the range from min_mwh to max_mwh. Days run from midnight.
    max_cycles_per_day: float = math.inf

    def __post_init__(self) -> None:
        require(0 <= self.min_mwh < self.max_mwh, "max_mwh", "must be above min_mwh, and it 0+.")
        between = "must lie between min_mwh and max_mwh."
        require(self.may_begin_at(self.initial_mwh), "initial_mwh", between)
        require(self.min_mwh <= self.final_mwh <= self.max_mwh, "final_mwh", between)
        require(
            self.max_cycles_per_day >= _LEAST_CYCLES_PER_DAY,
            "max_cycles_per_day",
            f"must be {_LEAST_CYCLES_PER_DAY} or more. Leave it empty for no limit.",
        )

    @property
    def max_mwh_per_day(self) -> float:
        return self.max_cycles_per_day * (self.max_mwh - self.min_mwh)

    def may_begin_at(self, level_mwh: float) -> bool:
        """A plan can begin slightly outside the range, and returns to it as fast as it can."""
        slack_mwh = min(MEASURING_SLACK * self.max_mwh, self.max_mwh_per_day)
        return self.min_mwh - slack_mwh <= level_mwh <= self.max_mwh + slack_mwh


@dataclass(frozen=True)
class Renewable:
    """Solar or wind, at no running cost."""

    name: str
    area: str
    capacity_mw: float
    # (scenario, slot of the delivery day), in the order of the price scenarios.
    available_mw: Floats


@dataclass(frozen=True)
class Contract:
    """A bilateral sale or a forward already sold. Both arrays go by slot of the plan."""

    name: str
    area: str
    volume_mw: Floats
    price_jpy_per_kwh: Floats
