"""JMA's forecast as its site serves it: one office's reply, or a list of such replies.

A reply is the short forecast and then the weekly one. Only the short one's day after the issue
has everything: a code, four chances of rain, a low and a high.
"""

from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

from models.errors import InputError
from models.markets.jepx import JST
from models.markets.weather import OFFICES, Office

# Each figure's array, and the hour of the day that it is stamped with.
_STAMPS = {
    "weather_code": ("weatherCodes", 0),
    **{f"rain_{hour:02}_pct": ("pops", hour) for hour in (0, 6, 12, 18)},
    "low_c": ("temps", 0),
    "high_c": ("temps", 9),
}


def is_jma(content: bytes) -> bool:
    return b'"reportDatetime"' in content and b'"timeSeries"' in content


def parse_jma(body: Any, name: str) -> pd.DataFrame:
    """`row` counts the replies."""
    replies = body if isinstance(body[0], list) else [body]
    rows = [_bulletin(reply[0], name) | {"row": n} for n, reply in enumerate(replies, start=1)]
    return pd.DataFrame(rows)


def _bulletin(short: Any, name: str) -> dict[str, object]:
    issued = _moment(short["reportDatetime"])
    day = datetime(issued.year, issued.month, issued.day) + timedelta(days=1)
    office = _office(short["timeSeries"][0]["areas"][0]["area"]["code"], name)
    figures = {
        field: _figure(short["timeSeries"], office, key, day + timedelta(hours=hour))
        for field, (key, hour) in _STAMPS.items()
    }
    keys = {"delivery_date": day, "slot": 1, "area": office.area, "office": office.code}
    return {**keys, "published_at": issued, **figures}


def _office(region_code: str, name: str) -> Office:
    """A region's code begins with its prefecture's, and in Hokkaido with one digit more."""
    digits = 3 if region_code.startswith("01") else 2
    for office in OFFICES.values():
        if office.code[:digits] == region_code[:digits]:
            return office
    raise InputError(f"{name}: is JMA's forecast for {region_code:.6}, where koma reads none.")


def _figure(all_series: Any, office: Office, key: str, stamp: datetime) -> float:
    """NaN where the reply has none. Stamps can be out of order, so they are looked up."""
    for series in all_series:
        places = [place for place in series["areas"] if key in place]
        if places:
            wanted = office.station if key == "temps" else office.region
            place = next((p for p in places if p["area"]["name"] == wanted), places[0])
            texts = dict(zip(map(_moment, series["timeDefines"]), place[key], strict=True))
            return np.nan if texts.get(stamp) in (None, "") else float(texts[stamp])
    return np.nan


def _moment(text: str) -> datetime:
    moment = datetime.fromisoformat(text)
    return moment.astimezone(JST).replace(tzinfo=None) if moment.tzinfo else moment
