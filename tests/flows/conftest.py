import shutil

import pytest

from tasks.market.ingest import ingest_files
from tasks.market.synthetic import write_synthetic_files
from tasks.workspace import Workspace
from tests.faults import Webhook
from tests.small_desk import FLEET, LAST_PRICED_DAY, configure


@pytest.fixture
def webhook():
    with Webhook() as server:
        yield server


@pytest.fixture(scope="session")
def _small_desk(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("small-desk"))
    nothing_else = {"products": (), "demand_areas": (), "outlook": False}
    files = write_synthetic_files(
        tmp_path_factory.mktemp("prices"), LAST_PRICED_DAY, 40, marked=False, **nothing_else
    )
    ingest_files(workspace, files).require_all_loaded()
    (workspace.root / "fleet.csv").write_text(FLEET, encoding="utf-8")
    configure(workspace)
    return workspace


@pytest.fixture
def small_desk(_small_desk, tmp_path, prefect_server):
    """A workspace with two units, and invented prices up to the day before `small_desk.DAY`."""
    return Workspace(shutil.copytree(_small_desk.root, tmp_path / "desk"))
