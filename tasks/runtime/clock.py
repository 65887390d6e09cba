"""The one place that reads the time of day."""

from datetime import datetime

from models.markets.jepx import JST


def now() -> datetime:
    """The time in Japan, whatever the host's zone."""
    return datetime.now(JST)
