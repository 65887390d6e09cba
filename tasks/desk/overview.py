"""What koma understood of the desk's tables, in a line for each."""

import math
from collections.abc import Iterator, Sequence
from datetime import date

from models.day.desk import Desk
from models.fleet.assets import StoragePlant
from models.fleet.carry import range_warnings, starting_state
from models.fleet.energy import EnergyLimit
from tasks.desk.state import read_actual_state, stated_days
from tasks.tables.reading import going_on
from tasks.workspace import Workspace


def overview(workspace: Workspace, desk: Desk) -> Iterator[str]:
    """Also reads every row of state.csv, where a run reads only its own day's."""
    units = desk.units
    costs = [unit.cost_jpy_per_h(unit.max_mw) / unit.max_mw / 1000 for unit in units]
    if units:
        yield (
            f"Fleet: {len(units)} unit(s), {sum(unit.max_mw for unit in units):,.1f} MW, costing "
            f"{min(costs):.2f} to {max(costs):.2f} yen/kWh at full output"
        )
    else:
        yield "Fleet: no thermal units"
    for error in desk.fit_errors:
        yield (
            f"Heat rates of {error.unit}: the fit's largest error is {abs(error.share):.2%}, "
            f"{abs(error.jpy_per_h):,.0f} yen/h at {error.output_mw:g} MW"
        )
    yield f"Areas: {', '.join(desk.areas)}"
    if colder := sum(len(unit.colder_starts) for unit in units):
        yield f"Warm and cold starts: {colder}"
    if desk.restrictions:
        yield f"Outages, derates and must-run periods: {len(desk.restrictions)}"
    for name in dict.fromkeys(limit.name for limit in desk.energy_limits):
        yield _limit_words([limit for limit in desk.energy_limits if limit.name == name])
    for fuel, quotes in (desk.fuel_prices.quotes if desk.fuel_prices else {}).items():
        yield f"Prices of {fuel}: {quotes[0].since} to {quotes[-1].since}"
    if desk.sales:
        yield f"Contracts: {', '.join(dict.fromkeys(sale.contract for sale in desk.sales))}"
    for name, days in desk.nominations.volumes_mw.items():
        yield f"Nominations of {name}: {len(days)} day(s), the last {max(days)}"
    for pond in desk.ponds:
        plants = ", ".join(map(_plant_words, pond.plants))
        cycles = pond.max_cycles_per_day
        limit = f", at most {cycles:g} cycle(s) a day" if cycles < math.inf else ""
        members = f", with {plants}" if plants != pond.name else ""
        yield f"Storage {pond.name}: {pond.max_mwh:,g} MWh{members}{limit}"
    for plant in desk.renewables:
        days = plant.forecasts_mw
        forecast = f"forecast from {min(days)} to {max(days)}" if days else "no forecast"
        yield f"Renewable {plant.name}: {plant.capacity_mw:,g} MW, {forecast}"
    if desk.overrides:
        last = max(override.day for override in desk.overrides)
        yield f"Overrides: {len(desk.overrides)}, the last for {last}"
    if stated := stated_days(workspace):
        for day in stated:
            with going_on():
                read_actual_state(workspace, desk, day)
        yield f"Actual states: {len(stated)} day(s), the last {stated[-1]}"


def _limit_words(rows: Sequence[EnergyLimit]) -> str:
    units = ", ".join(dict.fromkeys(name for row in rows for name in row.units))
    least_mwh = min(row.min_mwh_per_day for row in rows)
    most_mwh = max(row.max_mwh_per_day for row in rows)
    top = f"to {most_mwh:,.10g}" if most_mwh < math.inf else "or more"
    end = f"to {rows[-1].last_day}" if rows[-1].last_day < date.max else "on"
    return (
        f"Energy limit {rows[0].name}: {least_mwh:,.10g} {top} MWh a day of {units}, "
        f"from {rows[0].first_day} {end}"
    )


def _plant_words(plant: StoragePlant) -> str:
    wear = plant.wear_jpy_per_mwh
    return f"{plant.name} (wear {wear:,g} yen/MWh)" if wear else plant.name


def measurement_warnings(workspace: Workspace, desk: Desk) -> Iterator[str]:
    """For the last day of each table of measurements. A run warns of its own day's."""
    for plant in desk.renewables:
        if plant.forecasts_mw:
            yield from plant.stray_warnings(max(plant.forecasts_mw))
    for day in stated_days(workspace)[-1:]:
        state = read_actual_state(workspace, desk, day)
        for unit in desk.units:
            yield from starting_state(unit, state)[1]
        for pond in desk.ponds_from(state):
            yield from range_warnings(pond)
