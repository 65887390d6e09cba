"""The checks that every market table shares, and the means to state further ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from data_checks.suites.library import expectations
from models.markets.jepx import SLOTS_PER_DAY

FETCH_AGAIN = "Download the file again."
WRONG_UNIT = "Has the unit been changed, by a factor of 1,000?"


@dataclass(frozen=True)
class Check:
    """An expectation, and how to tell a user that it failed.

    `measure` is a column worked out for the expectation to judge; NaN where it does not apply.
    `field` is the column whose value is shown for each offending row.
    """

    name: str
    expectation: Any
    problem: str
    field: str | None = None
    measure: pd.Series | None = None


def within(field: str, low: float, high: float, remedy: str) -> Check:
    expectation = expectations.ExpectColumnValuesToBeBetween(
        column=field, min_value=low, max_value=high
    )
    return Check(f"range of {field}", expectation, f"must be {low:g} to {high:g}. {remedy}", field)


def filled(field: str) -> Check:
    expectation = expectations.ExpectColumnValuesToNotBeNull(column=field)
    return Check(f"blanks in {field}", expectation, f"a figure is blank. {FETCH_AGAIN}", field)


def measured(
    name: str,
    measure: pd.Series,
    problem: str,
    *,
    low: float | None = None,
    high: float | None = None,
    field: str | None = None,
) -> Check:
    expectation = expectations.ExpectColumnValuesToBeBetween(
        column=name, min_value=low, max_value=high
    )
    return Check(name, expectation, problem, field or name, measure.astype(float))


def has_columns(columns: Sequence[str], rows: pd.DataFrame) -> Check:
    expectation = expectations.ExpectTableColumnsToMatchSet(
        column_set=list(columns), exact_match=False
    )
    lacking = ", ".join(column for column in columns if column not in rows)
    return Check("columns", expectation, f"the file gives no {lacking}. Use it as published.")


def once_per(rows: pd.DataFrame, by: Sequence[str], column: str, how: str) -> pd.Series:
    """A figure for each group, on its first row only, so that a group is reported once."""
    groups = rows.groupby(list(by), observed=True, sort=False)
    return groups[column].transform(how).where(groups.cumcount() == 0)


def calendar_checks(
    rows: pd.DataFrame, series: Sequence[str], *, last_day_open: bool = False
) -> list[Check]:
    """Each series has each slot of each day once. `series` are the keys besides day and slot."""
    day = ["source", *series, "delivery_date"]
    slots = once_per(rows, day, "slot", "nunique")
    if last_day_open:
        last = rows.groupby(["source", *series], observed=True)["delivery_date"].transform("max")
        unbroken = slots == once_per(rows, day, "slot", "max")
        slots = slots.mask(unbroken & (rows["delivery_date"] == last))
    starts = rows.drop_duplicates(day).sort_values("delivery_date", kind="stable")
    steps = starts.groupby(["source", *series], observed=True)["delivery_date"].diff().dt.days
    unique = expectations.ExpectCompoundColumnsToBeUnique(
        column_list=["delivery_date", "slot", *series]
    )
    return [
        within("slot", 1, SLOTS_PER_DAY, "Slot 1 is 00:00 to 00:30."),
        measured(
            "slots in the day",
            slots,
            f"a day must have {SLOTS_PER_DAY}; rows are missing or added. {FETCH_AGAIN}",
            low=SLOTS_PER_DAY,
            high=SLOTS_PER_DAY,
        ),
        Check("uniqueness", unique, "a slot is given more than once. Remove the repeats."),
        measured(
            "days missing before",
            (steps - 1).reindex(rows.index),
            "the file has a gap. Download it again, or split it at the gap.",
            high=0,
        ),
    ]


def fresh_through(rows: pd.DataFrame, day: date) -> Check:
    days = rows["delivery_date"]
    newest = days[days == days.max()].tail(1)
    return measured(
        "freshness",
        (pd.Timestamp(day) - newest).dt.days.reindex(rows.index),
        f"the file ends on {days.max():%Y-%m-%d} and should reach {day} at least. "
        "The source may be serving an old copy.",
        high=0,
        field="delivery_date",
    )
