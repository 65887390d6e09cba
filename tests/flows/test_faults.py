"""After each fault the bid folder holds one whole audited set or none, and the store is intact."""

import os
import shutil
import signal
import socket
import subprocess
import sys
from datetime import date

import pytest

from tasks.store.history import spot_prices
from tasks.workspace import Workspace
from tests import faults
from tests.faults import Run, published_summary
from tests.market_server import MarketServer
from tests.small_desk import BEFORE_THE_GATE, DAY, bid_bytes, configure, run_args

NEXT_DAY = date(2026, 8, 21)


def stored(workspace):
    return spot_prices(workspace.database, "tokyo")


@pytest.fixture(scope="module")
def market():
    with MarketServer(last_day=DAY, days=41) as server:
        yield server


@pytest.mark.parametrize(
    ("step", "call", "left"),
    [
        ("tasks.market.refresh.keep", 1, None),
        ("tasks.market.steps.ingest", 1, None),
        ("tasks.market.steps.validate", 1, None),
        # Inside the transaction, with the new rows written.
        ("tasks.store.load._record", 1, None),
        ("tasks.spot.steps.gather_inputs", 1, None),
        ("tasks.publishing.folders._swap", 1, None),
        ("tasks.spot.steps.commitment", 1, "safe"),
        ("tasks.spot.steps.band", 1, "safe"),
        ("tasks.spot.steps.dispatch", 1, "safe"),
        ("tasks.spot.steps.audit", 2, "safe"),
        # Between the two renames that put the optimised set in the safe one's place.
        ("tasks.publishing.folders._rename", 3, None),
        ("tasks.publishing.folders._shelve", 1, "optimised"),
    ],
)
def test_sigkill_then_a_rerun(koma, small_desk, market, set_clock, tmp_path, step, call, left):
    configure(small_desk, market.settings_toml(occto_download=False))
    before, folder = stored(small_desk), small_desk.bids(NEXT_DAY, "spot")
    args, morning = ("run", "-w", small_desk.root), "2026-08-20 08:30"

    with Run(tmp_path, *args, clock=morning, pause_at=(step, call)) as run:
        assert run.paused().kill(), "it had a solver process to leave behind"

    summary = published_summary(folder)
    assert (summary and ("safe" if summary["safe_set"] else "optimised")) == left
    assert stored(small_desk)[: len(before)] == before
    assert len(stored(small_desk)) - len(before) in (0, 48)

    set_clock(morning)
    assert koma(*args).status == 0
    assert published_summary(folder)["fallback"] is None
    assert len(stored(small_desk)) == len(before) + 48
    assert not list(folder.parent.glob(".*"))


def test_a_hanging_solver_is_killed_in_time_for_the_gate(
    koma, small_desk, set_clock, monkeypatch, webhook
):
    monkeypatch.setattr("tasks.spot.steps.planning", faults.planning_with(commit=faults.hang))
    configure(small_desk, operations={"max_solve_seconds": 4, "webhook_url": webhook.url})
    set_clock(BEFORE_THE_GATE)

    ended = koma(*run_args(small_desk))

    summary = published_summary(small_desk.bids(DAY, "spot"))
    assert (ended.status, summary["safe_set"], summary["live"]) == (3, True, True)
    assert "for the commitment stage" in summary["fallback"]
    assert webhook.alerts[0]["reason"] == summary["fallback"]


def hang_in_commitment(patch):
    patch.setattr("tasks.spot.steps.planning", faults.planning_with(commit=faults.hang))


def test_a_killed_run_takes_its_stuck_solver_and_its_guarded_server_along(small_desk, tmp_path):
    marker = tmp_path / "hanging"
    env = {"KOMA_TEST_HANG_MARKER": str(marker), "PREFECT_API_URL": None, "PREFECT_HOME": None}
    args = run_args(small_desk)

    with Run(tmp_path, *args, clock=BEFORE_THE_GATE, env=env, prepare=hang_in_commitment) as run:
        run.wait_until(marker.exists, "the solver to hang")
        (port,) = {
            each.laddr.port
            for child in run.children()
            for each in child.net_connections()
            if each.status == "LISTEN"
        }
        faults.assert_guarded(f"http://127.0.0.1:{port}")
        assert len(run.kill()) >= 2

    summary = published_summary(small_desk.bids(DAY, "spot"))
    assert summary["safe_set"]
    assert not [warning for warning in summary["warnings"] if "Prefect" in warning]
    assert (small_desk.scratch / "prefect" / "prefect.db").exists()


def fill_the_disk(patch):
    """No file can grow past a size that the bid files exceed."""
    import resource

    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))


@pytest.mark.skipif(os.name == "nt", reason="needs a limit on file size")
def test_a_full_disk_keeps_the_set_and_the_store(koma, small_desk, market, set_clock, tmp_path):
    configure(small_desk, market.settings_toml(occto_download=False))
    set_clock("2026-08-20 08:30")
    koma(*run_args(small_desk, NEXT_DAY))
    before, folder = stored(small_desk), small_desk.bids(NEXT_DAY, "spot")
    summary = published_summary(folder)
    configure(small_desk, market.settings_toml(occto_download=False), plan={"scenarios": 9})

    args = ("run", "-w", small_desk.root)
    with Run(tmp_path, *args, clock="2026-08-20 08:40", prepare=fill_the_disk) as run:
        assert run.status() == 1

    assert "free space" in run.output
    assert published_summary(folder) == summary
    assert stored(small_desk) == before
    assert not list(folder.parent.glob(".*"))


