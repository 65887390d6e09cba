"""What the parsers share.

A parser gives a long frame with its table's columns, plus `source` and `row` for messages. It
stops only at what it cannot read: whether the figures are whole and plausible is for the suites,
so a missing column is left out and a blank is kept as NaN.
"""

from collections.abc import Iterable

import numpy as np

from models.errors import InputError
from models.markets.jepx import SLOT_MIN
from models.numerics.arrays import Ints
from tasks.tables.cells import fold
from tasks.tables.grid import Column
from tasks.tables.limits import require_within
from tasks.tables.table import Table

DASHES = ("-", "―", "ー", "−", "‐", "—")
# A year of one market has fewer than 200,000.
MAX_AREA_SLOTS = 2_000_000


def require_few_enough(source: str, area_slots: int) -> None:
    """Asked before rows are spread over areas and slots, which multiplies them."""
    require_within(source, area_slots, MAX_AREA_SLOTS, "half-hour records, counted per area")


def require_whole_last_row(table: Table, used: Iterable[str]) -> None:
    """A file cut inside its last figure would otherwise read as a smaller number."""
    wanted = set(map(fold, used))
    needed = max(i + 1 for i, name in enumerate(table.header) if fold(name) in wanted)
    widths = table.body.widths
    if len(table) > 1 and widths[-1] < widths[-2] and widths[-1] <= needed:
        raise InputError(
            f"{table.source}, row {table.body.row_numbers[-1]}: the file stops in the middle of "
            "this row, so it seems to be cut short. Download it again."
        )


def half_hours(times: Column) -> Ints:
    """How many half hours after midnight."""
    count, rest = np.divmod(times.clock_min(), SLOT_MIN)
    times.require(rest == 0, "is not on the hour or half hour. koma reads half-hourly figures.")
    return count
