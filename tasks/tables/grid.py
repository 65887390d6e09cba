"""Text cells that remember where they came from, and whole columns of them as arrays."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from models.errors import FieldError, InputError
from models.numerics.arrays import Bools, Floats, Ints
from tasks.tables import cells, limits
from tasks.tables.cells import DecimalMark

Texts = NDArray[np.object_]
Selection = Bools | Ints | slice
Parsed = TypeVar("Parsed")


def quoted(text: str) -> str:
    """A cell for a message, cut short if it is long."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


@dataclass(frozen=True)
class Column:
    """Each parser works once per distinct text, and names the first row that it cannot read."""

    source: str
    name: str
    texts: Texts
    row_numbers: Ints
    decimal_mark: DecimalMark = "."

    def error(self, index: int, problem: str) -> InputError:
        return InputError(f"{self.source}, row {self.row_numbers[index]}, {self.name}: {problem}")

    def require(self, ok: Bools, problem: str) -> None:
        """Stop at the first cell that is not ok. `problem` follows its content: "is below 0."."""
        if not ok.all():
            index = int(np.argmin(ok))
            raise self.error(index, f"{quoted(self.texts[index])} {problem}")

    def map(self, parse: Callable[[str], Parsed], dtype: DTypeLike = object) -> NDArray[Any]:
        """Apply any parser that raises `CellError` or `FieldError`."""
        texts = self.texts.tolist()
        parsed: dict[str, Parsed] = {}
        for text in dict.fromkeys(texts):
            try:
                parsed[text] = parse(text)
            except cells.CellError as error:
                problem = f"{quoted(text)} {error}" if text else "is empty. Fill it in."
                raise self.error(texts.index(text), problem) from None
            except FieldError as error:
                raise self.error(texts.index(text), error.problem) from error
        return np.fromiter(map(parsed.__getitem__, texts), dtype, len(texts))

    def numbers(self, blank: float | None = None, missing: Sequence[str] = ()) -> Floats:
        """Empty cells, and those listed in `missing`, become `blank`, or else are an error."""

        def parse(text: str) -> float:
            if blank is not None and (not text or (missing and cells.narrow(text) in missing)):
                return blank
            return cells.parse_number(text, self.decimal_mark)

        return self.map(parse, np.float64)

    def integers(self) -> Ints:
        return self.map(lambda text: cells.parse_integer(text, self.decimal_mark), np.int64)

    def dates(self) -> NDArray[np.datetime64]:
        return self.map(lambda text: np.datetime64(cells.parse_date(text)), "datetime64[D]")

    def clock_min(self) -> Ints:
        return self.map(cells.parse_clock_min, np.int64)

    def folded(self) -> Texts:
        return self.map(cells.fold)


@dataclass(frozen=True)
class Grid:
    """A text file, sheet or zip member. Blank rows are left out and short ones padded with ""."""

    source: str
    # (row, column), trimmed but otherwise as typed.
    cells: Texts
    # As an editor or Excel counts them.
    row_numbers: Ints
    # How many cells each row had before padding.
    widths: Ints
    decimal_mark: DecimalMark = "."
    # The rest is of a workbook's sheet.
    sheet: str = ""
    hidden: bool = False
    # (row number, column) of each cell whose text has a line through it.
    struck: tuple[tuple[int, int], ...] = ()

    def __len__(self) -> int:
        return len(self.row_numbers)

    def row(self, index: int) -> list[str]:
        return list(self.cells[index])

    def take(self, rows: Selection) -> "Grid":
        return replace(
            self,
            cells=self.cells[rows],
            row_numbers=self.row_numbers[rows],
            widths=self.widths[rows],
        )

    def column(self, index: int, name: str | None = None) -> Column:
        """Beyond the last column, every cell is empty."""
        inside = index < self.cells.shape[1]
        texts = self.cells[:, index] if inside else np.full(len(self), "", object)
        name = name or f"column {index + 1}"
        return Column(self.source, name, texts, self.row_numbers, self.decimal_mark)


class _Cleaned(dict[str, str]):
    """Cleans each distinct text once, and lets equal cells share one string."""

    def __missing__(self, text: str) -> str:
        cleaned = self[text] = cells.clean(text)
        return cleaned


def build_grid(source: str, rows: Iterable[tuple[int, list[str]]], delimiter: str = ",") -> Grid:
    """From (row number, cells) pairs."""
    cleaned = _Cleaned()
    flat: list[str] = []
    numbers, widths, widest = [], [], 0
    for number, raw in rows:
        row = list(map(cleaned.__getitem__, raw))
        if any(row):
            if len(row) > widest:
                widest = len(row)
                limits.require_within(source, widest, limits.MAX_COLUMNS, "columns")
            flat += row
            numbers.append(number)
            widths.append(len(row))
    limits.require_within(source, len(widths) * widest, limits.MAX_CELLS, "cells")
    width = np.array(widths, np.int64)
    texts = np.full((len(width), widest), "", object)
    texts[np.arange(widest) < width[:, None]] = np.fromiter(flat, object, len(flat))
    mark = cells.decimal_mark(cleaned.values(), delimiter)
    return Grid(source, texts, np.array(numbers, np.int64), width, mark)
