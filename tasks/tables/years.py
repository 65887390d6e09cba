"""The year of a date that was written without one, as Excel shows and saves `6月1日`."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date

import numpy as np

from tasks.tables import cells
from tasks.tables.grid import Texts

# The first two pairs bound a period.
DATE_COLUMNS = ("start", "end", "first_day", "last_day", "date", "week_start")
_NEAR_DAYS = 92
_WEEKDAYS = "月火水木金土日"
_STATED = re.compile(r"(?:(20\d\d)|(?:令和|R)(\d\d?))年(?:(度)|(\d\d?)月|(?![\d ]))")


class Calendar:
    """What a file tells of its year: its title, its other dates, and when it was saved."""

    def __init__(self, titles: Iterable[str], columns: Iterable[Texts], saved: date) -> None:
        written = {text for column in columns for text in column.tolist()}
        stated = {found for text in titles for found in _STATED.findall(cells.narrow(text))}
        self._near = {saved, *filter(None, map(_full_date, written))}
        # The first days of the years, fiscal or not, that the title names.
        self._firsts = set()
        for western, reign, fiscal, month in stated:
            year = int(western or 2018 + int(reign))
            if not month:
                self._firsts.add(date(year, 4 if fiscal else 1, 1))
            elif 1 <= int(month) <= 12:
                self._near.add(date(year, int(month), 15))

    def completed(self, text: str, since: str = "", until: str = "") -> str:
        """With its year if just one fits. `since` or `until` is the other end of its period."""
        found = cells.YEARLESS.match(cells.narrow(text))
        if not found:
            return text
        days = self._fitting(int(found["month"]), int(found["day"]), since, until)
        if weekday := found["weekday"]:
            days = [day for day in days if _WEEKDAYS[day.weekday()] == weekday]
        return f"{days[0]}{found.string[found.end() :]}" if len(days) == 1 else text

    def _fitting(self, month: int, day: int, since: str, until: str) -> list[date]:
        days = list(_in_every_year(month, day))
        if first := _full_date(since):
            return [each for each in days if 0 <= (each - first).days <= 365][:1]
        if last := _full_date(until):
            return [each for each in days if 0 <= (last - each).days <= 365][-1:]
        if self._firsts:
            return [d for d in days if any(f <= d < f.replace(f.year + 1) for f in self._firsts)]
        return [d for d in days if any(abs((d - near).days) <= _NEAR_DAYS for near in self._near)]


def with_years(columns: dict[str, Texts], titles: Sequence[str], saved: date) -> dict[str, Texts]:
    """Those of these date columns in which a year is missing, with it wherever it is clear."""
    lacking = [
        name
        for name in DATE_COLUMNS
        if name in columns
        and any(cells.YEARLESS.match(cells.narrow(text)) for text in set(columns[name].tolist()))
    ]
    if not lacking:
        return {}
    calendar, filled = Calendar(titles, columns.values(), saved), dict(columns)
    blank = np.full(len(columns[lacking[0]]), "", object)
    for name in lacking:
        since = filled.get({"end": "start", "last_day": "first_day"}.get(name, ""), blank)
        until = filled.get({"start": "end", "first_day": "last_day"}.get(name, ""), blank)
        rows = list(zip(filled[name], since, until, strict=True))
        completed = {row: calendar.completed(*row) for row in set(rows)}
        filled[name] = np.array([completed[row] for row in rows], object)
    return {name: filled[name] for name in lacking}


def _in_every_year(month: int, day: int) -> Iterator[date]:
    for year in range(2000, 2100):
        with suppress(ValueError):
            yield date(year, month, day)


def _full_date(text: str) -> date | None:
    with suppress(cells.CellError):
        return cells.parse_date_and_clock(text)[0]
    return None
