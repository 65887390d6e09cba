"""Read the offers of a published reserve set back."""

import csv
import io
from pathlib import Path

from models.markets.products import LEAST_KW
from models.reserve.plan import Piece
from tasks.bids.read import read_files, readable

_OFFERS_FILE = "reserve_offers.csv"


def read_pieces(folder: Path) -> tuple[list[Piece], dict[str, str]]:
    """The pieces, and the area of each name that offers. Names are as the table spells them."""
    with readable(folder):
        text = read_files(folder, _OFFERS_FILE)[_OFFERS_FILE].decode("utf-8-sig")
        rows = list(csv.DictReader(io.StringIO(text, newline="")))
        pieces = [
            Piece(
                row["unit"],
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
        return pieces, {row["unit"]: row["area"] for row in rows}
