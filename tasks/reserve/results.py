"""JEPX's `DAH1030` reply: every own bid of a day, and how much of it cleared."""

import json
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from models.errors import FieldError, InputError, require
from models.markets.jepx import AREAS, CAP_JPY_PER_KWH, KW_PER_MW, SLOTS_PER_DAY
from tasks.tables.text import decode, read_bytes

_KEY = "contractResults"
_REMEDY = "Save JEPX's DAH1030 reply as it came, in JSON."
_OTHER_KEYS = {
    "bidOffers": "a DAH1001 bid request",
    "blockOffers": "a DAH1011 block bid request",
    "bidResults": "a DAH1004 reply, which leaves out blocks",
    "blockBidResults": "a DAH1014 reply, which holds only blocks",
    "marketResults": "a DAH1050 reply of market prices",
}
_MOST_MW = 1e6
_FORWARD_NOTE = "先渡市場受渡入札"


@dataclass(frozen=True)
class Fill:
    """One row. `slot` is an index from 0; a market order has no limit."""

    area: str
    slot: int
    sells: bool
    limit_jpy_per_kwh: float | None
    bid_mw: float
    cleared_mw: float
    area_price_jpy_per_kwh: float | None
    contract_code: str
    note: str

    @property
    def delivers_forward(self) -> bool:
        """JEPX enters this bid itself, for the member's net position in forwards."""
        return _FORWARD_NOTE in self.note


def read_results(path: Path, delivery_date: date) -> tuple[Fill, ...]:
    fills: list[Fill] = []
    numbers: set[tuple[str, int]] = set()
    prices: dict[tuple[str, int], float] = {}
    for index, row in enumerate(_rows(path), start=1):
        try:
            fill = _fill(row, delivery_date)
            number = (str(row.get("bidNo") or f"row {index}"), fill.slot)
            require(number not in numbers, "bidNo", "repeats an earlier row for the same slot.")
            numbers.add(number)
            if price := fill.area_price_jpy_per_kwh:
                same = prices.setdefault((fill.area, fill.slot), price) == price
                require(same, "contractPrice", "differs from an earlier row's for that slot.")
        except FieldError as error:
            raise InputError(f"{path.name}, {_KEY} row {index}, {error} {_REMEDY}") from None
        fills.append(fill)
    return tuple(fills)


def _rows(path: Path) -> list[Any]:
    try:
        body = json.loads(decode(read_bytes(path), path.name, _REMEDY))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name}: is not JSON ({error}). {_REMEDY}") from None
    body = body if isinstance(body, dict) else {}
    if str(body.get("status", "200")) != "200":
        raise InputError(
            f"{path.name}: JEPX refused the query with status {body['status']} "
            f"({body.get('statusInfo')}). Ask again once the auction has cleared."
        )
    if not isinstance(body.get(_KEY), list):
        seems = (f"seems to be {kind}" for key, kind in _OTHER_KEYS.items() if key in body)
        raise InputError(f"{path.name}: {next(seems, f'has no {_KEY} list')}. {_REMEDY}")
    return list(body[_KEY])


def _fill(row: Any, delivery_date: date) -> Fill:
    require(isinstance(row, dict), "the row", "is not an object.")
    day, kind = row.get("deliveryDate"), str(row.get("bidTypeCd"))
    require(day == delivery_date.isoformat(), "deliveryDate", f"is {day!r}, not {delivery_date}.")
    require(kind.startswith(("SELL-", "BUY-")), "bidTypeCd", f"{kind!r} is no sale or purchase.")
    bid_mw = _number(row, "volume", _MOST_MW)
    cleared_mw = _number(row, "contractVolume", bid_mw)
    limit, price = (
        None if row.get(key) is None else _number(row, key, CAP_JPY_PER_KWH * KW_PER_MW)
        for key in ("price", "contractPrice")
    )
    require(price is not None or not cleared_mw, "contractPrice", "is missing.")
    on_tick = price is None or price % 10 == 0
    require(on_tick, "contractPrice", f"is {price}, and not yen/MWh in steps of 10.")
    return Fill(
        AREAS[_code(row, "areaCd", len(AREAS))],
        _code(row, "timeCd", SLOTS_PER_DAY),
        kind.startswith("SELL-"),
        None if limit is None else limit / KW_PER_MW,
        bid_mw,
        cleared_mw,
        price / KW_PER_MW if price else None,
        str(row.get("deliveryContractCd") or ""),
        str(row.get("note") or ""),
    )


def _number(row: dict[str, Any], key: str, most: float) -> float:
    value: Any = row.get(key)
    fits = type(value) in (int, float) and 0 <= value <= most + 1e-6
    require(fits, key, f"is {value!r}, and not a number from 0 to {most:g}.")
    return float(value)


def _code(row: dict[str, Any], key: str, last: int) -> int:
    text = str(row.get(key))
    fits = len(text) <= 2 and text.isdecimal() and 1 <= int(text) <= last
    require(fits, key, f"is {row.get(key)!r}, and not a code from 1 to {last}.")
    return int(text) - 1
