"""Telling koma's invented examples from the desk's own tables, however they were saved again."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from contextvars import Context
from datetime import datetime, timedelta
from functools import cache
from importlib.resources import as_file, files
from pathlib import Path

from models.errors import InputError
from tasks.desk.unread import Remark
from tasks.tables import cells
from tasks.tables.reading import Opened
from tasks.tables.table import Table, read_table

# No desk's own row agrees with an invented one in this many cells by chance.
_TELLING_CELLS = 6
_MOST_OF_IT = 0.9
_MOST_ROWS = 5_000

Row = tuple[object, ...]


def invented_tables(opened: Sequence[Opened], names: Mapping[Path, str]) -> Iterator[Remark]:
    """`names` says which table each file is."""
    for each in opened:
        name = names.get(each.path)
        if name is None or each.table is None or len(each.table) > _MOST_ROWS:
            continue
        # Apart from the current reading, to which the example does not belong.
        example = Context().run(_example_rows, name, each.required)
        shared = example & _rows(each.table, each.required)
        telling = len(each.required) >= _TELLING_CELLS
        # Two columns, as of a date and a name, say too little.
        if shared and (
            telling or (each.required[2:] and len(shared) >= _MOST_OF_IT * len(example))
        ):
            yield Remark(
                f"{each.path.name} holds {len(shared)} row(s) of koma's invented example. "
                "Put your own figures in their place.",
                stops_sending=True,
            )


def is_example(path: Path, name: str, columns: tuple[str, ...]) -> bool:
    """Whether a file holds that table's example, and no other row."""
    with suppress(InputError):
        return _rows(read_table(path, columns), columns) == _example_rows(name, columns)
    return False


@cache
def _example_rows(name: str, columns: tuple[str, ...]) -> frozenset[Row]:
    top = files("deployments") / "example"
    for example in (top / f"{name}.csv", top / "examples" / f"{name}.csv"):
        if example.is_file():
            with as_file(example) as path, suppress(InputError):
                return _rows(read_table(path, columns), columns)
    return frozenset()


def _rows(table: Table, columns: Sequence[str]) -> frozenset[Row]:
    mark = table.body.decimal_mark
    values = (table[name].map(lambda text: _value(text, mark)) for name in columns)
    return frozenset(zip(*values, strict=True))


def _value(text: str, mark: cells.DecimalMark) -> object:
    with suppress(cells.CellError):
        return round(cells.parse_share(text, mark), 4)
    with suppress(cells.CellError):
        # As the number that Excel may have saved in its place.
        return round((cells.parse_moment(text) - datetime(1899, 12, 30)) / timedelta(days=1), 4)
    return cells.fold(text)
