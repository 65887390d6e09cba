"""What koma understood of the desk's tables, in a line for each."""

from collections.abc import Iterator

from models.day.desk import Desk
from tasks.desk.state import read_actual_state, stated_days
from tasks.workspace import Workspace


def overview(workspace: Workspace, desk: Desk) -> Iterator[str]:
    """Also reads every row of state.csv, where a run reads only its own day's."""
    units = desk.units
    costs = [unit.cost_jpy_per_h(unit.max_mw) / unit.max_mw / 1000 for unit in units]
    yield (
        f"Fleet: {len(units)} unit(s), {sum(unit.max_mw for unit in units):,.1f} MW, costing "
        f"{min(costs):.2f} to {max(costs):.2f} yen/kWh at full output"
    )
    yield f"Areas: {', '.join(desk.areas)}"
    if colder := sum(len(unit.colder_starts) for unit in units):
        yield f"Warm and cold starts: {colder}"
    if desk.restrictions:
        yield f"Outages, derates and must-run periods: {len(desk.restrictions)}"
    for fuel, quotes in (desk.fuel_prices.quotes if desk.fuel_prices else {}).items():
        yield f"Prices of {fuel}: {quotes[0].since} to {quotes[-1].since}"
    if desk.sales:
        yield f"Contracts: {', '.join(dict.fromkeys(sale.contract for sale in desk.sales))}"
    for pond in desk.ponds:
        plants = ", ".join(plant.name for plant in pond.plants)
        yield f"Storage {pond.name}: {pond.max_mwh:,g} MWh, with {plants}"
    for plant in desk.renewables:
        days = plant.forecasts_mw
        forecast = f"forecast from {min(days)} to {max(days)}" if days else "no forecast"
        yield f"Renewable {plant.name}: {plant.capacity_mw:,g} MW, {forecast}"
    if stated := stated_days(workspace):
        for day in stated:
            read_actual_state(workspace, desk, day)
        yield f"Actual states: {len(stated)} day(s), the last {stated[-1]}"
