"""From the workspace to the case of a weekly risk plan, saying what had to be left out."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from models.day.desk import Desk
from models.errors import InputError
from models.storage.model import level_warnings
from models.week.risk.case import Bilateral, RiskCase
from models.week.risk.forwards import WEEK_SLOTS, forward_gate
from models.week.risk.level import with_level_risk
from models.week.risk.scenarios import Series, WeekModel, fit_week_model
from tasks.week.demand import demand_history, demand_warnings
from tasks.week.inputs import WeekInputs

# A plan holds several tables of 336 slots for each.
_MAX_UNIT_SCENARIOS = 100_000
# Independent draws, so that the size of one set changes no other.
_PLANNED, _FRESH, _SELECTION = range(3)


@dataclass(frozen=True)
class RiskStudy:
    case: RiskCase
    # The same week in scenarios that neither make the plan nor choose it.
    fresh: RiskCase | None
    model: WeekModel
    demand_source: str | None
    warnings: tuple[str, ...]
    files_read: tuple[Path, ...]
    # And in those that choose among plans, where the objective does so.
    selection: RiskCase | None = None


def build_study(inputs: WeekInputs) -> RiskStudy:
    settings, start, paths = inputs.settings.week_risk, inputs.start, inputs.tables
    area = _area(inputs.desk, settings.area)
    desk = replace(inputs.desk, units=tuple(u for u in inputs.desk.units if u.area == area))
    most = _MAX_UNIT_SCENARIOS // len(desk.units)
    _require_size(len(desk.units), settings.scenarios)
    candidates, candidate_warnings = inputs.candidates()
    supplies, supply_warnings = inputs.supplies()
    own_supplies = [each for each in supplies if each.area == area]
    source, demand = (
        demand_history(inputs, area, paths.get("demand")) if own_supplies else (None, None)
    )
    model, model_warnings = _model(inputs, area, demand)

    units, unit_warnings = desk.unit_cases(start, WEEK_SLOTS, inputs.state)
    ponds = tuple(pond for pond in desk.ponds_from(inputs.state) if pond.area == area)
    fixed = desk.contracts(start, WEEK_SLOTS)

    def case_of(count: int, stream: int) -> RiskCase:
        seed = (inputs.settings.scenarios.seed, stream)
        spot, demand_mw = model.draw(start, WEEK_SLOTS, min(count, most), seed)
        bilaterals = [supply.under(demand_mw, start) for supply in own_supplies] + [
            Bilateral(c.name, np.broadcast_to(c.volume_mw, spot.shape), c.price_jpy_per_kwh)
            for c in fixed
            if c.area == area
        ]
        forwards = tuple(each.forward for each in candidates if each.area == area)
        return RiskCase(
            *(start, area, units, spot, tuple(bilaterals), ponds, forwards),
            *(settings.calendar, settings.may_buy, settings.shortfall_jpy_per_kwh),
        )

    case = case_of(settings.planned_scenarios, _PLANNED)
    groups = (inputs.desk.units, desk.ponds, fixed, supplies)
    placed = [(each.name, each.area) for group in groups for each in group]
    placed += [(each.forward.name, each.area) for each in candidates]
    warnings = (
        *candidate_warnings,
        *supply_warnings,
        *_left_out(case, desk, placed),
        *demand_warnings(inputs, own_supplies, demand, paths.get("demand")),
        *model_warnings,
        *_gate_warnings(case, inputs),
        *unit_warnings,
        *(warning for pond in ponds for warning in level_warnings(pond, WEEK_SLOTS)),
    )
    fresh = case_of(settings.fresh_scenarios, _FRESH) if settings.fresh_scenarios else None
    chooses = settings.objective == "robust"
    selection = case_of(settings.selection_scenarios, _SELECTION) if chooses else None
    return RiskStudy(case, fresh, model, source, warnings, tuple(paths.values()), selection)


def _model(inputs: WeekInputs, area: str, demand: Series | None) -> tuple[WeekModel, list[str]]:
    settings, price = inputs.settings.week_risk, inputs.spot_history(area)
    model = fit_week_model(price, demand, settings.history_days)
    if not settings.level_risk:
        return model, []
    if widened := with_level_risk(model, price, inputs.start, settings.history_days):
        return widened, []
    return model, [
        "Too few weeks of prices are stored to tell how far a week's level can move, so the risk "
        "is understated. Load a year with `koma fetch` or `koma ingest`."
    ]


def _area(desk: Desk, chosen: str) -> str:
    capacity_mw = Counter[str]()
    for unit in desk.units:
        capacity_mw[unit.area] += round(unit.max_mw)
    if chosen and chosen not in capacity_mw:
        raise InputError(
            f"The fleet has no unit in {chosen}. Set week_risk.area to one of "
            f"{', '.join(capacity_mw)}, or leave it empty."
        )
    return chosen or capacity_mw.most_common(1)[0][0]


def _require_size(units: int, scenarios: int) -> None:
    if units * scenarios > _MAX_UNIT_SCENARIOS:
        raise InputError(
            f"{units:,} units times {scenarios:,} scenarios is above the weekly plan's limit of "
            f"{_MAX_UNIT_SCENARIOS:,}. Lower week_risk.scenarios."
        )


def _left_out(case: RiskCase, desk: Desk, placed: Sequence[tuple[str, str]]) -> Iterator[str]:
    if names := [name for name, area in placed if area != case.area]:
        more = f" and {len(names) - 8} more" if names[8:] else ""
        yield (
            f"This plan covers {case.area} alone, and leaves out {', '.join(names[:8])}{more}. "
            "Set week_risk.area to plan another area."
        )
    if desk.renewables:
        yield "Solar and wind are left out of this plan: their forecasts do not reach a week ahead."
    if not case.forwards:
        yield f"forward_candidates.csv offers nothing for {case.area} this week, so none is sold."


def _gate_warnings(case: RiskCase, inputs: WeekInputs) -> Iterator[str]:
    if case.forwards and inputs.known_at == forward_gate(case.start):
        yield (
            f"This week's forwards stopped trading at {inputs.known_at:%Y-%m-%d %H:%M}, and the "
            "plan uses only what was known then."
        )
