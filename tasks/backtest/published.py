"""How published spot bids settled at the real prices."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np

from models.backtest.actual import actual_prices
from models.day.desk import Desk
from models.errors import InputError, KomaError
from models.markets.scenarios import Scenarios
from models.spot.contracts import CONTRACTS_NAME
from models.spot.settlement import perfect_foresight, settle
from tasks.bids.opening import opening_state
from tasks.bids.read import MANIFEST_FILE, read_offers, read_summary, readable
from tasks.desk.files import table_file
from tasks.settings.schema import Settings
from tasks.store.history import load_history
from tasks.workspace import Workspace


@dataclass(frozen=True)
class SettledDay:
    """Spot only: reserve awards are not public by bidder. `note` says why a figure is None."""

    delivery_date: date
    expected_profit_jpy: float | None = None
    profit_jpy: float | None = None
    foresight_jpy: float | None = None
    undelivered_mwh: float | None = None
    note: str = ""


def published_days(workspace: Workspace) -> list[date]:
    days = []
    for folder in workspace.root.glob("bids/*/spot"):
        with suppress(ValueError):
            days.append(date.fromisoformat(folder.parent.name))
    return sorted(days)


def settle_days(
    workspace: Workspace, settings: Settings, desk: Desk, days: list[date]
) -> Iterator[SettledDay]:
    for day in days:
        try:
            yield _settle_day(workspace, settings, desk, day)
        except KomaError as error:
            yield SettledDay(day, note=str(error))


def _settle_day(workspace: Workspace, settings: Settings, desk: Desk, day: date) -> SettledDay:
    folder = workspace.bids(day, "spot")
    summary, offers = read_summary(folder) or {}, read_offers(folder)
    expected_jpy = summary.get("expected_profit_jpy")
    actual = _real_prices(workspace, settings, {*desk.areas, *(o.area for o in offers)}, day)
    if actual is None:
        return SettledDay(day, expected_jpy, note="no prices yet")
    known = {CONTRACTS_NAME, *(u.name for u in desk.units), *(r.name for r in desk.renewables)}
    known |= {plant.name for pond in desk.ponds for plant in pond.plants}
    if gone := [offer.name for offer in offers if offer.name not in known]:
        raise InputError(f"{gone[0]} is no longer in the fleet")
    state = opening_state(workspace, desk, day).state
    case = settings.setup(desk).case(day, actual, settings.plan_options, state)
    result = settle(case, offers, actual)
    notes = {
        "fallback": summary.get("fallback"),
        "not live": not summary.get("live"),
        "fleet edited since": _fleet_edited(workspace, folder),
    }
    return SettledDay(
        day,
        expected_jpy,
        result.profit_jpy,
        perfect_foresight(case, actual).profit_jpy,
        result.undelivered_mwh,
        ", ".join(note for note, holds in notes.items() if holds),
    )


def _real_prices(
    workspace: Workspace, settings: Settings, areas: set[str], day: date
) -> Scenarios | None:
    """The day repeats over the lookahead, so that no unit stops only because the day ends."""
    history = load_history(workspace.database, day, day, wait_s=settings.sources.database_wait_s)
    try:
        real = actual_prices(history, day, sorted(areas), (), settings.scenarios.options).prices
    except InputError:
        return None
    shape = (1, settings.horizon_slots)
    spot = {area: np.resize(price, shape) for area, price in real.spot_jpy_per_kwh.items()}
    return replace(real, spot_jpy_per_kwh=spot)


def _fleet_edited(workspace: Workspace, folder: Path) -> bool:
    fleet = table_file(workspace, "fleet")
    with readable(folder):
        then = json.loads((folder / MANIFEST_FILE).read_bytes())["inputs"]
        return not fleet or then.get(fleet.name) != hashlib.sha256(fleet.read_bytes()).hexdigest()
