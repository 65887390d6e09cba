from datetime import date

import pytest

from models.markets.calendar import DayType, day_type


@pytest.mark.parametrize(
    ("day", "kind"),
    [
        ("2026-08-20", DayType.WORKING),
        ("2026-08-22", DayType.HALF),
        ("2026-08-23", DayType.REST),
        ("2026-08-11", DayType.REST),  # Mountain Day
        ("2026-05-06", DayType.REST),  # in place of a holiday that fell on a Sunday
        ("2026-08-12", DayType.WORKING),
        ("2026-08-14", DayType.HALF),  # Obon
        ("2026-05-01", DayType.HALF),  # inside Golden Week
        ("2026-12-28", DayType.WORKING),
        ("2026-12-29", DayType.REST),
        ("2026-01-02", DayType.REST),
        ("2026-01-05", DayType.WORKING),
    ],
)
def test_day_types(day, kind):
    assert day_type(date.fromisoformat(day)) == kind
