"""All of koma.toml."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from pydantic import Field

from models.fleet.case import PlanOptions
from models.markets.jepx import SLOTS_PER_DAY
from models.markets.products import EPRX_PRODUCTS, ReserveProduct, ReserveTerms
from tasks.settings.base import Section
from tasks.settings.operations import OperationSettings, ScheduleSettings
from tasks.settings.plan import PlanSettings, SettlementSettings
from tasks.settings.qualification import qualification
from tasks.settings.report import ReportSettings
from tasks.settings.reserve import ParticipantSettings, ReserveSettings
from tasks.settings.scenarios import ScenarioSettings
from tasks.settings.sources import SourceSettings
from tasks.settings.tables import TableSettings
from tasks.settings.week_reserve import WeekReserveSettings
from tasks.settings.week_risk import WeekRiskSettings

if TYPE_CHECKING:
    from models.day.desk import Desk
    from models.day.setup import Setup


class Settings(Section):
    plan: PlanSettings = Field(default_factory=PlanSettings)
    reserve: ReserveSettings = Field(default_factory=ReserveSettings)
    settlement: SettlementSettings = Field(default_factory=SettlementSettings)
    participant: ParticipantSettings = Field(default_factory=ParticipantSettings)
    scenarios: ScenarioSettings = Field(default_factory=ScenarioSettings)
    tables: TableSettings = Field(default_factory=TableSettings)
    sources: SourceSettings = Field(default_factory=SourceSettings)
    operations: OperationSettings = Field(default_factory=OperationSettings)
    schedule: ScheduleSettings = Field(default_factory=ScheduleSettings)
    report: ReportSettings = Field(default_factory=ReportSettings)
    week_risk: WeekRiskSettings = Field(default_factory=WeekRiskSettings)
    week_reserve: WeekReserveSettings = Field(default_factory=WeekReserveSettings)

    @property
    def horizon_slots(self) -> int:
        return SLOTS_PER_DAY + 2 * self.plan.lookahead_hours

    @property
    def products(self) -> tuple[ReserveProduct, ...]:
        return tuple(EPRX_PRODUCTS[name] for name in dict.fromkeys(self.reserve.products))

    @property
    def plan_options(self) -> PlanOptions:
        return PlanOptions(
            **self.plan.model_dump(exclude={"scenarios", "lookahead_hours"}),
            spread_jpy_per_kwh=self.settlement.spread_jpy_per_kwh,
            gap_depth_mw=self.settlement.depth_mw,
            gap_margin_jpy_per_kwh=self.reserve.delivery_margin_jpy_per_kwh,
        )

    def reserve_terms(self, qualified: Mapping[str, tuple[str, ...]]) -> ReserveTerms:
        reserve, markup = self.reserve, self.reserve.max_markup_jpy_per_kw_slot
        return ReserveTerms(
            qualified,
            reserve.fee_jpy_per_kw_slot,
            reserve.wear_jpy_per_kw_slot,
            math.inf if markup is None else markup,
        )

    def setup(self, desk: "Desk") -> "Setup":
        # Brings in pandas and the forecast, which reading the settings need not wait for.
        from models.day.setup import Setup

        qualified, warnings = qualification(self.reserve, self.participant, desk)
        return Setup(
            replace(desk, warnings=(*desk.warnings, *warnings)) if warnings else desk,
            self.products,
            self.plan.scenarios,
            self.horizon_slots,
            self.scenarios.options,
            self.operations.max_history_age_days,
            self.reserve_terms(qualified),
            self.reserve.history_days,
        )
