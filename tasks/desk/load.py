"""Everything that the desk has put into its workspace, as one `Desk`."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from models.day.desk import Desk
from models.errors import InputError
from models.fleet.nominations import Nominations
from models.fleet.timetable import Restriction
from tasks.desk.contracts import read_contracts
from tasks.desk.energy_limits import read_energy_limits
from tasks.desk.fields import Names
from tasks.desk.files import TABLES, declared, table_file
from tasks.desk.fleet import FleetFile, read_fleet_file, with_starts
from tasks.desk.fuel_prices import read_fuel_prices
from tasks.desk.hjks import export_file, read_hjks
from tasks.desk.invented import invented_tables
from tasks.desk.nominations import read_nominations
from tasks.desk.outages import outage_subjects, read_outages
from tasks.desk.overrides import read_overrides
from tasks.desk.renewables import read_renewables, with_forecasts
from tasks.desk.state import stated_days
from tasks.desk.storage import read_storage
from tasks.desk.strays import stray_files
from tasks.desk.supply_contracts import as_sales, listed_twice, read_supply_contracts
from tasks.desk.unread import Remark, split, unread_parts
from tasks.tables.reading import Reading, going_on, reading
from tasks.workspace import Workspace

_Read = TypeVar("_Read")
_Absent = TypeVar("_Absent")


def load_desk(workspace: Workspace, given: Collection[Path | None] = ()) -> Desk:
    """Raises every mistake in one error. `given` are the files that a command's options name."""
    with reading() as log:
        paths = _paths(workspace)
        desk, remarks = _read_tables(workspace, paths, log)
    remarks += stray_files(workspace, log.opened, [path for path in given if path])
    remarks += unread_parts(log.opened, declared(workspace))
    # The example retailer is left out of the plans, so it stops nothing.
    used = {path: name for name, path in paths.items() if path and name != "supply_contracts"}
    remarks += invented_tables(log.opened, used)
    return with_remarks(desk, remarks)


def with_remarks(desk: Desk, remarks: Collection[Remark]) -> Desk:
    known = [*map(Remark, desk.warnings), *(Remark(text, True) for text in desk.not_ready)]
    warnings, not_ready = split([*remarks, *known])
    return replace(desk, warnings=warnings, not_ready=not_ready)


def _paths(workspace: Workspace) -> dict[str, Path | None]:
    paths = {name: table_file(workspace, name) for name in TABLES}
    assets = paths["storage"] or paths["renewables"]
    if not (paths["fleet"] or (assets and not paths["heat_rates"])):
        lacking = (
            f"There is no fleet.csv or fleet.xlsx in {workspace.root}. Run `koma init` for an "
            "example, or name the workspace with -w."
        )
        raise InputError("\n".join([lacking, *(each.text for each in stray_files(workspace, ()))]))
    return paths


def _read_tables(
    workspace: Workspace, paths: Mapping[str, Path | None], log: Reading
) -> tuple[Desk, list[Remark]]:
    def read(
        name: str, absent: _Absent, reader: Callable[..., _Read], *more: Any
    ) -> _Read | _Absent:
        """A table with a mistake counts as absent, so that the others are checked too."""
        with going_on():
            if path := paths[name]:
                return reader(path, *more)
        return absent

    assets = bool(paths["storage"] or paths["renewables"])
    fleet = read(
        "fleet",
        FleetFile((), {}, frozenset()),
        lambda path: read_fleet_file(path, paths["heat_rates"], may_be_empty=assets),
    )
    fleet = read("starts", fleet, lambda path: with_starts(fleet, path))
    names = Names(unit.name for unit in fleet.units)
    renewables = read("renewables", (), read_renewables, names)
    renewables = read("renewable_forecast", renewables, lambda p: with_forecasts(renewables, p))
    ponds = read("storage", (), read_storage, names)
    resources = (fleet.units, ponds, renewables)
    if not (any(resources) or log.mistakes):
        raise InputError(
            f"The tables in {workspace.root} hold no unit, storage, solar or wind. Add one."
        )
    export = export_file(workspace)
    outages = read("outages", (), read_outages, *resources) if paths["outages"] != export else ()
    filed: list[Restriction] = []
    remarks: list[Remark] = []
    with going_on():
        filed, remarks = read_hjks(export, paths["hjks_units"], outage_subjects(*resources))
    # Its rows are read for one day at a time, but its columns are judged with the rest.
    read("state", None, lambda _: stated_days(workspace))
    mistakes = len(log.mistakes)
    sales = read("contracts", (), read_contracts)
    supplies = as_sales(read("supply_contracts", (), read_supply_contracts), sales)
    # Against contracts that could not be read, every nomination would seem wrong.
    sound = len(log.mistakes) == mistakes
    nominated = read("nominations", {}, read_nominations, [*sales, *supplies]) if sound else {}
    desk = Desk(
        fleet.units,
        restrictions=(*outages, *filed),
        fuel_prices=read("fuel_prices", None, read_fuel_prices, fleet),
        sales=sales,
        nominations=Nominations(supplies, nominated),
        ponds=ponds,
        renewables=renewables,
        warnings=(*fleet.warnings, *listed_twice(supplies, sales)),
        fit_errors=fleet.fit_errors,
        energy_limits=read("energy_limits", (), read_energy_limits, fleet.units),
        overrides=read("overrides", (), read_overrides, *resources),
    )
    return desk, remarks


def input_files(workspace: Workspace) -> list[Path]:
    """koma.toml and each of the desk's tables that is present."""
    paths = [workspace.settings_file, *(table_file(workspace, name) for name in TABLES)]
    paths.append(export_file(workspace))
    return [path for path in dict.fromkeys(paths) if path and path.is_file()]
