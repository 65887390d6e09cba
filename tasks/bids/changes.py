"""Which inputs differ from those that a published set was made from."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from models.errors import InputError, KomaError
from models.fleet.case import FleetState
from tasks.bids.manifest import spot_bids_sha256
from tasks.bids.opening import opening_state
from tasks.bids.read import read_manifest, read_summary
from tasks.bids.snapshot import (
    OPENING_FILE,
    Given,
    Snapshot,
    files_read,
    given_in,
    given_names,
    is_table,
    table_in,
)
from tasks.bids.standing import cleared_folder
from tasks.desk.load import load_desk
from tasks.desk.strays import stray_files
from tasks.desk.trades import read_trades
from tasks.settings.loader import load_settings
from tasks.settings.schema import Settings
from tasks.tables.reading import reading
from tasks.workspace import Workspace

OPENING = "the state at midnight"
_SETTINGS_FILE = "koma.toml"
# The sections of koma.toml that can move a bid.
SHAPING = ("plan", "reserve", "settlement", "participant", "scenarios")


@dataclass(frozen=True)
class Changes:
    # Files, settings and the like that would give another plan for the day.
    bearing: tuple[str, ...] = ()
    # Files that were edited in rows for other days, or only saved again.
    idle: tuple[str, ...] = ()
    # The files that the run was given are still there, as they were.
    repeatable: bool = True


def changes_since(
    workspace: Workspace, delivery_date: date, folder: Path, lookahead: bool = True
) -> Changes:
    """Raises `InputError` if the set is damaged. An input that cannot be read counts as changed."""
    manifest, summary = read_manifest(folder), read_summary(folder) or {}
    market, given = summary.get("market", "spot"), given_in(manifest)
    try:
        paths = files_read(workspace, delivery_date, market, given)
        now = {path.name: path.read_bytes() for path in paths if path.is_file()}
    except (InputError, OSError):
        return Changes(("the desk's files",))
    then, named = manifest["inputs"], given_names(given)
    if "options" not in manifest:
        # Version 0.1 did not say which files a run was given.
        named = {name for name in then if name not in now and not table_in(name)}
        # Nor did it hash this table, which its daily flows left out.
        now = {name: data for name, data in now.items() if table_in(name) != "supply_contracts"}
    # A file that was given once need not stay.
    names = now.keys() | {name for name in then if is_table(name, named)}
    edited = sorted(name for name in names if _sha256(now.get(name)) != then.get(name))
    tables = [name for name in edited if is_table(name, named)]
    bearing = [name for name in edited if name not in (*tables, _SETTINGS_FILE)]
    try:
        settings = load_settings(workspace)
    except InputError:
        return Changes((_SETTINGS_FILE, *bearing, *tables))
    if "options" in manifest or _SETTINGS_FILE in edited:
        bearing += changed_settings(manifest, settings)
    if not lookahead:
        plan = settings.plan.model_copy(update={"lookahead_hours": 0})
        settings = settings.model_copy(update={"plan": plan})
    if kept := Snapshot.kept_in(folder):
        telling = _Comparison(workspace, settings, delivery_date, kept, now).telling(tables)
    else:
        telling = tables
    if market != "spot" and _bids_replaced(workspace, delivery_date, summary):
        bearing.append("the spot bids")
    if "options" in manifest:
        bearing += _newly_unread(workspace, given, summary)
    return Changes(
        (*telling, *bearing),
        tuple(name for name in tables if name not in telling),
        all(name in now and name not in edited for name in given_names(given)),
    )


def changed_settings(manifest: Mapping[str, Any], settings: Settings) -> list[str]:
    """Such as "plan.risk_weight". A method that was chosen for one run is no setting."""
    then, now = manifest["settings"], settings.model_dump(mode="json")
    overridden = "plan.method" if manifest.get("options", {}).get("method") else None
    return [
        f"{section}.{key}"
        for section in SHAPING
        for key, value in now[section].items()
        if then.get(section, {}).get(key, value) != value and f"{section}.{key}" != overridden
    ]


def _newly_unread(workspace: Workspace, given: Given, summary: Mapping[str, Any]) -> list[str]:
    """Such as an outage list that was saved under another name after the run."""
    with suppress(KomaError), reading() as log:
        load_desk(workspace)
    strays = stray_files(workspace, log.opened, [path for each in given.values() for path in each])
    known = summary.get("not_for_submission", ())
    return [each.path for each in strays if each.stops_sending and each.text not in known]


def _sha256(data: bytes | None) -> str | None:
    return None if data is None else hashlib.sha256(data).hexdigest()


def _bids_replaced(workspace: Workspace, delivery_date: date, summary: Mapping[str, Any]) -> bool:
    with suppress(InputError):
        bids_sha256 = spot_bids_sha256(cleared_folder(workspace, delivery_date))
        return bids_sha256 not in (None, summary.get("spot_bids_sha256"))
    return False


@dataclass(frozen=True)
class _Comparison:
    """Tells the edits that matter by the day's case that the tables make, at any prices."""

    workspace: Workspace
    settings: Settings
    delivery_date: date
    kept: Snapshot
    now: Mapping[str, bytes]

    def telling(self, edited: list[str]) -> list[str]:
        stated = [name for name in edited if table_in(name) == "state"]
        tables, found = [name for name in edited if name not in stated], []
        if tables and not _same(then := self._day(), self._day(*tables)):
            found = [name for name in tables if not _same(then, self._day(name))] or tables
        try:
            desk = load_desk(self.workspace)
            state = opening_state(self.workspace, desk, self.delivery_date).state
        except KomaError:
            return found or stated
        opening = self.kept.opening_with(self.delivery_date, state).files[OPENING_FILE]
        moved = opening != self.kept.files[OPENING_FILE]
        return [*found, *(stated or [OPENING])] if moved else found

    def _day(self, *current: str) -> object:
        """From the kept tables, with today's in place of those named. Unequal if unreadable."""
        files = {name: data for name, data in self.kept.files.items() if name not in current}
        files |= {name: self.now[name] for name in current if name in self.now}
        try:
            with replace(self.kept, files=files).as_workspace(self.delivery_date) as workspace:
                return self._case(workspace, self.kept.opening)
        except KomaError:
            return object()

    def _case(self, workspace: Workspace, state: FleetState | None) -> object:
        setup, day = self.settings.setup(load_desk(workspace)), self.delivery_date
        case = setup.case(day, setup.any_prices(), self.settings.plan_options, state)
        return replace(case, warnings=()), read_trades(workspace, setup.desk, day)


def _same(a: Any, b: Any) -> bool:
    if type(a) is not type(b):
        return False
    if isinstance(a, np.ndarray):
        return np.array_equal(a, b, equal_nan=a.dtype.kind == "f")
    if is_dataclass(a):
        return all(_same(getattr(a, f.name), getattr(b, f.name)) for f in fields(a) if f.compare)
    if isinstance(a, Mapping):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, tuple | list):
        return len(a) == len(b) and all(map(_same, a, b))
    return bool(a == b or (a != a and b != b))
