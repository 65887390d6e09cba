"""JEPX's areas, clock, tick and lot. Imports only the standard library, to keep start-up quick."""

import unicodedata
from datetime import date, datetime, time, timedelta, timezone

from models.errors import FieldError

# Japan has no daylight saving, and a fixed offset needs no time zone database.
JST = timezone(timedelta(hours=9), "JST")

SLOTS_PER_DAY = 48
SLOT_MIN = 30
SLOT_H = 0.5
KW_PER_MW = 1000.0
# The energy of one MW held for a slot.
SLOT_KWH_PER_MW = KW_PER_MW * SLOT_H

TICK_JPY_PER_KWH = 0.01
FLOOR_JPY_PER_KWH = 0.01
CAP_JPY_PER_KWH = 999.99
LOT_MW = 0.1
MIN_BLOCK_SLOTS = 4

SPOT_GATE = time(10, 0)
PLAN_GATE = time(12, 0)
RESERVE_GATE = time(14, 0)
# Intraday trade and the same-day plan close an hour before each slot. This is for the first.
INTRADAY_GATE = time(23, 0)

# In the order of JEPX's area codes, 1 to 9.
AREA_NAMES_JA = {
    "hokkaido": "北海道",
    "tohoku": "東北",
    "tokyo": "東京",
    "chubu": "中部",
    "hokuriku": "北陸",
    "kansai": "関西",
    "chugoku": "中国",
    "shikoku": "四国",
    "kyushu": "九州",
}
AREAS = tuple(AREA_NAMES_JA)


def area_code(area: str) -> int:
    return AREAS.index(area) + 1


def parse_area(text: str) -> str:
    """The area meant by `tokyo`, `東京`, `3` or `03`."""
    key = unicodedata.normalize("NFKC", text).strip().lower().removesuffix("エリア")
    for code, (area, japanese) in enumerate(AREA_NAMES_JA.items(), start=1):
        if key in (area, japanese, str(code), f"{code:02}"):
            return area
    raise FieldError(
        "area", f"{text!r} is no JEPX area. Use {', '.join(AREAS)}, a Japanese name, or 1 to 9."
    )


def days_spanned(slots: int) -> int:
    """How many days a horizon from midnight touches."""
    return -(-slots // SLOTS_PER_DAY)


def fiscal_year(day: date) -> int:
    return day.year if day.month >= 4 else day.year - 1


def day_before_at(delivery_date: date, clock: time) -> datetime:
    """A time of day in Japan on the day before delivery, when all of its gates close."""
    return datetime.combine(delivery_date - timedelta(days=1), clock, JST)


def spot_gate(delivery_date: date) -> datetime:
    return day_before_at(delivery_date, SPOT_GATE)


def next_open_day(now: datetime, gate: time = SPOT_GATE) -> date:
    """The first delivery day whose gate has not closed."""
    tomorrow = now.astimezone(JST).date() + timedelta(days=1)
    return tomorrow if now < day_before_at(tomorrow, gate) else tomorrow + timedelta(days=1)


def slot_clock(index: int) -> str:
    """When a slot begins. Arrays count slots from 0; files and messages count from 1."""
    hours, minutes = divmod(index * SLOT_MIN, 60)
    return f"{hours:02}:{minutes:02}"
