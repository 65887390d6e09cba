"""Which of the desk's tables a workspace holds."""

from difflib import get_close_matches
from pathlib import Path

from models.errors import InputError
from tasks.workspace import Workspace

TABLES = (
    *("fleet", "starts", "heat_rates", "outages", "fuel_prices", "contracts"),
    *("storage", "renewables", "renewable_forecast", "state", "trades"),
)
_SUFFIXES = (".csv", ".xlsx")


def table_file(workspace: Workspace, name: str) -> Path | None:
    """`name`.csv or `name`.xlsx, in any case, as Windows would find it."""
    wanted = [name + suffix for suffix in _SUFFIXES]
    found = [path for path in _files(workspace) if path.name.lower() in wanted]
    if found[1:]:
        raise InputError(
            f"Both {found[0].name} and {found[1].name} are in {workspace.root}, and koma cannot "
            "tell which is current. Remove one."
        )
    return found[0] if found else None


def misnamed_files(workspace: Workspace) -> tuple[str, ...]:
    """A warning for each file, such as outage.csv, that looks meant for a table that is absent."""
    absent = [name for name in TABLES if table_file(workspace, name) is None]
    warnings = []
    for path in _files(workspace):
        stem = path.name.lower().split(".")[0]
        if near := get_close_matches(stem, absent, n=1, cutoff=0.88):
            warnings.append(f"{path.name} is not read. To use it, name it {near[0]}.csv or .xlsx.")
    return tuple(warnings)


def _files(workspace: Workspace) -> list[Path]:
    # Excel keeps a lock file, ~$name, beside each open workbook.
    return sorted(path for path in workspace.root.glob("*.*") if not path.name.startswith("~$"))
