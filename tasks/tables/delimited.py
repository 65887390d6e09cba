"""Text with commas, tabs or semicolons between its cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from models.errors import InputError
from tasks.tables import limits
from tasks.tables.grid import Grid, build_grid

_DELIMITERS = ",\t;"
_SAMPLE_CHARS = 100_000
_SAMPLE_ROWS = 100
_DECLARED = re.compile(r'"?sep=([,\t;])"?(?=[\r\n])', re.IGNORECASE)
_NOT_TABLES = {
    "a web page (HTML)": re.compile(r"\s*<(!doctype|html|head|body|!--)", re.IGNORECASE),
    "XML": re.compile(r"\s*<\?xml"),
    "JSON": re.compile(r'\s*(\{\s*["}]|\[\s*[\[{"\]])'),
}


def delimited_grid(text: str, source: str) -> Grid:
    for kind, pattern in _NOT_TABLES.items():
        if pattern.match(text):
            raise InputError(f"{source}: seems to be {kind}, not a table. Give a CSV or .xlsx.")
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda each: _regularity(text, each))
    # Counted before parsing, so that an oversized file costs next to nothing.
    lines = text.count("\n") + text.count("\r") - text.count("\r\n")
    limits.require_within(source, lines, limits.MAX_ROWS, "rows")
    limits.require_within(source, lines + text.count(delimiter), limits.MAX_CELLS, "cells")
    return build_grid(source, _rows(text, delimiter, source), delimiter)


def _regularity(text: str, delimiter: str) -> tuple[int, int]:
    """How many of the first lines a delimiter splits into equally many cells, and into how many."""
    lines = text[:_SAMPLE_CHARS].splitlines()[:_SAMPLE_ROWS]
    counts = Counter(re.sub('"[^"]*"', "", line).count(delimiter) for line in lines)
    return max(((rows, count) for count, rows in counts.items() if count), default=(0, 0))


def _rows(text: str, delimiter: str, source: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    number = 1
    try:
        for row in reader:
            yield number, row
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{source}, row {number}: cannot be split into cells ({error}). "
            "Look for a stray or unclosed quotation mark, or a file that was cut short."
        ) from None
