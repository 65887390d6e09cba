"""Open-Meteo's hourly forecast for some points, as the mean of each area by slot."""

import re
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

from models.errors import InputError
from models.markets.jepx import JST, SLOT_MIN
from models.markets.weather import OFFICES, OPEN_METEO
from tasks.market.layouts import OPEN_METEO_ARCHIVED, OPEN_METEO_VARIABLES

_ASKED_AT = re.compile(r"open-meteo_(\d{8}T\d{4})")
# Each archived hour was forecast 48 hours before, so a day's last at 00:00 on the day before
# it. A model run is out within six hours.
_ARCHIVE_LEAD = timedelta(days=-1, hours=6)
_FARTHEST_DEGREES = 1.5


def is_open_meteo(content: bytes) -> bool:
    return b'"hourly"' in content and b'"latitude"' in content


def live_name(asked_at: datetime) -> str:
    """A live reply does not say when it was issued, so its file's name says when it was had."""
    return f"open-meteo_{asked_at.astimezone(JST):%Y%m%dT%H%M}.json"


def parse_open_meteo(body: Any, name: str) -> pd.DataFrame:
    """A slot is blank for an area if it is at any of its points."""
    points = body if isinstance(body, list) else [body]
    archived = any(key.endswith(OPEN_METEO_ARCHIVED) for key in points[0]["hourly"])
    suffix = OPEN_METEO_ARCHIVED if archived else ""
    slots = pd.concat([_slots(point, suffix, name) for point in points], ignore_index=True)
    figures = slots.groupby(["area", "start"])[list(OPEN_METEO_VARIABLES)]
    rows = figures.mean().round(2).where(figures.count().eq(figures.size(), axis=0)).reset_index()
    days = rows["start"].dt.normalize()
    return rows.drop(columns="start").assign(
        delivery_date=days,
        slot=(rows["start"] - days) // timedelta(minutes=SLOT_MIN) + 1,
        provider=OPEN_METEO,
        published_at=days + _ARCHIVE_LEAD if archived else _asked_at(name),
        row=rows.index + 1,
    )


def _slots(point: Any, suffix: str, name: str) -> pd.DataFrame:
    hourly = point["hourly"]
    if point.get("utc_offset_seconds", 9 * 3600) != 9 * 3600:
        raise InputError(f"{name}: its times are not Japan's. Ask with timezone=Asia/Tokyo.")
    hours = np.array(hourly["time"], "datetime64[m]")
    radiation, temperature = (
        np.array(hourly[variable + suffix], float) for variable in OPEN_METEO_VARIABLES.values()
    )
    starts = (hours[:-1, None] + np.array([0, SLOT_MIN], "timedelta64[m]")).ravel()
    # Radiation is the mean of the hour before its stamp; temperature is that of the moment.
    middles = temperature[:-1, None] + np.diff(temperature)[:, None] * [0.25, 0.75]
    slots = pd.DataFrame(
        {
            "area": _area(point["latitude"], point["longitude"], name),
            "start": starts.astype("datetime64[s]"),
            "radiation_w_per_m2": radiation[1:].repeat(2),
            "temperature_c": middles.ravel(),
        }
    )
    # The last day is asked for only to end the one before it.
    return slots[starts < hours[-1].astype("datetime64[D]")]


def _area(latitude: float, longitude: float, name: str) -> str:
    degrees, area = min(
        (np.hypot(office.latitude - latitude, office.longitude - longitude), office.area)
        for office in OFFICES.values()
    )
    if degrees > _FARTHEST_DEGREES:
        raise InputError(f"{name}: the point {latitude}, {longitude} lies in no JEPX area.")
    return area


def _asked_at(name: str) -> datetime:
    if found := _ASKED_AT.search(name):
        return datetime.strptime(found[1], "%Y%m%dT%H%M")
    raise InputError(
        f"{name}: is Open-Meteo's forecast, which does not say when it was issued. Name it after "
        "the time of its download in Japan, like open-meteo_20260819T0830.json."
    )
