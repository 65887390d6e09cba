"""A finished run, as artifacts in the Prefect UI."""

from collections.abc import Sequence

from tasks.publishing.artifacts import attach_markdown, attach_table, plain_text
from tasks.runtime.outcome import Outcome, figures, remarks, verdict
from tasks.runtime.report_pages import report_link


def attach_outcome(outcome: Outcome, checks: Sequence[dict[str, str]] = ()) -> bool:
    """Attach the figures, and `checks` (subject, check, result) with those of the audit."""
    summary = outcome.summary
    lines = [f"## {verdict(outcome)}", ""]
    if link := report_link(outcome.folder):
        lines += [f"**[Open the report]({link})**", ""]
    lines += [f"- **{label}:** {plain_text(text)}" for label, text in remarks(outcome)]
    lines += ["", "| Figure | Value |", "|---|---|"]
    rows = [*figures(outcome), ("Report", str(outcome.folder / "report.html"))]
    lines += [f"| {label} | {plain_text(value)} |" for label, value in rows]
    audited = [
        {"subject": "published set", "check": check, "result": "passed"}
        for check in (summary.get("audit") or {}).get("checks", ())
    ]
    # A server that did not take the first would only make us wait again.
    if not attach_markdown(f"{outcome.market}-summary", "\n".join(lines), verdict(outcome)):
        return False
    about = "Checks of market files, then the audit."
    return attach_table(f"{outcome.market}-checks", [*checks, *audited], about)
