"""What the shared reader met while the desk's tables were read: every table, and every mistake.

Readers need not know of it. Outside `with reading():` nothing is kept, and a mistake is raised.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from models.errors import FieldError, InputError
from tasks.tables.cells import fold
from tasks.tables.grid import Grid

if TYPE_CHECKING:
    from tasks.tables.table import Table

_MISTAKES_SHOWN = 50


class UnknownNameError(FieldError):
    """A cell refers to something that another table should define."""

    def __init__(self, field: str, problem: str, name: str = "") -> None:
        super().__init__(field, problem)
        self.name = name


class AlreadyListedError(InputError):
    """Ends a reader whose mistakes the reading holds."""


@dataclass
class Opened:
    """One file, as far as `read_table` got with it."""

    path: Path
    required: tuple[str, ...]
    optional: tuple[str, ...]
    grids: list[Grid] = field(default_factory=list)
    table: "Table | None" = None
    # Other sheets, and whatever stands above the header.
    passed_over: list[Grid] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    spoilt: bool = False

    def may_define(self, name: str) -> bool:
        cells = (text for grid in self.grids for text in set(grid.cells.ravel().tolist()))
        return not self.grids or fold(name) in map(fold, cells)


@dataclass
class Reading:
    opened: list[Opened] = field(default_factory=list)
    mistakes: list[str] = field(default_factory=list)

    def add(self, error: InputError) -> None:
        if not (isinstance(error, AlreadyListedError) or self._is_echo(error)):
            self.mistakes += str(error).splitlines()
        for each in self.opened:
            each.spoilt |= str(error).startswith(each.path.name)

    def _is_echo(self, error: InputError) -> bool:
        """A unit with a mistake in its own row must not be missed by every row that names it."""
        cause = error.__cause__
        others = (each for each in self.opened if not str(error).startswith(each.path.name))
        return isinstance(cause, UnknownNameError) and any(
            each.spoilt and each.may_define(cause.name) for each in others
        )

    def listed(self) -> str:
        """A reader leaves a row at its first mistake, so the other cells are looked over here."""
        by_place = {line: line.partition(": ")[0] for line in self.mistakes}
        places = set(by_place.values())
        for each in self.opened:
            for line in each.table.unreadable_cells() if each.spoilt and each.table else ():
                if (place := line.partition(": ")[0]) not in places:
                    by_place[line] = place
        lines = list(by_place)
        if more := len(lines[_MISTAKES_SHOWN:]):
            lines[_MISTAKES_SHOWN:] = [f"There are at least {more:,} more mistakes."]
        return "\n".join(lines)


_current: ContextVar[Reading | None] = ContextVar("reading", default=None)


def current() -> Reading | None:
    return _current.get()


@contextmanager
def reading() -> Iterator[Reading]:
    """Ends in one `InputError` with every mistake, if there were any. An inner one joins it."""
    if outer := current():
        yield outer
        return
    log = Reading()
    token = _current.set(log)
    try:
        with going_on():
            yield log
    finally:
        _current.reset(token)
    if log.mistakes:
        raise InputError(log.listed())


@contextmanager
def going_on() -> Iterator[None]:
    """Within a reading, a mistake in this block is noted, and the code after it runs."""
    try:
        yield
    except InputError as error:
        if not (log := current()):
            raise
        log.add(error)
