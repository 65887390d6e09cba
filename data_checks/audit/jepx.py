"""The exchange's rules on the bytes of `DAH1001` and `DAH1011`, and how those bids clear."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from data_checks.audit.findings import RuleError, Violation, demand
from models.numerics.arrays import Floats

BIDS, BLOCKS = "jepx_bids.json", "jepx_block_bids.json"
_AREA_BY_CODE = {
    "1": "hokkaido",
    "2": "tohoku",
    "3": "tokyo",
    "4": "chubu",
    "5": "hokuriku",
    "6": "kansai",
    "7": "chugoku",
    "8": "shikoku",
    "9": "kyushu",
}
CAP_JPY_PER_MWH = 999_990

_SHARED_KEYS = {"areaCd", "bidTypeCd", "price", "deliveryContractCd", "note"}
_STEP_KEYS = _SHARED_KEYS | {"deliveryDate", "timeCd", "volume"}
_BLOCK_KEYS = _SHARED_KEYS | {"blockTypeCd", "blocks"}
_BLOCK_KINDS = {
    1: [("STANDARD", "SELL-LIMIT")],
    2: [("LOOP-A", "BUY-LIMIT"), ("LOOP-B", "SELL-LIMIT")],
}

# A resource's name and area.
Owner = tuple[str, str]


class Bid(NamedTuple):
    """An ordinary step, or one slot of a block. Whole numbers, so that sums are exact."""

    slot: int
    jpy_per_mwh: int
    lots: int


@dataclass
class Book:
    """One resource's bids as the exchange would read them."""

    sells: list[Bid] = field(default_factory=list)
    buys: list[Bid] = field(default_factory=list)
    # A purchase has negative lots, and is in a loop with the block after it.
    blocks: list[list[Bid]] = field(default_factory=list)

    @property
    def block_bids(self) -> list[Bid]:
        return [bid for block in self.blocks for bid in block]

    def cleared_mw(self, spot_jpy_per_kwh: Floats) -> Floats:
        """(scenario, slot) MW sold less MW bought."""
        price = (spot_jpy_per_kwh.T * 1000).round(4)
        lots = np.zeros(price.shape)
        for bids, sign in ((self.sells, 1), (self.buys, -1)):
            if bids:
                slot, limit, volume = np.array(bids).T
                fills = sign * (price[slot] - limit[:, None]) >= 0
                np.add.at(lots, slot, fills * (sign * volume)[:, None].astype(float))
        tables = [np.array(block).T for block in self.blocks]
        met = [volume @ (price[slot] - limit[:, None]) >= 0 for slot, limit, volume in tables]
        for k, (slot, _, volume) in enumerate(tables):
            if volume[0] < 0:
                met[k] = met[k + 1] = met[k] & met[k + 1]
            lots[slot] += np.outer(volume, met[k])
        return lots.T / 10


def total_mw(bids: Iterable[Bid], slots: int) -> Floats:
    lots = [0] * slots
    for bid in bids:
        lots[bid.slot] += bid.lots
    return np.array(lots) / 10


def read_books(
    files: Mapping[str, bytes], delivery_date: date, slots: int
) -> tuple[dict[Owner, Book], list[Violation]]:
    """The rows that keep the exchange's rules, and a violation for each that does not."""
    reader = _Reader(delivery_date.isoformat(), slots)
    found = []
    sources = [(BIDS, "bidOffers", reader.step)]
    if BLOCKS in files:
        sources.append((BLOCKS, "blockOffers", reader.block))
    for name, key, read in sources:
        try:
            rows = _rows(files, name, key)
        except RuleError as error:
            found.append(error.about(name))
            continue
        for number, row in enumerate(rows, start=1):
            try:
                read(row)
            except RuleError as error:
                found.append(error.about(f"{name}, bid {number}"))
    return dict(reader.books), found


def _rows(files: Mapping[str, bytes], name: str, key: str) -> list[Any]:
    demand(name in files, "file_missing", "is missing")
    try:
        body = json.loads(files[name].decode("utf-8"))
    except ValueError as error:
        raise RuleError("bid_format", f"is not JSON in UTF-8: {error}") from error
    _keys(body, {key})
    demand(type(body[key]) is list, "bid_format", "{} is not a list", key)
    demand(body[key] or name == BIDS, "empty_bids", "is an empty list, which JEPX refuses")
    return list(body[key])


