"""`koma check`: all that a run reads from the desk, with every mistake in one error."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from models.fleet.case import DayCase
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
    setup = settings.setup(desk)
    case = setup.case(day, scenarios or setup.any_prices(), settings.plan_options, opening.state)
    if case.overrides:
        case = _with_overrides_checked(case, priced=scenarios is not None)
    read = dict.fromkeys([*input_files(workspace), *(each.path for each in log.opened)])
    warnings = (
        *(*case.warnings, *case.scenarios.warnings, *opening.warnings, *opening.fallbacks),
        *measurement_warnings(workspace, desk),
    )
    placeholders = settings.participant.spot_placeholders(set(desk.areas))
    return Checked(
        (f"Read: {', '.join(path.name for path in read)}", *lines),
        tuple(dict.fromkeys(warnings)),
        tuple(submission_status(placeholders, False, case.not_ready)["not_for_submission"]),
    )


def _with_overrides_checked(case: DayCase, priced: bool) -> DayCase:
    """Whether storage can live with a rule on price depends on the forecast."""
    # Brings in Numba, which a day without overrides need not wait for.
    from models.spot.overrides.feasibility import checked

    judged = (each for each in case.overrides if priced or each.rule.endswith("_mw"))
    return checked(replace(case, overrides=tuple(judged)))
