"""Whose volume a row of the results is, where the bids went as merged area curves."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from models.markets.bids import Offer
from tasks.bids.jepx import is_area_note, steps_in_order
from tasks.reserve.results import Fill


def shared_out(fills: Sequence[Fill], offers: Sequence[Offer]) -> Iterator[Fill]:
    """Each published area step as a row for each of its resources, all filled in equal part."""
    shares: dict[tuple[str, int, bool, float | None], dict[str, float]] = defaultdict(dict)
    for offer in offers:
        for slot, side, _, price, volume_mw in steps_in_order(offer):
            shares[offer.area, slot, side == "sell", price][offer.name] = volume_mw
    for fill in fills:
        own_mw = shares[fill.area, fill.slot, fill.sells, fill.limit_jpy_per_kwh]
        if not (is_area_note(fill.note) and own_mw):
            yield fill
            continue
        total_mw = sum(own_mw.values())
        for name, mw in own_mw.items():
            bid_mw, cleared_mw = (each * mw / total_mw for each in (fill.bid_mw, fill.cleared_mw))
            yield replace(
                fill, bid_mw=round(bid_mw, 6), cleared_mw=cleared_mw, note=f"{name} share"
            )
