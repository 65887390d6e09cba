"""The files of a spot set that depend on the plan alone: the same plan gives the same bytes."""

from collections.abc import Iterator
from typing import Any

from models.fleet.case import DayCase
from models.spot.plan import Plan
from tasks.bids.jepx import BIDS_FILE, BLOCKS_FILE, jepx_files, share_rows
from tasks.bids.json_files import json_rows_bytes
from tasks.bids.read import FORMAT_VERSION, RESOURCES_FILE
from tasks.bids.state import STATE_FILE, state_bytes
from tasks.bids.tables import spot_tables
from tasks.bids.workbook import WORKBOOK_FILE, workbook_bytes
from tasks.settings.reserve import ParticipantSettings

_NOTICE_FILE = "NOTHING_TO_SEND.txt"


def spot_files(
    case: DayCase, plan: Plan, participant: ParticipantSettings | None = None
) -> dict[str, bytes]:
    """All but the summary, the report and the manifest."""
    participant = participant or ParticipantSettings()
    files = jepx_files(case.delivery_date, plan.sent_offers, participant, plan.merged)
    files |= spot_tables(case, plan)
    files[WORKBOOK_FILE] = workbook_bytes(case.delivery_date, plan.offers)
    files[RESOURCES_FILE] = json_rows_bytes(
        "resources",
        _resources(plan),
        version=FORMAT_VERSION,
        delivery_date=case.delivery_date,
        slots=case.bid_slots,
    )
    files[STATE_FILE] = state_bytes(case.delivery_date, plan.final_state)
    if not files_to_send(plan):
        files[_NOTICE_FILE] = (
            f"There are no spot bids for {case.delivery_date}. Send nothing: JEPX refuses an empty "
            "list.\r\nIf bids for this day were sent earlier, delete them at JEPX.\r\n"
            f"{case.delivery_date} 受渡分のスポット入札はありません。空の入札はエラーになるため、"
            "送信しないでください。\r\n送信済みの入札があれば、JEPXで削除してください。\r\n"
        ).encode("utf-8-sig")
    return files


def files_to_send(plan: Plan) -> list[str]:
    """The bid files that hold any bid."""
    steps = any(offer.sell.volume_mw.any() or offer.buy.volume_mw.any() for offer in plan.offers)
    blocks = any(offer.blocks for offer in plan.offers)
    return [BIDS_FILE] * steps + [BLOCKS_FILE] * blocks


def _resources(plan: Plan) -> Iterator[dict[str, Any]]:
    kinds = ["thermal"] * len(plan.units) + [asset.kind for asset in plan.assets]
    for kind, offer in zip(kinds, plan.offers, strict=True):
        row: dict[str, Any] = {"name": offer.name, "area": offer.area, "kind": kind}
        if offer.contracted_mw.any():
            row["contracted_mw"] = offer.contracted_mw.round(9) + 0.0
        yield row | (share_rows(offer) if plan.merged else {})
