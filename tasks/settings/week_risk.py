"""[week_risk]."""

from typing import Literal

from pydantic import Field, field_validator

from models.errors import FieldError
from models.markets.jepx import parse_area
from tasks.settings.base import Section

# The search for a VaR cannot prove its gap on hundreds.
_SCENARIOS, _VAR_SCENARIOS = 200, 40


class WeekRiskSettings(Section):
    objective: Literal["robust", "expected", "var", "cvar"] = Field(
        "robust",
        description='"robust": the best VaR in unseen scenarios. "expected", "var" (the thesis) '
        'or "cvar": that, in the planned ones.',
    )
    confidence: float = Field(
        0.95, gt=0, le=1, description="Of VaR and CVaR. 1 is the worst case, 0.5 the median."
    )
    scenarios: int = Field(
        0,
        ge=0,
        le=1000,
        description='Weeks of price and demand to plan on. 0: 200, or 40 for "var".',
    )
    fresh_scenarios: int = Field(
        2000, ge=0, le=10_000, description="Further weeks, from which the figures are stated."
    )
    history_days: int = Field(
        28, ge=7, le=365, description="Days of history to which price and demand are fitted."
    )
    area: str = Field("", description="The area to plan. Empty: the one with most capacity.")
    calendar: Literal["jepx", "thesis"] = Field(
        "jepx",
        description='Daytime forwards deliver on business days ("jepx") or daily ("thesis").',
    )
    may_buy: bool = Field(
        True, description="May buy at spot. false: it only sells, and pays imbalance on any lack."
    )
    shortfall_jpy_per_kwh: float = Field(
        100.0, ge=0, le=1000, description="The price of a shortfall, where spot is not higher."
    )
    gap: float = Field(
        0.005, ge=0, le=0.5, description="Stop once no plan can be better by more than this share."
    )
    time_limit_s: float = Field(
        120.0, ge=0, le=86_400, description="Stop searching then, and publish the best plan."
    )
    selection_scenarios: int = Field(
        2000, ge=100, le=10_000, description='Yet others, on which "robust" chooses among plans.'
    )
    level_risk: bool = Field(
        True, description="A whole week may be dear or cheap, as in the past year. Thesis: false."
    )

    @property
    def planned_scenarios(self) -> int:
        return self.scenarios or (_VAR_SCENARIOS if self.objective == "var" else _SCENARIOS)

    @field_validator("area")
    @classmethod
    def _known_area(cls, text: str) -> str:
        try:
            return text and parse_area(text)
        except FieldError as error:
            raise ValueError(error.problem) from None
