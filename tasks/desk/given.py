"""What is unread or invented in the files that one command reads beside the desk's tables."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from tasks.desk.invented import invented_tables
from tasks.desk.unread import Remark, unread_parts
from tasks.settings.tables import TableSettings
from tasks.tables.reading import reading


@contextmanager
def remarking(own: TableSettings, kinds: Mapping[Path | None, str]) -> Iterator[list[Remark]]:
    """The list is filled as the block ends. `kinds` names the example of each file."""
    remarks: list[Remark] = []
    with reading() as log:
        first = len(log.opened)
        yield remarks
    remarks += unread_parts(log.opened[first:], own)
    remarks += invented_tables(log.opened[first:], {p: kind for p, kind in kinds.items() if p})
