"""Offers as the bodies of JEPX's `DAH1001` and `DAH1011`, in yen/MWh and MW."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import count
from typing import Any

from models.errors import InputError
from models.markets.bids import Curve, Offer
from models.markets.jepx import KW_PER_MW, area_code
from tasks.bids.json_files import json_rows_bytes
from tasks.settings.reserve import ParticipantSettings

BIDS_FILE = "jepx_bids.json"
BLOCKS_FILE = "jepx_block_bids.json"
_BLOCK_TYPES = {1: ("STANDARD",), 2: ("LOOP-A", "LOOP-B")}
SELL, BUY = "SELL-LIMIT", "BUY-LIMIT"

# JEPX takes a note of 100 characters, and the longest label is " block-999".
_LONGEST_NAME = 90
_AREA_LABEL = "area-"


def jepx_files(
    delivery_date: date,
    offers: Sequence[Offer],
    participant: ParticipantSettings,
    merged: bool = False,
) -> dict[str, bytes]:
    """The file of blocks is left out when there are none. `merged` steps are whole areas'."""
    day = delivery_date.isoformat()
    steps: list[dict[str, Any]] = []
    blocks: list[dict[str, Any]] = []
    for offer in offers:
        if len(offer.name) > _LONGEST_NAME:
            raise InputError(
                f"The name {offer.name!r} does not fit in a JEPX note. "
                f"Shorten it to {_LONGEST_NAME} characters."
            )
        steps += _step_rows(day, offer, participant.code_in(offer.area), _AREA_LABEL * merged)
        blocks += _block_rows(day, offer, participant.code_in(offer.area))
    files = {BIDS_FILE: json_rows_bytes("bidOffers", steps)}
    return files | ({BLOCKS_FILE: json_rows_bytes("blockOffers", blocks)} if blocks else {})


def name_in(note: str) -> str:
    """A note is the name, a space and a label without one, so names may hold spaces."""
    return note.rpartition(" ")[0]


def is_area_note(note: str) -> bool:
    return note.rpartition(" ")[2].startswith(_AREA_LABEL)


def share_rows(offer: Offer) -> dict[str, list[list[float]]]:
    """By side, a resource's part of the merged curves, as [slot, yen/MWh, MW]."""
    rows: dict[str, list[list[float]]] = {"sell": [], "buy": []}
    for slot, side, _, price, volume_mw in steps_in_order(offer):
        rows[side].append([slot + 1, _jpy_per_mwh(price), volume_mw])
    return rows


def steps_in_order(offer: Offer) -> Iterator[tuple[int, str, int, float, float]]:
    """(slot index, "buy" or "sell", number, price, MW), each side in the order that it clears."""
    for slot, (buys, sells) in enumerate(zip(_steps(offer.buy), _steps(offer.sell), strict=True)):
        for side, steps in (("buy", buys[::-1]), ("sell", sells)):
            for number, (price, volume_mw) in enumerate(steps, start=1):
                yield slot, side, number, price, volume_mw


def _steps(curve: Curve) -> list[list[tuple[float, float]]]:
    rows = zip(curve.price_jpy_per_kwh.tolist(), curve.volume_mw.round(6).tolist(), strict=True)
    return [sorted(step for step in zip(*row, strict=True) if step[1]) for row in rows]


def _jpy_per_mwh(price_jpy_per_kwh: float) -> float:
    """Only binary noise is rounded away: a price off the tick must reach the audit as it is."""
    price = round(float(price_jpy_per_kwh) * KW_PER_MW, 4)
    return int(price) if price.is_integer() else price


def _step_rows(day: str, offer: Offer, code: str, label: str) -> Iterator[dict[str, Any]]:
    area = str(area_code(offer.area))
    for slot, side, number, price, volume_mw in steps_in_order(offer):
        yield {
            "deliveryDate": day,
            "areaCd": area,
            "timeCd": f"{slot + 1:02}",
            "bidTypeCd": SELL if side == "sell" else BUY,
            "price": _jpy_per_mwh(price),
            "volume": volume_mw,
            "deliveryContractCd": code,
            "note": f"{offer.name} {label}{side}-{number}",
        }


def _block_rows(day: str, offer: Offer, code: str) -> Iterator[dict[str, Any]]:
    numbers = count(1)
    for group in offer.block_groups():
        rows = [
            {
                "blockTypeCd": kind,
                "areaCd": str(area_code(offer.area)),
                "bidTypeCd": BUY if block.buys else SELL,
                "price": _jpy_per_mwh(block.price_jpy_per_kwh),
                "deliveryContractCd": code,
                "note": f"{offer.name} block-{next(numbers)}",
                "blocks": [
                    {"timeCd": f"{slot:02}", "volume": round(abs(float(volume_mw)), 6)}
                    for slot, volume_mw in enumerate(block.volume_mw, start=block.first_slot + 1)
                ],
            }
            for kind, block in zip(_BLOCK_TYPES[len(group)], group, strict=True)
        ]
        yield {"deliveryDate": day, "bidBlockOffers": rows}
