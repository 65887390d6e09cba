"""The `scenario` and `slot` columns, which price and renewable scenarios share."""

import re

import numpy as np

from models.numerics.arrays import Ints
from tasks.desk.fields import name_key
from tasks.tables.grid import Column
from tasks.tables.limits import require_within

_MAX_SCENARIOS = 5_000


def scenario_index(column: Column) -> tuple[Ints, list[str]]:
    """Each row's scenario, and the labels in natural order: s2 before s10, whatever the rows do."""
    distinct = set(column.texts.tolist())
    require_within(column.source, len(distinct), _MAX_SCENARIOS, "scenarios")
    labels = sorted(set(map(name_key, distinct)), key=_natural)
    position = {label: index for index, label in enumerate(labels)}
    return column.map(lambda text: position[name_key(text)], np.int64), labels


def _natural(label: str) -> tuple[str, str]:
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), label), label


def slot_index(column: Column, most: int) -> Ints:
    slots = column.integers()
    column.require((slots >= 1) & (slots <= most), f"is no slot. They run from 1 to {most}.")
    return slots - 1


def require_once(column: Column, keys: Ints, what: str) -> None:
    """Stop at the first row whose key an earlier row has."""
    first = np.zeros(len(keys), bool)
    first[np.unique(keys, return_index=True)[1]] = True
    column.require(first, f"appears a second time for this {what}. Remove one row.")
