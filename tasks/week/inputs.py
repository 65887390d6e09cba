"""What both weekly plans start from."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

from models.day.desk import Desk
from models.errors import InputError
from models.fleet.case import FleetState
from models.markets.history import MarketHistory
from models.markets.jepx import FLOOR_JPY_PER_KWH
from models.numerics.arrays import Floats
from models.week.risk.case import SupplyContract
from models.week.risk.forwards import SATURDAY, WEEK_SLOTS, Forward, forward_gate
from models.week.risk.scenarios import Series, fit_week_model
from tasks.desk.files import table_file
from tasks.desk.given import remarking
from tasks.desk.load import load_desk, with_remarks
from tasks.desk.supply_contracts import read_supply_contracts
from tasks.runtime import clock
from tasks.settings.loader import load_settings
from tasks.settings.schema import Settings
from tasks.store.history import load_history
from tasks.week.examples import is_example
from tasks.week.opening import Origin, week_opening
from tasks.week.tables import WEEK_TABLES, Candidate, read_candidates, week_overview
from tasks.workspace import Workspace

# Covers the longest fit, and demand history that ends a year before the week.
_HISTORY_DAYS = 2 * 366


@dataclass(frozen=True)
class WeekInputs:
    workspace: Workspace
    start: date
    known_at: datetime
    settings: Settings
    desk: Desk
    # None: as the fleet file says.
    state: FleetState | None
    # Only what was public at `known_at`.
    history: MarketHistory
    warnings: tuple[str, ...] = ()
    fallbacks: tuple[str, ...] = ()
    # Those of `WEEK_TABLES` that are in use, by name.
    tables: Mapping[str, Path] = field(default_factory=dict)
    origin: Origin = field(default_factory=Origin)

    @property
    def is_demo(self) -> bool:
        return self.history.synthetic and self.workspace.demo_notice.is_file()

    def candidates(self) -> tuple[list[Candidate], list[str]]:
        """The forwards that the desk could sell for this week, and warnings."""
        path = self.tables.get("forward_candidates")
        listed = read_candidates(path, self.start) if path else ()
        own = [each for each in listed if self._counts(each.forward)]
        return own, _left_out(path, len(listed) - len(own))

    def supplies(self) -> tuple[list[SupplyContract], list[str]]:
        """The supply contracts in force in this week, and warnings."""
        path = self.tables.get("supply_contracts")
        listed = read_supply_contracts(path) if path else ()
        own = [each for each in listed if self._counts(each)]
        in_force = [each for each in own if each.in_force(self.start, WEEK_SLOTS).any()]
        return in_force, _left_out(path, len(listed) - len(own))

    def _counts(self, row: SupplyContract | Forward) -> bool:
        return self.is_demo or not is_example(row)

    def spot_history(self, area: str) -> Series:
        spot = self.history.spot
        series = Series.of(spot[spot["area"] == area], "spot_jpy_per_kwh")
        last_day = series.last_day if series else None
        _require_recent(last_day, self.known_at, self.settings, f"{area} spot")
        assert series is not None
        return series

    def expected_spot(self, area: str) -> Floats:
        """By slot of the week: the path of the mean-reverting model without its shocks."""
        model = fit_week_model(self.spot_history(area), None, self.settings.week_risk.history_days)
        path = model.price.paths(self.start, np.zeros((1, WEEK_SLOTS)))[0]
        return np.maximum(path, FLOOR_JPY_PER_KWH).round(2)


def planning_moment(start: date) -> datetime:
    """Now, or the close of the week's forwards if that has passed: no plan has hindsight."""
    return min(clock.now().replace(microsecond=0), forward_gate(start))


def load_week_inputs(
    root: Path,
    start: date,
    settings: Settings | None = None,
    warnings: Sequence[str] = (),
    fallbacks: Sequence[str] = (),
) -> WeekInputs:
    workspace, known_at = Workspace(root), planning_moment(start)
    settings = settings or load_settings(workspace)
    desk = load_desk(workspace)
    # A mistake in one of them is for the plan that uses it to refuse.
    with suppress(InputError), remarking(settings.tables, {}) as remarks:
        list(week_overview(workspace, start))
    desk = with_remarks(desk, remarks)
    since = known_at.date() - timedelta(days=_HISTORY_DAYS)
    wait_s = settings.sources.database_wait_s
    history = load_history(workspace.database, since, wait_s=wait_s).known_at(known_at)
    last_day = None if history.spot.empty else history.spot["delivery_date"].max().date()
    _require_recent(last_day, known_at, settings, "spot")
    notes = [*warnings]
    if last_day and last_day < known_at.date():
        notes.append(f"Stored spot prices end on {last_day}, so the week is planned from those.")
    if start.weekday() != SATURDAY:
        notes.append(f"JEPX's weeks run from Saturday to Friday, and {start} is a {start:%A}.")
    state, origin, state_notes = week_opening(workspace, desk, start)
    tables = {name: path for name in WEEK_TABLES if (path := table_file(workspace, name))}
    return WeekInputs(
        *(workspace, start, known_at, settings, desk, state, history),
        *((*notes, *state_notes), tuple(fallbacks), tables, origin),
    )


def _left_out(path: Path | None, rows: int) -> list[str]:
    if not (path and rows):
        return []
    return [
        f"{path.name} still has {rows} row(s) of the invented example, which this plan leaves out. "
        "Edit them, or remove them."
    ]


def _require_recent(
    last_day: date | None, known_at: datetime, settings: Settings, what: str
) -> None:
    most_days = settings.operations.max_history_age_days
    if last_day and (known_at.date() - last_day).days <= most_days:
        return
    held = f"the last are for {last_day}" if last_day else "there are none"
    raise InputError(
        f"The week is planned as of {known_at:%Y-%m-%d %H:%M}, and needs {what} prices from the "
        f"{most_days} days before; {held}. Run `koma fetch` or `koma ingest`, or check --start."
    )
