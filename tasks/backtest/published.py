"""What published days earned at JEPX's and EPRX's real results."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from models.backtest.actual import spot_prices
from models.day.afternoon import Afternoon, afternoon_case, cleared_by, foresight_case
from models.day.desk import Desk
from models.errors import InputError, KomaError
from models.forecast.reserve import real_odds
from models.markets.jepx import SLOT_H
from models.markets.scenarios import Scenarios
from models.reserve.offers import at_results
from models.reserve.plan import Piece, net_income_jpy
from models.reserve.replan import pooled_plan
from models.spot.contracts import CONTRACTS_NAME
from tasks.bids.manifest import spot_bids_sha256
from tasks.bids.opening import opening_state
from tasks.bids.read import MANIFEST_FILE, read_offers, read_summary, readable
from tasks.desk.files import table_file
from tasks.reserve.read import read_pieces
from tasks.settings.schema import Settings
from tasks.store.history import load_history
from tasks.workspace import Workspace


@dataclass(frozen=True)
class SettledDay:
    """`note` says why a figure is None, and what it leaves out."""

    delivery_date: date
    expected_profit_jpy: float | None = None
    profit_jpy: float | None = None
    foresight_jpy: float | None = None
    undelivered_mwh: float | None = None
    note: str = ""
    # The parts of the first two that come from reserve.
    expected_reserve_profit_jpy: float | None = None
    reserve_profit_jpy: float | None = None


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
    """By the day's reserve set. Without one, the bids are cleared and the fleet re-planned."""
    folder = workspace.bids(day, "spot")
    summary, offers = read_summary(folder) or {}, read_offers(folder)
    stated = SettledDay(
        day,
        summary.get("expected_profit_jpy"),
        expected_reserve_profit_jpy=summary.get("expected_reserve_profit_jpy"),
    )
    history = load_history(workspace.database, day, day, wait_s=settings.sources.database_wait_s)
    areas = sorted({*desk.areas, *(offer.area for offer in offers)})
    real = {area: spot_prices(history, area, day) for area in areas}
    if np.isnan(list(real.values())).any():
        return replace(stated, note="no prices yet")
    known = {CONTRACTS_NAME, *(u.name for u in desk.units), *(r.name for r in desk.renewables)}
    known |= {plant.name for pond in desk.ponds for plant in pond.plants}
    if gone := [offer.name for offer in offers if offer.name not in known]:
        raise InputError(f"{gone[0]} is no longer in the fleet")
    setup, state = settings.setup(desk), opening_state(workspace, desk, day).state
    # The day repeats over the lookahead, so that no unit stops only because the day ends.
    prices = Scenarios(np.ones(1), {a: np.resize(p, (1, setup.slots)) for a, p in real.items()})
    results = real_odds(history.awards, real, day, setup.scenario_options)
    notes = {"fallback": summary.get("fallback"), "not live": not summary.get("live")}
    if operated := _operated(workspace, day):
        reserve_set, pieces, area_by_name = operated
        energy_jpy, short_mwh = reserve_set["energy_profit_jpy"], reserve_set["intraday_buy_mwh"]
        holding = settings.reserve_terms({}).holding_jpy_per_kw_slot(day)
        reserve_jpy = net_income_jpy(at_results(pieces, area_by_name, results), holding)
        notes["no EPRX results yet"] = pieces and not any(odds.past for odds in results.values())
    else:
        cleared = cleared_by(offers, real, areas)
        spot_only = Afternoon(prices, {})
        plan = pooled_plan(
            afternoon_case(setup, day, spot_only, cleared, settings.plan_options, state)
        )
        energy_jpy, reserve_jpy = plan.energy_profit_jpy, 0.0
        short_mwh = SLOT_H * sum(float((-mw).clip(min=0).sum()) for mw in plan.gap_mw.values())
        notes["no reserve set"] = stated.expected_reserve_profit_jpy
        notes["fleet edited since"] = _fleet_edited(workspace, folder)
    best = pooled_plan(foresight_case(setup, day, Afternoon(prices, results), state))
    return replace(
        stated,
        profit_jpy=energy_jpy + reserve_jpy,
        reserve_profit_jpy=reserve_jpy,
        foresight_jpy=best.energy_profit_jpy + best.reserve_profit_jpy,
        undelivered_mwh=short_mwh,
        note=", ".join(note for note, holds in notes.items() if holds),
    )


def _operated(
    workspace: Workspace, day: date
) -> tuple[dict[str, Any], list[Piece], dict[str, str]] | None:
    """The summary and offers of the reserve set that followed the day's spot bids, if one did."""
    folder = workspace.bids(day, "reserve")
    summary = read_summary(folder)
    if not summary or summary.get("spot_bids_sha256") != spot_bids_sha256(
        workspace.bids(day, "spot")
    ):
        return None
    return summary, *read_pieces(folder)


def _fleet_edited(workspace: Workspace, folder: Path) -> bool:
    fleet = table_file(workspace, "fleet")
    with readable(folder):
        then = json.loads((folder / MANIFEST_FILE).read_bytes())["inputs"]
        return not fleet or then.get(fleet.name) != hashlib.sha256(fleet.read_bytes()).hexdigest()
