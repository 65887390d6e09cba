"""What people type in place of values: a note, a dash, a ditto mark, a date without its year."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from models.errors import InputError
from tasks.tables import cells, units
from tasks.tables.grid import Column, Grid, Texts, quoted
from tasks.tables.header import Heading
from tasks.tables.years import DATE_COLUMNS, with_years

_NOTHING = frozenset("-－−‐–—―ーｰ")
_DITTO = frozenset(("〃", "同上", "々"))
_NOTE_MARKS = ("※", "注", "＊", "*", "【", "■", "●", "◆", "＜", "（注", "(注")
_ROWS_SHOWN = 20


def without_notes(body: Grid) -> tuple[Grid, list[str]]:
    """Less each footnote or heading that is alone in its row, and a warning that names them."""
    lone = np.flatnonzero((body.cells != "").sum(axis=1) == 1)
    texts = {index: "".join(body.cells[index]) for index in lone.tolist()}
    notes = [index for index, text in texts.items() if text.startswith(_NOTE_MARKS)]
    quiet = [i for i, text in texts.items() if text == "以上" or text.startswith(("#", "＃"))]
    rows = ", ".join(map(str, body.row_numbers[notes[:_ROWS_SHOWN]]))
    warnings = [f"{body.source}: row {rows} is taken as a note, and left out."] if notes else []
    return body.take(np.delete(np.arange(len(body)), notes + quiet)), warnings


def plain_cells(
    body: Grid, headings: Sequence[Heading], titles: Sequence[str], saved: date
) -> tuple[Texts, list[str]]:
    """The cells as a clean table would have them, and a warning of any year that was supplied."""
    texts, dates = body.cells.copy(), {}
    for index, heading in enumerate(headings):
        texts[:, index] = _spelt_out(texts[:, index])
        if heading.name and heading.unit:
            column = Column(body.source, heading.text, texts[:, index], body.row_numbers)
            texts[:, index] = _in_unit(column, heading.name, heading.unit)
        if heading.name in DATE_COLUMNS:
            dates[heading.name] = index
    supplied = []
    columns = {name: texts[:, index] for name, index in dates.items()}
    for name, column_texts in with_years(columns, titles, saved).items():
        supplied += [(a, b) for a, b in zip(columns[name], column_texts, strict=True) if a != b]
        texts[:, dates[name]] = column_texts
    if not supplied:
        return texts, []
    written, taken = supplied[0]
    return texts, [
        f"{body.source} has {len(supplied)} date(s) without a year: {written} is taken as {taken}."
    ]


def _spelt_out(texts: Texts) -> Texts:
    if (_NOTHING | _DITTO).isdisjoint(texts.tolist()):
        return texts
    plain: list[str] = []
    for text in texts:
        plain.append(plain[-1] if text in _DITTO and plain else "" if text in _NOTHING else text)
    return np.array(plain, object)


def _in_unit(column: Column, name: str, unit: str) -> Texts:
    if not units.suits(unit, name):
        own = units.shown(units.unit_of(name) or "")
        remedy = f"Give it in {own}." if own else "Remove the unit."
        raise InputError(
            f"{column.source}, column {quoted(column.name)}: {name} is not read in {unit}. {remedy}"
        )
    if not (units.is_percent(unit) and name in units.SHARES):
        return column.texts
    return column.map(lambda text: text and f"{cells.narrow(text).removesuffix('%')}%")
