"""The files of a revised set that depend on the plan alone, and its summary."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from data_checks.audit.findings import AuditReport
from models.markets.jepx import KW_PER_MW, SLOT_H, slot_clock
from models.reserve.evening import Holding, Revision
from models.reserve.plan import ReserveCase
from tasks.bids.summary import submission_status
from tasks.bids.tables import PLACE_COLUMNS, Row, places
from tasks.report.changes import slot_ranges
from tasks.reserve.files import plan_files
from tasks.reserve.registration import Registration
from tasks.reserve.summary import plan_summary
from tasks.tables.writer import csv_bytes


def revised_files(
    case: ReserveCase, revision: Revision, registered: Mapping[str, Registration]
) -> dict[str, bytes]:
    """All but the summary, the report and the manifest."""
    return plan_files(case, revision.plan, registered) | {
        "intraday.csv": csv_bytes(
            (
                *(*PLACE_COLUMNS[:-1], "side", "volume_mw", "spot_jpy_per_kwh"),
                *("limit_jpy_per_kwh", "otherwise"),
            ),
            _trade_rows(case, revision),
        ),
        "awards.csv": csv_bytes(
            (
                *(*PLACE_COLUMNS, "products", "awarded_kw", "price_jpy_per_kw_slot"),
                *("held_kw", "missing_kw", "penalty_jpy", "stand_in"),
            ),
            _award_rows(case, revision),
        ),
    }


def _trade_rows(case: ReserveCase, revision: Revision) -> Iterator[Row]:
    for area, slot, mw, limit, avoidable in revision.wanted:
        yield (
            *(case.day.delivery_date, slot + 1, slot_clock(slot), area),
            *("sell" if mw > 0 else "buy", abs(mw)),
            *(case.day.scenarios.spot_jpy_per_kwh[area][0, slot], limit),
            "re-plan" if avoidable else "imbalance",
        )


def _award_rows(case: ReserveCase, revision: Revision) -> Iterator[Row]:
    place = {name: places(case.day, area, name) for name, area in case.day.reserve_areas.items()}
    for each in revision.holdings:
        award = each.award
        yield (
            *(*place[award.unit][award.slot], "|".join(award.products)),
            *(award.volume_kw, award.price_jpy_per_kw_slot, each.held_kw, each.missing_kw),
            *(round(each.penalty_jpy), each.stand_in),
        )


def revised_summary(
    case: ReserveCase, revision: Revision, audit: AuditReport, warnings: Sequence[str]
) -> dict[str, Any]:
    day, awards = case.day, case.awards or ()
    lost = [each for each in revision.holdings if each.missing_kw]
    traded_mwh = {
        side: SLOT_H * sum(float(abs(t.volume_mw).sum()) for t in case.trades if t.name == side)
        for side in ("sold", "bought")
    }
    return plan_summary(case, revision.plan, audit, [*_penalty_notes(lost), *warnings]) | {
        **submission_status((), day.scenarios.synthetic, day.not_ready),
        "files_to_send": [],
        "mean_awarded_mw": round(sum(a.volume_kw for a in awards) / KW_PER_MW / day.bid_slots, 3),
        "awards": len(awards),
        "awards_not_held": len(lost),
        "penalty_jpy": sum(each.penalty_jpy for each in lost) + 0.0,
        **{f"traded_{side}_mwh": round(mwh, 2) for side, mwh in traded_mwh.items()},
    }


def _penalty_notes(lost: Sequence[Holding]) -> Iterator[str]:
    for name, group in groupby(lost, lambda each: each.award.unit):
        own = list(group)
        slots = slot_ranges(sorted({each.award.slot + 1 for each in own}))
        note = (
            f"{name} can no longer hold its award in slot(s) {slots}. The penalty is "
            f"{sum(each.penalty_jpy for each in own):,.0f} yen: see awards.csv."
        )
        if others := dict.fromkeys(each.stand_in for each in own if each.stand_in):
            note += (
                f" {', '.join(others)} could stand in for some or all of it, if you tell EPRX an "
                "hour before the slot."
            )
        yield note
