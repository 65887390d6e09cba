"""What `koma serve` does when an input changes under a set whose gate is still open."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from models.errors import InputError
from models.markets.jepx import PLAN_GATE, RESERVE_GATE, SPOT_GATE, day_before_at, next_open_day
from tasks.bids.changes import changes_since
from tasks.bids.read import MANIFEST_FILE, read_manifest
from tasks.bids.snapshot import given_in
from tasks.bids.standing import SENT, cleared_folder
from tasks.publishing.folders import current_set
from tasks.runtime import clock
from tasks.workspace import Workspace

_Stamps = frozenset[tuple[Path, int, int]]


@dataclass(frozen=True)
class Stale:
    market: str
    delivery_date: date
    reason: str
    # The options with which to plan it again. None if that is left to the desk.
    options: tuple[str, ...] | None


class StaleSets:
    """Reports each state of the inputs once, when it has lasted from one round to the next."""

    def __init__(self, workspace: Workspace, may_plan: bool) -> None:
        self._workspace, self._may_plan = workspace, may_plan
        self._seen: dict[str, _Stamps] = {}
        self._judged: dict[str, _Stamps] = {}
        self._told: dict[str, object] = {}

    def found(self, is_running: Callable[[str, date], bool]) -> Iterator[Stale]:
        for market, gate in (("spot", SPOT_GATE), ("reserve", RESERVE_GATE)):
            day = next_open_day(clock.now(), gate)
            folder = self._workspace.bids(day, market)
            if market == "spot":
                folder = cleared_folder(self._workspace, day)
            if current_set(folder) is None or is_running(market, day):
                continue
            # A damaged set has nothing to compare with, and `koma status` says so.
            with suppress(InputError):
                if stale := self._judge(market, day, folder):
                    yield stale

    def _judge(self, market: str, day: date, folder: Path) -> Stale | None:
        manifest, root = read_manifest(folder), self._workspace.root
        given = [path for paths in given_in(manifest).values() for path in paths]
        tables = (p for p in root.glob("*.*") if p.suffix.lower() in (".csv", ".xlsx", ".toml"))
        files = _stamps([*tables, *root.glob(f"results/{day}*"), *given])
        # Another set may bring another state at midnight, or other bids to follow.
        days = (day, day - timedelta(days=1))
        stamps = files | _stamps(
            [p for d in days for p in root.glob(f"bids/{d}/*/{MANIFEST_FILE}")]
        )
        is_steady, self._seen[market] = self._seen.get(market) == stamps, stamps
        if not is_steady or self._judged.get(market) == stamps:
            return None
        self._judged[market] = stamps
        changes = changes_since(self._workspace, day, folder)
        news = (folder, manifest["created_at"], changes.bearing, files)
        if not changes.bearing or self._told.get(market) == news:
            return None
        self._told[market] = news
        what = f"Changed since the {market} set for {day} was made: {', '.join(changes.bearing)}."
        if advice := self._left_to_the_desk(market, day, folder, changes.repeatable):
            return Stale(market, day, f"{what} {advice}", None)
        return Stale(market, day, f"{what} Planning it again.", options_behind(folder))

    def _left_to_the_desk(self, market: str, day: date, folder: Path, repeatable: bool) -> str:
        command = "`koma run`" if market == "spot" else "`koma reserve`"
        if folder.name == SENT:
            return (
                f"Those bids were sent. To replace them: {command}, delete them at JEPX, send the "
                "new ones, and `koma sent`."
            )
        if clock.now() >= day_before_at(day, PLAN_GATE):
            return f"Its files may have been sent. To replace them, run {command}."
        if not repeatable:
            return f"It was made with a file that has changed or gone, so run {command} yourself."
        return "" if self._may_plan else f"Run {command}."


def options_behind(folder: Path) -> tuple[str, ...]:
    """Those of the command that made a set, to make it again. None for a damaged set."""
    try:
        manifest = read_manifest(folder)
    except InputError:
        return ()
    method = manifest.get("options", {}).get("method")
    options = (f"--{key}={path}" for key, paths in given_in(manifest).items() for path in paths)
    return (*options, *[f"--method={method}"] * bool(method))


def _stamps(paths: list[Path]) -> _Stamps:
    found = set()
    for path in paths:
        with suppress(OSError):
            # Excel keeps a lock file, ~$name, beside each open workbook.
            if not path.name.startswith("~$"):
                found.add((path, path.stat().st_mtime_ns, path.stat().st_size))
    return frozenset(found)
