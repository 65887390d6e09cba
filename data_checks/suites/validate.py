"""Running a table's suite over the rows of one file."""

import threading
from collections.abc import Sequence
from datetime import date
from typing import Any

import pandas as pd

from data_checks.suites.checks import Check, fresh_through, has_columns
from data_checks.suites.library import frame_batches, gx
from data_checks.suites.results import CheckResult
from data_checks.suites.tables import SUITES
from models.markets.history import VALUE_COLUMNS

_RESULT_FORMAT = {"result_format": "SUMMARY", "partial_unexpected_count": 200}
# Great Expectations is not thread-safe.
_ONE_AT_A_TIME = threading.Lock()


def validate_table(
    table: str, rows: pd.DataFrame, file_name: str, due_day: date | None = None
) -> tuple[CheckResult, ...]:
    """`rows` has `source` and `row` beside the table's columns. It must reach any `due_day`."""
    rows = rows.reset_index(drop=True)
    (columns,) = _run([has_columns(VALUE_COLUMNS[table], rows)], rows, table, file_name)
    if not columns.passed:
        return (columns,)
    checks = SUITES[table](rows)
    if due_day is not None:
        checks.append(fresh_through(rows, due_day))
    return (columns, *_run(checks, rows, table, file_name))


def _run(
    checks: Sequence[Check], rows: pd.DataFrame, table: str, file_name: str
) -> list[CheckResult]:
    rows = rows.assign(**{c.name: c.measure for c in checks if c.measure is not None})
    for check in checks:
        check.expectation.meta = {"check": check.name}
    with _ONE_AT_A_TIME:
        batch = frame_batches().get_batch({"dataframe": rows})
        suite = gx.ExpectationSuite(table, [check.expectation for check in checks])
        outcomes = batch.validate(suite, result_format=_RESULT_FORMAT).results
    by_name = {outcome.expectation_config.meta["check"]: outcome for outcome in outcomes}
    return [_result(check, by_name[check.name], rows, table, file_name) for check in checks]


def _result(
    check: Check, outcome: Any, rows: pd.DataFrame, table: str, file_name: str
) -> CheckResult:
    if outcome.success:
        return CheckResult(file_name, table, check.name, passed=True)
    offenders = rows.loc[outcome.result.get("partial_unexpected_index_list", [])]
    # A row of the file holds several areas, and for EPRX several slots: name it once.
    named: dict[str, str] = {}
    for record in offenders.to_dict("records"):
        where = _where(record, check.field, file_name)
        named.setdefault(where, f"{where}: {_what(record, check.field)}")
    count = outcome.result.get("unexpected_count", 0)
    if count == len(offenders):
        count = len(named)
    lines = tuple(named.values())
    return CheckResult(file_name, table, check.name, False, check.problem, lines, count)


def _where(record: dict[str, Any], field: str | None, file_name: str) -> str:
    row = f"row {record.get(f'{field}_row', record['row'])}"
    return row if record["source"] == file_name else f"{record['source']}, {row}"


def _what(record: dict[str, Any], field: str | None) -> str:
    slot = f"{record['delivery_date']:%Y-%m-%d} slot {record['slot']}"
    if field in (None, "delivery_date", "slot"):
        return slot
    value = record[str(field)]
    return f"{slot}, {record['area']}, {field} = {'blank' if pd.isna(value) else f'{value:g}'}"
