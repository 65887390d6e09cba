"""`koma export days`: settled days as a table."""

from collections.abc import Iterable, Iterator

from models.reserve.sources import ENERGY_SOURCES
from tasks.backtest.published import SettledDay

HEADER = (
    *("delivery_date", "plan", "expected_profit_jpy", "expected_energy_jpy"),
    *("expected_reserve_jpy", "settled_profit_jpy", "settled_energy_jpy", "settled_reserve_jpy"),
    *(f"{source}_jpy" for source in ENERGY_SOURCES),
    *("awards_jpy", "penalty_jpy", "reserve_from", "foresight_jpy", "undelivered_mwh", "note"),
)


def day_rows(days: Iterable[SettledDay]) -> Iterator[tuple[object, ...]]:
    """In whole yen. Costs and penalties are negative, so that the sources add up."""
    for day in days:
        money_jpy = (
            *_split(day.expected_profit_jpy, day.expected_reserve_profit_jpy),
            *_split(day.profit_jpy, day.reserve_profit_jpy),
            *map(day.energy_by_source_jpy.get, ENERGY_SOURCES),
            *_split(day.reserve_profit_jpy, day.penalty_jpy and -day.penalty_jpy)[1:],
        )
        short_mwh = day.undelivered_mwh and round(day.undelivered_mwh, 1)
        yield (
            *(day.delivery_date, day.plan, *map(_whole, money_jpy), day.reserve_from),
            *(_whole(day.foresight_jpy), short_mwh, day.note),
        )


def _split(total: float | None, part: float | None) -> tuple[float | None, ...]:
    """The total, the rest, and the part."""
    return total, None if total is None or part is None else total - part, part


def _whole(jpy: float | None) -> int | None:
    return None if jpy is None else round(jpy)
