"""What is missing from the store, and the requests that would bring it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from models.markets.jepx import JST, fiscal_year, next_open_day, spot_gate
from models.markets.products import COMPOSITE, EPRX_PRODUCTS
from models.markets.weather import OFFICES, OPEN_METEO
from tasks.market.http import Download, Route
from tasks.market.layouts import EPRX_CODES
from tasks.market.publication import newest_due_day, newest_public_day
from tasks.market.weather_sources import jma_download, open_meteo_archive, open_meteo_live
from tasks.settings.sources import SourceSettings
from tasks.store.history import Holdings

_DAY = timedelta(days=1)
_FIRST_SPOT_DAY = date(2005, 4, 2)
# Before this, the two-days-ahead outlook had only two points a day.
_FIRST_OUTLOOK_DAY = date(2025, 4, 1)
_REQUEST_DAYS = 31
_FIRST_ARCHIVED_DAY = date(2024, 3, 1)
_FIRST_AWARD_DAY = date(2024, 4, 1)
_AWARD_HISTORY_DAYS = 90


@dataclass(frozen=True)
class Wanted:
    """`due_day` is the last day that the answer should hold."""

    table: str
    download: Download
    due_day: date


def wanted_downloads(
    held: Holdings,
    settings: SourceSettings,
    delivery_date: date,
    last_spot_day: date,
    now: datetime,
) -> list[Wanted]:
    """By publisher, the newest first, so that a deadline cuts off what matters least."""
    wanted = list(_spot(held, settings, last_spot_day, now))
    if settings.occto_download:
        wanted += _outlook(held, settings, delivery_date, now)
    if settings.jma_download:
        wanted += _bulletins(held, settings, delivery_date, now.astimezone(JST))
    if settings.open_meteo_key:
        wanted += _weather(held, settings, delivery_date, now.astimezone(JST))
    if settings.eprx_download:
        wanted += _awards(held, settings, delivery_date, now)
    return wanted


def _spot(held: Holdings, settings: SourceSettings, until: date, now: datetime) -> Iterator[Wanted]:
    last = min(until, newest_public_day("spot", now))
    missing = _missing(held.of("spot"), last, settings.history_days, _FIRST_SPOT_DAY)
    base = settings.jepx_url
    for year in _fiscal_years(missing):
        name = f"spot_summary_{year}.csv"
        fields = {"dir": "spot_summary", "file": name}
        routes = (
            Route(f"{base}/_download.php", form=fields),
            Route(f"{base}/js/csv_read.php", fields),
        )
        download = Download("JEPX", name, routes, f"{base}/electricpower/market-data/spot/")
        yield Wanted("spot", download, min(last, newest_due_day("spot", now), _year_end(year)))


def _outlook(
    held: Holdings, settings: SourceSettings, until: date, now: datetime
) -> Iterator[Wanted]:
    last = min(until, newest_public_day("outlook", now))
    # OCCTO keeps this fiscal year and the one before.
    oldest = max(_FIRST_OUTLOOK_DAY, date(fiscal_year(now.astimezone(JST).date()) - 1, 4, 1))
    missing = _missing(held.of("outlook"), last, settings.outlook_history_days, oldest)
    # The newest day goes alone, so that a flaw in an older one cannot keep it out of the store.
    spans = [(last, last)] if last in missing else []
    spans += _spans(day for day in missing if day != last)
    page = f"{settings.occto_url}/kks-web-public/download"
    for first, end in spans:
        query = {"jhSybt": "05", "tgtYmdFrom": f"{first:%Y/%m/%d}", "tgtYmdTo": f"{end:%Y/%m/%d}"}
        name = f"outlook_{first:%Y%m%d}_{end:%Y%m%d}.csv"
        routes = (Route(f"{page}/downloadCsv", query),)
        yield Wanted("outlook", Download("OCCTO", name, routes, page), end)


def _bulletins(
    held: Holdings, settings: SourceSettings, until: date, now: datetime
) -> Iterator[Wanted]:
    """JMA serves only its newest issue, so there is one day to be had."""
    day = newest_public_day("bulletins", now)
    offices = [code for code in OFFICES if day not in held.of(code)]
    if offices and day <= until:
        yield Wanted("bulletins", jma_download(settings, offices, now), day)


def _weather(
    held: Holdings, settings: SourceSettings, until: date, now: datetime
) -> Iterator[Wanted]:
    stored, tomorrow = held.of(OPEN_METEO), now.date() + _DAY
    # Only on the morning before delivery: a forecast had earlier would be the one that stays.
    live = tomorrow <= until and now < spot_gate(tomorrow)
    if live and tomorrow not in stored:
        yield Wanted("weather", open_meteo_live(settings, tomorrow, now), tomorrow)
    last = min(until, next_open_day(now) - _DAY)
    missing = _missing(stored, last, settings.open_meteo_history_days, _FIRST_ARCHIVED_DAY)
    for first, end in _spans(missing):
        yield Wanted("weather", open_meteo_archive(settings, first, end), end)


def _awards(
    held: Holdings, settings: SourceSettings, until: date, now: datetime
) -> Iterator[Wanted]:
    last = min(until - _DAY, newest_public_day("awards", now))
    for product in (*EPRX_PRODUCTS, COMPOSITE.name):
        missing = _missing(held.of(product), last, _AWARD_HISTORY_DAYS, _FIRST_AWARD_DAY)
        for year in _fiscal_years(missing):
            name = f"{year}_{EPRX_CODES[product]}_prompt.zip"
            routes = (Route(f"{settings.eprx_url}/information/files/{name}"),)
            yield Wanted("awards", Download("EPRX", name, routes), min(last, _year_end(year)))


def _missing(held: frozenset[date], last: date, count: int, oldest: date) -> list[date]:
    """Newest first."""
    days = (last - back * _DAY for back in range(min(count, (last - oldest).days + 1)))
    return [day for day in days if day not in held]


def _spans(newest_first: Iterable[date]) -> list[tuple[date, date]]:
    spans: list[tuple[date, date]] = []
    for day in newest_first:
        if spans and day + _DAY == spans[-1][0] and (spans[-1][1] - day).days < _REQUEST_DAYS:
            spans[-1] = (day, spans[-1][1])
        else:
            spans.append((day, day))
    return spans


def _fiscal_years(days: Iterable[date]) -> list[int]:
    return list(dict.fromkeys(map(fiscal_year, days)))


def _year_end(year: int) -> date:
    return date(year + 1, 3, 31)
