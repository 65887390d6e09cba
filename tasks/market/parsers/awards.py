"""EPRX results by area: monthly or daily, prompt or final, in 3-hour or 30-minute blocks."""

import math
import re
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from models.errors import InputError
from models.markets.jepx import AREA_NAMES_JA, SLOTS_PER_DAY
from tasks.market.layouts import EPRX_LABELS, EPRX_STAGES, EPRX_TITLES
from tasks.market.parsers.common import DASHES, require_few_enough
from tasks.tables.cells import CellError, fold, narrow, parse_date
from tasks.tables.grid import Column, Grid
from tasks.tables.table import Table, find_header

_HEADERS = ("TT", "取引情報")
_BLOCK_KEY = re.compile(r"(\d{8})?B(\d\d)", re.ASCII | re.IGNORECASE)
# Final files give the auction, later procurement, and their sum.
_FINAL_PART, _FINAL_TOTAL = "調達区分", "合計（確報値）"
# The final total says 約定 for 落札, and FY2021 left "per 30 minutes" out of the unit.
_FIELDS = {
    fold(label.replace("落札", award).replace("・30分", period)): field
    for field, label in EPRX_LABELS.items()
    for award in ("落札", "約定")
    for period in ("・30分", "")
}


@dataclass(frozen=True)
class _Heading:
    product: str
    stage: str
    slots_per_block: int
    # Daily files state their day once.
    day: date | None


def has_awards(grid: Grid) -> bool:
    return any(find_header(grid, [*_HEADERS, name]) is not None for name in AREA_NAMES_JA.values())


def parse_awards(grid: Grid) -> pd.DataFrame:
    """Each figure has a row of its own in the file, given here as `<field>_row`."""
    heading, table = _heading(grid), _results(grid)
    fields = table["取引情報"].map(lambda label: _FIELDS.get(fold(label), ""))
    table, fields = table.take(fields != ""), fields[fields != ""]
    keys = table["TT"].map(lambda text: _block_key(text, heading.day), np.int64)
    # A block given twice stays two blocks, for the uniqueness check to find.
    repeat = pd.DataFrame({"key": keys, "field": fields}).groupby(["key", "field"]).cumcount()
    _, first, block = np.unique(
        np.column_stack([keys, repeat]), axis=0, return_index=True, return_inverse=True
    )
    areas = {area: name for area, name in AREA_NAMES_JA.items() if name in table}
    shape = (len(first), heading.slots_per_block, len(areas))
    require_few_enough(grid.source, math.prod(shape))
    numbers = np.column_stack([table[name].numbers(np.nan, DASHES) for name in areas.values()])

    days, number = np.divmod(keys[first], 100)
    within = np.arange(heading.slots_per_block)[:, None]
    columns = {
        "delivery_date": days.astype("datetime64[D]")[:, None, None],
        "slot": (number[:, None, None] - 1) * heading.slots_per_block + within + 1,
        "area": np.array(list(areas), dtype=object),
        "row": table.body.row_numbers[first, None, None],
    }
    for field in dict.fromkeys(fields):
        here = fields == field
        _require_in_every_block(table["TT"], first, block[here], EPRX_LABELS[field])
        order = np.flatnonzero(here)[np.argsort(block[here])]
        values = numbers[order, None, :]
        # A price of 0 means that nothing was awarded.
        columns[field] = values if field.endswith("_mw") else np.where(values == 0, np.nan, values)
        columns[f"{field}_row"] = table.body.row_numbers[order, None, None]
    frame = pd.DataFrame({name: np.broadcast_to(a, shape).ravel() for name, a in columns.items()})
    return frame.assign(product=heading.product, stage=heading.stage)


def _heading(grid: Grid) -> _Heading:
    index = find_header(grid, ["商品区分", "ブロック数"])
    if index is None or index + 1 == len(grid):
        raise InputError(
            f"{grid.source}: holds EPRX results without the H and P rows that name the product. "
            "Use the file as it was published."
        )
    row = grid.take(slice(index + 1, index + 2))
    cells = {fold(name): row.column(i, name) for i, name in enumerate(grid.row(index))}
    stages = [s for s, word in EPRX_STAGES.items() if word in map(fold, row.row(0))]
    if len(stages) != 1:
        raise InputError(
            f"{grid.source}, row {row.row_numbers[0]}: should say either 速報値 or 確報値."
        )
    blocks = cells["ブロック数"].integers()
    cells["ブロック数"].require(np.isin(blocks, (8, SLOTS_PER_DAY)), "is neither 8 nor 48.")
    return _Heading(
        product=cells["商品区分"].map(_product)[0],
        stage=stages[0],
        slots_per_block=SLOTS_PER_DAY // int(blocks[0]),
        day=cells["対象年月日"].map(parse_date)[0] if "対象年月日" in cells else None,
    )


def _product(title: str) -> str:
    for product, known in EPRX_TITLES.items():
        if fold(title) == fold(known):
            return product
    raise CellError(f"is no EPRX product that koma knows: {', '.join(EPRX_TITLES.values())}.")


def _results(grid: Grid) -> Table:
    """The rows between the header and the closing E, less FY2021's second section (RT)."""
    header = find_header(grid, _HEADERS)
    assert header is not None
    table = Table.at(grid, header)
    marks = table["TT"].folded()
    ends = np.flatnonzero(marks == "e")
    if not len(ends):
        raise InputError(
            f"{grid.source}, row {grid.row_numbers[-1]}: the closing row E is missing, so the "
            "file seems to be cut short. Download it again."
        )
    if ends[0] + 1 < len(table):
        raise table["TT"].error(ends[0] + 1, "follows the closing row E. Keep each file apart.")
    table = table.take(slice(np.flatnonzero((marks == "rt") | (marks == "e"))[0]))
    if _FINAL_PART in table:
        table = table.take(table[_FINAL_PART].folded() == fold(_FINAL_TOTAL))
    return table


def _block_key(text: str, stated_day: date | None) -> int:
    """Days since 1970, times 100, plus the block's number."""
    match = _BLOCK_KEY.fullmatch(narrow(text))
    day = parse_date(match[1]) if match and match[1] else stated_day
    if not match or day is None:
        raise CellError("is not a day and block, like 20260601B01.")
    return (day - date(1970, 1, 1)).days * 100 + int(match[2])


def _require_in_every_block(keys: Column, first: np.ndarray, have: np.ndarray, label: str) -> None:
    lacking = np.setdiff1d(np.arange(len(first)), have)
    if len(lacking):
        index = first[lacking[0]]
        raise keys.error(index, f"block {keys.texts[index]} has no row {label}. Download it again.")
