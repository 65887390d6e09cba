"""supply_contracts.csv: bilateral sales whose volume follows the buyer's demand."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

import numpy as np

from models.fleet.timetable import Sale
from models.markets.rounding import down_to_lot
from models.week.risk.case import SupplyContract
from tasks.desk.fields import claim_once, name_key, read_area, read_day, read_name
from tasks.desk.plausible import LARGEST_DEMAND_MW, require_megawatts, require_sale_price
from tasks.tables.limits import require_within
from tasks.tables.table import read_table

# The invented row that `koma init` has written. Kept as values, so that it is known after Excel
# has saved it, among the desk's own rows, and in a workspace that an earlier release made.
EXAMPLE_RETAILER = SupplyContract("Example retailer", "tokyo", 13.5, 0.015, 800)
_MAX_SUPPLY_CONTRACTS = 200


def read_supply_contracts(path: Path) -> tuple[SupplyContract, ...]:
    columns = ("contract", "area", "price_jpy_per_kwh", "demand_share")
    optional = ("max_mw", "first_day", "last_day")
    table = read_table(path, columns, optional)
    require_within(table.source, len(table), _MAX_SUPPLY_CONTRACTS, "rows")
    contracts = []
    names: set[str] = set()
    for record in table.records([*columns, *optional]):
        with record.located():
            contract = SupplyContract(
                read_name(record, "contract"),
                read_area(record),
                record.number("price_jpy_per_kwh"),
                record.share("demand_share"),
                record.number("max_mw", math.inf),
                read_day(record, "first_day", date.min),
                read_day(record, "last_day", date.max),
            )
            require_sale_price(contract.price_jpy_per_kwh, "price_jpy_per_kwh")
            if record.texts["max_mw"]:
                require_megawatts(contract.max_mw, "max_mw", LARGEST_DEMAND_MW)
            claim_once(names, contract.name, "contract")
            contracts.append(contract)
    return tuple(contracts)


def as_sales(contracts: Sequence[SupplyContract], fixed: Sequence[Sale]) -> tuple[Sale, ...]:
    """The real ones, each with its limit as volume, and spelt as in contracts.csv if also there."""
    spelling = {name_key(sale.contract): sale.contract for sale in fixed}
    return tuple(
        Sale(
            spelling.get(name_key(each.name), each.name),
            each.area,
            each.first_day,
            each.last_day,
            float(down_to_lot(np.array(each.max_mw))),
            each.price_jpy_per_kwh,
            kind="supply",
        )
        for each in contracts
        if each != EXAMPLE_RETAILER
    )


def listed_twice(supplies: Sequence[Sale], fixed: Sequence[Sale]) -> Iterator[str]:
    for supply in supplies:
        if any(
            (sale.contract, sale.area) == (supply.contract, supply.area) and sale.overlaps(supply)
            for sale in fixed
        ):
            yield (
                f"{supply.contract} is in both contracts.csv and supply_contracts.csv, and is "
                "counted once. If they are two contracts, rename one."
            )
