"""The invented rows that version 0.1 wrote into every workspace, and that only a demo uses."""

from models.week.risk.case import SupplyContract
from models.week.risk.forwards import Forward
from tasks.desk.supply_contracts import EXAMPLE_RETAILER

# Kept as values, so that they are known after Excel has saved them, among the desk's own rows.
_ROWS = (
    EXAMPLE_RETAILER,
    *(Forward(f"Example base {50 * n}", "24-hour", 13.5 - n / 2, 50 * n) for n in (1, 2, 3)),
    *(Forward(f"Example day {50 * n}", "daytime", 14.5 - n / 2, 50 * n) for n in (1, 2, 3)),
)


def is_example(row: SupplyContract | Forward) -> bool:
    return row in _ROWS
