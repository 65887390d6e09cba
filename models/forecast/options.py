"""What a desk can choose about its scenarios."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Generator = Literal["forecast", "thesis"]

# Reserve price per kW and hour over spot per kWh. Section 4.5.1 gives secondary 2 and tertiary 1;
# the other products take the ratio of the nearer of the two.
RESERVE_RATIOS = {
    "primary": 0.09,
    "secondary1": 0.09,
    "secondary2": 0.09,
    "tertiary1": 0.16,
    "tertiary2": 0.16,
}


@dataclass(frozen=True)
class ScenarioOptions:
    generator: Generator = "forecast"
    seed: int = 0
    reserve_ratios: Mapping[str, float] = field(default_factory=lambda: dict(RESERVE_RATIOS))
    # EPRX results older than this say too little about tomorrow.
    reserve_history_days: int = 28
    thesis_base_days: int = 92
    thesis_shift_jpy_per_kwh: float = 0.0
    thesis_noise_jpy_per_kwh: float = 0.6
    thesis_window_slots: int = 12
    # Whether the ratios say what reserve earns where no EPRX results are stored. Otherwise they
    # only say what to ask, and nothing is held back for it.
    trusts_ratios: bool = True
