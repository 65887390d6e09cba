"""Japan's working days, as electricity demand sees them."""

from datetime import date, timedelta
from enum import IntEnum
from functools import cache

import numpy as np

from models.numerics.arrays import Ints


class DayType(IntEnum):
    WORKING = 0
    # Saturdays, and weekdays on which much of industry is shut.
    HALF = 1
    # Sundays, national holidays and New Year.
    REST = 2


@cache
def _national_holidays(year: int) -> frozenset[date]:
    from holidays import country_holidays

    return frozenset(country_holidays("JP", years=year))


def is_national_holiday(day: date) -> bool:
    """Substitute holidays count."""
    return day in _national_holidays(day.year)


def is_jepx_business_day(day: date) -> bool:
    """A day on which a daytime forward delivers."""
    year_end = not (1, 3) < (day.month, day.day) < (12, 30)
    return day.weekday() < 5 and not year_end and not is_national_holiday(day)


def _is_new_year(day: date) -> bool:
    return (day.month, day.day) >= (12, 29) or (day.month, day.day) <= (1, 3)


def _is_obon(day: date) -> bool:
    return (8, 13) <= (day.month, day.day) <= (8, 16)


@cache
def day_type(day: date) -> DayType:
    if day.weekday() == 6 or is_national_holiday(day) or _is_new_year(day):
        return DayType.REST
    golden_week = (4, 30) <= (day.month, day.day) <= (5, 2)
    if day.weekday() == 5 or _is_obon(day) or golden_week:
        return DayType.HALF
    return DayType.WORKING


def is_working_day(day: date) -> bool:
    return day_type(day) == DayType.WORKING


def day_types(first_day: date, days: int) -> Ints:
    return np.array([day_type(first_day + timedelta(days=n)) for n in range(days)], dtype=np.int64)
