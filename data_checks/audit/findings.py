"""What an audit finds, and the refusal to publish."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from models.errors import KomaError
from models.numerics.arrays import Bools, Floats

# 0.1 kW: above what solvers leave behind, and far below any lot or meter.
SLACK_MW = 1e-4
_SHOWN = 10


class AuditError(KomaError):
    """A plan or its files broke a rule, so they were not published."""


@dataclass(frozen=True)
class Violation:
    rule: str
    # The unit, pond, area or file at fault.
    subject: str
    detail: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.detail} [{self.rule}]"


@dataclass(frozen=True)
class AuditReport:
    violations: tuple[Violation, ...]
    # What was examined, in words.
    checks: tuple[str, ...] = ()
    # What the audit itself makes of the figures that summary.json must state.
    figures: Mapping[str, float] = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        return not self.violations

    def require_pass(self) -> None:
        if self.passed:
            return
        lines = [f"  {violation}" for violation in self.violations[:_SHOWN]]
        if len(self.violations) > _SHOWN:
            lines.append(f"  and {len(self.violations) - _SHOWN} more")
        raise AuditError("The audit failed, so this set was not published:\n" + "\n".join(lines))

    def as_dict(self) -> dict[str, Any]:
        return {
            "passed": self.passed,
            "checks": list(self.checks),
            "violations": [str(violation) for violation in self.violations],
        }


def flag(
    rule: str, subject: str, broken: Bools, problem: str, first_step: int = 0
) -> list[Violation]:
    """One violation for a mask by step or by (scenario, step), naming the first place."""
    if not broken.any():
        return []
    *scenario, step = np.unravel_index(broken.argmax(), broken.shape)
    place = f"slot {first_step + step + 1}"
    if scenario and len(broken) > 1:
        place += f" of scenario {scenario[-1] + 1}"
    others = int(broken.sum()) - 1
    more = f", and in {others} more" if others else ""
    return [Violation(rule, subject, f"{problem} in {place}{more}")]


def misstated(
    rule: str, subject: str, stated: Floats | float, actual: Floats | float, slack: float = 1.0
) -> list[Violation]:
    """A violation where a stated figure, or any of a row of them, is not the recomputed one."""
    told, found = np.atleast_1d(stated), np.atleast_1d(actual)
    if told.shape != found.shape:
        return [Violation(rule, subject, f"states {told.size} figures for {found.size}")]
    wrong = ~np.isclose(told, found, rtol=1e-7, atol=slack)
    if not wrong.any():
        return []
    first = wrong.argmax()
    where = f" in scenario {first + 1}" if told.size > 1 else ""
    detail = f"states {told[first]:,.2f}{where}, and the audit finds {found[first]:,.2f}"
    return [Violation(rule, subject, detail)]


class RuleError(Exception):
    """Ends the reading of one row or document. Takes the rule's name and what is wrong."""

    def about(self, subject: str) -> Violation:
        return Violation(self.args[0], subject, self.args[1])


def demand(condition: object, rule: str, problem: str, value: object = "") -> None:
    """`problem` may hold `{}` for the value, which is formatted only on failure."""
    if not condition:
        raise RuleError(rule, problem.format(value))
