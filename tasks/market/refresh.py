"""Bringing the store up to date for a delivery day, and saying what could not be had."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from pathlib import Path

from data_checks.suites.results import CheckResult
from models.errors import KomaError
from tasks.market.archive import RawFile, keep, write_whole
from tasks.market.http import Download, DownloadError, download
from tasks.market.pipeline import FileOutcome, Pipeline
from tasks.market.publication import newest_due_day
from tasks.market.sources import Wanted, wanted_downloads
from tasks.runtime import clock
from tasks.settings.sources import SourceSettings
from tasks.store.history import Holdings, holdings
from tasks.workspace import Workspace

Fetch = Callable[[Workspace, Download, SourceSettings, datetime | None], RawFile]
# Called before each download with its name, how many are done, and how many there are.
Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Refresh:
    """A `failure` left the newest spot prices out of the store, so a run is a fallback."""

    warnings: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()
    files: tuple[FileOutcome, ...] = ()

    @property
    def checks(self) -> tuple[CheckResult, ...]:
        return tuple(check for outcome in self.files for check in outcome.checks)


def fetch(
    workspace: Workspace, what: Download, settings: SourceSettings, deadline: datetime | None
) -> RawFile:
    file = download(what, settings, deadline)
    keep(workspace, what.publisher.lower(), file)
    return file


@dataclass(frozen=True)
class Refresher:
    pipeline: Pipeline
    settings: SourceSettings
    deadline: datetime | None = None
    fetch: Fetch = fetch
    progress: Progress = lambda name, done, total: None

    def refresh(self, delivery_date: date, last_spot_day: date, *, offline: bool) -> Refresh:
        """Trouble with a source is returned, not raised: stored history may still do."""
        now, held = clock.now(), self._holdings()
        if offline:
            return Refresh(tuple(self._absences(held, delivery_date)))
        if held.synthetic:
            return Refresh(("This workspace holds synthetic data, so nothing was downloaded.",))
        wanted = wanted_downloads(held, self.settings, delivery_date, last_spot_day, now)
        outcomes = self._load_all([want for want in wanted if not self._had_today(want, now)])
        held = self._holdings() if outcomes else held

        needed = min(last_spot_day, newest_due_day("spot", now))
        failures, errors = [], [outcome for _, outcome in outcomes if outcome.error]
        if needed not in held.of("spot"):
            causes = [o for want, o in outcomes if want.table == "spot" and o.error][:1]
            errors = [outcome for outcome in errors if outcome not in causes]
            cause = causes[0].describe() if causes else "JEPX's file ends before that day."
            failures.append(f"JEPX prices for {needed} could not be had. {cause}")
        warnings = [outcome.describe() for outcome in errors]
        warnings += [warning for _, outcome in outcomes for warning in outcome.warnings]
        warnings += self._absences(held, delivery_date)
        return Refresh(tuple(warnings), tuple(failures), tuple(o for _, o in outcomes))

    def _load_all(self, wanted: list[Wanted]) -> list[tuple[Wanted, FileOutcome]]:
        outcomes: list[tuple[Wanted, FileOutcome]] = []
        down: set[str] = set()
        for done, want in enumerate(wanted):
            what = want.download
            if what.publisher in down:
                continue
            self.progress(what.name, done, len(wanted))
            try:
                outcome = self._load(want)
            except DownloadError as error:
                outcome = self._not_downloaded(what, error)
                # Its other files would only spend the time that is left in the same way.
                if not error.absent:
                    down.add(what.publisher)
            except KomaError as error:
                # The disk or the store failed, as it would again for the next file.
                return [*outcomes, (want, FileOutcome(what.name, error=str(error)))]
            outcomes.append((want, outcome))
        return outcomes

    def _load(self, want: Wanted) -> FileOutcome:
        file = self.fetch(self.pipeline.workspace, want.download, self.settings, self.deadline)
        if want.table == "awards":
            write_whole(self._marker(want), clock.now().date().isoformat().encode())
        due_day = want.due_day - timedelta(days=self.settings.stale_after_days)
        outcome = self.pipeline.load(file, table=want.table, due_day=due_day)
        return replace(outcome, notes=(*outcome.notes, *file.gaps))

    def _not_downloaded(self, what: Download, error: DownloadError) -> FileOutcome:
        if error.body:
            return self.pipeline.refuse(RawFile(what.name, error.body), error)
        return FileOutcome(what.name, error=str(error))

    def _had_today(self, want: Wanted, now: datetime) -> bool:
        """EPRX is known to have consented to one download a day, and no more."""
        marker = self._marker(want)
        return marker.is_file() and marker.read_bytes() == now.date().isoformat().encode()

    def _marker(self, want: Wanted) -> Path:
        return self.pipeline.workspace.scratch / "downloaded" / f"{want.download.name}.txt"

    def _holdings(self) -> Holdings:
        return holdings(self.pipeline.workspace.database, wait_s=self.pipeline.wait_s)

    def _absences(self, held: Holdings, day: date) -> Iterator[str]:
        if self.settings.occto_download and day not in held.of("outlook"):
            yield f"No OCCTO outlook for {day} is stored; the forecast goes without it."
        # Once any weather is stored, the forecast itself says where it has too little.
        stored = any(each <= day for each in held.of("timely weather"))
        if (self.settings.jma_download or self.settings.open_meteo_key) and not stored:
            yield f"No weather forecast for {day} is stored; prices are forecast without it."
