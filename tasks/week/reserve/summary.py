"""summary.json of a five-minute week."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from models.markets.jepx import SLOT_H
from models.week.reserve.case import ReserveWeek, ReserveWeekPlan
from tasks.week.reserve.case import ReserveStudy
from tasks.week.reserve.files import SHORTFALL_COLUMNS, shortfall_rows
from tasks.week.summary import search_figures, search_warnings


def reserve_summary(
    study: ReserveStudy, plan: ReserveWeekPlan, without: ReserveWeekPlan | None, wanted_gap: float
) -> dict[str, Any]:
    """`without` is the plan for the same week with no reserve, if one was made."""
    week, balances = study.week, plan.balances.values()
    return {
        **search_figures(plan),
        "profit": vars(plan.profit),
        "without_reserve": without
        and {
            "objective_jpy": without.objective_jpy,
            "upper_bound_jpy": without.upper_bound_jpy,
            "gain_jpy": plan.objective_jpy - without.objective_jpy,
            "proven_gain_jpy": plan.objective_jpy - without.upper_bound_jpy,
        },
        "may_buy": week.may_buy,
        "contracted_mwh": _mwh([week.contracted_mw(area) for area in week.areas]),
        "spot_sold_mwh": _mwh([np.maximum(each.spot_mw, 0) for each in balances]),
        "spot_bought_mwh": _mwh([np.maximum(-each.spot_mw, 0) for each in balances]),
        "shortfall_mwh": _mwh([each.shortfall_mw for each in balances]),
        "products": list(_products(study, plan)),
        "warnings": [*_warnings(week, plan, wanted_gap), *study.warnings],
    }


def _mwh(rows_mw: list) -> float:
    return round(SLOT_H * float(np.sum(rows_mw)), 3)


def _products(study: ReserveStudy, plan: ReserveWeekPlan) -> Iterator[dict[str, Any]]:
    week = study.week
    for area in sorted({case.unit.area for case in week.units}):
        pairs = zip(week.units, plan.schedules, strict=True)
        mean_mw = sum(s.reserve_mw[:, 0].mean(axis=1) for c, s in pairs if c.unit.area == area)
        for market, mw in zip(week.markets, np.atleast_1d(mean_mw), strict=True):
            product = market.product
            yield {
                "product": product.name,
                "area": area,
                "direction": "up" if product.upward else "down",
                "block_min": product.block_min,
                "response_min": product.response_min,
                "min_bid_mw": product.min_bid_mw,
                "capacity_ratio": study.capacity_ratios[product.name, area],
                "capacity_jpy_per_kw_slot": market.capacity_jpy_per_kw_slot[area].mean().round(4),
                "activation": market.activation,
                "energy_jpy_per_kwh": market.energy_jpy_per_kwh[area].mean().round(4),
                "mean_mw": round(float(mw), 3),
            }


def _warnings(week: ReserveWeek, plan: ReserveWeekPlan, wanted_gap: float) -> Iterator[str]:
    if rows := [dict(zip(SHORTFALL_COLUMNS, r, strict=True)) for r in shortfall_rows(week, plan)]:
        worst = max(rows, key=lambda row: row["shortfall_mw"])
        yield (
            f"The fleet falls short of its contracts in {len(rows)} slot(s), by up to "
            f"{worst['shortfall_mw']:,.1f} MW ({worst['area']}, {worst['delivery_date']}, "
            f"slot {worst['slot']}); shortfalls.csv lists each."
        )
    yield from search_warnings(plan.stopped_by, plan.gap, wanted_gap)
