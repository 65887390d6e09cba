"""The steps of `koma week --plan reserve`, which run inside the week flow."""

from tasks.outcome import Outcome
from tasks.week import reserve_steps
from tasks.week.shared import WeekInputs


def run_reserve_week(inputs: WeekInputs, time_limit_s: float | None = None) -> Outcome:
    """The plan without reserve, made for comparison, gets whatever time is left."""
    settings = inputs.settings.week_reserve
    limit_s = settings.time_limit_s if time_limit_s is None else time_limit_s
    study = reserve_steps.prices(inputs)
    plan = reserve_steps.optimise(study.week, settings.gap, limit_s)
    audited = reserve_steps.audit(study.week, plan)
    without = reserve_steps.without_reserve(study.week, settings.gap, limit_s - plan.solve_seconds)
    return reserve_steps.publish(inputs, study, plan, without, audited)
