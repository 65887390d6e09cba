"""What a published day won at EPRX, and how much of that its plan did not hold."""

from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from datetime import date
from pathlib import Path

from models.errors import InputError
from models.markets.awards import Odds
from models.reserve.offers import at_results
from models.reserve.plan import Piece
from tasks.backtest.as_planned import AsPlanned
from tasks.bids.snapshot import Snapshot, saved_files
from tasks.publishing.folders import current_set
from tasks.reserve.read import read_pieces
from tasks.reserve.registration import desk_registrations
from tasks.revise.awards import read_awards
from tasks.workspace import Workspace


def pieces_won(
    workspace: Workspace, then: AsPlanned, day: date, folder: Path, results: Odds
) -> tuple[list[Piece], bool]:
    """The desk's awards. Where it has given none, what its offers win at the published results."""
    offers, areas = None, dict[str, str]()
    if folder.name in ("reserve", "revised") and current_set(workspace.bids(day, "reserve")):
        with suppress(InputError):
            offers, areas = read_pieces(workspace.bids(day, "reserve"))
    with ExitStack() as stack:
        paths = saved_files(workspace, day, "awards")
        if folder.name == "revised" and (kept := Snapshot.kept_in(folder)):
            place = stack.enter_context(kept.as_workspace(day))
            given = [place.root / "results" / path.name for path in kept.given.get("awards", ())]
            paths = given or paths or saved_files(place, day, "awards")
        registered = desk_registrations(then.settings, then.desk) if paths else {}
        awards = read_awards(paths, day, registered, offers)
    return [*awards.won, *at_results(awards.open_offers, areas, results)], bool(awards.open_offers)


def pieces_missed(won: Sequence[Piece], held: Sequence[Piece]) -> list[Piece]:
    """What was won beyond what the plan holds. Held kW go to their own piece, then the dearest."""
    own_kw, free_kw = Counter[tuple[object, ...]](), Counter[tuple[str, int]]()
    for piece in held:
        own_kw[piece.unit, piece.slot, piece.products, piece.price_jpy_per_kw_slot] += (
            piece.volume_kw
        )
        free_kw[piece.unit, piece.slot] += piece.volume_kw
    short = []
    for piece in won:
        key = (piece.unit, piece.slot, piece.products, piece.price_jpy_per_kw_slot)
        kw = min(round(piece.expected_kw), own_kw[key])
        own_kw[key] -= kw
        free_kw[piece.unit, piece.slot] -= kw
        short.append((piece, round(piece.expected_kw) - kw))
    missing = []
    for piece, short_kw in sorted(short, key=lambda each: -each[0].price_jpy_per_kw_slot):
        kw = min(short_kw, free_kw[piece.unit, piece.slot])
        free_kw[piece.unit, piece.slot] -= kw
        missing.append(replace(piece, expected_kw=short_kw - kw))
    return missing
