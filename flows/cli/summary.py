"""The few lines that the terminal shows when a run ends."""

from collections.abc import Sequence

from flows.cli.common import console
from tasks.runtime.outcome import Outcome, figures, verdict

_WARNINGS_SHOWN = 5


def print_outcome(outcome: Outcome, more: Sequence[tuple[str, str]] = ()) -> None:
    """`more` adds labelled figures of the caller's own."""
    screen, summary = console(), outcome.summary
    doubtful = outcome.fallbacks or summary.get("not_for_submission")
    screen.print(verdict(outcome), style="bold yellow" if doubtful else "bold green")
    *headline, files = figures(outcome)
    rows = [*headline, *more, files, ("Report", str(outcome.folder / "report.html"))]
    width = max(len(label) for label, _ in rows)
    for label, value in rows:
        screen.print(f"  {label:<{width}}  {value}")
    for reason in outcome.fallbacks:
        screen.print(f"Fallback: {reason}", style="yellow")
    for reason in summary.get("not_for_submission", ()):
        screen.print(f"Not for submission: {reason}", style="red")
    warnings = summary.get("warnings", [])
    for warning in warnings[:_WARNINGS_SHOWN]:
        screen.print(f"Warning: {warning}", style="yellow")
    if len(warnings) > _WARNINGS_SHOWN:
        screen.print(f"The report has {len(warnings) - _WARNINGS_SHOWN} more warning(s).")
    for note in outcome.notes:
        screen.print(f"Note: {note}")
