"""fuel_prices.csv: fuel and carbon prices by date."""

from datetime import date
from pathlib import Path

from models.errors import InputError, require
from models.fleet.fuel import CARBON, FUEL_NAMES, FuelPrices, Quote
from tasks.desk.fields import Lookup
from tasks.desk.fleet import FleetFile
from tasks.tables.cells import parse_date
from tasks.tables.limits import require_within
from tasks.tables.table import Record, read_table

_MAX_QUOTES = 200_000
_COLUMNS = ("date", "fuel", "price", "base_price")
_WIDEST_RATIO = 30
_CARBON_RANGE_JPY_PER_T = (60, 60_000)


def read_fuel_prices(path: Path, fleet: FleetFile) -> FuelPrices:
    table = read_table(path, _COLUMNS)
    require_within(table.source, len(table), _MAX_QUOTES, "rows")
    fuels = {fuel: fuel for fuel in (*(unit.fuel for unit in fleet.units), CARBON)}
    # Either language names a fuel. Sorts of one kind keep prices of their own.
    twins = [(kind, names[0]) for kind, names in FUEL_NAMES.items()]
    others = {a: b for pair in twins for a, b in (pair, pair[::-1]) if b in fuels}
    lookup = Lookup(others | fuels, f"one of {', '.join(fuels)}")
    quotes: dict[str, dict[date, Quote]] = {}
    for record in table.records(_COLUMNS):
        with record.located():
            fuel = lookup.read(record, "fuel")
            quote, by_date = _quote(record, fuel), quotes.setdefault(fuel, {})
            require(quote.since not in by_date, "date", f"repeats an earlier row for {fuel}.")
            by_date[quote.since] = quote
    in_order = {fuel: tuple(sorted(quotes[fuel].values())) for fuel in sorted(quotes)}
    prices = FuelPrices(in_order, fleet.co2_t_per_mwh)
    if CARBON in quotes:
        _check_emissions(prices, fleet, table.source)
    return prices


def _quote(record: Record, fuel: str) -> Quote:
    since = record.parse("date", parse_date)
    price, base_price = record.number("price"), record.number("base_price")
    if fuel == CARBON:
        least, most = _CARBON_RANGE_JPY_PER_T
        for field, value in (("price", price), ("base_price", base_price)):
            require(
                value == 0 or least <= value <= most,
                field,
                f"is {value:,g}. Give yen per tonne of CO2: 0, or {least} to {most:,}.",
            )
    else:
        require(base_price > 0, "base_price", "must be above 0: the price behind the fleet file.")
        require(
            1 / _WIDEST_RATIO <= price / base_price <= _WIDEST_RATIO,
            "price",
            f"is {price / base_price:,.4g} times base_price, which looks wrong by a factor of "
            "1,000. Give both in the same unit.",
        )
    return Quote(since, price, base_price)


def _check_emissions(prices: FuelPrices, fleet: FleetFile, source: str) -> None:
    included_jpy_per_t = max(quote.base_price for quote in prices.quotes[CARBON])
    for unit in fleet.units:
        if unit.name not in fleet.co2_t_per_mwh:
            raise InputError(
                f"{source}: prices carbon, but the fleet file has no co2_t_per_mwh for "
                f"{unit.name}. Add it, with 0 for a unit that pays none."
            )
        co2_t_per_h = fleet.co2_t_per_mwh[unit.name] * unit.max_mw
        if co2_t_per_h and co2_t_per_h * included_jpy_per_t >= unit.cost_jpy_per_h(unit.max_mw):
            raise InputError(
                f"{source}: at its base_price, carbon alone would be all of {unit.name}'s cost. "
                "Give the carbon price that the fleet file's costs already include, often 0."
            )
