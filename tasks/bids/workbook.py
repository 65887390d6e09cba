"""`bids.xlsx`: slots down, and each price with its cumulative MW across, as on JEPX's screen."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from models.markets.bids import Offer, by_area
from models.markets.jepx import slot_clock
from models.spot.contracts import CONTRACTS_NAME
from tasks.bids.jepx import steps_in_order
from tasks.tables.xlsx_writer import Cell, Sheet, xlsx_bytes

WORKBOOK_FILE = "bids.xlsx"
_NOTE = (
    "Editing this file changes no bid: use overrides.csv. "
    "このファイルを編集しても入札は変わりません。overrides.csv を使ってください。"
)
_SIDES_JA = {"sell": "売", "buy": "買", "block": "ブロック"}


def workbook_bytes(delivery_date: date, offers: Sequence[Offer]) -> bytes:
    """The areas' sheets come first."""
    sheets = [_sheet(delivery_date, "area", offer) for offer in by_area(offers)]
    sheets += [
        _sheet(delivery_date, "resource", offer)
        for offer in offers
        if offer.name != CONTRACTS_NAME or offer.buy.volume_mw.any()
    ]
    return xlsx_bytes(sheets)


def _sheet(delivery_date: date, kind: str, offer: Offer) -> Sheet:
    pairs = _pairs(offer)
    english, japanese = ["slot", "start", "contracted MW"], ["コマ", "開始", "契約分 MW"]
    rows: list[list[Cell]] = [
        [slot + 1, slot_clock(slot), float(mw) or None]
        for slot, mw in enumerate(offer.contracted_mw)
    ]
    for side, number in sorted(pairs, key=lambda key: ([*_SIDES_JA].index(key[0]), key[1])):
        step, summed = f"{_SIDES_JA[side]}{number}", side != "block"
        english += [f"{side} {number} yen/kWh", f"{side} {number} {'total ' * summed}MW"]
        japanese += [f"{step} 円/kWh", f"{step} {'累計' * summed}MW"]
        for slot, row in enumerate(rows):
            row += pairs[side, number].get(slot, (None, None))
    title = [kind, offer.area, delivery_date.isoformat(), offer.name]
    steps = max(len(pairs), 1)
    return Sheet(
        offer.name,
        [title, [_NOTE], japanese, english],
        rows,
        decimals=[0, 0, 1, *[2, 1] * steps],
        widths=[9, 9, 15, *[16, 16] * steps],
        label_columns=2,
    )


def _pairs(offer: Offer) -> dict[tuple[str, int], dict[int, tuple[float, float]]]:
    """By side and number, then by slot: the price, and the MW of that step and those before it."""
    pairs: dict[tuple[str, int], dict[int, tuple[float, float]]] = defaultdict(dict)
    total_mw = 0.0
    for slot, side, number, price, volume_mw in steps_in_order(offer):
        total_mw = volume_mw + (total_mw if number > 1 else 0.0)
        pairs[side, number][slot] = (price, total_mw)
    for number, block in enumerate(offer.blocks, start=1):
        for slot, volume_mw in enumerate(block.volume_mw, start=block.first_slot):
            pairs["block", number][slot] = (block.price_jpy_per_kwh, volume_mw)
    return pairs
