"""JSON as koma publishes it: UTF-8, LF, and the same bytes for the same values."""

import json
from collections.abc import Iterable, Mapping
from datetime import date, time
from pathlib import Path
from typing import Any

import numpy as np


def json_bytes(value: Mapping[str, Any]) -> bytes:
    text = json.dumps(value, ensure_ascii=False, indent=2, allow_nan=False, default=_plain)
    return f"{text}\n".encode()


def json_rows_bytes(key: str, rows: Iterable[Mapping[str, Any]], **head: object) -> bytes:
    """An object whose list under `key` has a row per line, for people to search and diff."""
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=_plain).encode
    opening = encode({**head, key: []}).removesuffix("]}")
    body = ",".join(f"\n {encode(row)}" for row in rows)
    return f"{opening}{body}]}}\n".encode()


def _plain(value: object) -> object:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, Path):
        return str(value)
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} has no form in JSON")
