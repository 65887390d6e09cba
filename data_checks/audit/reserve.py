"""The audit of the plan after the auction, and of its offers to EPRX as written."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from data_checks.audit.assets import asset_violations
from data_checks.audit.awards import Offered, reserve_income_jpy
from data_checks.audit.energy import backing_violations, energy_violations
from data_checks.audit.eprx import Stack, read_stacks
from data_checks.audit.figures import summary_violations
from data_checks.audit.findings import AuditReport, Violation, misstated
from data_checks.audit.generation_plan import (
    StatedPlan,
    areas_by_name,
    balance_violations,
    read_generation_plan,
    traded_mw,
)
from data_checks.audit.headroom import governor_violations, stack_violations, terms_violations
from data_checks.audit.money import energy_income_jpy, gap_terms
from data_checks.audit.overrides import replanned_override_violations
from data_checks.audit.standby import standby_violations
from data_checks.audit.storage import plant_wear_jpy, pond_levels_mwh, pond_reserve_violations
from data_checks.audit.tables import (
    Files,
    csv_rows,
    file_violations,
    final_state_violations,
    names_by_cell,
)
from data_checks.audit.units import unit_cost_jpy, unit_violations
from models.fleet.units import Phase
from models.numerics.arrays import Floats
from models.reserve.plan import ReserveCase, ReservePlan

_CHECKS = (
    "every unit's rules, energy limits, storage levels, solar and wind",
    "the trader's exact sales, on the generation plan and the offers",
    "EPRX's rules on the documents as written: slots, markets, sizes and caps",
    "no offer below cost or outside a unit's qualification",
    "delivery if every offer is awarded and called at once, from storage and stopped units too",
    "the generation plan, the sales plan and the intraday list against what cleared",
    "profit, recomputed, and the final state",
)


# Given the generation plan as written: what is wrong with the reserve, the pieces that the plan
# must be able to deliver, and their profit. The pieces are None if a document is unreadable.
ReserveCheck = Callable[[StatedPlan], tuple[list[Violation], list[Stack] | None, float]]


def audit_reserve(case: ReserveCase, plan: ReservePlan, files: Files) -> AuditReport:
    def offers(stated: StatedPlan) -> tuple[list[Violation], list[Stack] | None, float]:
        slots = case.day.bid_slots
        stacks, refused = read_stacks(files, case.day.delivery_date, slots)
        if refused:
            return refused, None, 0.0
        found = offer_violations(case, plan, stacks, stated, slots)
        return found, stacks, _expected_reserve_jpy(case, stacks, stated, slots)

    return audit_replan(case, plan, files, offers, _CHECKS)


def audit_replan(
    case: ReserveCase,
    plan: ReservePlan,
    files: Files,
    reserve: ReserveCheck,
    checks: tuple[str, ...],
) -> AuditReport:
    """All that the afternoon's plan and the evening's have in common."""
    day, slots = case.day, len(next(iter(case.cleared.sold_mw.values())))
    units = list(zip(day.units, plan.schedules, strict=True))
    asset_mw = {name: mw[None] for name, mw in plan.asset_output_mw.items()}
    found = [v for unit, schedule in units for v in unit_violations(unit, schedule)]
    if any(violation.rule == "shape" for violation in found):
        return AuditReport(tuple(found), checks)
    found += asset_violations(day, asset_mw)
    found += energy_violations(day, plan.schedules, plan.energy_limits)
    stated, unreadable = read_generation_plan(case, plan, files, slots)
    if unreadable:
        return AuditReport((*found, *unreadable), checks)
    broken, stacks, reserve_jpy = reserve(stated)
    found += broken
    if stacks is None:
        return AuditReport(tuple(found), checks)

    found += replanned_override_violations(day, stated, stacks)
    found += file_violations(files, "reserve_offers.csv", lambda d: _listing(d, stacks, stated))
    contracts_mw = {area: np.zeros(slots) for area in case.cleared.sold_mw}
    for contract in day.contracts:
        contracts_mw[contract.area] += contract.volume_mw[:slots]
    gap_mw, energy_jpy = _gaps_and_profit(case, plan, contracts_mw, slots)
    found += balance_violations(case, stated, contracts_mw, gap_mw, files)
    found += misstated("profit", "energy", plan.energy_profit_jpy, energy_jpy)
    found += misstated("profit", "reserve", plan.reserve_profit_jpy, reserve_jpy)
    figures = {
        "expected_profit_jpy": energy_jpy + reserve_jpy,
        "energy_profit_jpy": energy_jpy,
        "expected_reserve_profit_jpy": reserve_jpy,
    }
    found += summary_violations(files, figures)
    levels_mwh = {pond.name: float(pond_levels_mwh(pond, asset_mw)[0, -1]) for pond in day.ponds}
    found += final_state_violations(files, units, levels_mwh, slots)
    return AuditReport(tuple(found), checks, figures)


def offer_violations(
    case: ReserveCase, plan: ReservePlan, stacks: Sequence[Stack], stated: StatedPlan, slots: int
) -> list[Violation]:
    by_resource, by_unit, found = defaultdict(list), {}, []
    for stack in stacks:
        by_resource[stack.resource].append(stack)
    for unit, schedule in zip(case.day.units, plan.schedules, strict=True):
        name, costs, mw = unit.unit.name, unit.unit, schedule.output_mw[0]
        marginal = (
            costs.linear_jpy_per_mwh + 2 * costs.quadratic_jpy_per_mw2h * mw
        ) * unit.cost_scale
        forgone = (case.day.scenarios.spot_jpy_per_kwh[costs.area][0] - marginal / 1000).clip(min=0)
        floor = (case.holding_jpy_per_kw_slot + forgone / 2 * (schedule.phase[0] != Phase.OFF))[
            :slots
        ]
        own = by_resource.pop(stated.resource_by_unit[name], [])
        found += stack_violations(
            unit, schedule, own, case.qualified[name], stated.headroom_kw(name), floor
        )
        pieces = by_unit[name] = _as_tables(own, slots)
        found += standby_violations(unit, schedule, pieces)
        found += governor_violations(name, costs.governor_mw, pieces)
    found += backing_violations(case.day, plan.schedules, by_unit)
    floor = np.full(slots, case.holding_jpy_per_kw_slot)
    for pond in case.day.ponds:
        by_plant = {}
        for name in (plant.name for plant in pond.plants):
            own = by_resource.pop(stated.resource_by_unit.get(name, ""), [])
            found += terms_violations(name, own, case.qualified.get(name, ()), floor)
            by_plant[name] = _as_tables(own, slots)
        output_mw = {name: plan.asset_output_mw[name][None] for name in by_plant}
        found += pond_reserve_violations(pond, output_mw, by_plant)
    return found + [
        Violation("bid_owner", name, "is offered and is no unit") for name in by_resource
    ]


def _as_tables(stacks: Sequence[Stack], slots: int) -> list[Offered]:
    """Like pieces of one resource share a table, unless they are for the same slot."""
    tables: dict[tuple[str, tuple[str, ...], int], Floats] = {}
    seen = Counter[tuple[object, ...]]()
    for stack in stacks:
        kind = stack.resource, tuple(stack.kw_by_product)
        seen[*kind, stack.slot] += 1
        table = tables.setdefault((*kind, seen[*kind, stack.slot]), np.zeros((4, 1, slots)))
        prices = stack.price_jpy_per_kw_slot, stack.start_jpy_per_kw_slot
        table[:, 0, stack.slot] = stack.size_kw, *prices, stack.least_kw
    return [Offered(products, *table) for (_, products, _), table in tables.items()]


def _expected_reserve_jpy(
    case: ReserveCase, stacks: Sequence[Stack], stated: StatedPlan, slots: int
) -> float:
    """From the documents as written."""
    by_name = areas_by_name(case)
    areas = {resource: by_name[name] for name, resource in stated.resource_by_unit.items()}
    income_jpy = 0.0
    for area in set(areas.values()):
        in_area = _as_tables(
            [stack for stack in stacks if areas.get(stack.resource) == area], slots
        )
        income_jpy += reserve_income_jpy(
            in_area, case.odds, area, case.holding_jpy_per_kw_slot, None
        )[0]
    return float(income_jpy)


def _listing(data: bytes, stacks: Sequence[Stack], stated: StatedPlan) -> str | None:
    names = names_by_cell(list(stated.resource_by_unit))
    columns = ("unit", "slot", "products", "volume_kw", "price_jpy_per_kw_slot")
    listed = Counter(
        (stated.resource_by_unit[names[unit]], int(slot) - 1, products, int(kw), float(price))
        for unit, slot, products, kw, price in csv_rows(data, *columns)
    )
    sent = Counter(
        (s.resource, s.slot, "|".join(s.kw_by_product), s.size_kw, s.price_jpy_per_kw_slot)
        for s in stacks
    )
    return None if listed == sent else "differs from the XML documents"


def _gaps_and_profit(
    case: ReserveCase, plan: ReservePlan, contracts_mw: Mapping[str, Floats], slots: int
) -> tuple[dict[str, Floats], float]:
    """Each area's output less what it owes, and the day's profit from energy."""
    day, cleared, areas = case.day, case.cleared, areas_by_name(case)
    made_mw = {area: np.zeros(slots) for area in contracts_mw}
    spot = {area: day.scenarios.spot_jpy_per_kwh[area][0, :slots] for area in contracts_mw}
    profit_jpy, gap_mw = 0.0, {}
    for unit, schedule in zip(day.units, plan.schedules, strict=True):
        made_mw[unit.unit.area] += schedule.output_mw[0, :slots]
        profit_jpy -= unit_cost_jpy(unit, schedule)[0, :slots].sum()
    for name, mw in plan.asset_output_mw.items():
        made_mw[areas[name]] += mw
    for plant in (plant for pond in day.ponds for plant in pond.plants):
        profit_jpy -= plant_wear_jpy(plant, plan.asset_output_mw[plant.name]).sum()
    for contract in (*day.contracts, *case.trades):
        margin = contract.price_jpy_per_kwh[:slots] - spot[contract.area]
        profit_jpy += 500 * (margin * contract.volume_mw[:slots]).sum()
    for area, mw in made_mw.items():
        owed_mw = contracts_mw[area] + cleared.sold_mw[area] - cleared.bought_mw[area]
        owed_mw = owed_mw + traded_mw(case, area, slots)
        gap_mw[area] = mw - owed_mw
        profit_jpy += energy_income_jpy(mw, owed_mw, spot[area], *gap_terms(day.options)).sum()
    return gap_mw, float(profit_jpy)
