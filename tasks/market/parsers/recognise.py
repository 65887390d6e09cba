"""From a file's bytes to the tables in it."""

import json
from codecs import BOM_UTF8
from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from models.errors import InputError
from models.markets.history import NAME_COLUMNS
from tasks.market.layouts import SYNTHETIC_MARK
from tasks.market.parsers import awards, demand, jma, lookalikes, open_meteo, outlook, spot, weather
from tasks.market.parsers.common import require_few_enough
from tasks.tables.grid import Grid
from tasks.tables.reader import grids_from_bytes
from tasks.tables.table import find_header


@dataclass(frozen=True)
class Parsed:
    """Unchecked rows under their table's name. `notes` name sheets or members left unread."""

    tables: dict[str, pd.DataFrame]
    synthetic: bool
    notes: tuple[str, ...] = ()


def parse_market_file(content: bytes, name: str, area: str | None = None) -> Parsed:
    """`area` is used only by area actuals, whose content does not give it."""
    if (reply := _parse_reply(content, name)) is not None:
        return reply
    if what := lookalikes.describe_json(content, name):
        raise InputError(what)
    grids = grids_from_bytes(content, name)
    frames, marks, unknown = defaultdict(list), set(), []
    for grid in grids:
        found = _parse_grid(grid, area)
        if found is None:
            unknown.append(grid)
            continue
        table, frame = found
        marks.add(find_header(grid, [SYNTHETIC_MARK]) is not None)
        if len(frame):
            frames[table].append(frame.assign(source=grid.source))
        require_few_enough(name, sum(len(part) for parts in frames.values() for part in parts))
    if not marks:
        raise InputError(lookalikes.describe_grids(grids, name))
    if not frames:
        raise InputError(f"{name}: has a header but no figures under it.")
    if len(marks) > 1:
        raise InputError(f"{name}: holds both synthetic and real data. koma never mixes the two.")
    return Parsed(
        {table: _joined(parts) for table, parts in frames.items()},
        marks.pop(),
        tuple(f"Left out {lookalikes.describe_grids([grid], grid.source)}" for grid in unknown),
    )


def _parse_reply(content: bytes, name: str) -> Parsed | None:
    """The weather services answer in JSON."""
    if not content[:100].removeprefix(BOM_UTF8).lstrip().startswith((b"[", b"{")):
        return None
    if jma.is_jma(content):
        table, service, parse = "bulletins", "JMA", jma.parse_jma
    elif open_meteo.is_open_meteo(content):
        table, service, parse = "weather", "Open-Meteo", open_meteo.parse_open_meteo
    else:
        return None
    try:
        rows = parse(json.loads(content), name)
    except InputError:
        raise
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        raise InputError(
            f"{name}: seems to be {service}'s forecast, but is cut short or not in the layout "
            f"that koma knows ({type(error).__name__}: {error!s:.80}). Download it again."
        ) from None
    if rows.empty:
        raise InputError(f"{name}: holds no whole day of {service}'s forecast.")
    return Parsed({table: _joined([rows.assign(source=name)])}, synthetic=False)


def _parse_grid(grid: Grid, area: str | None) -> tuple[str, pd.DataFrame] | None:
    if (table := spot.find_spot(grid)) is not None:
        return "spot", spot.parse_spot(table)
    if (table := outlook.find_outlook(grid)) is not None:
        return "outlook", outlook.parse_outlook(table)
    if (table := demand.find_demand(grid)) is not None:
        return "demand", demand.parse_demand(table, area)
    if (table := weather.find_weather(grid)) is not None:
        return "weather", weather.parse_weather(table)
    if (table := weather.find_bulletins(grid)) is not None:
        return "bulletins", weather.parse_bulletins(table)
    if awards.has_awards(grid):
        return "awards", awards.parse_awards(grid)
    return None


def _joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    # Inner, so that a column which one member lacks is missed by the suite and not read as blank.
    frame = pd.concat(parts, join="inner", ignore_index=True)
    names = frame.columns.intersection(["source", "stage", *NAME_COLUMNS])
    return frame.astype(dict.fromkeys(names, "category"))
