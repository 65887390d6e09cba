"""CSV that opens cleanly in Japanese Excel, and that Excel cannot mistake for formulas."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

# Text that already begins with apostrophes gets one more, so that the reader can undo the guard.
_FORMULA_LIKE = re.compile(r"\s*'*[=+\-@＝＋－＠].", re.DOTALL)
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?", re.ASCII)


def csv_bytes(header: Sequence[str], rows: Iterable[Iterable[object]]) -> bytes:
    """UTF-8 with a byte-order mark, and CRLF. None and NaN are left blank."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\r\n")
    writer.writerow(map(cell_text, header))
    writer.writerows(map(cell_text, row) for row in rows)
    return stream.getvalue().encode("utf-8-sig")


def cell_text(value: object) -> str:
    """Floats lose their binary noise; formula-like text gains a leading apostrophe."""
    if isinstance(value, float | np.floating):
        return _number_text(float(value))
    text = "" if value is None else str(value)
    return (
        f"'{text}" if _FORMULA_LIKE.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text
    )


def _number_text(value: float) -> str:
    if math.isnan(value):
        return ""
    # Adding zero turns -0.0 into 0.0.
    value = round(value, 9) + 0.0
    text = f"{value:.14g}"
    return np.format_float_positional(value, trim="-") if "e" in text else text
