"""An audited set, and its last three files: the summary, the page and the manifest."""

import html
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from data_checks.audit.figures import audit_summary
from data_checks.audit.findings import AuditReport
from models.markets.scenarios import Scenarios
from tasks.bids.json_files import json_bytes
from tasks.bids.manifest import manifest
from tasks.bids.read import MANIFEST_FILE, SUMMARY_FILE
from tasks.bids.snapshot import SNAPSHOT_FILE, Snapshot
from tasks.runtime.outcome import explain
from tasks.settings.schema import Settings

_Plan = TypeVar("_Plan")


@dataclass(frozen=True)
class Audited(Generic[_Plan]):
    """A plan and its files. There is none whose audit failed: making one raises `AuditError`."""

    plan: _Plan
    files: Mapping[str, bytes]
    report: AuditReport

    def __post_init__(self) -> None:
        self.report.require_pass()


def finished_set(
    files: Mapping[str, bytes],
    summary: Mapping[str, Any],
    draw: Callable[[], str],
    settings: Settings,
    inputs: Iterable[Path],
    scenarios: Scenarios | None = None,
    audit: AuditReport | None = None,
    snapshot: Snapshot | None = None,
) -> dict[str, bytes]:
    """A page that cannot be drawn must not hold up the files, so the summary then stands in.

    Raises `AuditError` if the summary as written differs from the figures of `audit`.
    """
    try:
        page = draw()
    except Exception as error:
        warning = f"The report could not be drawn. {explain(error)}"
        summary = {**summary, "warnings": [*summary["warnings"], warning]}
        page = _bare_page(summary)
    whole = {**files, SUMMARY_FILE: json_bytes(summary), "report.html": page.encode()}
    if audit:
        audit_summary(audit, whole).require_pass()
    if snapshot:
        whole[SNAPSHOT_FILE] = snapshot.archive()
    return whole | {MANIFEST_FILE: manifest(whole, settings, inputs, scenarios, snapshot)}


def _bare_page(summary: Mapping[str, Any]) -> str:
    text = html.escape(json_bytes(summary).decode())
    return (
        '<!DOCTYPE html><meta charset="utf-8"><title>koma</title>'
        f"<p>The report could not be drawn. The files passed their audit.</p><pre>{text}</pre>"
    )
