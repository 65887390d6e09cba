"""[scenarios]."""

from typing import Annotated, Literal

from pydantic import Field

from models.forecast.options import RESERVE_RATIOS, ScenarioOptions
from tasks.settings.base import Section
from tasks.settings.reserve import ProductName


class ScenarioSettings(Section):
    generator: Literal["forecast", "thesis"] = Field(
        "forecast",
        description='"forecast" (a forecast and its past errors) or "thesis" (section 4.5.1).',
    )
    seed: int = Field(0, ge=0, description="The same seed and inputs give the same scenarios.")
    reserve_ratios: dict[ProductName, Annotated[float, Field(ge=0, le=10)]] = Field(
        {},
        description="Reserve price per kW and hour over spot, to count on where no EPRX results "
        "are stored. The thesis has { secondary2 = 0.09, tertiary1 = 0.16 }. Empty for none.",
    )
    reserve_history_days: int = Field(
        28, ge=3, le=365, description="Days of EPRX results behind the expected reserve prices."
    )
    thesis_base_days: int = Field(
        92, ge=1, le=365, description="thesis: days averaged into the base scenario."
    )
    thesis_shift_jpy_per_kwh: float = Field(
        0.0, ge=-100, le=100, description="thesis: added to every price; the thesis uses -3."
    )
    thesis_noise_jpy_per_kwh: float = Field(
        0.6, ge=0, le=100, description="thesis: standard deviation of each term of the moving sum."
    )
    thesis_window_slots: int = Field(
        12, ge=1, le=336, description="thesis: slots in the moving sum."
    )

    @property
    def options(self) -> ScenarioOptions:
        """A product left out of `reserve_ratios` keeps its default ratio."""
        values = self.model_dump()
        return ScenarioOptions(
            **values | {"reserve_ratios": RESERVE_RATIOS | values["reserve_ratios"]},
            trusts_ratios=bool(self.reserve_ratios) or self.generator == "thesis",
        )
