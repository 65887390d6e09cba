"""The demand history behind supply contracts: the desk's own file, or the area's actuals."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from models.errors import InputError
from models.week.risk.case import SupplyContract
from models.week.risk.scenarios import Series
from tasks.week.inputs import WeekInputs
from tasks.week.tables import read_demand

_STALE_DEMAND_DAYS = 14


def demand_history(inputs: WeekInputs, area: str, path: Path | None) -> tuple[str, Series]:
    if path:
        source, series = path.name, read_demand(path, area, inputs.known_at)
    else:
        stored = inputs.history.demand
        source, series = "area actuals", Series.of(stored[stored["area"] == area], "demand_mw")
    if series is None:
        holder = f"{path.name} has" if path else "the store has"
        raise InputError(
            f"supply_contracts.csv sells a share of demand in {area}, and {holder} no demand from "
            f"before {inputs.known_at:%Y-%m-%d %H:%M}. Load the area's actuals (eria_jukyu files) "
            "with `koma ingest`, give your own history as demand.csv, or remove those contracts."
        )
    return source, series


def demand_warnings(
    inputs: WeekInputs, supplies: Sequence[SupplyContract], demand: Series | None, path: Path | None
) -> Iterator[str]:
    if path and not supplies:
        yield f"{path.name} is not used: no row of supply_contracts.csv applies to this plan."
    if demand and (inputs.known_at.date() - demand.last_day).days > _STALE_DEMAND_DAYS:
        yield (
            f"Demand history ends on {demand.last_day}, so demand follows the weeks before that "
            "day, whatever the season is now."
        )
