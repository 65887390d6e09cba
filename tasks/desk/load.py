"""Everything that the desk has put into its workspace, as one `Desk`."""

from pathlib import Path

from models.day.desk import Desk
from models.errors import InputError
from tasks.desk.contracts import read_contracts
from tasks.desk.fields import Names
from tasks.desk.files import TABLES, misnamed_files, table_file
from tasks.desk.fleet import FleetFile, read_fleet_file, with_starts
from tasks.desk.fuel_prices import read_fuel_prices
from tasks.desk.outages import read_outages
from tasks.desk.renewables import read_renewables, with_forecasts
from tasks.desk.storage import read_storage
from tasks.workspace import Workspace


def load_desk(workspace: Workspace) -> Desk:
    paths = {name: table_file(workspace, name) for name in TABLES}
    assets = bool(paths["storage"] or paths["renewables"])
    if paths["fleet"]:
        fleet = read_fleet_file(paths["fleet"], paths["heat_rates"], may_be_empty=assets)
    elif assets and not paths["heat_rates"]:
        fleet = FleetFile((), {}, frozenset())
    else:
        raise InputError(
            f"There is no fleet.csv or fleet.xlsx in {workspace.root}. Run `koma init` for an "
            "example, or name the workspace with -w."
        )
    if paths["starts"]:
        fleet = with_starts(fleet, paths["starts"])
    names = Names(unit.name for unit in fleet.units)
    renewables = read_renewables(paths["renewables"], names) if paths["renewables"] else ()
    if paths["renewable_forecast"]:
        renewables = with_forecasts(renewables, paths["renewable_forecast"])
    ponds = read_storage(paths["storage"], names) if paths["storage"] else ()
    resources = (fleet.units, ponds, renewables)
    if not any(resources):
        raise InputError(
            f"The tables in {workspace.root} hold no unit, storage, solar or wind. Add one."
        )
    return Desk(
        fleet.units,
        restrictions=read_outages(paths["outages"], *resources) if paths["outages"] else (),
        fuel_prices=read_fuel_prices(paths["fuel_prices"], fleet) if paths["fuel_prices"] else None,
        sales=read_contracts(paths["contracts"]) if paths["contracts"] else (),
        ponds=ponds,
        renewables=renewables,
        warnings=(*misnamed_files(workspace), *fleet.warnings),
        fit_errors=fleet.fit_errors,
    )


def input_files(workspace: Workspace) -> list[Path]:
    """koma.toml and each of the desk's tables that is present."""
    paths = [workspace.settings_file, *(table_file(workspace, name) for name in TABLES)]
    return [path for path in paths if path and path.is_file()]