def test_two_runs_at_once_take_turns(koma, small_desk, set_clock, tmp_path):
    args, pause = run_args(small_desk), ("tasks.spot.steps.band", 1)
    with Run(tmp_path, *args, clock=BEFORE_THE_GATE, pause_at=pause) as first:
        first.paused()
        with Run(tmp_path, *args, clock=BEFORE_THE_GATE, pause_at=("flows.day_run.hold", 1)) as two:
            two.paused().resume()
            configure(small_desk, operations={"wait_for_run_seconds": 0.2})
            set_clock(BEFORE_THE_GATE)
            impatient = koma(*args)
            first.resume()
            assert (first.status(), two.status(), impatient.status) == (0, 0, 1)

    folder = small_desk.bids(DAY, "spot")
    shelved = [
        published_summary(path)["safe_set"] for path in sorted(folder.parent.glob("earlier/*"))
    ]
    assert "Another koma process is planning spot for 2026-08-20" in impatient.err
    assert published_summary(folder)["fallback"] is None
    # The second did not put a safe set over the first one's optimised set.
    assert shelved == [True, False]


def test_a_backfill_does_not_hold_up_the_daily_run(koma, small_desk, set_clock, tmp_path):
    args = ("backfill", "-w", small_desk.root, "--from", "2026-08-17", "--to", "2026-08-18")
    pause = ("tasks.spot.steps.band", 2)
    with Run(tmp_path, *args, "--offline", clock=BEFORE_THE_GATE, pause_at=pause) as backfill:
        backfill.paused()
        set_clock(BEFORE_THE_GATE)
        daily = koma(*run_args(small_desk))
        backfill.resume()
        assert (daily.status, backfill.status()) == (0, 0)

    live = [
        published_summary(small_desk.bids(date(2026, 8, d), "spot"))["live"] for d in (17, 18, 20)
    ]
    assert live == [False, False, True]


def test_another_process_holding_the_database(koma, small_desk):
    before = stored(small_desk)
    configure(small_desk, sources={"database_wait_s": 0.2})
    code = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    command = [sys.executable, "-c", code, str(small_desk.database)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        ended, status = koma(*run_args(small_desk)), koma("status", "-w", small_desk.root)
        holder.communicate(b"\n")

    assert ended.status == 1
    assert "is in use by another process" in ended.err
    assert published_summary(small_desk.bids(DAY, "spot")) is None
    assert status.status == 1
    assert "2026-08-20  failed" in status.out
    assert stored(small_desk) == before
    assert koma(*run_args(small_desk)).status == 0


def test_a_prefect_server_that_is_gone_before_the_run(koma, small_desk, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PREFECT_API_URL", f"http://127.0.0.1:{closed.getsockname()[1]}/api")
        ended = koma(*run_args(small_desk))

    summary = published_summary(small_desk.bids(DAY, "spot"))
    assert (ended.status, summary["safe_set"]) == (0, False)
    assert "The Prefect server does not answer" in ended.out


@pytest.mark.parametrize(
    "step", ["flows.runtime.call_flow", "tasks.spot.steps.band"], ids=["starting", "solving"]
)
def test_a_prefect_server_that_goes_during_the_run(small_desk, prefect_server, tmp_path, step):
    with faults.Relay(prefect_server) as relay:
        env, args = {"PREFECT_API_URL": relay.url}, run_args(small_desk)
        with Run(tmp_path, *args, clock=BEFORE_THE_GATE, env=env, pause_at=(step, 1)) as run:
            run.paused()
            relay.cut()
            run.resume()
            assert run.status() == 0

    folder = small_desk.bids(DAY, "spot")
    assert published_summary(folder)["safe_set"] is False
    assert len(list(folder.parent.glob("earlier/*"))) == 1, "the flow ran once"


@pytest.mark.skipif(os.name == "nt", reason="TZ does not set the zone on Windows")
def test_hosts_in_utc_and_new_york_plan_the_same_day_to_the_same_bytes(small_desk, tmp_path):
    configure(small_desk, plan={"method": "adaptive"})
    other = Workspace(shutil.copytree(small_desk.root, tmp_path / "other"))
    # It is still the 18th in both places.
    for workspace, zone, seed in ((small_desk, "UTC", "1"), (other, "America/New_York", "2")):
        args, env = ("run", "-w", workspace.root, "--offline"), {"TZ": zone, "PYTHONHASHSEED": seed}
        with Run(tmp_path, *args, clock=BEFORE_THE_GATE, env=env) as run:
            assert run.status() == 0
        assert published_summary(workspace.bids(DAY, "spot"))["live"]

    assert bid_bytes(small_desk) == bid_bytes(other)
    for name in ("bids.csv", "plan.csv", "final_state.json"):
        assert len({(w.bids(DAY, "spot") / name).read_bytes() for w in (small_desk, other)}) == 1
