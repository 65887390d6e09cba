"""`summary.json`: a set's status and headline figures."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from data_checks.audit.findings import AuditReport
from models.fleet.case import DayCase
from models.fleet.overrides import Override
from models.markets.jepx import SLOT_H
from models.spot.plan import Plan
from tasks.bids.jepx import BIDS_FILE
from tasks.bids.spot import files_to_send
from tasks.report.energy import limit_rows
from tasks.report.page import SYNTHETIC_REASON
from tasks.settings.reserve import ParticipantSettings


def spot_summary(
    case: DayCase,
    plan: Plan,
    participant: ParticipantSettings | None = None,
    *,
    warnings: Iterable[str] = (),
    audit: AuditReport | None = None,
) -> dict[str, Any]:
    """Plain values, ready for JSON. Whoever publishes the set fills in `fallback` and `live`."""
    areas = {offer.area for offer in plan.offers}
    placeholders = (participant or ParticipantSettings()).spot_placeholders(areas)
    send = files_to_send(plan)
    notes = [*warnings, *case.warnings, *case.scenarios.warnings, *plan.warnings]
    if not send:
        notes.insert(0, "There are no bids, so send nothing: JEPX refuses an empty list.")
    elif BIDS_FILE not in send:
        notes.insert(0, f"There are only block bids. Do not send {BIDS_FILE}, which is empty.")
    bound_jpy = float(plan.upper_bound_jpy)
    return {
        "market": "spot",
        "delivery_date": case.delivery_date.isoformat(),
        "method": plan.method,
        "fallback": None,
        "live": False,
        **submission_status(placeholders, case.scenarios.synthetic, case.not_ready),
        "files_to_send": send,
        "expected_profit_jpy": float(plan.expected_profit_jpy),
        "expected_reserve_profit_jpy": plan.expected_reserve_profit_jpy,
        "var_jpy": float(plan.var_jpy),
        "cvar_jpy": float(plan.cvar_jpy),
        "confidence": case.options.confidence,
        "objective_jpy": float(plan.objective_jpy),
        "upper_bound_jpy": bound_jpy if math.isfinite(bound_jpy) else None,
        "undelivered_mwh": float(plan.undelivered_mwh),
        "unsold_mwh": float(plan.unsold_mwh),
        **_volumes(case, plan),
        "energy_limits": limit_rows(plan.energy_limits),
        "units": len(plan.units),
        "scenarios": case.scenarios.count,
        "scenario_source": case.scenarios.source,
        "conduct": case.options.conduct,
        "curves": case.options.curves,
        "overrides": [_override_row(*each) for each in plan.override_costs_jpy],
        "solve_seconds": plan.solve_seconds,
        "stage_seconds": dict(plan.stage_seconds),
        "warnings": list(dict.fromkeys(notes)),
        "audit": audit.as_dict() if audit else None,
    }


def submission_status(
    placeholders: Sequence[str], synthetic: bool, others: Sequence[str] = ()
) -> dict[str, Any]:
    """Whether the files may be sent, and each reason why not."""
    reasons = [f"participant.{key} in koma.toml is still a placeholder." for key in placeholders]
    reasons += [*others, *[SYNTHETIC_REASON] * synthetic]
    return {"for_submission": not reasons, "not_for_submission": reasons, "synthetic": synthetic}


def _override_row(override: Override, cost_jpy: float) -> dict[str, Any]:
    keys = ("name", "first_slot", "last_slot", "rule", "value", "reason")
    return {key: getattr(override, key) for key in keys} | {"cost_jpy": cost_jpy}


def _volumes(case: DayCase, plan: Plan) -> dict[str, float]:
    offers, scenarios = plan.offers, case.scenarios
    blocks = [block for offer in offers for block in offer.blocks]
    offered_mw = sum(o.sell.volume_mw.sum() for o in offers)
    offered_mw += sum(sum(block.volume_mw) for block in blocks if not block.buys)
    sold_mw = sum(
        scenarios.probability
        @ (o.position_mw(scenarios.spot_jpy_per_kwh[o.area]) - o.contracted_mw).sum(axis=1)
        for o in offers
    )
    return {
        "bids": plan.bid_rows,
        "blocks": len(blocks),
        "offered_mwh": round(float(offered_mw) * SLOT_H, 2),
        "expected_sold_mwh": round(float(sold_mw) * SLOT_H, 2),
    }
