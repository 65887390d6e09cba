from collections.abc import Mapping

from data_checks.audit.figures import audit_figures
from data_checks.audit.findings import Violation
from data_checks.audit.jepx import Book, Owner
from data_checks.audit.tables import Files
from models.fleet.case import DayCase
from models.numerics.arrays import Floats
from models.spot.plan import Plan


def figure_violations(
    case: DayCase,
    plan: Plan,
    books: Mapping[Owner, Book],
    contracted_mw: Mapping[Owner, Floats],
    files: Files,
    slots: int,
) -> list[Violation]:
    return list(audit_figures(case, plan, books, contracted_mw, files, slots).violations)
