"""The desk's tables that only the weekly plans read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from models.markets.jepx import JST, SLOT_MIN, SLOTS_PER_DAY, parse_area
from models.week.risk.case import SupplyContract
from models.week.risk.forwards import Forward, ForwardKind
from models.week.risk.scenarios import Series
from tasks.desk.fields import claim_once, read_area, read_choice, read_day, read_name
from tasks.desk.files import table_file
from tasks.desk.plausible import (
    LARGEST_DEMAND_MW,
    MAX_SALE_MW,
    require_megawatts,
    require_sale_price,
)
from tasks.desk.supply_contracts import read_supply_contracts
from tasks.tables.limits import require_within
from tasks.tables.reading import going_on
from tasks.tables.table import Record, read_table
from tasks.week.examples import is_example
from tasks.workspace import Workspace

WEEK_TABLES = ("forward_candidates", "supply_contracts", "demand")
# Each pair of a 24-hour and a daytime candidate gets a bound of its own.
_MAX_CANDIDATES = 40

_KINDS: dict[str, ForwardKind] = {
    "24-hour": "24-hour",
    "daytime": "daytime",
    "base": "24-hour",
    "peak": "daytime",
    "24時間型": "24-hour",
    "昼間型": "daytime",
}


@dataclass(frozen=True)
class Candidate:
    area: str
    forward: Forward


def read_candidates(path: Path, start: date) -> tuple[Candidate, ...]:
    """Those for the week from `start`. A row without a `week_start` is for every week."""
    columns = ("forward", "area", "kind", "price_jpy_per_kwh", "volume_mw")
    table = read_table(path, columns, ["week_start"])
    candidates: list[Candidate] = []
    names: set[str] = set()
    for record in table.records([*columns, "week_start"]):
        with record.located():
            name, kind = read_name(record, "forward"), read_choice(record, "kind", _KINDS)
            forward = Forward(name, kind, _price(record), record.number("volume_mw"))
            require_megawatts(forward.volume_mw, "volume_mw", MAX_SALE_MW)
            candidate = Candidate(read_area(record), forward)
            if read_day(record, "week_start", start) == start:
                claim_once(names, name, "forward")
                candidates.append(candidate)
        require_within(table.source, len(candidates), _MAX_CANDIDATES, "candidates for one week")
    return tuple(candidates)


def read_demand(path: Path, area: str, known_at: datetime) -> Series | None:
    """The slots that had ended by `known_at`. Without an `area` column, all rows are used."""
    rows = _demand_rows(path)
    ended = rows["delivery_date"] + rows["slot"] * timedelta(minutes=SLOT_MIN)
    known = ended <= known_at.astimezone(JST).replace(tzinfo=None)
    return Series.of(rows[known & rows["area"].isin([area, ""])].dropna(), "mw")


def _demand_rows(path: Path) -> pd.DataFrame:
    table = read_table(path, ("date", "slot", "demand_mw"), ["area"])
    days, slots = table["date"].dates(), table["slot"].integers()
    table["slot"].require((slots >= 1) & (slots <= SLOTS_PER_DAY), "is not a slot from 1 to 48.")
    demand_mw = table["demand_mw"].numbers(blank=np.nan)
    table["demand_mw"].require(
        ~((demand_mw < 0) | (demand_mw > LARGEST_DEMAND_MW)),
        f"is not between 0 and {LARGEST_DEMAND_MW:,} MW. Give mean MW, not kW or kWh.",
    )
    rows = pd.DataFrame({"delivery_date": pd.to_datetime(days), "slot": slots, "mw": demand_mw})
    rows["area"] = table["area"].map(parse_area) if "area" in table else ""
    repeated = rows.duplicated(["area", "delivery_date", "slot"]).to_numpy()
    table["slot"].require(~repeated, "appears a second time for this date. Remove one row.")
    return rows


def week_overview(workspace: Workspace, start: date) -> Iterator[str]:
    """For `koma check`, so that a mistake shows before the week's run meets it."""
    with going_on():
        if path := table_file(workspace, "forward_candidates"):
            forwards = [each.forward for each in read_candidates(path, start)]
            yield f"Forward candidates for the week from {start}: {_counted(forwards)}"
    with going_on():
        if path := table_file(workspace, "supply_contracts"):
            yield f"Supply contracts: {_counted(read_supply_contracts(path))}"
    with going_on():
        if path := table_file(workspace, "demand"):
            days = _demand_rows(path).dropna()["delivery_date"].dt.date
            yield f"Demand: {days.nunique()} day(s)" + (
                f", the last {days.max()}" if len(days) else ""
            )


def _counted(rows: Sequence[Forward | SupplyContract]) -> str:
    invented = sum(map(is_example, rows))
    return f"{len(rows)}" + (f" ({invented} invented, which only a demo uses)" if invented else "")


def _price(record: Record) -> float:
    price = record.number("price_jpy_per_kwh")
    require_sale_price(price, "price_jpy_per_kwh")
    return price
