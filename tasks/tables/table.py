"""A grid under its header: columns by name, in any order, below any title."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import TypeVar

import numpy as np

from models.errors import FieldError, InputError
from tasks.tables import cells
from tasks.tables.grid import Column, Grid, Selection, quoted
from tasks.tables.reader import read_grids

HEADER_SEARCH_ROWS = 30
Parsed = TypeVar("Parsed")


@dataclass(frozen=True)
class Table:
    """Names are compared folded, so `Min Up H` is `min_up_h`."""

    body: Grid
    header: tuple[str, ...]

    @classmethod
    def at(cls, grid: Grid, header_index: int) -> "Table":
        """The rows below one, less `#` comment lines and repeats of the header."""
        header = grid.cells[header_index]
        body = grid.take(slice(header_index + 1, None))
        marked = body.column(0).map(lambda text: text.startswith("#") or text == header[0], bool)
        if marked.any():
            rows = body.cells[marked]
            comment = (rows[:, 1:] == "").all(axis=1) & (rows[:, 0] != header[0])
            marked[marked] = comment | (rows == header).all(axis=1)
            body = body.take(~marked)
        width = grid.widths[header_index]
        spills = (body.cells[:, width:] != "").any(axis=1)
        if spills.any():
            raise InputError(
                f"{grid.source}, row {body.row_numbers[np.argmax(spills)]}: has more cells than "
                "the header. Put quotation marks round numbers and names that contain a comma."
            )
        return cls(body, tuple(header))

    @property
    def source(self) -> str:
        return self.body.source

    def __len__(self) -> int:
        return len(self.body)

    def __contains__(self, name: str) -> bool:
        return cells.fold(name) in map(cells.fold, self.header)

    def __getitem__(self, name: str) -> Column:
        """A column that the file lacks reads as empty."""
        key = cells.fold(name)
        found = [index for index, text in enumerate(self.header) if cells.fold(text) == key]
        if found[1:]:
            raise InputError(f"{self.source}: has {len(found)} columns named {name}. Keep one.")
        return self.body.column(found[0] if found else len(self.header), name)

    def take(self, rows: Selection) -> "Table":
        return replace(self, body=self.body.take(rows))

    def records(self, names: Sequence[str]) -> Iterator["Record"]:
        columns = {name: self[name].texts for name in names}
        for index, number in enumerate(self.body.row_numbers):
            texts = {name: column[index] for name, column in columns.items()}
            yield Record(f"{self.source}, row {number}", texts, self.body.decimal_mark)


@dataclass(frozen=True)
class Record:
    """One row. Read it inside `with record.located():`, which turns field errors into messages."""

    where: str
    texts: Mapping[str, str]
    decimal_mark: cells.DecimalMark

    @contextmanager
    def located(self) -> Iterator[None]:
        try:
            yield
        except FieldError as error:
            raise InputError(f"{self.where}, {error}") from None

    def parse(self, name: str, parser: Callable[[str], Parsed]) -> Parsed:
        text = self.texts[name]
        if not text:
            raise FieldError(name, "is empty. Fill it in.")
        try:
            return parser(text)
        except cells.CellError as error:
            raise FieldError(name, f"{quoted(text)} {error}") from None

    def text(self, name: str) -> str:
        return self.parse(name, str)

    def number(self, name: str, blank: float | None = None) -> float:
        if blank is not None and not self.texts[name]:
            return blank
        return self.parse(name, lambda text: cells.parse_number(text, self.decimal_mark))

    def share(self, name: str) -> float:
        return self.parse(name, lambda text: cells.parse_share(text, self.decimal_mark))

    def number_list(self, name: str) -> tuple[float, ...]:
        """Numbers with `|` between them; none if the cell is empty."""

        def parse(text: str) -> tuple[float, ...]:
            parts = cells.narrow(text).split("|")
            try:
                return tuple(cells.parse_number(part.strip(), self.decimal_mark) for part in parts)
            except cells.CellError:
                raise cells.CellError("is not a list of numbers like 100|200|300.") from None

        return self.parse(name, parse) if self.texts[name] else ()


def find_header(grid: Grid, names: Sequence[str]) -> int | None:
    """The index of the first row near the top that holds all of these names."""
    wanted = set(map(cells.fold, names))
    for index, row in enumerate(grid.cells[:HEADER_SEARCH_ROWS]):
        if wanted <= set(map(cells.fold, row)):
            return index
    return None


def find_table(grid: Grid, names: Sequence[str]) -> Table | None:
    index = find_header(grid, names)
    return None if index is None else Table.at(grid, index)


def read_table(path: Path, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
    """The one table in a file that has the required columns. Others are allowed and ignored."""
    grids = read_grids(path)
    tables = [table for grid in grids if (table := find_table(grid, required)) is not None]
    if not tables:
        raise _missing_columns(grids, required, optional)
    if tables[1:]:
        sources = " and ".join(table.source for table in tables[:3])
        raise InputError(f"{sources} each hold such a table. Keep one, or hide the other sheets.")
    table = tables[0]
    for name in optional:
        if name not in table and (near := _look_alike(name, table.header, [*required, *optional])):
            raise InputError(
                f"{table.source}: is the column {quoted(near)} meant to be {name}? "
                "Correct it, or give it a clearly different name."
            )
    return table


def _look_alike(name: str, header: Sequence[str], known: Sequence[str]) -> str | None:
    taken = set(map(cells.fold, known))
    unknown = {cells.fold(text): text for text in header if cells.fold(text) not in taken}
    near = get_close_matches(cells.fold(name), unknown, n=1, cutoff=0.85)
    return unknown[near[0]] if near else None


def _missing_columns(
    grids: Sequence[Grid], required: Sequence[str], optional: Sequence[str]
) -> InputError:
    wanted = set(map(cells.fold, required))
    candidates = [(grid, list(row)) for grid in grids for row in grid.cells[:HEADER_SEARCH_ROWS]]
    grid, header = max(candidates, key=lambda each: len(wanted & set(map(cells.fold, each[1]))))
    missing = [name for name in required if cells.fold(name) not in map(cells.fold, header)]
    if len(missing) == len(required):
        begins = quoted(", ".join(filter(None, header)))
        return InputError(
            f"{grid.source}: no header with the columns {', '.join(required)}. "
            f"The file begins with {begins}; is it the right one?"
        )
    near = {name: _look_alike(name, header, [*required, *optional]) for name in missing}
    listed = (f"{name} (found {quoted(text)})" if text else name for name, text in near.items())
    return InputError(f"{grid.source}: the header lacks {', '.join(listed)}.")
