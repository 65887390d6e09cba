"""One file's way into the store: parse, validate, store. A download and a user's file share it."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from data_checks.suites.results import CheckResult, ValidationError
from models.errors import InputError, KomaError
from models.markets.history import NAME_COLUMNS, VALUE_COLUMNS
from tasks.market.archive import RawFile, set_aside
from tasks.market.parsers.demand import area_in_name
from tasks.market.parsers.recognise import Parsed, parse_market_file
from tasks.market.publication import published_at
from tasks.runtime import clock
from tasks.store.history import TABLE_TITLES
from tasks.store.load import Loaded, Origin, already_loaded, load_tables
from tasks.workspace import Workspace


@dataclass(frozen=True)
class FileOutcome:
    """What became of one file. With an `error`, none of it was stored."""

    name: str
    loads: tuple[Loaded, ...] = ()
    checks: tuple[CheckResult, ...] = ()
    notes: tuple[str, ...] = ()
    synthetic: bool = False
    error: str | None = None
    quarantine_note: Path | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        revised = (
            f"{self.name} changed {load.changed:,} stored value(s), such as "
            f"{'; '.join(load.examples)}. The earlier values are kept in the table `revisions`."
            for load in self.loads
            if load.changed
        )
        return (*revised, *self.notes)

    def describe(self) -> str:
        if self.error is not None:
            where = f"\n  Set aside: {self.quarantine_note}" if self.quarantine_note else ""
            return f"{self.error}{where}"
        kind = "SYNTHETIC " if self.synthetic else ""
        parts = [f"{kind}{_describe_load(load)}" for load in self.loads]
        return f"{self.name}: {'; '.join(parts) or 'every figure is blank; nothing to store'}"


def _describe_load(load: Loaded) -> str:
    counts = [f"{load.added:,} rows added"] if load.added else []
    counts += [f"{load.changed:,} value(s) changed"] if load.changed else []
    effect = ", ".join(counts) or "already stored"
    return f"{TABLE_TITLES[load.table]}, {load.first_day} to {load.last_day}, {effect}"


def parse(file: RawFile, area: str | None, table: str | None) -> Parsed:
    parsed = parse_market_file(file.content, file.name, area)
    if table is not None and list(parsed.tables) != [table]:
        found = " and ".join(TABLE_TITLES[name] for name in parsed.tables)
        raise InputError(f"{file.name}: holds {found}, not {TABLE_TITLES[table]}.")
    return parsed


def validate(name: str, parsed: Parsed, due_day: date | None) -> tuple[CheckResult, ...]:
    # Importing Great Expectations takes seconds, which a run with nothing new should not pay.
    from data_checks.suites.validate import validate_table

    results = tuple(
        result
        for table, rows in parsed.tables.items()
        for result in validate_table(table, rows, name, due_day)
    )
    if not all(result.passed for result in results):
        raise ValidationError(results)
    return results


def store(database: Path, parsed: Parsed, origin: Origin, wait_s: float) -> tuple[Loaded, ...]:
    tables = {name: _storable(name, rows) for name, rows in parsed.tables.items()}
    tables = {name: rows for name, rows in tables.items() if len(rows)}
    return load_tables(
        database, tables, origin, synthetic=parsed.synthetic, now=clock.now(), wait_s=wait_s
    )


def _storable(table: str, rows: pd.DataFrame) -> pd.DataFrame:
    """A suspended area or a block without trading gets no row."""
    figures = [column for column in VALUE_COLUMNS[table] if column not in NAME_COLUMNS]
    rows = rows.dropna(subset=figures, how="all")
    return rows.assign(published_at=published_at(table, rows))


@dataclass(frozen=True)
class Pipeline:
    """The steps are fields so that a flow can put its Prefect tasks in their place."""

    workspace: Workspace
    wait_s: float
    parse: Callable[[RawFile, str | None, str | None], Parsed] = parse
    validate: Callable[[str, Parsed, date | None], tuple[CheckResult, ...]] = validate
    store: Callable[[Path, Parsed, Origin, float], tuple[Loaded, ...]] = store

    def load(
        self,
        file: RawFile,
        *,
        area: str | None = None,
        table: str | None = None,
        due_day: date | None = None,
    ) -> FileOutcome:
        """Store the file, or set it aside. A download states its `table` and `due_day`."""
        database = self.workspace.database
        origin = Origin(file.name, file.sha256, area or area_in_name(file.name))
        known = already_loaded(database, origin, wait_s=self.wait_s)
        if known and all(_answers(load, table, due_day) for load in known):
            return FileOutcome(file.name, known)
        try:
            parsed = self.parse(file, area, table)
            checks = self.validate(file.name, parsed, due_day)
            loads = self.store(database, parsed, origin, self.wait_s)
        except InputError as error:
            return self.refuse(file, error)
        return FileOutcome(file.name, loads, checks, parsed.notes, parsed.synthetic)

    def refuse(self, file: RawFile, error: KomaError) -> FileOutcome:
        failed = error if isinstance(error, ValidationError) else None
        checks = failed.results if failed else ()
        try:
            note = set_aside(self.workspace, file, failed.describe(None) if failed else str(error))
        except KomaError as unwritable:
            return FileOutcome(file.name, checks=checks, error=f"{error}\n  {unwritable}")
        return FileOutcome(file.name, checks=checks, error=str(error), quarantine_note=note)


def _answers(load: Loaded, table: str | None, due_day: date | None) -> bool:
    return table in (None, load.table) and (due_day is None or load.last_day >= due_day)
