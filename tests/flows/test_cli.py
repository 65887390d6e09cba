import errno
import subprocess
import sys
from importlib import import_module

import pytest

from tasks.bids.read import read_summary
from tasks.workspace import Workspace
from tests.faults import PATIENCE_S, published_summary
from tests.small_desk import FLEET, contents, run_args


def test_help_imports_nothing_heavy():
    code = (
        "import sys, flows.cli\n"
        "flows.cli.app(['--help'], standalone_mode=False)\n"
        "print({'numpy', 'pandas', 'prefect', 'pydantic', 'duckdb', 'httpx'} & set(sys.modules))"
    )
    shown = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)

    assert shown.stdout.endswith("set()\n")
    listed = {line.split()[0] for line in shown.stdout.splitlines() if line.strip()}
    assert listed >= {"demo", "init", "ingest", "fetch", "run", "reserve", "backfill", "backtest"}
    assert listed >= {"week", "serve", "status", "export"}


@pytest.mark.parametrize(
    ("args", "said"),
    [
        (["run", "--date", "2026-02-30"], "is not a date"),
        (["run", "--method", "quick"], "is not one of"),
        (["run", "--scenarios", "nowhere.csv"], "nowhere.csv"),
        (["backfill", "--from", "2026-08-02", "--to", "2026-08-01"], "is after --to"),
        (["backfill", "--from", "2026-08-02", "--to", "2099-01-01"], "too far ahead"),
    ],
)
def test_bad_usage_exits_2(koma, tmp_path, args, said):
    (tmp_path / "fleet.csv").write_text(FLEET, encoding="utf-8")

    ended = koma(*args, "-w", tmp_path, "--offline")

    assert ended.status == 2
    assert said in ended.err


def test_a_folder_that_is_no_workspace_is_left_untouched(koma, tmp_path):
    ended = koma("run", "-w", tmp_path)

    assert (ended.status, list(tmp_path.iterdir())) == (2, [])
    assert "koma init" in ended.err


@pytest.mark.parametrize(
    ("error", "said"),
    [
        (OSError(errno.ENOSPC, "No space left on device", "a.csv"), "The disk is full"),
        (PermissionError(errno.EACCES, "Permission denied", "a.csv"), "Permission denied: a.csv"),
        (MemoryError(), "out of memory"),
        (KeyboardInterrupt(), "Interrupted"),
        (KeyError("x"), "KOMA_DEBUG"),
    ],
)
def test_any_other_error_exits_1_without_a_traceback(koma, tmp_path, monkeypatch, error, said):
    def fail(_):
        raise error

    # Imported first, so that no module keeps the stand-in for the tests after this one.
    import_module("tasks.status")
    monkeypatch.setattr("tasks.settings.loader.load_settings", fail)
    (tmp_path / "koma.toml").touch()

    ended = koma("status", "-w", tmp_path)

    assert ended.status == 1
    assert said in ended.err
    assert "Traceback" not in ended.err


def test_a_broken_fleet_file_raises_the_alarm(koma, tmp_path, webhook):
    (tmp_path / "fleet.csv").write_text(FLEET.replace("100|200", "200|100"), encoding="utf-8")
    (tmp_path / "koma.toml").write_text(f'[operations]\nwebhook_url = "{webhook.url}"', "utf-8")

    assert koma(*run_args(Workspace(tmp_path))).status == 2
    assert [alert["status"] for alert in webhook.alerts] == ["failed"]
    assert "band_edges_mw" in webhook.alerts[0]["text"]


@pytest.mark.parametrize("disguised", [False, True])
def test_the_demo_refuses_a_real_workspace(koma, small_desk, disguised):
    if disguised:
        (small_desk.root / "DEMO.txt").touch()
    before = contents(small_desk.root)

    ended = koma("demo", "-w", small_desk.root)

    assert ended.status == 2
    assert contents(small_desk.root) == before


def test_the_demo_runs_beside_a_users_own_packages(tmp_path, prefect_server):
    folder = tmp_path / "入札 desk"
    for name in ("models", "tasks", "flows"):
        (folder / name).mkdir(parents=True)
        (folder / name / "__init__.py").write_text("raise SystemExit('not koma')", "utf-8")

    # As the installed `koma` script starts: without the current folder on its path.
    command = [sys.executable, "-P", "-m", "flows.cli", "demo"]
    ended = subprocess.run(command, cwd=folder, capture_output=True, timeout=2 * PATIENCE_S)

    assert (ended.returncode, ended.stderr) == (0, b"")
    (published,) = folder.glob("bids/*/spot")
    summary = published_summary(published)
    assert (summary["method"], summary["synthetic"]) == ("adaptive", True)
    assert b"Not for submission" in ended.stdout
    assert f"koma export days --from {summary['delivery_date']}".encode() in ended.stdout
    evening = read_summary(published.with_name("revised"))
    assert (evening["awards_known"], evening["traded_bought_mwh"]) == (True, 100)
    assert evening["awards"] > 0
    assert "outages.csv" in evening["changes"]["inputs"]
    assert b"BATTERY1" in (published.with_name("sent") / "bids.csv").read_bytes()
