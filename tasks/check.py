"""`koma check`: all that a run reads from the desk, with every mistake in one error."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from models.day.desk import Desk
from models.markets.scenarios import Scenarios
from models.week.risk.forwards import coming_saturday
from tasks.bids.opening import opening_state
from tasks.bids.summary import submission_status
from tasks.desk.load import input_files, load_desk, with_remarks
from tasks.desk.overview import measurement_warnings, overview
from tasks.desk.scenario_file import read_scenarios
from tasks.desk.trades import read_trades
from tasks.desk.unread import unread_parts
from tasks.reserve.registration import desk_registrations
from tasks.runtime import clock
from tasks.settings.loader import load_settings
from tasks.settings.schema import Settings
from tasks.tables.reading import going_on, reading
from tasks.week.tables import week_overview
from tasks.workspace import Workspace


@dataclass(frozen=True)
class Checked:
    lines: tuple[str, ...]
    warnings: tuple[str, ...]
    not_ready: tuple[str, ...]


def check_workspace(workspace: Workspace, day: date, scenario_file: Path | None = None) -> Checked:
    """Goes as far as the case for that delivery day, but needs no market data."""
    settings, scenarios, lines = Settings(), None, list[str]()
    with reading() as log:
        with going_on():
            settings = load_settings(workspace)
        desk = load_desk(workspace, [scenario_file])
        # A fleet or storage row with a mistake would also seem to be missing from the settings.
        naming = (each for each in log.opened if {"band_edges_mw", "pump_mw"} & {*each.required})
        if not any(each.spoilt for each in naming):
            with going_on():
                desk_registrations(settings, desk)
        with going_on():
            lines += overview(workspace, desk)
        with going_on():
            read_trades(workspace, desk, None)
        lines += week_overview(workspace, coming_saturday(clock.now()))
        of_desk = [*log.opened]
        if scenario_file:
            scenarios = read_scenarios(
                *(scenario_file, desk.areas, settings.products, settings.horizon_slots),
                *(settings.scenarios, settings.tables),
            )
    desk = with_remarks(desk, [*unread_parts(of_desk, settings.tables)])
    opening = opening_state(workspace, desk, day)
    scenarios = scenarios or _any_prices(desk, settings)
    case = settings.setup(desk).case(day, scenarios, settings.plan_options, opening.state)
    read = dict.fromkeys([*input_files(workspace), *(each.path for each in log.opened)])
    warnings = (
        *(*case.warnings, *scenarios.warnings, *opening.warnings, *opening.fallbacks),
        *measurement_warnings(workspace, desk),
    )
    placeholders = settings.participant.spot_placeholders(set(desk.areas))
    return Checked(
        (f"Read: {', '.join(path.name for path in read)}", *lines),
        tuple(dict.fromkeys(warnings)),
        tuple(submission_status(placeholders, False, case.not_ready)["not_for_submission"]),
    )


def _any_prices(desk: Desk, settings: Settings) -> Scenarios:
    count = settings.plan.scenarios
    flat = np.broadcast_to(10.0, (count, settings.horizon_slots))
    return Scenarios(np.full(count, 1 / count), dict.fromkeys(desk.areas, flat))
