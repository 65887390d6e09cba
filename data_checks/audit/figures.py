"""Profit, risk and imbalance, recomputed from the bids as written."""

import json
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from data_checks.audit.findings import AuditReport, Violation, misstated
from data_checks.audit.jepx import Book, Owner
from data_checks.audit.money import energy_income_jpy, gap_terms, var_and_cvar_jpy
from data_checks.audit.spot_reserve import (
    asset_reserve_jpy,
    expected_offer_violations,
    unit_reserve_jpy,
)
from data_checks.audit.storage import plant_wear_jpy
from data_checks.audit.tables import Files, file_violations
from data_checks.audit.units import unit_cost_jpy
from models.fleet.case import DayCase
from models.numerics.arrays import Floats
from models.spot.plan import AssetPlan, Plan, UnitPlan


def audit_figures(
    case: DayCase,
    plan: Plan,
    books: Mapping[Owner, Book],
    contracted_mw: Mapping[Owner, Floats],
    files: Files,
    slots: int,
) -> AuditReport:
    probability, pairs = case.scenarios.probability, list(zip(case.units, plan.units, strict=True))
    reserves_jpy = [unit_reserve_jpy(case, unit, part, slots) for unit, part in pairs]
    # Each resource, its output, and what it earns apart from energy.
    parts: list[tuple[UnitPlan | AssetPlan, Floats, Floats]] = [
        *(
            (
                part,
                part.schedule.output_mw,
                reserve_jpy - unit_cost_jpy(unit, part.schedule)[:, :slots],
            )
            for (unit, part), reserve_jpy in zip(pairs, reserves_jpy, strict=True)
        ),
        *(
            (part, part.output_mw, asset_reserve_jpy(part) - _wear_jpy(case, part))
            for part in plan.assets
        ),
    ]
    reserves_jpy += map(asset_reserve_jpy, plan.assets)
    contracts = {(a.offer.name, a.offer.area) for a in plan.assets if a.kind == "contracts"}
    found = expected_offer_violations(case, plan)
    fleet_jpy, gaps_mwh = np.zeros(len(probability)), np.zeros(2)
    for part, output_mw, other_jpy in parts:
        name, area = owner = part.offer.name, part.offer.area
        spot, made_mw = case.scenarios.spot_jpy_per_kwh[area][:, :slots], output_mw[:, :slots]
        owed_mw = contracted_mw[owner] + books.get(owner, Book()).cleared_mw(spot)
        slot_jpy = (
            energy_income_jpy(made_mw, owed_mw, spot, *gap_terms(case.options))
            + other_jpy[:, :slots]
        )
        if owner in contracts:
            slot_jpy += _contract_margin_jpy(case, area, contracted_mw, spot)
        found += misstated("profit", name, part.profit_jpy, slot_jpy.sum(axis=1))
        fleet_jpy += slot_jpy.sum(axis=1)
        gaps_mw = np.array([owed_mw - made_mw, made_mw - owed_mw]).clip(min=0)
        gaps_mwh += gaps_mw.sum(axis=2) @ probability / 2

    var_jpy, cvar_jpy = var_and_cvar_jpy(fleet_jpy, probability, case.options.confidence)
    figures = {
        "expected_profit_jpy": float(probability @ fleet_jpy),
        "expected_reserve_profit_jpy": float(
            sum(probability @ j.sum(axis=1) for j in reserves_jpy)
        ),
        "var_jpy": var_jpy,
        "cvar_jpy": cvar_jpy,
        "undelivered_mwh": float(gaps_mwh[0]),
        "unsold_mwh": float(gaps_mwh[1]),
    }
    if plan.expected_reserve_profit_jpy is None:
        del figures["expected_reserve_profit_jpy"]
    for key, value in figures.items():
        found += misstated(key, "plan", getattr(plan, key), value)
    return AuditReport((*found, *summary_violations(files, figures)), figures=figures)


def summary_violations(files: Files, figures: Mapping[str, float]) -> list[Violation]:
    """Nothing where the summary is yet to be written."""

    def check(data: bytes) -> str | None:
        summary = json.loads(data)
        wrong = [key for key, value in figures.items() if misstated(key, "", summary[key], value)]
        return f"misstates {', '.join(wrong)}" if wrong else None

    return file_violations(files, "summary.json", check) if "summary.json" in files else []


def audit_summary(report: AuditReport, files: Files) -> AuditReport:
    """The summary is written after the audit that it reports, so it is checked by itself."""
    return replace(report, violations=tuple(summary_violations(files, report.figures)))


def _contract_margin_jpy(
    case: DayCase, area: str, contracted_mw: Mapping[Owner, Floats], spot: Floats
) -> Floats:
    """The agreed price, less the spot price that the resources were credited for their shares."""
    slots = spot.shape[1]
    held = [contract for contract in case.contracts if contract.area == area]
    agreed = sum(c.price_jpy_per_kwh[:slots] * c.volume_mw[:slots] for c in held)
    shares_mw = sum(mw for owner, mw in contracted_mw.items() if owner[1] == area)
    return np.asarray(500 * (agreed - spot * shares_mw))


def _wear_jpy(case: DayCase, part: AssetPlan) -> Floats:
    plants = (plant for pond in case.ponds for plant in pond.plants)
    worn = (plant_wear_jpy(p, part.output_mw) for p in plants if p.name == part.offer.name)
    return next(worn, np.zeros(part.output_mw.shape))
