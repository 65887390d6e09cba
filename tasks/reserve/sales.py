"""The auction's results as a desk keeps them in a spreadsheet: net MW sold, by slot and area."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from models.day.afternoon import cleared_by
from models.errors import InputError, require
from models.fleet.timetable import Sale
from models.markets.bids import Offer
from models.markets.jepx import LOT_MW, SLOTS_PER_DAY
from models.numerics.arrays import Floats
from tasks.desk.fields import read_area
from tasks.desk.trades import SALE_COLUMNS, read_price, read_slot, read_sold_mw, require_day
from tasks.reserve.auction import Auction, price_differences, unchecked
from tasks.reserve.forwards import forwards_once
from tasks.tables.archive import is_zip
from tasks.tables.table import read_table
from tasks.tables.text import decode, read_bytes


def is_table(path: Path) -> bool:
    """By content. What begins like JSON or a web page is left to the reader of JEPX's reply."""
    data = read_bytes(path)
    return is_zip(data) or not decode(data, path.name).lstrip().startswith(("{", "[", "<"))


def read_net_sales(path: Path, delivery_date: date, areas: Sequence[str]) -> dict[str, Floats]:
    """By area, the (MW or price, slot) table. A missing row must not pass for no sale."""
    found = {area: np.full((2, SLOTS_PER_DAY), np.nan) for area in areas}
    table = read_table(path, SALE_COLUMNS, ["date"])
    require_day(table, delivery_date)
    for record in table.records(SALE_COLUMNS):
        with record.located():
            slot, area = read_slot(record), read_area(record)
            require(area in found, "area", f"is {area}, where the desk has no resource.")
            fresh = np.isnan(found[area][0, slot])
            require(fresh, "slot", f"appears twice for {area}. Give one row, with the net sale.")
            found[area][:, slot] = read_sold_mw(record), read_price(record)
    for area, (mw, _) in found.items():
        if len(missing := np.flatnonzero(np.isnan(mw))):
            raise InputError(
                f"{table.source}: {len(missing)} slot(s) have no row for {area}; the first is "
                f"{missing[0] + 1}. Give all {SLOTS_PER_DAY}, with 0 where nothing cleared."
            )
    return found


def from_net_sales(
    path: Path,
    delivery_date: date,
    offers: Sequence[Offer] | None,
    stored_jpy_per_kwh: Mapping[str, Floats],
    contracts: Sequence[Sale] = (),
) -> Auction:
    """The table is what is owed. Our bids only suggest which resource should deliver it."""
    source, areas = path.name, list(stored_jpy_per_kwh)
    sales = read_net_sales(path, delivery_date, areas)
    prices = {area: price for area, (_, price) in sales.items()}
    own, warnings = cleared_by(offers or (), prices, areas), [unchecked(source)] * (offers is None)
    warnings += price_differences(source, prices, stored_jpy_per_kwh)
    cleared = replace(
        own,
        sold_mw={area: mw.clip(min=0) for area, (mw, _) in sales.items()},
        bought_mw={area: -mw.clip(max=0) + 0.0 for area, (mw, _) in sales.items()},
    )
    auction = forwards_once(source, Auction(cleared, prices, ()), contracts, offers, delivery_date)
    for area in areas:
        mw = auction.cleared.sold_mw[area] - auction.cleared.bought_mw[area]
        expected_mw = own.sold_mw[area] - own.bought_mw[area]
        if offers and len(slots := np.flatnonzero(np.abs(mw - expected_mw) > LOT_MW / 2)):
            warnings.append(
                f"{source} differs from the published bids, cleared at its prices, in "
                f"{len(slots)} slot(s) in {area}; the first is slot {slots[0] + 1}, with "
                f"{mw[slots[0]]:,.1f} MW against {expected_mw[slots[0]]:,.1f}. The file counts."
            )
    return replace(auction, warnings=(*warnings, *auction.warnings))
