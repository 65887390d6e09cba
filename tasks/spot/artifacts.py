"""What a spot run attaches in the Prefect UI."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from models.errors import KomaError
from models.markets.jepx import slot_clock
from tasks.bids.read import read_offers
from tasks.market.refresh import Refresh
from tasks.publishing.artifacts import attach_table
from tasks.publishing.headline import attach_outcome
from tasks.runtime.outcome import Outcome


def attach_spot(outcome: Outcome, refresh: Refresh) -> None:
    checks = [
        {"subject": c.file_name, "check": c.name, "result": "passed" if c.passed else c.describe()}
        for c in refresh.checks
    ]
    if attach_outcome(outcome, checks):
        with suppress(KomaError):
            attach_table("spot-bids", list(_bid_rows(outcome)), "Steps as MW @ yen/kWh.")


def _bid_rows(outcome: Outcome) -> Iterator[dict[str, Any]]:
    for offer in read_offers(outcome.folder):
        for block in offer.blocks:
            volumes = ", ".join(f"{volume_mw:g}" for volume_mw in block.volume_mw)
            bid = f"{volumes} @ {block.price_jpy_per_kwh:.2f}"
            yield _row(offer.name, block.first_slot, "block", bid)
        for slot in range(offer.sell.slots):
            for side, curve in (("sell", offer.sell), ("buy", offer.buy)):
                if steps := [f"{mw:g} @ {price:.2f}" for price, mw in curve.steps(slot)]:
                    yield _row(offer.name, slot, side, ", ".join(steps))


def _row(name: str, slot: int, side: str, bid: str) -> dict[str, Any]:
    return {"unit": name, "slot": slot + 1, "from": slot_clock(slot), "type": side, "bid": bid}
