"""`inputs.zip`: the desk's files as a run read them, kept in the set that it published."""

import hashlib
import io
import os
import re
import zipfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from models.errors import InputError
from models.fleet.case import FleetState
from models.markets.jepx import spot_gate
from tasks.bids.read import read_files, read_manifest, readable
from tasks.bids.state import state_bytes, state_in
from tasks.desk.files import SUFFIXES, TABLES
from tasks.desk.load import input_files
from tasks.tables.cells import fold
from tasks.tables.glossary import TABLE_NAMES
from tasks.tables.text import read_bytes
from tasks.workspace import Workspace

SNAPSHOT_FILE = "inputs.zip"
OPENING_FILE = "opening_state.json"
# It may hold secrets. The manifest has the settings without them.
_NOT_KEPT = "koma.toml"
# By the option that stands in for them: where a scheduled run looks, and which runs do.
_SAVED = {
    "results": ("{day}.*", (".json", ".csv", ".xlsx"), ("reserve", "revised")),
    "awards": ("{day}-awards*", (".xml", ".csv", ".xlsx"), ("revised",)),
}

# By command-line option, the files that a run was given.
Given = Mapping[str, Sequence[Path]]


def saved_files(workspace: Workspace, delivery_date: date, option: str) -> list[Path]:
    """The day's "results" or "awards" that the desk has put into results/."""
    pattern, suffixes, _ = _SAVED[option]
    found = (workspace.root / "results").glob(pattern.format(day=delivery_date))
    return sorted(path for path in found if path.suffix.lower() in suffixes)


def files_read(workspace: Workspace, delivery_date: date, market: str, given: Given) -> list[Path]:
    tables = (
        p for p in input_files(workspace) if market == "revised" or table_in(p.name) != "trades"
    )
    saved = (
        path
        for option, (_, _, markets) in _SAVED.items()
        if market in markets and not given.get(option)
        for path in saved_files(workspace, delivery_date, option)
    )
    return [*tables, *saved, *(path for paths in given.values() for path in paths)]


def given_names(given: Given) -> set[str]:
    return {path.name for paths in given.values() for path in paths}


def is_table(name: str, given: Collection[str]) -> bool:
    """Whether an input is one of the desk's standing tables, and not a file for one day."""
    is_saved = re.match(r"\d{4}-\d\d-\d\d", name)
    return name.lower().endswith(SUFFIXES) and not is_saved and name not in given


def table_in(file_name: str) -> str | None:
    """Which of the desk's tables a file of that name holds."""
    stem = fold(Path(file_name).stem)
    return next((t for t in TABLES if stem in map(fold, (t, *TABLE_NAMES.get(t, ())))), None)


@dataclass(frozen=True)
class Snapshot:
    """Take it before the files are read, so that an edit during the run shows as a change."""

    files: Mapping[str, bytes] = field(repr=False)
    given: Given = field(default_factory=dict)
    # Where the command line overrode koma.toml.
    method: str | None = None

    @classmethod
    def take(
        cls,
        workspace: Workspace,
        delivery_date: date,
        market: str,
        method: str | None = None,
        **options: Sequence[Path | None],
    ) -> "Snapshot":
        named = {key: [path.absolute() for path in paths if path] for key, paths in options.items()}
        given = {key: paths for key, paths in named.items() if paths}
        files: dict[str, bytes] = {}
        for path in files_read(workspace, delivery_date, market, given):
            if path.name in files:
                raise InputError(f"Two of this run's files are named {path.name}. Rename one.")
            files[path.name] = read_bytes(path)
        return cls(files, given, method)

    def with_results(self, results: Path | None) -> "Snapshot":
        """For a reserve set that is planned from the tables which an earlier spot run read."""
        saved = {results.name: read_bytes(results)} if results else {}
        return Snapshot({**self.files, **saved})

    def opening_with(self, delivery_date: date, state: FleetState | None) -> "Snapshot":
        opening = state_bytes(delivery_date, state or FleetState())
        return replace(self, files={**self.files, OPENING_FILE: opening})

    @property
    def hashes(self) -> dict[str, str]:
        return {name: hashlib.sha256(data).hexdigest() for name, data in self.files.items()}

    @property
    def options(self) -> dict[str, Any]:
        """For the manifest."""
        return {"method": self.method, "files": dict(self.given)}

    def archive(self) -> bytes:
        """The same files give the same bytes."""
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            for name in sorted(self.files.keys() - {_NOT_KEPT}):
                archive.writestr(zipfile.ZipInfo(name), self.files[name], zipfile.ZIP_DEFLATED)
        return stream.getvalue()

    @classmethod
    def kept_in(cls, folder: Path) -> "Snapshot | None":
        """None for a set from a release that kept no inputs."""
        data = read_files(folder, SNAPSHOT_FILE).get(SNAPSHOT_FILE)
        if data is None:
            return None
        manifest = read_manifest(folder)
        with readable(folder), zipfile.ZipFile(io.BytesIO(data)) as archive:
            files = {Path(name).name: archive.read(name) for name in archive.namelist()}
            return cls(files, given_in(manifest), manifest["options"]["method"])

    @property
    def opening(self) -> FleetState | None:
        state = state_in(self.files[OPENING_FILE])
        return state if state.units or state.levels_mwh else None

    @contextmanager
    def as_workspace(self, delivery_date: date) -> Iterator[Workspace]:
        """A temporary workspace that holds the tables, with the other files in results/."""
        given = given_names(self.given)
        with TemporaryDirectory(prefix="koma-") as root:
            Path(root, "results").mkdir()
            for name, data in self.files.items():
                path = Path(root, "" if is_table(name, given) else "results", name)
                path.write_bytes(data)
                # A date without a year is read by when its file was saved.
                os.utime(path, (spot_gate(delivery_date).timestamp(),) * 2)
            yield Workspace(Path(root))


def given_in(manifest: Mapping[str, Any]) -> Given:
    files = manifest.get("options", {}).get("files", {})
    return {option: [*map(Path, paths)] for option, paths in files.items()}
