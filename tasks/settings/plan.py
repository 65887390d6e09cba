"""[plan] and [settlement]."""

from typing import Literal

from pydantic import Field

from tasks.settings.base import Section


class PlanSettings(Section):
    method: Literal["adaptive", "staged", "deterministic"] = Field(
        "adaptive", description='"adaptive", "staged" or "deterministic".'
    )
    confidence: float = Field(0.95, gt=0, lt=1, description="Confidence of VaR and CVaR.")
    risk_weight: float = Field(
        0.05, ge=0, le=1, description="adaptive: 0 maximises expected profit, 1 maximises CVaR."
    )
    scenarios: int = Field(100, ge=1, le=5000, description="Price scenarios to generate.")
    lookahead_hours: int = Field(
        24, ge=0, le=72, description="Hours planned beyond the delivery day, and not bid."
    )
    block_bids: bool = Field(False, description="Use block bids; JEPX grants them on application.")
    conduct: Literal["co-optimise", "marginal-cost"] = Field(
        "co-optimise",
        description='"co-optimise", or "marginal-cost" to offer all surplus at its cost.',
    )
    curves: Literal["unit", "area"] = Field(
        "unit", description='"unit", or "area" for one merged curve per area, slot and side.'
    )
    max_steps: int = Field(
        15, ge=3, le=100, description="Most prices per unit and slot, or in a merged curve."
    )
    move_cost_jpy_per_mw: float = Field(
        1000.0,
        ge=0,
        le=100_000,
        description="Wear for each MW that a unit's output moves, where fleet.csv states none.",
    )
    least_step_gain_jpy: float = Field(
        5000.0,
        ge=0,
        le=1e9,
        description="adaptive: a bid step that is expected to gain less is merged with the next.",
    )
    curve_slots: int = Field(
        12,
        ge=1,
        le=12,
        description="adaptive: the most slots in a row that share a bid curve.",
    )
    least_step_share: float = Field(
        0.1, ge=0, le=0.5, description="The smallest bid step, as a share of the unit's capacity."
    )


class SettlementSettings(Section):
    spread_jpy_per_kwh: float = Field(
        3.0, ge=0, le=300, description="What trading a shortfall or surplus costs beyond spot."
    )
    depth_mw: float = Field(
        150.0,
        ge=0,
        le=1e6,
        description="The MW of an area's gap in one slot that trade at that spread.",
    )
