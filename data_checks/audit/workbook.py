"""`bids.xlsx` must show, for each area and each resource, the bids that are sent."""

import io
import re
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from xml.etree import ElementTree

from data_checks.audit.findings import Violation
from data_checks.audit.jepx import Book, Owner
from data_checks.audit.tables import Files, file_violations

_ROW = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}row"
_STEP = re.compile(r"(sell|buy|block) \d+ yen/kWh")
# A sheet's kind, area, day and name.
_Title = tuple[str, ...]
# Lots by side, slot and yen/MWh.
_Lots = Counter[tuple[str, int, float]]


def workbook_violations(files: Files, books: Mapping[Owner, Book], day: str) -> list[Violation]:
    """`books` is by resource."""
    sent: dict[_Title, _Lots] = defaultdict(Counter)
    for (name, area), book in books.items():
        for side, bids in (("sell", book.sells), ("buy", book.buys), ("block", book.block_bids)):
            for slot, price, lots in bids:
                sent["resource", area, day, name][side, slot, price] += lots
                sent["area", area, day, area][side, slot, price] += lots

    def check(data: bytes) -> str | None:
        try:
            shown = dict(_sheets(data))
        except (zipfile.BadZipFile, ElementTree.ParseError) as error:
            raise ValueError(error) from error
        wrong = [title for title in {*sent, *shown} if shown.get(title, Counter()) != sent[title]]
        return f"differs from the JSON for {min(wrong)[-1]}" if wrong else None

    return file_violations(files, "bids.xlsx", check)


def _sheets(data: bytes) -> Iterator[tuple[_Title, _Lots]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            if name.startswith("xl/worksheets/"):
                title, _, _, header, *rows = (
                    {
                        cell.attrib["r"].rstrip("0123456789"): "".join(cell.itertext())
                        for cell in row
                    }
                    for row in ElementTree.fromstring(archive.read(name)).iter(_ROW)
                )
                texts = (text.replace("_x005F_", "_") for text in title.values())
                yield tuple(texts), _lots(header, rows)


def _lots(header: dict[str, str], rows: list[dict[str, str]]) -> _Lots:
    found: _Lots = Counter()
    steps = [
        (match[1], price_at, volume_at)
        for price_at, volume_at in pairwise(header)
        if (match := _STEP.fullmatch(header[price_at]))
    ]
    for row in rows:
        # Totals run from the cheapest sale up, and from the dearest purchase down.
        before = {"sell": (0.0, 0.0), "buy": (float("inf"), 0.0)}
        for side, price_at, volume_at in steps:
            if price_at in row:
                price, lots = round(float(row[price_at]) * 1000, 3), float(row[volume_at]) * 10
                last_price, last_lots = before.get(side, (0.0, 0.0))
                if (price < last_price) != (side == "buy"):
                    raise ValueError(f"the prices of slot {row['A']} are out of order")
                found[side, int(row["A"]) - 1, price] += round(lots - last_lots)
                if side in before:
                    before[side] = price, lots
    return found
