"""When each figure becomes public, in Japan's time.

A row's `published_at` follows from these rules and never from when it was loaded, so a year's
file loaded today replays exactly like one that was fetched morning by morning. A weather forecast
brings its own time of issue.
"""

from datetime import date, datetime, timedelta

import pandas as pd

from models.markets.jepx import JST, SLOT_MIN

# From the midnight that begins the delivery day.
_LEADS = {
    "spot": timedelta(days=-1, hours=10, minutes=10),
    "outlook": timedelta(days=-2, hours=18, minutes=30),
    # Results may appear on the evening before; this is the hour by which they are known to.
    "awards": timedelta(hours=6, minutes=30),
    # JMA's first issue with the whole of the next day.
    "bulletins": timedelta(days=-1, hours=5),
}
_ACTUALS_LAG = timedelta(hours=1)
# A download is not late until this long after the usual time.
_GRACE = timedelta(minutes=15)


def published_at(table: str, rows: pd.DataFrame) -> pd.Series:
    if "published_at" in rows:
        return rows["published_at"]
    days = rows["delivery_date"]
    if table == "demand":
        return days + pd.to_timedelta(rows["slot"] * SLOT_MIN, unit="min") + _ACTUALS_LAG
    usual = days + _LEADS[table]
    if table != "awards":
        return usual
    # Final figures are out by the end of the month after delivery.
    months = days.to_numpy().astype("datetime64[M]")
    return usual.where(rows["stage"] == "prompt", (months + 2).astype(usual.dtype))


def newest_public_day(table: str, now: datetime) -> date:
    """The last delivery day that the publisher has normally released by now."""
    return (now.astimezone(JST) - _LEADS[table]).date()


def newest_due_day(table: str, now: datetime) -> date:
    """The last delivery day whose absence means that something is wrong."""
    return newest_public_day(table, now - _GRACE)
