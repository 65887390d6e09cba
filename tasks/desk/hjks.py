"""An export of HJKS, where generators file their outages, as the desk's outage list."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path

from models.errors import InputError, require
from models.fleet.timetable import Restriction
from models.markets.jepx import KW_PER_MW
from tasks.desk.fields import Lookup, read_choice
from tasks.desk.files import table_file
from tasks.desk.outages import Subject, read_period
from tasks.desk.unread import Remark
from tasks.tables.cells import fold
from tasks.tables.grid import Grid
from tasks.tables.reader import read_grids
from tasks.tables.table import Record, find_header, read_table
from tasks.workspace import Workspace

UNMAPPED = "It is an export of HJKS: say which of its units are yours in hjks_units.csv."
_MAP_COLUMNS = ("unit", "hjks_plant", "hjks_unit")
_COLUMNS = ("発電所名", "ユニット名", "認可出力", "停止区分", "低下量", "停止日時", "復旧予定日")
_OTHERS = (
    *("エリア", "発電事業者", "発電所コード", "発電形式", "種別"),
    *("復旧見通し", "停止原因", "最終更新日時"),
)
_IS_DERATE = {"計画停止": False, "計画外停止": False, "出力低下": True}
# HJKS names each download by its time.
_DOWNLOAD = re.compile(r"outages_\d{14}\.(csv|xlsx)", re.IGNORECASE)
# HJKS states the licensed output, which is above what a unit sends out.
_RATING_RANGE = (0.75, 1.35)

_Key = tuple[str, str]


def is_export(grid: Grid) -> bool:
    return find_header(grid, _COLUMNS) is not None


def export_file(workspace: Workspace) -> Path | None:
    """The outage list if it is an export; else, with units mapped, the newest download."""
    if own := table_file(workspace, "outages"):
        with suppress(InputError):
            if any(map(is_export, read_grids(own))):
                return own
    if not table_file(workspace, "hjks_units"):
        return None
    found = (path for path in workspace.root.glob("*.*") if _DOWNLOAD.fullmatch(path.name))
    return max(found, key=lambda path: path.name.lower(), default=None)


def read_hjks(
    export: Path | None, mapping: Path | None, subjects: Mapping[str, Subject]
) -> tuple[list[Restriction], list[Remark]]:
    """The outages and derates of the units that the desk maps."""
    if export and not mapping:
        raise InputError(f"{export.name}: cannot be used yet. {UNMAPPED}")
    if not mapping:
        return [], []
    mapped = _read_mapping(mapping, subjects)
    if not export:
        lacking = (
            f"{mapping.name} maps units to HJKS, but the workspace has no export of it. Save one "
            "here under its own name, like outages_20260820090000.csv."
        )
        return [], [Remark(lacking, stops_sending=True)]
    table = read_table(export, _COLUMNS, _OTHERS)
    restrictions: list[Restriction] = []
    rated_mw: dict[_Key, float] = {}
    listed: dict[_Key, _Key] = {}
    for record in table.records(_COLUMNS):
        plant, unit = record.texts["発電所名"], record.texts["ユニット名"]
        listed[plant, unit] = key = listed.get((plant, unit)) or (fold(plant), fold(unit))
        if key in mapped:
            with record.located():
                rated_mw[key] = record.number("認可出力") / KW_PER_MW
                restrictions += _restrictions(record, mapped[key], rated_mw[key])
    names = [" ".join(pair) for pair in listed]
    return restrictions, [*map(Remark, _warnings(export.name, mapped, rated_mw, names))]


def _read_mapping(path: Path, subjects: Mapping[str, Subject]) -> dict[_Key, Subject]:
    lookup = Lookup(subjects, "a unit of the fleet or a plant")
    mapped: dict[_Key, Subject] = {}
    for record in read_table(path, _MAP_COLUMNS).records(_MAP_COLUMNS):
        with record.located():
            subject = lookup.read(record, "unit")
            key = (fold(record.text("hjks_plant")), fold(record.text("hjks_unit")))
            require(len(subject.names) == 1, "unit", "is a pond. Map each of its plants.")
            require(subject not in mapped.values(), "unit", "appears a second time. Keep one row.")
            require(key not in mapped, "hjks_unit", "appears a second time. Keep one row.")
            mapped[key] = subject
    return mapped


def _restrictions(record: Record, subject: Subject, rated_mw: float) -> list[Restriction]:
    period = read_period(record, "停止日時", "復旧予定日")
    if period is None:
        return []
    left_mw = 0.0
    if read_choice(record, "停止区分", _IS_DERATE):
        lost_mw = record.number("低下量") / KW_PER_MW
        require(lost_mw >= 0, "低下量", "must be 0 or more, in kW.")
        left_mw = min(rated_mw, subject.max_mw) - lost_mw
    # A unit cannot run below its minimum.
    return [Restriction(subject.names[0], *period, left_mw if left_mw >= subject.min_mw else 0.0)]


def _warnings(
    source: str, mapped: Mapping[_Key, Subject], rated_mw: Mapping[_Key, float], names: list[str]
) -> Iterator[str]:
    for key, subject in mapped.items():
        name, written = subject.names[0], " ".join(key)
        if key not in rated_mw:
            near = get_close_matches(written, names, n=1)
            advice = f" The nearest there is {near[0]}." if near else ""
            yield f"{source} has no row for {written}, so it stops {name} at no time.{advice}"
        elif not _RATING_RANGE[0] <= rated_mw[key] / subject.max_mw <= _RATING_RANGE[1]:
            yield (
                f"{source} rates {written} at {rated_mw[key]:g} MW, but {name} has "
                f"{subject.max_mw:g} MW. Check hjks_units.csv."
            )
