"""Put an imported fleet into a workspace, as the tables that a desk would keep."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from models.errors import InputError
from models.fleet.units import ThermalUnit
from tasks.desk.files import table_file
from tasks.desk.fleet import FLEET_COLUMNS, START_COLUMNS
from tasks.desk.init import write_new_files
from tasks.desk.invented import is_example
from tasks.desk.load import load_desk
from tasks.desk.outages import OUTAGE_COLUMNS
from tasks.desk.pglib.convert import ImportedFleet, convert
from tasks.desk.pglib.schema import read_case
from tasks.desk.plausible import odd_costs
from tasks.tables.writer import cell_text, csv_bytes
from tasks.workspace import Workspace

_TABLES = ("fleet", "starts", "outages")
_NOTES_FILE = "fleet-import.txt"


@dataclass(frozen=True)
class Installed:
    fleet: ImportedFleet
    written: tuple[Path, ...]
    # Where the files that it replaced now are.
    backup: Path | None


def import_fleet(
    workspace: Workspace, path: Path, area: str, jpy_per_usd: float, replace: bool = False
) -> Installed:
    """Without `replace`, only the unedited example fleet gives way."""
    fleet = convert(read_case(path), path.name, area, jpy_per_usd)
    contents = _contents(fleet, path.name)
    _require_loadable(contents, path.name)
    present = [found for name in _TABLES if (found := table_file(workspace, name))]
    present += workspace.root.glob(_NOTES_FILE)
    own = [path.name for path in present if not is_example(path, "fleet", FLEET_COLUMNS)]
    if own and not replace:
        raise InputError(
            f"{workspace.root} already has {', '.join(own)}. Use another workspace, or add "
            "--replace to move them into its replaced/ folder."
        )
    folders = (workspace.root / "replaced" / str(number) for number in count(1))
    backup = next(folder for folder in folders if not folder.exists())
    targets = {workspace.root / name: data for name, data in contents.items()}
    _swap(present, backup, targets)
    return Installed(fleet, tuple(targets), backup if present else None)


def _contents(fleet: ImportedFleet, source: str) -> dict[str, bytes]:
    header = [*FLEET_COLUMNS, "initial_hours", "initial_output_mw", "unusual_costs"]
    contents = {"fleet.csv": csv_bytes(header, map(_fleet_row, fleet.units))}
    if starts := [
        (unit.name, mode.after_off_h, mode.cost_jpy)
        for unit in fleet.units
        for mode in unit.colder_starts
    ]:
        contents["starts.csv"] = csv_bytes(START_COLUMNS, starts)
    if fleet.must_run:
        rows = [(name, "must-run", "2000-01-01", None) for name in fleet.must_run]
        contents["outages.csv"] = csv_bytes(OUTAGE_COLUMNS, rows)
    credit = f"Converted by koma from {source}, a pglib-uc case (CC BY 4.0)."
    contents[_NOTES_FILE] = "\n".join([credit, *fleet.notes, ""]).encode("utf-8", "replace")
    return contents


def _fleet_row(unit: ThermalUnit) -> Iterable[object]:
    for column in FLEET_COLUMNS[:-1]:
        value = unit.name if column == "unit" else getattr(unit, column)
        yield "|".join(map(cell_text, value)) if isinstance(value, tuple) else value
    state = unit.initial
    if state is None:
        yield from ("free", None, None)
    elif state.running:
        yield from ("on", state.up_min / 60, state.output_mw)
    else:
        yield from ("off", state.elapsed_min / 60, None)
    yield "yes" if any(odd_costs(unit)) else None


def _require_loadable(contents: Mapping[str, bytes], source: str) -> None:
    """The tables must pass every check on a desk's own before anything in the workspace moves."""
    try:
        with TemporaryDirectory() as folder:
            write_new_files({Path(folder) / name: data for name, data in contents.items()})
            load_desk(Workspace(Path(folder)))
    except InputError as error:
        raise InputError(f"{source} does not convert to a valid fleet. {error}") from None


def _swap(old: Iterable[Path], backup: Path, new: Mapping[Path, bytes]) -> None:
    with ExitStack() as undo:
        for path in old:
            backup.mkdir(parents=True, exist_ok=True)
            undo.callback(path.rename(backup / path.name).rename, path)
        write_new_files(new)
        undo.pop_all()
