"""What the pages of both weekly plans share."""

from collections.abc import Mapping
from typing import Any

from tasks.report.page import Status
from tasks.report.parts import note
from tasks.report.words import Words
from tasks.week.opening import Origin


def week_status(say: Words, summary: Mapping[str, Any]) -> Status:
    return Status.of(say("The plan passed its audit", "計画は監査に合格しました"), summary)


def origin_note(say: Words, summary: Mapping[str, Any]) -> list[str]:
    if "initial_state_from" not in summary:
        return []
    source = Origin(**summary["initial_state_from"]).described(say)
    return [note(say(f"The week begins from {source}.", f"週初の状態の出所：{source}。"))]
