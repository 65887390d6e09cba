"""[week_risk]."""

from typing import Literal

from pydantic import Field, field_validator

from models.errors import FieldError
from models.markets.jepx import parse_area
from tasks.settings.base import Section


class WeekRiskSettings(Section):
    objective: Literal["expected", "var", "cvar"] = Field(
        "var", description='What the weekly plan maximises: "expected", "var" or "cvar".'
    )
    confidence: float = Field(
        0.95, gt=0, le=1, description="Of VaR and CVaR. 1 is the worst case, 0.5 the median."
    )
    scenarios: int = Field(40, ge=1, le=1000, description="Weeks of price and demand to plan on.")
    fresh_scenarios: int = Field(
        100, ge=0, le=1000, description="Further weeks on which the finished plan is scored."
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

    @field_validator("area")
    @classmethod
    def _known_area(cls, text: str) -> str:
        try:
            return text and parse_area(text)
        except FieldError as error:
            raise ValueError(error.problem) from None
