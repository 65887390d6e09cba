"""The moment that a run was meant for, which is not always the moment at which it starts."""

from datetime import date, datetime, time

from prefect.context import FlowRunContext

from models.markets.jepx import JST, next_open_day
from tasks.runtime import clock


def meant_for() -> datetime:
    """When a deployment's run was due. For any other run, now."""
    context, now = FlowRunContext.get(), clock.now()
    run = context.flow_run if context else None
    if run and run.deployment_id and run.expected_start_time:
        return min(datetime.fromtimestamp(run.expected_start_time.timestamp(), JST), now)
    return now


def day_meant(delivery_date: date | None, gate: time) -> date:
    """The day asked for, or else the next whose gate was open when the run was due."""
    return delivery_date or next_open_day(meant_for(), gate)
