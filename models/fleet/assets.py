"""What a generator holds besides thermal units: storage, solar and wind, and volume sold ahead."""

from dataclasses import dataclass

from models.errors import require
from models.numerics.arrays import Floats


@dataclass(frozen=True)
class StoragePlant:
    """A pump-turbine or an inverter. The whole round-trip loss is taken on the way in (2.13)."""

    name: str
    generate_mw: float
    pump_mw: float
    efficiency: float

    def __post_init__(self) -> None:
        require(self.generate_mw > 0, "generate_mw", "must be above 0.")
        require(self.pump_mw >= 0, "pump_mw", "must be 0 or more.")
        require(0 < self.efficiency <= 1, "efficiency", "must be a share, such as 0.7.")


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

    def __post_init__(self) -> None:
        require(0 <= self.min_mwh < self.max_mwh, "max_mwh", "must be above min_mwh, and it 0+.")
        for field in ("initial_mwh", "final_mwh"):
            within = self.min_mwh <= getattr(self, field) <= self.max_mwh
            require(within, field, "must lie between min_mwh and max_mwh.")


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
