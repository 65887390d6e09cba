"""The audit of a five-minute week: unit rules, reserve, balance, profit and the files.

It restates chapter 3 from the schedules alone, and shares no code with either optimiser.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from functools import partial

import numpy as np

from data_checks.audit.findings import SLACK_MW, AuditReport, Violation, flag, misstated
from data_checks.audit.tables import Files, csv_rows, file_violations, names_by_cell
from data_checks.audit.units import unit_cost_jpy, unit_violations
from models.fleet.case import UnitCase
from models.fleet.schedule import Schedule
from models.fleet.units import Phase
from models.numerics.arrays import Bools, Floats
from models.week.reserve.case import ReserveMarket, ReserveWeek, ReserveWeekPlan

_Checks = Iterator[tuple[str, Bools, str]]
_CHECKS = (
    "every unit rule in every five-minute step",
    "reserve: blocks, minimum bids, room, response times and no band switch",
    "the balance of each area and half hour",
    "each term of the profit, and the bound above it",
)


def audit_reserve_week(
    week: ReserveWeek, plan: ReserveWeekPlan, files: Files | None = None
) -> AuditReport:
    found = [Violation("shape", "plan", problem) for problem in _malformed(week, plan)]
    for case, schedule in () if found else zip(week.units, plan.schedules, strict=True):
        found += [
            replace(each, detail=each.detail.replace(" in slot ", " in five-minute step "))
            for each in _unit(week, case, schedule)
        ]
    if any(each.rule == "shape" for each in found):
        return AuditReport(tuple(found))
    found += [*_balance(week, plan), *_profit(week, plan)]
    if files is None:
        return AuditReport(tuple(found), _CHECKS)
    return AuditReport((*found, *_files(week, plan, files)), (*_CHECKS, "the CSV files as written"))


def _areas(week: ReserveWeek) -> set[str]:
    return {case.unit.area for case in week.units} | {each.area for each in week.contracts}


def _malformed(week: ReserveWeek, plan: ReserveWeekPlan) -> Iterator[str]:
    shapes = [each.reserve_mw.shape for each in plan.schedules]
    if shapes != [(len(week.markets), 1, 6 * week.slots)] * len(week.units):
        yield "does not match the units, products and steps of the week"
    rows = [row for each in plan.balances.values() for row in (each.spot_mw, each.shortfall_mw)]
    whole = all(row.shape == (week.slots,) and np.isfinite(row).all() for row in rows)
    if set(plan.balances) != _areas(week) or not whole:
        yield "lacks a balance for some area or slot"


def _unit(week: ReserveWeek, case: UnitCase, schedule: Schedule) -> list[Violation]:
    found = unit_violations(case, schedule, step_min=5)
    if any(each.rule == "shape" for each in found):
        return found
    checks = [*_direction(week, case, schedule, True), *_direction(week, case, schedule, False)]
    for market, held_mw in zip(week.markets, schedule.reserve_mw[:, 0], strict=True):
        checks += _bids(market, case, schedule, held_mw)
    return found + [v for rule, at, text in checks for v in flag(rule, case.unit.name, at, text)]


def _earlier(values: np.ndarray, steps: int, before_the_plan: float) -> np.ndarray:
    return np.concatenate([np.full(steps, before_the_plan), values])[: len(values)]


def _bids(market: ReserveMarket, case: UnitCase, schedule: Schedule, held_mw: Floats) -> _Checks:
    product, holds = market.product, held_mw > SLACK_MW
    name, step, length = product.name, np.arange(len(held_mw)), product.block_min // 5
    yield "reserve_sign", held_mw < -SLACK_MW, f"holds negative {name}"
    yield "qualified", holds & (case.unit.name in market.unqualified), f"may not offer {name}"
    small = holds & (held_mw < product.min_bid_mw - SLACK_MW)
    yield "minimum_bid", small, f"bids less {name} than the minimum"
    uneven = np.abs(held_mw - held_mw[step - step % length]) > SLACK_MW
    uneven |= holds & (step >= len(step) // length * length)
    yield "whole_block", uneven, f"does not hold the same {name} for a whole block"
    band = np.where(schedule.phase[0] == Phase.RUN, schedule.band[0], -1)
    yield "reserve_phase", holds & (band < 0), f"holds {name} while not staying in a band"
    forced, moved = np.isin(step, list(case.forced)), np.zeros(len(step), bool)
    for back in range(1, math.ceil(product.response_min / 5) + 1):
        moved |= (_earlier(band, back, -1) != band) | (_earlier(forced, back - 1, 0) > 0)
    yield "no_switch", holds & moved, f"has not kept its band for the response time of {name}"


def _direction(week: ReserveWeek, case: UnitCase, schedule: Schedule, upward: bool) -> _Checks:
    way, output_mw, band = "up" if upward else "down", schedule.output_mw[0], schedule.band[0]
    held = [
        (market.product.response_min, mw)
        for market, mw in zip(week.markets, schedule.reserve_mw[:, 0], strict=True)
        if market.product.upward == upward
    ]
    edges_mw, ramp = np.array(case.unit.band_edges_mw), np.array(case.unit.ramp_mw_per_min)
    ramp = ramp[band] if len(ramp) > 1 else ramp
    top_mw = np.minimum(edges_mw[band + 1], case.available_mw)
    room_mw = top_mw - output_mw if upward else output_mw - edges_mw[band]
    total_mw = sum((mw for _, mw in held), np.zeros(len(band)))
    over = total_mw > np.maximum(room_mw, 0) + SLACK_MW
    yield "reserve_room", over, f"holds more {way}ward reserve than its band has room for"
    slow = sum((mw / minutes for minutes, mw in held), np.zeros(len(band))) > ramp + SLACK_MW
    yield "reserve_response", slow, f"cannot ramp {way} to its reserve in time"
    for minutes, mw in held:
        back = math.ceil(minutes / 5)
        own = (output_mw - _earlier(output_mw, back, np.nan)) / (5 * back) * (1 if upward else -1)
        called = sum(other_mw / slower for slower, other_mw in held if slower >= minutes)
        spent = (mw > SLACK_MW) & (own + called > ramp + SLACK_MW)
        yield "reserve_ramp_left", spent, f"uses {way}ward ramp that its reserve needs"


def _made_and_owed_mw(week: ReserveWeek, plan: ReserveWeekPlan, area: str) -> tuple[Floats, Floats]:
    made_mw, owed_mw = np.zeros((2, week.slots))
    for case, schedule in zip(week.units, plan.schedules, strict=True):
        if case.unit.area == area:
            made_mw += schedule.output_mw.reshape(-1, 6).sum(axis=1) / 6
    for contract in week.contracts:
        if contract.area == area:
            owed_mw += contract.volume_mw
    return made_mw, owed_mw


def _balance(week: ReserveWeek, plan: ReserveWeekPlan) -> Iterator[Violation]:
    for area, balance in plan.balances.items():
        made_mw, owed_mw = _made_and_owed_mw(week, plan, area)
        spot_mw, short_mw = balance.spot_mw, balance.shortfall_mw
        uneven = np.abs(made_mw + short_mw - owed_mw - spot_mw) > SLACK_MW
        yield from flag("balance", area, uneven, "does not supply what it sells")
        buys = (spot_mw < -SLACK_MW) & (not week.may_buy)
        yield from flag("sell_only", area, buys, "buys at spot")
        false = (short_mw < -SLACK_MW) | (short_mw > np.maximum(owed_mw - made_mw, 0) + SLACK_MW)
        yield from flag("shortfall", area, false, "states a shortfall that it does not have")


def _profit(week: ReserveWeek, plan: ReserveWeekPlan) -> Iterator[Violation]:
    jpy = dict.fromkeys(vars(plan.profit), 0.0)
    for contract in week.contracts:
        jpy["bilateral_jpy"] += 500 * (contract.volume_mw * contract.price_jpy_per_kwh).sum()
    for area, balance in plan.balances.items():
        spot = week.spot_jpy_per_kwh[area]
        jpy["spot_jpy"] += 500 * (balance.spot_mw * spot).sum()
        lack = np.maximum(spot, week.shortfall_jpy_per_kwh)
        jpy["shortfall_jpy"] -= 500 * (balance.shortfall_mw * lack).sum()
    for case, schedule in zip(week.units, plan.schedules, strict=True):
        unit, edges_mw = case.unit, case.unit.band_edges_mw
        jpy["generation_jpy"] -= unit_cost_jpy(case, schedule, step_min=5).sum()
        slope = unit.linear_jpy_per_mwh + unit.quadratic_jpy_per_mw2h * (edges_mw[0] + edges_mw[-1])
        for market, mw in zip(week.markets, schedule.reserve_mw[:, 0], strict=True):
            capacity = np.repeat(market.capacity_jpy_per_kw_slot[unit.area], 6)
            jpy["reserve_capacity_jpy"] += (1000 * mw * capacity / 6).sum()
            energy = 1000 * np.repeat(market.energy_jpy_per_kwh[unit.area], 6)
            called = (market.activation * mw / 12 * (energy - slope * case.cost_scale)).sum()
            if market.product.upward:
                jpy["upward_energy_jpy"] += called
            else:
                jpy["downward_energy_jpy"] -= called
    for term, found in jpy.items():
        yield from misstated("profit", term, getattr(plan.profit, term), found)
    total = sum(jpy.values())
    if not plan.upper_bound_jpy >= total - 1 - 1e-7 * abs(total):
        problem = f"is {plan.upper_bound_jpy:,.0f}, below the profit of {total:,.0f}"
        yield Violation("bound", "upper_bound_jpy", problem)


def _files(week: ReserveWeek, plan: ReserveWeekPlan, files: Files) -> Iterator[Violation]:
    """Each file must hold exactly these rows: its key columns, then figures to the kW."""
    cells = {n: c for c, n in names_by_cell([case.unit.name for case in week.units]).items()}

    def when(step: int) -> tuple[str, str]:
        day, minute = divmod(5 * step, 24 * 60)
        return (week.start + timedelta(day)).isoformat(), f"{minute // 60:02}:{minute % 60:02}"

    times = [when(step) for step in range(6 * week.slots)]
    steps, bids = {}, {}
    slots: dict[tuple[str, ...], list[float]] = {}
    for case, schedule in zip(week.units, plan.schedules, strict=True):
        name = cells[case.unit.name]
        parts = (part[0].tolist() for part in (schedule.phase, schedule.band, schedule.output_mw))
        for time, phase, band, mw in zip(times, *parts, strict=True):
            shown = str(band + 1) if phase in (Phase.RUN, Phase.SWITCH) else ""
            steps[*time, name, Phase(phase).name.lower(), shown] = [mw]
        for market, held_mw in zip(week.markets, schedule.reserve_mw[:, 0], strict=True):
            for t in range(0, len(times), market.product.block_min // 5):
                if held_mw[t] > SLACK_MW:
                    bids[*times[t], name, market.product.name] = [held_mw[t]]
    for area, balance in plan.balances.items():
        columns = (*_made_and_owed_mw(week, plan, area), balance.spot_mw, balance.shortfall_mw)
        slots |= {(*times[6 * s], area): list(row) for s, row in enumerate(np.transpose(columns))}
    short = {key: row[-1:] for key, row in slots.items() if row[-1] > SLACK_MW}
    volumes = ("output_mw", "contracted_mw", "spot_mw", "shortfall_mw")
    for file, keys, figures, rows in (
        ("plan.csv", ("unit", "state", "band"), ("output_mw",), steps),
        ("reserve_bids.csv", ("unit", "product"), ("volume_mw",), bids),
        ("balance.csv", ("area",), volumes, slots),
        ("shortfalls.csv", ("area",), ("shortfall_mw",), short),
    ):
        check = partial(_differs, ("delivery_date", "time", *keys), figures, rows)
        yield from file_violations(files, file, check)


def _differs(keys: tuple[str, ...], figures: tuple[str, ...], due: dict, data: bytes) -> str | None:
    for row in csv_rows(data, *keys, *figures):
        key, stated = row[: len(keys)], map(float, row[len(keys) :])
        planned = due.pop(key, None)
        if not planned or not all(abs(a - b) <= 1e-3 for a, b in zip(stated, planned, strict=True)):
            return f"differs from the plan at {' '.join(key[:3])}"
    return f"lacks {len(due)} rows of the plan" if due else None
