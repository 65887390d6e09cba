"""Which rows of a grid are a desk table's header, and which column each cell of it names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tasks.tables import units
from tasks.tables.cells import fold, narrow
from tasks.tables.glossary import COLUMN_NAMES
from tasks.tables.grid import Grid, Texts

HEADER_SEARCH_ROWS = 30
# A group, a name and a unit.
_MOST_ROWS = 3
_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]+)[)\]]", re.DOTALL)


class Heading(NamedTuple):
    # As the desk wrote it, with a space between its rows.
    text: str
    # None: no column that was asked for.
    name: str | None = None
    unit: str = ""

    @property
    def in_english(self) -> bool:
        return self.name is not None and fold(self.name) in fold(self.text)


@dataclass(frozen=True)
class Header:
    rows: range
    headings: tuple[Heading, ...]

    @property
    def names(self) -> set[str]:
        return {heading.name for heading in self.headings if heading.name}


def japanese_heading(name: str) -> str:
    unit = units.unit_of(name)
    return COLUMN_NAMES[name][0] + (f"({units.shown(unit)})" if unit else "")


class Vocabulary:
    """The columns of one table, in English and Japanese."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names: dict[str, str] = {}
        for name in names:
            unit = units.shown(units.unit_of(name) or "")
            for word in COLUMN_NAMES.get(name, ()):
                self._names |= {fold(word): name, fold(word + unit): name}
        self._names |= {fold(name): name for name in names}

    def find(self, grid: Grid, required: Sequence[str]) -> Header | None:
        """The first header near the top that has these columns, in as few rows as hold it."""
        top = grid.cells[: HEADER_SEARCH_ROWS + _MOST_ROWS]
        for height in range(1, _MOST_ROWS + 1):
            for first in range(min(len(top) - height + 1, HEADER_SEARCH_ROWS)):
                rows = range(first, first + height)
                continued = all(self._continues(top, index) for index in rows[1:])
                if continued and set(required) <= self.header(top, rows).names:
                    return self.header(top, self._widened(top, rows))
        return None

    def header(self, cells: Texts, rows: range) -> Header:
        headings, group = [], ""
        for stack in cells[rows.start : rows.stop].T.tolist():
            # Saved as CSV, a merged title stands only above the first column of its group.
            group = stack[0] or group
            headings.append(self._heading(list(dict.fromkeys(filter(None, stack))), group))
        # Beside a column under its English name, one with a Japanese word for it is the desk's own.
        english = {each.name for each in headings if each.in_english}
        kept = (h if h.in_english or h.name not in english else Heading(h.text) for h in headings)
        return Header(rows, tuple(kept))

    def _heading(self, texts: list[str], group: str) -> Heading:
        words, unit = list[str](), ""
        for text in texts:
            word, stated = self._split(text)
            if not (word or words):
                # Above a name, コマ or 時間 is its group and not its unit.
                word, stated = text, ""
            words += [word] if word else []
            unit = stated or unit
        if not words:
            return Heading("")
        above, lowest = words[-2] if words[1:] else group, words[-1]
        joined = (above + lowest, lowest + above) if above != lowest else ()
        found = (self._names.get(fold(each)) for each in (*joined, *reversed(words)))
        return Heading(" ".join(texts), next(filter(None, found), None), unit)

    def _split(self, text: str) -> tuple[str, str]:
        """A name and a unit; either may be empty."""
        if fold(text) in self._names:
            return text, ""
        if units.is_unit(text):
            return "", narrow(text).strip("()[]")
        parts = _BRACKETED.fullmatch(narrow(text))
        return (parts[1], parts[2]) if parts and units.is_unit(parts[2]) else (text, "")

    def _is_known(self, text: str) -> bool:
        word, _ = self._split(text)
        return bool(text) and (not word or fold(word) in self._names)

    def _continues(self, cells: Texts, index: int) -> bool:
        """Whether a row holds names or units, and nothing with a digit that could be data."""
        pairs = [pair for pair in zip(cells[index - 1], cells[index], strict=True) if pair[1]]
        others = [
            text
            for above, text in pairs
            if not (self._is_known(text) or self._of(above + text) or self._of(text + above))
        ]
        repeated = set(cells[index - 1])
        return len(others) < len(pairs) and not any(
            re.search(r"\d", text) for text in others if text not in repeated
        )

    def _of(self, text: str) -> str | None:
        return self._names.get(fold(self._split(text)[0]))

    def _widened(self, cells: Texts, rows: range) -> range:
        first, stop = rows.start, rows.stop
        while stop < min(len(cells), first + _MOST_ROWS) and self._continues(cells, stop):
            stop += 1
        # The row above belongs if a cell is merged down from it, or it names another column.
        named = {None, *self.header(cells, rows).names}
        if first and any(
            self._of(above) if text == above else not text and self._of(above) not in named
            for above, text in zip(cells[first - 1], cells[first], strict=True)
        ):
            first -= 1
        return range(first, stop)
