"""How either weekly plan is summarised and published."""

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from tasks.bids.finish import Audited, finished_set
from tasks.bids.read import SUMMARY_FILE
from tasks.desk.load import input_files
from tasks.publishing.artifacts import attach_table
from tasks.publishing.folders import publish
from tasks.report.words import Words
from tasks.runtime.outcome import Outcome
from tasks.week.inputs import WeekInputs


def publish_week(
    inputs: WeekInputs,
    plan_name: str,
    audited: Audited[Any],
    figures: Mapping[str, Any],
    page: Callable[[dict[str, Any]], str],
    tables_read: Sequence[Path],
) -> Outcome:
    """The summary is `figures` and the keys that both plans have; `page` is drawn from it."""
    summary = {
        "plan": plan_name,
        "start": inputs.start.isoformat(),
        "known_at": inputs.known_at.isoformat(),
        "synthetic": inputs.history.synthetic,
        "fallback": " ".join(inputs.fallbacks) or None,
        "not_for_submission": list(inputs.desk.not_ready),
        **figures,
        "initial_state": inputs.origin.described(Words("en")),
        "initial_state_from": inputs.origin.as_dict(),
        "warnings": list(dict.fromkeys([*figures["warnings"], *inputs.warnings])),
        "audit": audited.report.as_dict(),
    }
    read = [*input_files(inputs.workspace), *tables_read]
    files = finished_set(audited.files, summary, lambda: page(summary), inputs.settings, read)
    folder = inputs.workspace.reports / "week" / inputs.start.isoformat() / plan_name
    publish(inputs.workspace, folder, files)
    name = f"week-{plan_name}"
    attach_table(f"{name}-checks", [{"passed": check} for check in audited.report.checks])
    return Outcome(name, inputs.start, folder, json.loads(files[SUMMARY_FILE]), inputs.fallbacks)
