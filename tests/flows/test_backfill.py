import csv
import shutil
import socket
from datetime import date
from functools import partial

import pytest

from tasks.bids.read import read_summary
from tasks.runtime.workers.dask import dask_workers
from tasks.workspace import Workspace
from tests import faults
from tests.faults import Run, published_summary
from tests.small_desk import FLEET, FREE_FLEET, bid_bytes, configure, contents, run_args

DAYS = [date(2026, 8, day) for day in (17, 18, 19)]


def backfill_args(workspace, first=DAYS[0], last=DAYS[-1]):
    return ("backfill", "-w", workspace.root, "--from", first, "--to", last, "--offline")


def first_running_slot(workspace, day, unit):
    with (workspace.bids(day, "spot") / "plan.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["unit"] == unit]
    return next((int(row["slot"]) for row in rows if row["state"] == "run"), None)


def test_state_is_carried_and_a_killed_backfill_resumes(koma, small_desk, tmp_path):
    with Run(tmp_path, *backfill_args(small_desk), pause_at=("tasks.spot.steps.band", 2)) as run:
        run.paused().kill()
    assert run.output.startswith("[1/3] 2026-08-17 published")
    first = contents(small_desk.root / "bids" / "2026-08-17")

    ended = koma(*backfill_args(small_desk))

    assert ended.status == 0
    assert ended.out.splitlines()[-1] == "3 day(s): 1 unchanged, 2 published."
    assert contents(small_desk.root / "bids" / "2026-08-17") == first
    # Off for 2 of its 30 hours at first, so free to start at 04:00 on the second day.
    assert [first_running_slot(small_desk, day, "BASE") for day in DAYS] == [None, 9, 1]

    (small_desk.root / "fleet.csv").write_text(FLEET.replace("off,2,", "off,4,"), "utf-8")
    assert koma(*backfill_args(small_desk)).out.endswith("3 day(s): 3 published.\n")
    assert first_running_slot(small_desk, DAYS[1], "BASE") == 5


def test_a_failed_day_is_named_and_the_others_are_published(koma, small_desk, webhook):
    configure(small_desk, operations={"webhook_url": webhook.url})
    state = "date,name,state,hours,output_mw\n2026-08-18,PEAK,on,3,9999\n"
    (small_desk.root / "state.csv").write_text(state, encoding="utf-8")

    ended = koma(*backfill_args(small_desk))

    assert ended.status == 1
    assert "2 published, 1 failed. Failed: 2026-08-18." in ended.err
    assert "9999" in ended.err
    summaries = [published_summary(small_desk.bids(day, "spot")) for day in DAYS]
    assert [bool(summary) for summary in summaries] == [True, False, True]
    assert any("Nothing is published for 2026-08-18" in w for w in summaries[2]["warnings"])
    assert [(a["flow"], a["status"]) for a in webhook.alerts] == [("backfill", "failed")]


def test_a_live_day_is_kept_and_a_dying_solver_costs_one_day_its_optimum(
    koma, small_desk, set_clock, monkeypatch
):
    set_clock("2026-08-16 08:30")
    koma(*run_args(small_desk, DAYS[0]))
    live = contents(small_desk.root / "bids" / "2026-08-17")
    set_clock("2026-08-25 12:00")
    stages = faults.planning_with(commit=partial(faults.die_on, DAYS[1]))
    monkeypatch.setattr("tasks.spot.steps.planning", stages)

    ended = koma(*backfill_args(small_desk), "--redo")

    assert ended.status == 3
    assert "1 kept live, 1 fallback, 1 published. Fallback: 2026-08-18." in ended.out
    assert contents(small_desk.root / "bids" / "2026-08-17") == live


@pytest.fixture
def free_desk(small_desk):
    (small_desk.root / "fleet.csv").write_text(FREE_FLEET, encoding="utf-8")
    configure(small_desk, plan={"method": "adaptive"})
    return small_desk


def test_free_days_on_dask_give_the_local_bids(
    koma, free_desk, dask_address, tmp_path, monkeypatch
):
    remote = Workspace(shutil.copytree(free_desk.root, tmp_path / "remote"))
    configure(remote, plan={"method": "adaptive"}, operations={"dask_address": dask_address})
    assert koma(*backfill_args(free_desk)).status == 0
    # A day planned on this host would now be a fallback.
    monkeypatch.setattr("tasks.spot.steps.commitment", faults.crash)

    ended = koma(*backfill_args(remote))

    assert (ended.status, ended.err) == (0, "")
    assert [bid_bytes(remote, day) for day in DAYS] == [bid_bytes(free_desk, day) for day in DAYS]
    assert all(published_summary(remote.bids(day, "spot"))["bids"] for day in DAYS)


def test_days_that_depend_on_each_other_stay_off_the_cluster(koma, small_desk, dask_address):
    configure(small_desk, operations={"dask_address": dask_address})

    ended = koma(*backfill_args(small_desk, last=DAYS[0]))

    assert ended.status == 0
    assert "Days were planned on this host" in ended.err


def test_without_its_cluster_a_backfill_plans_here(koma, free_desk, monkeypatch):
    monkeypatch.setattr(
        "tasks.runtime.workers.dask.dask_workers", partial(dask_workers, wait_s=0.3)
    )
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        configure(free_desk, operations={"dask_address": address})
        ended = koma(*backfill_args(free_desk, last=DAYS[0]))

    assert ended.status == 0
    assert "No Dask scheduler answers" in ended.err


def test_tomorrows_live_bids_are_kept_before_the_gate_too(koma, small_desk, set_clock):
    set_clock("2026-08-16 08:30")
    koma(*run_args(small_desk, DAYS[0]))
    live = contents(small_desk.root / "bids")

    ended = koma(*backfill_args(small_desk, last=DAYS[0]), "--redo")

    assert (ended.status, "1 kept live" in ended.out) == (0, True)
    assert contents(small_desk.root / "bids") == live


def test_with_reserve_each_day_is_re_planned_and_settled_by_that_plan(koma, small_desk):
    args = (*backfill_args(small_desk, last=DAYS[1]), "--with-reserve")

    ended = koma(*args)

    assert (ended.status, ended.out.count("after the auction")) == (0, 2)
    replan = read_summary(small_desk.bids(DAYS[1], "reserve"))
    assert replan["method"] == "pooled"
    assert f"{replan['energy_profit_jpy'] / 1e6:,.2f}" in koma("status", "-w", small_desk.root).out
    assert koma(*args).out.endswith("2 day(s): 2 unchanged.\n")
