"""Which of the desk's tables a workspace holds."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path

from models.errors import InputError
from tasks.settings.loader import load_settings
from tasks.settings.tables import TableSettings
from tasks.tables.cells import clean, narrow
from tasks.tables.glossary import TABLE_NAMES
from tasks.workspace import Workspace

TABLES = (
    *("fleet", "starts", "heat_rates", "outages", "fuel_prices", "contracts"),
    *("storage", "renewables", "renewable_forecast", "state", "trades"),
    *("hjks_units", "supply_contracts", "nominations", "overrides"),
    "energy_limits",
)
SUFFIXES = (".csv", ".xlsx")


def table_file(workspace: Workspace, name: str) -> Path | None:
    """`name`.csv or `name`.xlsx, in any case, as Windows would find it; or else in Japanese."""
    found = _named(workspace, [name])
    if not found and (japanese := _named(workspace, TABLE_NAMES.get(name, ()))):
        own = declared(workspace).own_files
        found = [path for path in japanese if not is_own(path.name, own)]
    if found[1:]:
        raise InputError(
            f"Both {found[0].name} and {found[1].name} are in {workspace.root}, and koma cannot "
            "tell which is current. Remove one."
        )
    return found[0] if found else None


def declared(workspace: Workspace) -> TableSettings:
    """Mistakes in koma.toml are for whoever loads the settings to report."""
    try:
        return load_settings(workspace).tables
    except InputError:
        return TableSettings()


def is_own(name: str, patterns: Iterable[str]) -> bool:
    """Whether the desk has said that a file, sheet or column is not meant for koma."""
    plain = plain_name(name)
    wanted = (plain_name(each).replace("\\", "/").rstrip("/") for each in patterns)
    return plain.startswith("#") or any(plain == w or fnmatchcase(plain, w) for w in wanted)


def plain_name(name: str) -> str:
    return " ".join(narrow(clean(name)).lower().split())


def _named(workspace: Workspace, stems: Iterable[str]) -> list[Path]:
    wanted = [stem.lower() + suffix for stem in stems for suffix in SUFFIXES]
    return sorted(path for path in workspace.root.glob("*.*") if plain_name(path.name) in wanted)
