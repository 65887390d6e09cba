"""A new workspace: settings, an example fleet, and examples of the optional tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

from models.errors import InputError
from tasks.desk.files import table_file
from tasks.runtime.password import create_password
from tasks.settings.catalogue import commented_toml
from tasks.settings.schema import Settings
from tasks.tables.glossary import COLUMN_NAMES, TABLE_NAMES
from tasks.tables.header import japanese_heading
from tasks.tables.reader import grids_from_bytes
from tasks.tables.writer import csv_bytes
from tasks.workspace import Workspace


@dataclass(frozen=True)
class Initialised:
    written: tuple[Path, ...]
    kept: tuple[Path, ...]


def init_workspace(workspace: Workspace, language: str = "en") -> Initialised:
    """Overwrites nothing. The optional tables go to examples/, where they have no effect."""
    settings = Settings.model_validate({"report": {"language": language}})
    contents = {workspace.settings_file: commented_toml(settings).encode("utf-8")}
    for path, data in _example_files(files("deployments") / "example", workspace.root):
        # A fleet.csv beside the desk's fleet.xlsx would make both unusable.
        twin = table_file(workspace, path.stem) if path.parent == workspace.root else None
        translated = language == "ja" and path.suffix == ".csv"
        target, content = _in_japanese(path, data) if translated else (path, data)
        contents[twin or target] = content
    kept = tuple(path for path in contents if path.exists())
    fresh = {path: data for path, data in contents.items() if path not in kept}
    write_new_files(fresh)
    if workspace.settings_file in fresh:
        create_password(workspace)
    return Initialised(tuple(fresh), kept)


def _in_japanese(path: Path, data: bytes) -> tuple[Path, bytes]:
    header, *rows = grids_from_bytes(data, path.name)[0].cells.tolist()
    headings = [japanese_heading(name) if name in COLUMN_NAMES else name for name in header]
    return path.with_stem(TABLE_NAMES.get(path.stem, [path.stem])[0]), csv_bytes(headings, rows)


def _example_files(folder: Traversable, target: Path) -> Iterator[tuple[Path, bytes]]:
    for entry in sorted(folder.iterdir(), key=lambda each: (each.is_dir(), each.name)):
        if entry.is_dir():
            yield from _example_files(entry, target / entry.name)
        elif entry.name.endswith((".csv", ".json", ".xml")):
            yield target / entry.name, entry.read_bytes()


def write_new_files(contents: Mapping[Path, bytes]) -> None:
    """Create all of these files or none. One that exists is an error."""
    created = []
    try:
        for path, data in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as stream:
                created.append(path)
                stream.write(data)
    except OSError as error:
        for each in created:
            each.unlink()
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
