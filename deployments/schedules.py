"""What `koma serve` deploys. prefect.yaml states the same for work pools."""

from dataclasses import dataclass
from datetime import time

from tasks.settings.operations import ScheduleSettings

# Prefect reads a cron line without a zone as UTC.
TIMEZONE = "Asia/Tokyo"


@dataclass(frozen=True)
class Deployment:
    name: str
    entrypoint: str
    cron: str | None = None
    when: str = "on request"


def deployments(schedule: ScheduleSettings) -> tuple[Deployment, ...]:
    week_cron = _cron(schedule.week_at, schedule.week_on[:3])
    week_when = f"{schedule.week_on.title()}s at {schedule.week_at:%H:%M} JST"
    return (
        _daily("spot", "flows.spot.spot_flow", schedule.spot_at),
        _daily("reserve", "flows.reserve.reserve_flow", schedule.reserve_at),
        _daily("revise", "flows.revise.revise_flow", schedule.revise_at),
        Deployment("week", "flows.week.week_flow", week_cron, week_when),
        Deployment("backfill", "flows.backfill.backfill_flow"),
        Deployment("backtest", "flows.backtest.backtest_flow"),
    )


def _daily(name: str, entrypoint: str, at: time) -> Deployment:
    return Deployment(name, entrypoint, _cron(at), f"daily at {at:%H:%M} JST")


def _cron(at: time, weekday: str = "*") -> str:
    return f"{at.minute} {at.hour} * * {weekday}"
