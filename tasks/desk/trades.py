"""trades.csv: the intraday trades that the desk has done."""

from datetime import date

import numpy as np

from models.day.desk import Desk
from models.errors import require
from models.fleet.assets import Contract
from models.markets.jepx import CAP_JPY_PER_KWH, FLOOR_JPY_PER_KWH, LOT_MW, SLOTS_PER_DAY
from models.numerics.arrays import Floats
from tasks.desk.fields import read_area
from tasks.desk.files import table_file
from tasks.tables.cells import parse_integer
from tasks.tables.table import Record, Table, read_table
from tasks.workspace import Workspace

SALE_COLUMNS = ("slot", "area", "sold_mw", "price_jpy_per_kwh")
# More than the whole exchange trades in a slot, so it was typed in kW or kWh.
_MOST_MW = 30_000


def read_trades(workspace: Workspace, desk: Desk, day: date | None) -> tuple[Contract, ...]:
    """A day's sales and purchases by area, at their mean prices. Purchases have negative volume.

    Without a day, every row is checked and nothing is returned.
    """
    path = table_file(workspace, "trades")
    if path is None:
        return ()
    table = read_table(path, ("date", *SALE_COLUMNS))
    days = table["date"].dates()
    # By area and whether it sells: MW, and MW times price.
    sums: dict[tuple[str, bool], Floats] = {}
    for record in (table.take(days == np.datetime64(day)) if day else table).records(SALE_COLUMNS):
        with record.located():
            slot, area, mw = read_slot(record), read_area(record), read_sold_mw(record)
            require(area in desk.areas, "area", f"is {area}, where the desk has no resource.")
            own = sums.setdefault((area, mw > 0), np.zeros((2, SLOTS_PER_DAY)))
            own[:, slot] += mw, mw * read_price(record)
    return tuple(
        Contract("sold" if sells else "bought", area, mw, jpy / np.where(mw, mw, 1.0))
        for (area, sells), (mw, jpy) in sorted(sums.items() if day else ())
    )


def require_day(table: Table, delivery_date: date) -> None:
    """In a table for one day, a date column is optional, and guards against yesterday's file."""
    if "date" in table:
        is_the_day = table["date"].dates() == np.datetime64(delivery_date)
        table["date"].require(is_the_day, f"is not the delivery day, {delivery_date}.")


def read_slot(record: Record) -> int:
    """An index from 0."""
    slot = record.parse("slot", parse_integer)
    require(1 <= slot <= SLOTS_PER_DAY, "slot", f"is {slot}. Slots run from 1 to {SLOTS_PER_DAY}.")
    return slot - 1


def read_sold_mw(record: Record) -> float:
    mw = record.number("sold_mw")
    require(abs(mw) <= _MOST_MW, "sold_mw", f"is {mw:,g}. Give MW, and not kW or kWh.")
    on_lot = abs(mw / LOT_MW - round(mw / LOT_MW)) < 1e-6
    require(on_lot, "sold_mw", f"is {mw:g}, and JEPX trades in lots of {LOT_MW:g} MW.")
    return mw


def read_price(record: Record) -> float:
    price = record.number("price_jpy_per_kwh")
    require(
        FLOOR_JPY_PER_KWH <= price <= CAP_JPY_PER_KWH,
        "price_jpy_per_kwh",
        f"is {price:,g}. Give yen per kWh, from {FLOOR_JPY_PER_KWH} to {CAP_JPY_PER_KWH}.",
    )
    return price
