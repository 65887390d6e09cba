"""Excel workbooks: a grid for each sheet, with values written as a CSV would have them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import repeat, zip_longest
from typing import Any

import numpy as np

from models.errors import InputError
from tasks.tables import limits
from tasks.tables.archive import member_bytes
from tasks.tables.grid import Grid, Texts, build_grid

_CELL_TAG = re.compile(rb"<(?:\w+:)?(?:c|si|row)[ >/]")
_FORMULA_TAG = re.compile(rb"<(?:\w+:)?f[ >]")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
# Styles and the like are loaded whole, where sheets and their strings are streamed.
_MAX_OTHER_TAGS = 500_000


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "[Content_Types].xml" in archive.namelist()


def workbook_grids(data: bytes, archive: zipfile.ZipFile, source: str) -> list[Grid]:
    has_formulas = _inspect(archive, source)
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops; only values matter here.
            warnings.simplefilter("ignore")
            sheets = _sheets(data, values=True)
            formulas = _sheets(data, values=False) if has_formulas else [None] * len(sheets)
            shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
            return [
                _grid(sheet, twin, source if shown == [sheet] else f"{source} [{sheet.title}]")
                for sheet, twin in zip(sheets, formulas, strict=True)
            ]
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its parsers happen to meet.
        raise InputError(
            f"{source}: is not a readable .xlsx workbook ({error}). Save it again from Excel."
        ) from None


def _grid(sheet: Any, formulas: Any, source: str) -> Grid:
    struck: list[tuple[int, int]] = []
    grid = build_grid(source, _rows(sheet, formulas, source, struck))
    return replace(
        grid,
        cells=_unmerged(grid, sheet),
        # A sheet's cells cannot slip sideways as a CSV's can, so no row counts as short or long.
        widths=np.full(len(grid), grid.cells.shape[1]),
        sheet=sheet.title,
        hidden=sheet.sheet_state != "visible",
        struck=tuple(struck),
    )


def _unmerged(grid: Grid, sheet: Any) -> Texts:
    """A merged cell gives its value to each cell under it.

    Rows and columns that hold nothing of their own only make room, and a cell that is alone in
    its row is a title, so neither is filled.
    """
    from openpyxl.utils.cell import range_boundaries

    # openpyxl reports merged cells only if it loads the whole sheet, at many times the memory.
    with sheet._get_source() as stream:
        merged = dict.fromkeys(_MERGED.findall(stream.read()))
    texts, filled = grid.cells.copy(), grid.cells != ""
    in_use, alone, area = filled.any(axis=0), filled.sum(axis=1) == 1, 0
    for reference in merged:
        left, top, right, bottom = range_boundaries(reference.decode())
        first, stop = np.searchsorted(grid.row_numbers, [top, bottom + 1])
        if first == stop or grid.row_numbers[first] != top or left > len(in_use):
            continue
        columns = left - 1 + np.flatnonzero(in_use[left - 1 : right])
        area += (stop - first) * len(columns)
        limits.require_within(grid.source, area, limits.MAX_CELLS, "merged cells")
        if not (alone[first] and stop - first == 1):
            texts[first:stop, columns] = grid.cells[first, left - 1]
    return texts


def _inspect(archive: zipfile.ZipFile, source: str) -> bool:
    """Apply the limits before any XML is parsed, and say whether there are formulas."""
    expanded = sum(member.file_size for member in archive.infolist())
    limits.require_within(source, expanded, limits.MAX_WORKBOOK_BYTES, "bytes when unzipped")
    cell_count, other_tags, has_formulas = 0, 0, False
    for member in archive.infolist():
        xml = member_bytes(archive, member, source)
        if b"<!DOCTYPE" in xml[:4096] and member.filename.endswith((".xml", ".rels")):
            raise InputError(f"{source}: declares XML entities, which Excel never does.")
        if "worksheets/" in member.filename or "sharedStrings" in member.filename:
            for _ in _CELL_TAG.finditer(xml):
                cell_count += 1
                if cell_count > limits.MAX_WORKBOOK_CELLS:
                    limits.require_within(source, cell_count, limits.MAX_WORKBOOK_CELLS, "cells")
            has_formulas = has_formulas or bool(_FORMULA_TAG.search(xml))
        elif "calcChain" not in member.filename:
            other_tags += xml.count(b"<")
            limits.require_within(source, other_tags, _MAX_OTHER_TAGS, "styles and other parts")
    return has_formulas


def _sheets(data: bytes, values: bool) -> list[Any]:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
    sheets = list(book.worksheets)
    for sheet in sheets:
        # The stated size is often wrong, either way.
        sheet.reset_dimensions()
    return sheets


def _rows(
    sheet: Any, formulas: Any, source: str, struck: list[tuple[int, int]]
) -> Iterator[tuple[int, list[str]]]:
    written = formulas.iter_rows(values_only=True) if formulas else repeat(())
    cell_count = 0
    for number, (cells, typed) in enumerate(zip(sheet.iter_rows(), written, strict=False), 1):
        cell_count += len(cells)
        limits.require_within(source, number, limits.MAX_ROWS, "rows")
        limits.require_within(source, cell_count, limits.MAX_CELLS, "cells")
        row = [_cell_text(cell, formula) for cell, formula in zip_longest(cells, typed)]
        while row and not row[-1]:
            row.pop()
        struck += [(number, at) for at, text in enumerate(row) if text and _struck(cells[at])]
        yield number, row


def _struck(cell: Any) -> bool:
    return bool(cell.font and cell.font.strike)


def _cell_text(cell: Any, formula: object) -> str:
    value = cell.value
    if value is None and cell.data_type != "str":
        # A formula that was never calculated shows as its text, and cannot pass for a blank.
        value = formula
    if isinstance(value, datetime) and "h" not in cell.number_format.lower():
        return _text(value).removesuffix(" 00:00:00")
    if type(value) in (int, float) and cell.number_format.endswith("0%"):
        return f"{value * 100:.13g}%"
    return _text(value)


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case float():
            return f"{value:.15g}"
        case datetime() if value.year > 1900:
            rounded = (value + timedelta(milliseconds=500)).replace(microsecond=0)
            return rounded.isoformat(" ")
        case datetime():
            # 24:00 in a cell formatted as a time is day 1 of Excel's calendar.
            return _text(value - datetime(1899, 12, 31))
        case time():
            return _text(timedelta(hours=value.hour, minutes=value.minute, seconds=value.second))
        case timedelta():
            return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
        case _:
            return str(value)
