"""Fields that several of the desk's tables share: names, choices and periods."""

import unicodedata
from collections.abc import Iterable, Mapping
from datetime import date
from difflib import get_close_matches
from typing import Generic, TypeVar

from models.errors import FieldError, require
from models.markets.jepx import SLOTS_PER_DAY, parse_area
from tasks.tables.cells import fold, narrow, parse_date
from tasks.tables.grid import quoted
from tasks.tables.reading import UnknownNameError
from tasks.tables.table import Record

Item = TypeVar("Item")

# Leaves room for the rest of the 100 characters in a bid's note.
_MAX_NAME_LENGTH = 60
# Bids to cover an area's contracts go by this name.
_RESERVED_NAME = "contracts"
_UNPRINTABLE = ("Cc", "Cs", "Cn", "Zl", "Zp")


def name_key(name: str) -> str:
    """Names that differ only in case or width are the same name."""
    return " ".join(narrow(name).casefold().split())


def read_name(record: Record, field: str) -> str:
    name = record.text(field)
    require(
        len(name) <= _MAX_NAME_LENGTH,
        field,
        f"has {len(name)} characters. Use at most {_MAX_NAME_LENGTH}, to fit a bid's note.",
    )
    require(
        all(unicodedata.category(each) not in _UNPRINTABLE and each != "\ufffd" for each in name),
        field,
        f"{quoted(name)} holds a line break, a tab or a damaged character. Type it again.",
    )
    return name


def read_area(record: Record) -> str:
    return record.parse("area", parse_area)


def read_day(record: Record, field: str, blank: date) -> date:
    return record.parse(field, parse_date) if record.texts[field] else blank


def claim_once(keys: set[str], name: str, field: str) -> None:
    require(name_key(name) not in keys, field, f"{quoted(name)} appears twice. Rename one.")
    keys.add(name_key(name))


def read_choice(record: Record, field: str, choices: Mapping[str, Item]) -> Item:
    text = record.text(field)
    for word, choice in choices.items():
        if fold(word) == fold(text):
            return choice
    raise FieldError(field, f"{quoted(text)} is not one of {', '.join(choices)}.")


def read_slots(record: Record) -> tuple[int, int]:
    """first_slot and last_slot. Left empty, they are the ends of the day."""
    first, last = _slot(record, "first_slot", 1), _slot(record, "last_slot", SLOTS_PER_DAY)
    problem = "comes before first_slot. Give a period across midnight as two rows."
    require(first <= last, "last_slot", problem)
    return first, last


def _slot(record: Record, field: str, blank: int) -> int:
    slot = record.number(field, blank)
    require(slot in range(1, SLOTS_PER_DAY + 1), field, f"is {slot:g}. Slots run from 1 to 48.")
    return int(slot)


class Names:
    """Bids are told apart by name, so no two resources may share one."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(map(name_key, taken))

    def claim(self, record: Record, field: str) -> str:
        name = read_name(record, field)
        key = name_key(name)
        require(
            key.split()[:1] != [_RESERVED_NAME],
            field,
            f"{quoted(name)} is kept for the bids that cover contracts. Choose another name.",
        )
        require(
            key not in self._taken,
            field,
            f"{quoted(name)} is already in use. Each unit, pond and plant needs its own name.",
        )
        self._taken.add(key)
        return name


class Lookup(Generic[Item]):
    """Finds what another table's row refers to."""

    def __init__(self, items: Mapping[str, Item], what: str) -> None:
        self._names = {name_key(name): name for name in items}
        self._items = items
        self._what = what

    def find(self, text: str, field: str) -> Item:
        key = name_key(text)
        if key not in self._names:
            near = get_close_matches(key, self._names, n=1)
            advice = f" Did you mean {quoted(self._names[near[0]])}?" if near else ""
            raise UnknownNameError(field, f"{quoted(text)} is not {self._what}.{advice}", text)
        return self._items[self._names[key]]

    def read(self, record: Record, field: str) -> Item:
        return self.find(record.text(field), field)
