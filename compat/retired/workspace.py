from datetime import date
from pathlib import Path

from tasks.bids.state import carried
from tasks.desk.strays import stray_files
from tasks.workspace import Workspace


def carried_from(workspace: Workspace, delivery_date: date) -> Path | None:
    found = carried(workspace, delivery_date)
    return found.folder if found else None


def misnamed_files(workspace: Workspace) -> tuple[str, ...]:
    return tuple(remark.text for remark in stray_files(workspace, ()))
