"""The requests that bring weather forecasts."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

from models.markets.weather import OFFICES
from tasks.market.http import Download, Route
from tasks.market.layouts import OPEN_METEO_ARCHIVED, OPEN_METEO_VARIABLES
from tasks.market.parsers.open_meteo import live_name
from tasks.settings.sources import SourceSettings


def jma_download(settings: SourceSettings, offices: Sequence[str], now: datetime) -> Download:
    """One file for all offices, so that a morning is checked and stored once."""
    folder = f"{settings.jma_url}/bosai/forecast/data/forecast"
    parts = (Download("JMA", f"{code}.json", (Route(f"{folder}/{code}.json"),)) for code in offices)
    return Download("JMA", f"jma_{now:%Y%m%dT%H%M}.json", (), parts=tuple(parts))


def open_meteo_live(settings: SourceSettings, day: date, now: datetime) -> Download:
    route = _open_meteo_route(settings.open_meteo_url, settings.open_meteo_key, day, day, "")
    return Download("Open-Meteo", live_name(now), (route,))


def open_meteo_archive(settings: SourceSettings, first: date, last: date) -> Download:
    base, key = settings.open_meteo_archive_url, settings.open_meteo_key
    route = _open_meteo_route(base, key, first, last, OPEN_METEO_ARCHIVED)
    return Download("Open-Meteo", f"open-meteo_archive_{first:%Y%m%d}_{last:%Y%m%d}.json", (route,))


def _open_meteo_route(base: str, key: str, first: date, last: date, suffix: str) -> Route:
    query = {
        "latitude": ",".join(str(office.latitude) for office in OFFICES.values()),
        "longitude": ",".join(str(office.longitude) for office in OFFICES.values()),
        "hourly": ",".join(variable + suffix for variable in OPEN_METEO_VARIABLES.values()),
        "models": "jma_msm",
        "timezone": "Asia/Tokyo",
        "start_date": first.isoformat(),
        # A day's last hour is stamped with the next midnight.
        "end_date": (last + timedelta(days=1)).isoformat(),
    }
    return Route(f"{base}/v1/forecast", query, api_key=key)