def _keys(row: Any, keys: set[str]) -> None:
    if type(row) is not dict or row.keys() != keys:
        raise RuleError("bid_format", f"needs exactly the keys {', '.join(sorted(keys))}")


class _Reader:
    def __init__(self, day: str, slots: int) -> None:
        self.day = day
        self.slot_by_code = {f"{slot + 1:02}": slot for slot in range(slots)}
        self.books: dict[Owner, Book] = defaultdict(Book)

    def step(self, row: Any, /) -> None:
        _keys(row, _STEP_KEYS)
        self._check_day(row)
        side = row["bidTypeCd"]
        demand(side in ("SELL-LIMIT", "BUY-LIMIT"), "bid_type", "has the type {!r}", side)
        bid = Bid(self._slot(row), _price(row["price"]), _lots(row["volume"]))
        book = self.books[_owner(row)]
        (book.sells if side == "SELL-LIMIT" else book.buys).append(bid)

    def block(self, group: Any, /) -> None:
        _keys(group, {"deliveryDate", "bidBlockOffers"})
        self._check_day(group)
        rows = group["bidBlockOffers"]
        demand(type(rows) is list and len(rows) in (1, 2), "block", "must hold a block or a loop")
        blocks = list(map(self._block, rows, _BLOCK_KINDS[len(rows)]))
        demand(_owner(rows[0]) == _owner(rows[-1]), "block", "loops two resources")
        self.books[_owner(rows[0])].blocks += blocks

    def _block(self, row: Any, due: tuple[str, str]) -> list[Bid]:
        _keys(row, _BLOCK_KEYS)
        kind = (row["blockTypeCd"], row["bidTypeCd"])
        demand(kind == due, "bid_type", "has the type {!r}", kind)
        sign = -1 if kind[1] == "BUY-LIMIT" else 1
        demand(type(row["blocks"]) is list, "bid_format", "blocks is not a list")
        price, bids = _price(row["price"]), []
        for part in row["blocks"]:
            _keys(part, {"timeCd", "volume"})
            bids.append(Bid(self._slot(part), price, sign * _lots(part["volume"])))
        in_order = all(bid.slot == bids[0].slot + i for i, bid in enumerate(bids))
        demand(len(bids) >= 4 and in_order, "block", "needs 4 or more consecutive slots")
        return bids

    def _check_day(self, row: dict[str, Any]) -> None:
        demand(row["deliveryDate"] == self.day, "bid_date", "is for {!r}", row["deliveryDate"])

    def _slot(self, row: dict[str, Any]) -> int:
        code = row["timeCd"]
        demand(type(code) is str and code in self.slot_by_code, "bid_slot", "has slot {!r}", code)
        return self.slot_by_code[code]


def _price(value: Any) -> int:
    demand(type(value) in (int, float), "bid_format", "its price {!r} is no number", value)
    demand(10 <= value <= CAP_JPY_PER_MWH, "price_range", "{} yen/MWh is out of range", value)
    demand(value % 10 == 0, "tick", "{} yen/MWh is no multiple of 10", value)
    return int(value)


def _lots(value: Any) -> int:
    demand(type(value) in (int, float), "bid_format", "its volume {!r} is no number", value)
    demand(0 < value < 1e6, "volume_range", "{} MW is out of range", value)
    lots = round(value * 10)
    # Exactly: JEPX cuts further digits off, so 0.29999999 would sell 0.2.
    demand(lots / 10 == value, "lot", "{} MW has more than one decimal", value)
    return int(lots)


def _owner(row: dict[str, Any]) -> Owner:
    area, code, note = row["areaCd"], row["deliveryContractCd"], row["note"]
    demand(type(area) is str and area in _AREA_BY_CODE, "bid_area", "has the area {!r}", area)
    well_formed = type(code) is str and len(code) == 5 and code.isascii() and code.isalnum()
    demand(well_formed, "bid_code", "has the contract code {!r}", code)
    demand(type(note) is str and len(note) <= 100, "note", "needs a note of 100 letters at most")
    return note.rpartition(" ")[0], _AREA_BY_CODE[area]
