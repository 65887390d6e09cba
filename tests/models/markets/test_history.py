from dataclasses import fields
from datetime import date, datetime

import pandas as pd

from models.markets.history import MarketHistory
from models.markets.jepx import JST

NAMES = [field.name for field in fields(MarketHistory) if field.type is pd.DataFrame]
DAYS = pd.to_datetime(["2026-08-19", "2026-08-20", "2026-08-21"])
ROWS = pd.DataFrame(
    {"delivery_date": DAYS, "published_at": DAYS, "slot": 1, "area": "tokyo", "product": "primary"}
)
HISTORY = MarketHistory(**dict.fromkeys(NAMES, ROWS))


def sizes(history):
    return {name: len(getattr(history, name)) for name in NAMES}


def test_every_table_is_cut_to_the_days_and_to_what_was_public():
    assert list(HISTORY.tables) == NAMES
    assert sizes(HISTORY.between(date(2026, 8, 20), date(2026, 8, 21))) == dict.fromkeys(NAMES, 2)
    assert sizes(HISTORY.known_at(datetime(2026, 8, 20, tzinfo=JST))) == dict.fromkeys(NAMES, 1)
