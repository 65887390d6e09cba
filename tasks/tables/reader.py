"""Any tabular file to grids of text. The kind of file is judged by content, never by name."""

import zipfile
from pathlib import Path

from models.errors import InputError
from tasks.tables import limits
from tasks.tables.archive import is_zip, member_bytes, member_name, open_zip
from tasks.tables.delimited import delimited_grid
from tasks.tables.grid import Grid
from tasks.tables.text import decode, read_bytes
from tasks.tables.workbook import is_workbook, workbook_grids

_LEFT_BY_FILE_MANAGERS = ("__MACOSX/", ".DS_Store", "Thumbs.db", "desktop.ini")


class EmptyFileError(InputError):
    """No cell holds anything."""


def read_grids(path: Path, hidden_too: bool = False) -> list[Grid]:
    """One grid for a text file, one for each sheet or zip member; none of them empty."""
    return grids_from_bytes(read_bytes(path), path.name, hidden_too)


def grids_from_bytes(data: bytes, source: str, hidden_too: bool = False) -> list[Grid]:
    """As `read_grids`, for a download. `source` names it in messages."""
    limits.require_within(source, len(data), limits.MAX_FILE_BYTES, "bytes")
    grids = [grid for grid in _grids(data, source, nested=False) if len(grid)]
    shown = [grid for grid in grids if not grid.hidden]
    if not shown:
        if grids:
            raise InputError(f"{source}: is empty, but for hidden sheets. Unhide the one to read.")
        raise EmptyFileError(f"{source}: is empty.")
    return grids if hidden_too else shown


def _grids(data: bytes, source: str, nested: bool) -> list[Grid]:
    if not is_zip(data):
        return [delimited_grid(decode(data, source), source)]
    with open_zip(data, source) as archive:
        if is_workbook(archive):
            return workbook_grids(data, archive, source)
        if "mimetype" in archive.namelist():
            raise InputError(f"{source}: seems to be an OpenDocument file. Save it as .xlsx.")
        if nested:
            raise InputError(f"{source}: is a zip inside a zip. Unzip the outer one first.")
        return _member_grids(archive, source)


def _member_grids(archive: zipfile.ZipFile, source: str) -> list[Grid]:
    grids: list[Grid] = []
    for member in sorted(archive.infolist(), key=member_name):
        name = member_name(member)
        if name.endswith("/") or any(part in name for part in _LEFT_BY_FILE_MANAGERS):
            continue
        inner = f"{source}/{name}"
        grids += _grids(member_bytes(archive, member, inner), inner, nested=True)
        cell_count = sum(grid.cells.size for grid in grids)
        limits.require_within(source, cell_count, limits.MAX_ZIP_CELLS, "cells")
    return grids
