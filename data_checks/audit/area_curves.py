"""Merged curves: the area's steps as sent, against the shares that `resources.json` gives."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping

import numpy as np

from data_checks.audit.findings import Violation, flag
from data_checks.audit.jepx import BIDS, Bid, Book, Owner
from data_checks.audit.tables import Files, file_violations


def resource_books(
    files: Files, sent: Mapping[Owner, Book], max_steps: int, slots: int
) -> tuple[dict[Owner, Book], list[Violation]]:
    """Each resource's blocks as sent, and its share of the area's steps."""
    books: dict[Owner, Book] = defaultdict(Book)
    for owner, book in sent.items():
        if book.blocks:
            books[owner].blocks = book.blocks

    def read(data: bytes) -> str | None:
        for row in json.loads(data)["resources"]:
            for side in ("sell", "buy"):
                for slot, price, mw in row.get(side, ()):
                    if not (slot in range(1, slots + 1) and mw > 0 and round(mw * 10) / 10 == mw):
                        return f"gives {row['name']} a share of {mw} MW in slot {slot}"
                    book = books[row["name"], row["area"]]
                    bids = book.sells if side == "sell" else book.buys
                    bids.append(Bid(slot - 1, price, round(mw * 10)))
        return None if _lots(books) == _lots(sent) else f"has shares that do not add up to {BIDS}"

    found = file_violations(files, "resources.json", read)
    for (name, area), book in sent.items():
        if name != area and (book.sells or book.buys):
            found.append(Violation("bid_owner", name, "has steps outside its area's curve"))
        for bids in (book.sells, book.buys):
            steps = np.bincount([bid.slot for bid in bids], minlength=slots)
            found += flag("step_limit", name, steps > max_steps, f"bids over {max_steps} prices")
    return dict(books), found


def _lots(books: Mapping[Owner, Book]) -> Counter[tuple[str, bool, int, int]]:
    lots: Counter[tuple[str, bool, int, int]] = Counter()
    for (_, area), book in books.items():
        for sells, bids in ((True, book.sells), (False, book.buys)):
            for bid in bids:
                lots[area, sells, bid.slot, bid.jpy_per_mwh] += bid.lots
    return lots
