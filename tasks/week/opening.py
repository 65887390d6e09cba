"""The state in which a week begins: the latest that the daily flows or state.csv know of."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from typing import Any

from models.day.desk import Desk
from models.errors import InputError
from models.fleet.case import FleetState
from models.week.opening import held_until
from tasks.bids.state import carried
from tasks.desk.state import read_actual_state, stated_days
from tasks.report.words import Words
from tasks.workspace import Workspace

# An older state says no more about the week than the fleet file does.
_MOST_DAYS_BACK = 14
_DAY = timedelta(days=1)
_SETS_JA = {
    "spot": "スポット計画",
    "reserve": "調整力計画",
    "revised": "修正計画",
    "sent": "送信済み入札",
}


@dataclass(frozen=True)
class Origin:
    """Where a week's first state came from. With nothing set, that is the fleet file."""

    # The kind of daily set, such as "spot", and its delivery day.
    daily_set: str | None = None
    delivery_date: date | None = None
    # The last day whose rows of state.csv were laid over it.
    stated_date: date | None = None
    # From the later of the two to the week.
    days_held: int = 0

    def described(self, say: Words) -> str:
        text = say("the fleet file", "発電機ファイル")
        if self.daily_set:
            day, kind = self.delivery_date, _SETS_JA.get(self.daily_set, self.daily_set)
            text = say(f"the {self.daily_set} set for {day}", f"{day} の{kind}")
        if self.stated_date:
            text = say(
                f"state.csv for {self.stated_date}, and {text} for whatever that leaves out",
                f"{self.stated_date} の state.csv（記載のないものは{text}）",
            )
        if days := self.days_held:
            text += say(f", held for the {days} day(s) between", f"。その後{days}日間は据え置き")
        return text

    def as_dict(self) -> dict[str, Any]:
        return {k: v.isoformat() if isinstance(v, date) else v for k, v in vars(self).items()}


def week_opening(
    workspace: Workspace, desk: Desk, start: date
) -> tuple[FleetState | None, Origin, list[str]]:
    """The state, or None for the fleet file's; its origin; and warnings."""
    earliest = start - timedelta(days=_MOST_DAYS_BACK)
    state, daily_set, day, warnings = _latest_set(workspace, desk, earliest, start)
    delivery_date = day - _DAY if daily_set else None
    stated = [each for each in stated_days(workspace) if day <= each <= start]
    held = partial(held_until, desk.units, desk.restrictions)
    for each in stated:
        planned = state and held(state, day, each)
        state, day = read_actual_state(workspace, desk, each, planned), each
    if state is None:
        return None, Origin(), warnings
    origin = Origin(daily_set, delivery_date, max(stated, default=None), (start - day).days)
    return held(state, day, start), origin, warnings


def _latest_set(
    workspace: Workspace, desk: Desk, earliest: date, start: date
) -> tuple[FleetState | None, str | None, date, list[str]]:
    """What the last sound set hands on, its kind, the day that begins so, and warnings."""
    warnings: list[str] = []
    if desk.days_are_free:
        return None, None, earliest, warnings
    for day in (start - back * _DAY for back in range((start - earliest).days + 1)):
        try:
            if found := carried(workspace, day):
                return found.read, found.folder.name, day, [*warnings, *found.warnings]
        except InputError as error:
            warnings.append(f"The plan for {day - _DAY} is unusable, and is passed over. {error}")
    days = (path.parent.name for path in workspace.root.glob("bids/*/spot"))
    if older := [day for day in days if day < str(earliest - _DAY)]:
        warnings.append(
            f"The last daily plan, for {max(older)}, is too old to begin this week from. "
            "Give the units' state in state.csv."
        )
    return None, None, earliest, warnings
