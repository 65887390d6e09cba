"""Whatever a table's file holds beside the table, and that was therefore not read.

All of it is named. What may be a table or an optional column that is otherwise absent also keeps
a set from being ready. `tasks.desk.strays` applies the same rule to whole files.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tasks.desk.files import is_own
from tasks.settings.tables import TableSettings
from tasks.tables.cells import fold
from tasks.tables.grid import Grid, quoted
from tasks.tables.header import Vocabulary
from tasks.tables.reading import Opened
from tasks.tables.table import Table
from tasks.tables.units import foreign_units

# Headers that say of themselves that they are no input.
_NOTE = re.compile(
    r"(備考|メモ|注記?|摘要|コメント|理由|(停止)?原因|番号|項番|no\.?|(note|memo|comment|remark)s?)\d*"
)
_NAMES_SHOWN = 8
# No table of koma's has fewer columns.
_NARROWEST = 3
# Columns that mark the files which a command takes by an option.
_OPTIONS = {
    "--scenarios": ("scenario", "spot_jpy_per_kwh"),
    "--results": ("slot", "sold_mw"),
    "--awards": ("awarded_kw",),
}
_EXPORTS = (("delivery_date", "spot_jpy_per_kwh"), ("expected_profit_jpy",))


class Remark(NamedTuple):
    text: str
    stops_sending: bool = False
    # Of a whole file or folder that is not read: its path in the workspace.
    path: str = ""


def split(remarks: Iterable[Remark]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The warnings, and the reasons why a set is not ready."""
    distinct = {each.text: each for each in remarks}.values()
    return (
        tuple(each.text for each in distinct if not each.stops_sending),
        tuple(each.text for each in distinct if each.stops_sending),
    )


def unread_parts(opened: Sequence[Opened], own: TableSettings) -> Iterator[Remark]:
    """A file that was read twice is judged by the reading that asked for the most columns."""
    by_path = {each.path: each for each in sorted(opened, key=lambda each: len(each.optional))}
    for each in sorted(by_path.values(), key=lambda each: each.path):
        if each.table is None:
            continue
        yield from map(Remark, each.warnings)
        yield from _columns(each.table, each.optional, own)
        yield from _struck(each.table)
        above, *others = each.passed_over
        yield from _above_the_header(above, each.table)
        for grid in others:
            if not is_own(grid.sheet, own.own_sheets):
                yield _sheet(grid, opened)


def may_be_absent_table(grid: Grid, opened: Sequence[Opened], so_named: bool = False) -> bool:
    """Anything shaped or named like a table may be, unless its header shows what else it is."""
    shaped = _full_rows(grid) and any(
        re.search(r"\d", text) for text in grid.cells.ravel().tolist()
    )
    if not (shaped or so_named):
        return False
    others = {*(each.required for each in opened), *_EXPORTS}
    return not (option_for(grid) or any(Vocabulary(names).find(grid, names) for names in others))


def option_for(grid: Grid) -> str | None:
    for option, names in _OPTIONS.items():
        header = Vocabulary([*names, "date"]).find(grid, names)
        # With dates, a table of results may as well be trades.csv.
        if header and not {"sold_mw", "date"} <= header.names:
            return option
    return None


def listed(names: Sequence[str]) -> str:
    return ", ".join([*names[:_NAMES_SHOWN], *["…"] * (len(names) > _NAMES_SHOWN)])


def _full_rows(grid: Grid) -> int:
    rows = grid.cells[:100].tolist()
    return sum(len({*row} - {""}) >= _NARROWEST and not row[0].startswith("#") for row in rows)


def _columns(table: Table, optional: Sequence[str], own: TableSettings) -> Iterator[Remark]:
    filled = np.flatnonzero((table.body.cells != "").any(axis=0)).tolist()
    unread = {
        index: text
        for index in filled
        if (text := table.header[index]) not in table.labels and not is_own(text, own.own_columns)
    }
    absent = [name for name in optional if not any(table[name].texts)]
    doubtful = {
        index for index, text in unread.items() if absent and not _NOTE.fullmatch(fold(text))
    }
    remedy = "If it is your own, begin its name with # or list it in tables.own_columns."
    for group in (doubtful, unread.keys() - doubtful):
        names = listed([quoted(unread[i]) if unread[i] else f"{i + 1}" for i in sorted(group)])
        if group and group is doubtful:
            meant = f"It may be meant as {listed(absent)}."
            yield Remark(f"{table.source}: column {names} is not read. {meant} {remedy}", True)
        elif group:
            yield Remark(f"{table.source}: column {names} is not read. {remedy}")


def _above_the_header(above: Grid, table: Table) -> Iterator[Remark]:
    if _full_rows(above) > 1 and may_be_absent_table(above, ()):
        yield Remark(
            f"{above.source}: rows {above.row_numbers[0]} to {above.row_numbers[-1]} stand above "
            "the header and are not read. Give each table a file of its own, or begin those rows "
            "with #.",
            stops_sending=True,
        )
    for row in above.cells.tolist():
        for unit in foreign_units(" ".join(row), table.labels):
            yield Remark(
                f"{above.source}: the title gives the unit {unit}, in which no column is read. "
                "Convert the values, and correct the title.",
                stops_sending=True,
            )


def _struck(table: Table) -> Iterator[Remark]:
    rows = set(table.body.row_numbers.tolist())
    struck = {
        row for row, at in table.body.struck if row in rows and table.header[at] in table.labels
    }
    if struck:
        yield Remark(
            f"{table.source}: row {listed([*map(str, sorted(struck))])} is struck through, but "
            "still counts. Delete the row, or remove the line.",
            stops_sending=True,
        )


def _sheet(grid: Grid, opened: Sequence[Opened]) -> Remark:
    doubtful = may_be_absent_table(grid, opened)
    advice = " If it is a table for koma, give it a file of its own." if doubtful else ""
    return Remark(
        f"{grid.source} is not read.{advice} If it is your own, begin its name with # or list it "
        "in tables.own_sheets.",
        doubtful,
    )
