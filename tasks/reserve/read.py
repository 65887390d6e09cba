"""Read the tables of a published reserve or revised set back."""

import csv
import io
from pathlib import Path

import numpy as np

from models.markets.jepx import SLOT_KWH_PER_MW
from models.markets.products import LEAST_KW
from models.numerics.arrays import Floats
from models.reserve.plan import Piece
from tasks.bids.read import read_files, readable
from tasks.tables.cells import clean


def read_pieces(folder: Path) -> tuple[list[Piece], dict[str, str]]:
    """The pieces, and the area of each name that offers."""
    with readable(folder):
        rows = _rows(folder, "reserve_offers.csv")
        pieces = [
            Piece(
                clean(row["unit"]),
                int(row["slot"]) - 1,
                tuple(row["products"].split("|")),
                int(row["volume_kw"]),
                float(row["price_jpy_per_kw_slot"]),
                float(row["cost_jpy_per_kw_slot"]),
                float(row["expected_award_kw"]),
                # Sets of version 0.1 lack these columns.
                int(row.get("least_award_kw", LEAST_KW)),
                float(row.get("start_jpy_per_kw_slot", 0)),
            )
            for row in rows
        ]
        return pieces, {clean(row["unit"]): row["area"] for row in rows}


def read_gaps_mw(folder: Path) -> dict[str, Floats]:
    """By area and slot, output less what is owed."""
    gap_kwh: dict[str, list[int]] = {}
    with readable(folder):
        for row in _rows(folder, "sales_plan.csv"):
            gap_kwh.setdefault(row["area"], []).append(int(row["gap_kwh"]))
    return {area: np.array(kwh) / SLOT_KWH_PER_MW for area, kwh in gap_kwh.items()}


def _rows(folder: Path, name: str) -> list[dict[str, str]]:
    text = read_files(folder, name)[name].decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text, newline="")))
