"""A workspace with synthetic market data."""

import shutil
from datetime import date

from models.errors import InputError
from tasks.desk.files import TABLES, table_file
from tasks.desk.init import init_workspace
from tasks.market.ingest import ingest_files
from tasks.market.publication import newest_public_day
from tasks.market.synthetic import write_synthetic_files
from tasks.runtime import clock
from tasks.store.history import freshness
from tasks.workspace import Workspace

_NOTICE = (
    "`koma demo` made this workspace. Its fleet is invented and its market data is synthetic,\n"
    "so nothing in it is for submission. For real work, make another with `koma init`.\n"
)


def make_demo_workspace(workspace: Workspace) -> date:
    """Make or refresh it, and return a delivery day whose auction has already cleared."""
    _refuse_real_work(workspace)
    workspace.root.mkdir(parents=True, exist_ok=True)
    workspace.demo_notice.write_text(_NOTICE, encoding="utf-8")
    init_workspace(workspace)
    for name in ("forward_candidates", "supply_contracts"):
        if not table_file(workspace, name):
            shutil.copy(workspace.root / "examples" / f"{name}.csv", workspace.root)
    now = clock.now()
    last_day = newest_public_day("spot", now)
    paths = write_synthetic_files(workspace.root / "synthetic", last_day, weather=True)
    ingest_files(workspace, paths).require_all_loaded()
    return now.date()


def _refuse_real_work(workspace: Workspace) -> None:
    root = workspace.root
    if workspace.demo_notice.is_file():
        real = any(c.days and not c.synthetic for c in freshness(workspace.database).values())
    else:
        ours = [workspace.settings_file, workspace.database, root / "bids", root / "synthetic"]
        real = any(path.exists() for path in ours) or any(table_file(workspace, t) for t in TABLES)
    if real:
        raise InputError(
            f"{root} holds a workspace that is not a demo, and synthetic data must not get into "
            "it. Nothing was changed. Name a new folder: koma demo -w FOLDER"
        )
