"""A grid under its header: columns by name, in any order, below any title."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from typing import TypeVar

import numpy as np

from models.errors import FieldError, InputError
from models.markets.jepx import parse_area
from tasks.tables import cells, units
from tasks.tables.glossary import COLUMN_NAMES
from tasks.tables.grid import Column, Grid, Selection, quoted
from tasks.tables.habits import plain_cells, without_notes
from tasks.tables.header import HEADER_SEARCH_ROWS, Header, Vocabulary, japanese_heading
from tasks.tables.reader import read_grids
from tasks.tables.reading import AlreadyListedError, Opened, current, going_on
from tasks.tables.years import DATE_COLUMNS

_MOST_BAD_ROWS = 100
Parsed = TypeVar("Parsed")


@dataclass(frozen=True)
class Table:
    """Names are compared folded, so `Min Up H` is `min_up_h`."""

    body: Grid
    header: tuple[str, ...]
    # Of the columns that were asked for: what a message calls each.
    labels: Mapping[str, str] = field(default_factory=dict)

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
        return self.body.column(
            found[0] if found else len(self.header), self.labels.get(name, name)
        )

    def take(self, rows: Selection) -> "Table":
        return replace(self, body=self.body.take(rows))

    def records(self, names: Sequence[str], keep_going: bool = False) -> Iterator["Record"]:
        """Within a reading, a row's mistake is noted and the next row follows.

        The reader then stops after the last row, unless it can `keep_going` with the good ones.
        """
        columns, walk = {name: self[name].texts for name in names}, _Walk()
        for index, number in enumerate(self.body.row_numbers):
            texts = {name: column[index] for name, column in columns.items()}
            where = f"{self.source}, row {number}"
            yield Record(where, texts, self.body.decimal_mark, self.labels, walk)
            if walk.bad_rows > _MOST_BAD_ROWS:
                break
        walk.under_way = False
        if walk.bad_rows and not keep_going:
            raise AlreadyListedError(f"{self.source}: has mistakes.")

    def unreadable_cells(self) -> Iterator[str]:
        """A message for each cell that is not the number, date or area of its column."""
        for name in self.labels:
            column = self[name]
            rows = {text: index for index, text in reversed(list(enumerate(column.texts))) if text}
            for text, index in reversed(rows.items()):
                try:
                    _try_as(name, text, column.decimal_mark)
                except cells.CellError as error:
                    yield str(column.error(index, f"{quoted(text)} {error}"))
                except FieldError as error:
                    yield str(column.error(index, error.problem))


def _try_as(name: str, text: str, mark: cells.DecimalMark) -> None:
    if name == "area":
        parse_area(text)
    elif name in DATE_COLUMNS and not cells.is_undecided(text):
        cells.parse_date_and_clock(text)
    elif units.unit_of(name) or name.endswith(("slot", "price")):
        for part in cells.narrow(text).split("|"):
            cells.parse_number(part.strip(), mark)


@dataclass
class _Walk:
    under_way: bool = True
    bad_rows: int = 0


@dataclass(frozen=True)
class Record:
    """One row. Read it inside `with record.located():`, which turns field errors into messages."""

    where: str
    texts: Mapping[str, str]
    decimal_mark: cells.DecimalMark
    labels: Mapping[str, str] = field(default_factory=dict)
    walk: _Walk = field(default_factory=lambda: _Walk(under_way=False))

    @contextmanager
    def located(self) -> Iterator[None]:
        with going_on() if self.walk.under_way else nullcontext():
            try:
                yield
            except FieldError as error:
                self.walk.bad_rows += 1
                label = self.labels.get(error.field, error.field)
                raise InputError(f"{self.where}, {label}: {error.problem}") from error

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
    """The one table in a file that has the required columns, under their English names.

    What else the file holds is left in the current reading, for whoever must name it.
    """
    opened = Opened(path, tuple(required), tuple(optional))
    if log := current():
        log.opened.append(opened)
    opened.grids = read_grids(path, hidden_too=True)
    shown = [grid for grid in opened.grids if not grid.hidden]
    vocabulary = Vocabulary([*required, *optional])
    found = [(grid, header) for grid in shown if (header := vocabulary.find(grid, required))]
    if not found:
        raise _missing_columns(shown, vocabulary, required)
    found = [each for each in found if not cells.narrow(each[0].sheet).startswith("#")] or found
    if found[1:]:
        sources = " and ".join(grid.source for grid, _ in found[:3])
        raise InputError(
            f"{sources} each hold such a table. Join them, or begin the other sheets' names with #."
        )
    grid, header = found[0]
    above = grid.take(slice(header.rows.start))
    opened.passed_over = [above, *(other for other in opened.grids if other is not grid)]
    titles = [path.stem, grid.sheet, *above.cells.flat]
    table, opened.warnings = _under(grid, header, titles, date.fromtimestamp(path.stat().st_mtime))
    opened.table = table
    for name in optional:
        if name not in table and (near := _look_alike(name, header)):
            raise InputError(
                f"{table.source}: is the column {quoted(near)} meant to be {name}? "
                "Correct it, or give it a clearly different name."
            )
    return table


def _under(
    grid: Grid, header: Header, titles: Sequence[str], saved: date
) -> tuple[Table, list[str]]:
    widths = grid.widths.copy()
    widths[header.rows[-1]] = widths[header.rows].max()
    body = Table.at(replace(grid, widths=widths), header.rows[-1]).body
    for name in sorted(header.names):
        if (same := [quoted(each.text) for each in header.headings if each.name == name])[1:]:
            raise InputError(
                f"{grid.source}: has {len(same)} columns named {name}: {' and '.join(same)}. "
                "Keep one, or begin the other's name with #."
            )
    body, notes = without_notes(body)
    texts, warnings = plain_cells(body, header.headings, titles, saved)
    labels = {
        each.name: each.name if each.in_english else f"{' '.join(each.text.split())} ({each.name})"
        for each in header.headings
        if each.name
    }
    names = tuple(heading.name or heading.text for heading in header.headings)
    body = replace(body, cells=texts).take((texts != "").any(axis=1))
    return Table(body, names, labels), [*notes, *warnings]


def _look_alike(name: str, header: Header) -> str | None:
    unknown = {cells.fold(each.text): each.text for each in header.headings if not each.name}
    near = get_close_matches(cells.fold(name), unknown, n=1, cutoff=0.85)
    return unknown[near[0]] if near else None


def _missing_columns(
    grids: Sequence[Grid], vocabulary: Vocabulary, required: Sequence[str]
) -> InputError:
    candidates = [
        (grid.source, vocabulary.header(grid.cells, range(first, min(first + height, len(grid)))))
        for grid in grids
        for height in (1, 2)
        for first in range(min(len(grid), HEADER_SEARCH_ROWS))
    ]
    source, header = max(candidates, key=lambda each: len(each[1].names.intersection(required)))
    written = ", ".join(heading.text for heading in header.headings if heading.text)
    missing = [name for name in required if name not in header.names]
    listed = []
    for name in missing:
        near = _look_alike(name, header)
        also = "" if written.isascii() or name not in COLUMN_NAMES else japanese_heading(name)
        shown = f"{name} or {also}" if also else name
        listed.append(f"{shown} (found {quoted(near)})" if near else shown)
    if len(missing) == len(required):
        return InputError(
            f"{source}: no header with the columns {', '.join(listed)}. "
            f"The file begins with {quoted(written)}; is it the right one?"
        )
    if not missing:
        return InputError(f"{source}: the header's lower row also holds values. Separate them.")
    return InputError(f"{source}: the header lacks {', '.join(listed)}.")
