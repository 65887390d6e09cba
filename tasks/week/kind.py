"""What a kind of weekly plan brings to the steps that both kinds go through."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from tasks.bids.finish import Audited
from tasks.settings.schema import Settings
from tasks.week.inputs import WeekInputs

# For the Prefect UI: rows by the end of their artifact's key.
Tables = Mapping[str, Sequence[Mapping[str, Any]]]


@dataclass(frozen=True)
class PlanKind:
    """The study, the plan and the comparison are the kind's own types."""

    name: str
    study: Callable[[WeekInputs], Any]
    # These take the study first.
    optimise: Callable[[Any, Settings], Any]
    audit: Callable[[Any, Any], Audited[Any]]
    # What the plan is held against: fresh scenarios, or the week without reserve.
    compare: Callable[[Any, Any, Settings], Any]
    # These take the study, the plan and the comparison first.
    summary: Callable[[Any, Any, Any, Settings], dict[str, Any]]
    page: Callable[[Any, Any, Any, dict[str, Any], str], str]
    tables: Callable[[Any, Any, Mapping[str, Any]], Tables]
