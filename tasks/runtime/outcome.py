"""What a run reports when it ends."""

import errno
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from models.errors import KomaError
from tasks.secrecy import redact

_NAMES_SHOWN = 3
_FIGURES = (
    ("Method", "{method}, {units} unit(s), {scenarios} scenario(s), {solve_seconds:.1f} s"),
    ("Expected profit", "{expected_profit_jpy:,.0f} yen"),
    ("VaR, CVaR", "{var_jpy:,.0f} yen, {cvar_jpy:,.0f} yen, at {confidence:.1%}"),
    ("Bids", "{bids:,} step(s) and {blocks} block(s), offering {offered_mwh:,.0f} MWh"),
    ("Initial state", "{initial_state}"),
)


@dataclass(frozen=True)
class Outcome:
    market: str
    delivery_date: date
    # Where this run's files are, and their summary.json.
    folder: Path
    summary: Mapping[str, Any] = field(default_factory=dict)
    fallbacks: tuple[str, ...] = ()
    # Whatever else the desk should know, and that the summary could not hold.
    notes: tuple[str, ...] = ()
    # Market data could not be had, and may be there at the next try.
    worth_retrying: bool = False

    @property
    def exit_status(self) -> int:
        return 3 if self.fallbacks else 0


def explain(error: BaseException) -> str:
    """An error in one message, without a traceback or a secret."""
    return redact(_explain(error))


def _explain(error: BaseException) -> str:
    if isinstance(error, KomaError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The host ran out of memory. Close other programs, or use fewer scenarios."
    if isinstance(error, OSError) and error.strerror:
        where = f": {error.filename}" if error.filename else ""
        if error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
            return f"The disk is full ({error.strerror}){where}. Free some space and run again."
        return f"{error.strerror}{where}."
    return f"Unexpected {type(error).__name__}: {error}"


def verdict(outcome: Outcome) -> str:
    how = "published by a fallback" if outcome.fallbacks else "audited and published"
    when = "" if outcome.summary.get("live") else ", after the gate"
    return f"{outcome.market.title()} files for {outcome.delivery_date}: {how}{when}"


def remarks(outcome: Outcome) -> list[tuple[str, str]]:
    """What the desk should read, labelled, the gravest first."""
    kinds = (
        ("Fallback", outcome.fallbacks),
        ("Not for submission", outcome.summary.get("not_for_submission", ())),
        ("Warning", outcome.summary.get("warnings", ())),
        ("Note", outcome.notes),
    )
    return [(label, text) for label, texts in kinds for text in texts]


def figures(outcome: Outcome) -> list[tuple[str, str]]:
    """Labelled headline figures: those that the summary has."""
    found = []
    for label, template in _FIGURES:
        with suppress(KeyError, TypeError):
            found.append((label, template.format(**outcome.summary)))
    if changes := outcome.summary.get("changes"):
        found.append(("Changed", _changes_line(changes)))
    return [*found, ("Files", str(outcome.folder))]


def _changes_line(changes: Mapping[str, Any]) -> str:
    resources, inputs = changes["resources"], changes["inputs"]
    named = [f"{each['name']} in {len(each['slots'])} slot(s)" for each in resources[:_NAMES_SHOWN]]
    named += [f"{len(resources) - _NAMES_SHOWN} more"] * bool(resources[_NAMES_SHOWN:])
    cause = f"; new in {', '.join(inputs)}" if inputs else ""
    return f"{', '.join(named) or 'no slot'}, against the {changes['from']} set before{cause}"
