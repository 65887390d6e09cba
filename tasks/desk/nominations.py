"""nominations.csv: a day's volume of a contract, slot by slot."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from models.errors import require
from models.fleet.timetable import Sale
from models.markets.jepx import LOT_MW, SLOTS_PER_DAY
from models.numerics.arrays import Floats
from tasks.desk.fields import Lookup
from tasks.desk.plausible import MAX_SALE_MW
from tasks.tables.grid import quoted
from tasks.tables.table import Table, read_table


def read_nominations(path: Path, sales: Sequence[Sale]) -> dict[str, dict[date, Floats]]:
    """By contract and day, MW by slot with NaN where none is given. `sales` has both files'."""
    table = read_table(path, ("date", "contract", "slot", "volume_mw"))
    levels: dict[str, list[Sale]] = {}
    for sale in sales:
        levels.setdefault(sale.contract, []).append(sale)
    contracts = Lookup(levels, "a contract of your own in contracts.csv or supply_contracts.csv")
    names = table["contract"].map(lambda text: _nominable(contracts.find(text, "contract")))
    slots, volume_mw = table["slot"].integers(), _volumes_mw(table)
    table["slot"].require((slots >= 1) & (slots <= SLOTS_PER_DAY), "is not a slot from 1 to 48.")
    rows = pd.DataFrame({"contract": names, "day": table["date"].dates(), "slot": slots})
    table["slot"].require(
        ~rows.duplicated().to_numpy(),
        "appears a second time for this date and contract. Remove one row.",
    )

    found: dict[str, dict[date, Floats]] = {}
    delivers, most_mw = np.zeros(len(table), bool), np.full(len(table), np.inf)
    for index in rows.groupby(["contract", "day"]).indices.values():
        name, day = names[index[0]], rows["day"].iloc[index[0]].date()
        by_slot = found.setdefault(name, {})[day] = np.full(SLOTS_PER_DAY, np.nan)
        by_slot[slots[index] - 1] = volume_mw[index]
        for sale in (s for s in levels[name] if s.first_day <= day <= s.last_day):
            delivers[index] |= sale.delivers(day, SLOTS_PER_DAY)[slots[index] - 1]
            if sale.kind == "supply":
                most_mw[index] = sale.volume_mw
    table["volume_mw"].require(
        delivers | (volume_mw == 0),
        "is for a day or slot in which the contract does not deliver. Correct the row, or the "
        "contract's days and slots.",
    )
    table["volume_mw"].require(
        volume_mw <= most_mw + 1e-6,
        "is above the contract's max_mw in supply_contracts.csv. Correct one of the two.",
    )
    return found


def _nominable(levels: Sequence[Sale]) -> str:
    name = levels[0].contract
    require(
        all(sale.kind != "jepx-forward" for sale in levels),
        "contract",
        f"{quoted(name)} is a JEPX forward, whose volume is fixed. Remove its rows.",
    )
    require(
        len({sale.area for sale in levels}) == 1,
        "contract",
        f"{quoted(name)} is the name of contracts in two areas. Rename one.",
    )
    return name


def _volumes_mw(table: Table) -> Floats:
    column = table["volume_mw"]
    volume_mw = column.numbers()
    column.require(
        (volume_mw >= 0) & (volume_mw <= MAX_SALE_MW),
        f"is not between 0 and {MAX_SALE_MW:,g} MW. Give mean MW, not kW or kWh.",
    )
    lots = volume_mw / LOT_MW
    column.require(np.abs(lots - lots.round()) < 1e-6, f"must be a multiple of {LOT_MW} MW.")
    return volume_mw
