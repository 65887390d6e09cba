"""A workspace's settings, tables and store as a study and its history."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

from models.backtest.study import Strategy, Study
from models.errors import InputError
from models.fleet.case import MethodName
from models.markets.history import MarketHistory
from tasks.desk.load import load_desk
from tasks.desk.state import read_actual_state
from tasks.settings.schema import Settings
from tasks.store.history import freshness, load_history
from tasks.workspace import Workspace


def read_study(
    workspace: Workspace,
    settings: Settings,
    first_day: date,
    last_day: date,
    methods: Sequence[MethodName] = (),
    every: int = 1,
) -> Study:
    """Without methods, the one in the settings is compared with `deterministic`."""
    if first_day > last_day:
        raise InputError(f"--from {first_day} is after --to {last_day}.")
    if every < 1:
        raise InputError(f"--every is {every}. Give 1 or more.")
    desk = load_desk(workspace)
    _require_prices(workspace, settings, first_day, last_day)
    names = dict.fromkeys(methods or (settings.plan.method, "deterministic"))
    return Study(
        settings.setup(desk),
        tuple(first_day + timedelta(n) for n in range(0, (last_day - first_day).days + 1, every)),
        tuple(Strategy(name, replace(settings.plan_options, method=name)) for name in names),
        read_actual_state(workspace, desk, first_day),
    )


def read_history(workspace: Workspace, settings: Settings, study: Study) -> MarketHistory:
    span = study.setup.days_read(study.days[0], study.days[-1])
    return load_history(workspace.database, *span, wait_s=settings.sources.database_wait_s)


def _require_prices(
    workspace: Workspace, settings: Settings, first_day: date, last_day: date
) -> None:
    spot = freshness(workspace.database, wait_s=settings.sources.database_wait_s)["spot"]
    remedy = "A backtest downloads nothing: load prices with `koma fetch` or `koma ingest`."
    if spot.first_day is None or spot.last_day is None:
        raise InputError(f"No spot prices are stored in {workspace.root}. {remedy}")
    if last_day < spot.first_day or first_day > spot.last_day:
        raise InputError(
            f"The stored spot prices run from {spot.first_day} to {spot.last_day}, so no day from "
            f"{first_day} to {last_day} can be settled. {remedy}"
        )
