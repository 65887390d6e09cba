"""Which results and awards a later run goes by, so that none has to be given twice."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from models.errors import InputError
from models.reserve.plan import Piece
from tasks.bids.read import MANIFEST_FILE
from tasks.bids.snapshot import Snapshot, saved_files
from tasks.publishing.folders import current_set
from tasks.reserve.read import read_pieces
from tasks.workspace import Workspace


@dataclass(frozen=True)
class Remembered:
    # Given now, or else to an earlier run. Empty: whatever is saved in results/.
    given: tuple[Path, ...]
    warnings: tuple[str, ...] = ()


def remembered(
    workspace: Workspace, delivery_date: date, market: str, option: str, given: Sequence[Path] = ()
) -> Remembered:
    """The set's own copies count, because tomorrow's file may since have taken the same name.

    Results that were saved in results/ after the set was made are a correction, and count instead.
    """
    folder = workspace.bids(delivery_date, market)
    if given or (standing := current_set(folder)) is None:
        return Remembered(tuple(given))
    try:
        kept = Snapshot.kept_in(folder)
    except InputError as error:
        return Remembered((), (f"Any {option} that the {market} set was given are lost. {error}",))
    if not (kept and kept.given.get(option)):
        return Remembered(())
    first = kept.given[option][0].name
    others = [
        path
        for path in saved_files(workspace, delivery_date, option)
        if path.read_bytes() not in kept.files.values()
    ]
    made_ns = (standing / MANIFEST_FILE).stat().st_mtime_ns
    if option == "results" and (newer := [p for p in others if p.stat().st_mtime_ns > made_ns]):
        instead = f"results/{newer[0].name} is newer than the reserve set, and replaces {first}."
        return Remembered((), (instead,))
    place = workspace.scratch / "given" / delivery_date.isoformat()
    place.mkdir(parents=True, exist_ok=True)
    copies = tuple(place / path.name for path in kept.given[option])
    for copy in copies:
        copy.write_bytes(kept.files[copy.name])
    unread = (
        f"results/{path.name} is not read, because {first} was given with --{option}."
        for path in others
    )
    return Remembered(copies, tuple(unread))


def published_offers(
    workspace: Workspace, delivery_date: date, has_awards: bool
) -> tuple[list[Piece] | None, tuple[str, ...]]:
    """What the reserve set offered, and any warning. With awards at hand, it is not needed."""
    folder = workspace.bids(delivery_date, "reserve")
    if current_set(folder) is None:
        return None, ()
    try:
        return read_pieces(folder)[0], ()
    except InputError as error:
        if not has_awards:
            raise InputError(f"{error} Or give EPRX's awards with --awards.") from error
        return None, (f"The awards were not checked against the offers. {error}",)
