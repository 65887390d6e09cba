"""Artifacts for the Prefect UI. They repeat what is on disk, so losing one is no failure."""

import logging
import re
from collections.abc import Mapping, Sequence
from typing import Any

from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.context import FlowRunContext, TaskRunContext

from tasks.secrecy import redact

# The UI draws every row, and the server keeps them all.
_MAX_ROWS = 2000
# Only what Markdown would act on, because the newer of Prefect's two UIs shows the backslashes.
_MARKUP = re.compile(
    r"""[`*\[\]~] | \\(?=\W|_) | <(?=[A-Za-z/!?]) | &(?=\#?\w+;) | (?<![^\W_])_ | _(?![^\W_])
    | :(?=//) | (?<=www)\. | (?<=\w)@(?=\w) | ^[>\#] | ^[-+](?=\ |--)""",
    re.VERBOSE | re.IGNORECASE,
)
_log = logging.getLogger(__name__)


def attach_table(key: str, rows: Sequence[Mapping[str, Any]], description: str = "") -> bool:
    """Attach rows to the current run. `key` takes lower-case letters, digits and dashes."""
    if len(rows) > _MAX_ROWS:
        description += f" The first {_MAX_ROWS:,} of {len(rows):,} rows."
    table = [{name: _cell(value) for name, value in row.items()} for row in rows[:_MAX_ROWS]]
    return bool(rows) and _attach(create_table_artifact, table, key, description)


def attach_markdown(key: str, markdown: str, description: str = "") -> bool:
    """Pass whatever a user wrote through `plain_text` first."""
    return _attach(create_markdown_artifact, redact(markdown), key, description)


def plain_text(text: object) -> str:
    """Text that Markdown shows as it is."""
    line = " ".join(redact(str(text)).split())
    return re.sub(r"[&<>\\`*_\[\]|~#]", lambda m: f"&#{ord(m[0])};", line)


def _cell(value: Any) -> Any:
    """Prefect's older UI draws each cell as Markdown."""
    if not isinstance(value, str):
        return value
    escaped = _MARKUP.sub(r"\\\g<0>", " ".join(redact(value).split()))
    return re.sub(r"^(\d+)([.)] )", r"\1\\\2", escaped)


def _attach(create: Any, content: object, key: str, description: str) -> bool:
    task = TaskRunContext.get()
    if not (FlowRunContext.get() or (task and task.task_run.flow_run_id)):
        return False
    try:
        create(content, key=key, description=redact(description).strip() or None)
    except Exception as error:
        _log.warning("The artifact %s was not attached: %r", key, error)
        return False
    return True
