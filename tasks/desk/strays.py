"""Table files in a workspace that no command reads."""

import filecmp
import hashlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from difflib import SequenceMatcher
from itertools import groupby
from pathlib import Path

from models.errors import InputError
from tasks.desk.files import SUFFIXES, TABLES, declared, is_own, plain_name, table_file
from tasks.desk.hjks import UNMAPPED, is_export
from tasks.desk.unread import Remark, listed, may_be_absent_table, option_for
from tasks.tables.cells import fold
from tasks.tables.glossary import TABLE_NAMES
from tasks.tables.grid import Grid
from tasks.tables.limits import MAX_FILE_BYTES, MB
from tasks.tables.reader import EmptyFileError, read_grids
from tasks.tables.reading import Opened
from tasks.workspace import Workspace

_TEXT = (".csv", ".tsv", ".txt")
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers")
_TABLE_WORDS = {word.lower() for name, words in TABLE_NAMES.items() for word in (name, *words)}
# These keep the search short, whatever else the desk stores here.
_DEEPEST = 3
_MOST_OPENED = 30
_LARGEST_TEXT_BYTES = 10 * MB
_LARGEST_WORKBOOK_BYTES = MB
_OWN = "If it is your own, begin its name with # or list it in tables.own_files."


def stray_files(
    workspace: Workspace, opened: Sequence[Opened], given: Collection[Path] = ()
) -> Iterator[Remark]:
    """`given` are the files that the command was handed by an option."""
    present = {}
    for name in {*TABLES, *TABLE_NAMES}:
        # Two files of one name are for the command that reads them to refuse.
        with suppress(InputError):
            if path := table_file(workspace, name):
                present[name] = path
    read = {path.resolve() for path in (*present.values(), *given, *(o.path for o in opened))}
    found = _table_files(workspace, workspace.root, declared(workspace).own_files)
    strays = [path for path in found if path.resolve() not in read]
    strays = [p for p in strays if not (_was_ingested(workspace, p) or _was_copied(p, given))]
    judged = [
        (path.relative_to(workspace.root), remark)
        for count, path in enumerate(strays)
        if (remark := _judged(workspace, path, present, opened, count < _MOST_OPENED))
    ]
    for top, group in groupby(judged, key=lambda each: each[0].parts[0]):
        paths, remarks = zip(*group, strict=True)
        if paths[1:]:
            yield Remark(
                f"{top}/ holds tables that are not read: {listed([p.name for p in paths])}. {_OWN}",
                any(each.stops_sending for each in remarks),
                f"{top}/",
            )
        else:
            yield remarks[0]


def _table_files(workspace: Workspace, folder: Path, own: Sequence[str]) -> Iterator[Path]:
    # A folder that cannot be listed is no reason to go without bids.
    with suppress(OSError):
        names = sorted(path.name for path in folder.iterdir())
        # A Python environment, or a workspace in its own right.
        if folder != workspace.root and {"pyvenv.cfg", workspace.settings_file.name} & set(names):
            return
        # Excel keeps a lock file, ~$name, beside each open workbook.
        for path in (folder / name for name in names if not name.startswith((".", "~$"))):
            within, plain = path.relative_to(workspace.root), plain_name(path.name)
            if workspace.owns(path) or is_own(path.name, own) or is_own(within.as_posix(), own):
                continue
            tabular = plain.endswith((*_TEXT, *_WORKBOOKS)) or plain.split(".")[0] in _TABLE_WORDS
            if path.is_dir() and len(within.parts) < _DEEPEST:
                yield from _table_files(workspace, path, own)
            elif tabular and path.is_file() and path.stat().st_size:
                yield path


def _was_ingested(workspace: Workspace, path: Path) -> bool:
    """The copies under raw/ carry the start of their hash in their names."""
    with suppress(OSError):
        if workspace.raw.is_dir() and path.stat().st_size <= MAX_FILE_BYTES:
            mark = hashlib.sha256(path.read_bytes()).hexdigest()[:12]
            return any(workspace.raw.glob(f"ingested/*.{mark}*"))
    return False


def _was_copied(path: Path, given: Collection[Path]) -> bool:
    """`koma revise` reads a set's own copy of what an earlier run was given."""
    with suppress(OSError):
        return any(each.name == path.name and filecmp.cmp(each, path, False) for each in given)
    return False


def _judged(
    workspace: Workspace, path: Path, present: dict[str, Path], opened: Sequence[Opened], peek: bool
) -> Remark | None:
    name, grids = path.relative_to(workspace.root).as_posix(), _grids(path) if peek else None
    is_prose = path.suffix.lower() == ".txt" and not (grids and _is_regular(grids[0]))
    if is_prose or grids == []:
        return None
    meant = _tables_meant(path.name)
    absent = [table for table in meant if table not in present]
    doubtful = grids is None or any(may_be_absent_table(g, opened, bool(absent)) for g in grids)
    advice = ""
    if doubtful and grids and is_export(grids[0]):
        advice = UNMAPPED
    elif not doubtful and grids and (option := option_for(grids[0])):
        advice = f"A run reads it only when given it with {option}."
    elif doubtful and absent:
        advice = f"To use it, name it {absent[0]}.csv or .xlsx."
    elif meant and not absent:
        in_use = present[meant[0]]
        advice = f"The file in use is {in_use.name}."
        comparable = grids is not None and any(each.path == in_use for each in opened)
        twins = [word.lower() + suffix for word in TABLE_NAMES[meant[0]] for suffix in SUFFIXES]
        doubtful = (doubtful and comparable) or plain_name(name) in twins
    elif doubtful:
        advice = "If it is a table for koma, give it that table's name; if market data, ingest it."
    return Remark(" ".join(filter(None, [f"{name} is not read.", advice, _OWN])), doubtful, name)


def _tables_meant(file_name: str) -> list[str]:
    """Those that a name suggests, the likeliest first."""
    key = fold(file_name.split(".")[0])
    words = {
        word: table
        for table, japanese in TABLE_NAMES.items()
        for word in (fold(each).removesuffix("s") for each in (table, *japanese))
        if word in key or SequenceMatcher(None, word, key).ratio() >= 0.8
    }
    # supply_contracts_old.csv suggests one table, not two.
    whole = [word for word in words if not any(word in other for other in words.keys() - {word})]
    return [words[word] for word in sorted(whole, key=len, reverse=True)]


def _grids(path: Path) -> list[Grid] | None:
    most = _LARGEST_TEXT_BYTES if path.suffix.lower() in _TEXT else _LARGEST_WORKBOOK_BYTES
    try:
        return read_grids(path, hidden_too=True) if path.stat().st_size <= most else None
    except EmptyFileError:
        return []
    except (InputError, OSError):
        return None


def _is_regular(grid: Grid) -> bool:
    """Unlike prose with commas in it."""
    widths = grid.widths[-3:]
    return len(grid) > 1 and bool(widths[-1] > 2 and (widths == widths[-1]).all())
