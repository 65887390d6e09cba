"""The last three files of an audited set: its summary, its page and its manifest."""

import html
import json
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from models.scenarios import Scenarios
from tasks import clock
from tasks.bids.json_files import json_bytes
from tasks.bids.manifest import manifest
from tasks.bids.read import MANIFEST_FILE, SUMMARY_FILE
from tasks.outcome import explain
from tasks.settings.schema import Settings


def finished_set(
    files: Mapping[str, bytes],
    summary: Mapping[str, Any],
    draw: Callable[[], str],
    settings: Settings,
    inputs: Iterable[Path],
    scenarios: Scenarios,
) -> dict[str, bytes]:
    """A page that cannot be drawn must not hold up the bids, so the summary then stands in."""
    try:
        page = draw()
    except Exception as error:
        warning = f"The report could not be drawn. {explain(error)}"
        summary = {**summary, "warnings": [*summary["warnings"], warning]}
        page = _bare_page(summary)
    whole = {**files, SUMMARY_FILE: json_bytes(summary), "report.html": page.encode()}
    return whole | {MANIFEST_FILE: manifest(whole, settings, inputs, scenarios, clock.now())}


def _bare_page(summary: Mapping[str, Any]) -> str:
    text = html.escape(json.dumps(summary, ensure_ascii=False, indent=2))
    return (
        '<!DOCTYPE html><meta charset="utf-8"><title>koma</title>'
        f"<p>The report could not be drawn. The bid files passed their audit.</p><pre>{text}</pre>"
    )
