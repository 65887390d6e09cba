"""A backfill's days, and the account of what became of each."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from models.errors import InputError, KomaError
from models.markets.jepx import next_open_day
from tasks.runtime import clock

DayStatus = Literal["published", "fallback", "unchanged", "kept live", "failed"]

_URGENCY = ("failed", "fallback", "published", "kept live", "unchanged")
_listener: ContextVar[Callable[[str], None]] = ContextVar(
    "backfill_listener", default=logging.getLogger(__name__).info
)


@dataclass(frozen=True)
class FilledDay:
    delivery_date: date
    status: DayStatus
    detail: str = ""

    def then(self, later: "FilledDay") -> "FilledDay":
        """Two flows of one day, under the status that most needs telling."""
        status = min(self.status, later.status, key=_URGENCY.index)
        details = "; ".join(filter(None, (self.detail, later.detail)))
        return FilledDay(self.delivery_date, status, details)


@dataclass(frozen=True)
class Backfill:
    days: tuple[FilledDay, ...]
    warnings: tuple[str, ...] = ()

    def having(self, status: DayStatus) -> list[FilledDay]:
        return [day for day in self.days if day.status == status]

    def describe(self) -> str:
        counts = Counter(day.status for day in self.days)
        lines = [f"{len(self.days)} day(s): {', '.join(f'{n} {s}' for s, n in counts.items())}."]
        for status in ("fallback", "failed"):
            if days := self.having(status):
                lines.append(f"{status.title()}: {', '.join(str(d.delivery_date) for d in days)}.")
        return " ".join(lines)


class BackfillError(KomaError):
    """Some days failed. The others are published."""

    def __init__(self, result: Backfill) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        first = self.result.having("failed")[0]
        return f"{self.result.describe()}\n{first.delivery_date}: {first.detail}"


def days_to_fill(first_day: date, last_day: date) -> list[date]:
    if first_day > last_day:
        raise InputError(f"--from {first_day} is after --to {last_day}.")
    if last_day > (latest := next_open_day(clock.now())):
        raise InputError(f"--to {last_day} is too far ahead. A backfill ends by {latest}.")
    return [first_day + timedelta(days=n) for n in range((last_day - first_day).days + 1)]


@contextmanager
def progress_to(listener: Callable[[str], None]) -> Iterator[None]:
    """Hear of each day as it ends. A flow's parameters cannot carry a function."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def announce(day: FilledDay, done: int, total: int) -> None:
    _listener.get()(f"[{done}/{total}] {day.delivery_date} {day.status}  {day.detail}".rstrip())
