import os
import re
import signal
import socket
from datetime import datetime, timedelta
from pathlib import Path

import httpx
import psutil
import pytest
import yaml

import deployments
from deployments.schedules import deployments as served
from flows.rescue import Rescuer
from models.markets.jepx import JST, next_open_day
from tasks.runtime.journal import record_run
from tasks.runtime.locks import day_lock, hold
from tasks.runtime.password import create_password, read_password
from tasks.settings.operations import ScheduleSettings
from tasks.workspace import Workspace
from tests.faults import Run, are_gone, assert_guarded, published_summary, wait_for
from tests.prefect_fixtures import prefect_api
from tests.small_desk import DAY, configure, contents

FLOWS = {"spot", "reserve", "revise", "week", "backfill", "backtest"}
posix_only = pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")


def by_flow(api, **body):
    names = {flow["id"]: flow["name"] for flow in api.post("/flows/filter", json={}).json()}
    return {names[d["flow_id"]]: d for d in api.post("/deployments/filter", json=body).json()}


def runs_of(api, deployment):
    body = {"deployments": {"id": {"any_": [deployment["id"]]}}, "sort": "EXPECTED_START_TIME_ASC"}
    return api.post("/flow_runs/filter", json=body).json()


@posix_only
def test_a_scheduled_run_fires_and_publishes_on_a_host_in_new_york(small_desk, tmp_path):
    configure(small_desk, schedule={"rescue_every_min": 0})
    prices = small_desk.root / "prices.csv"
    slots = "".join(f"1,{slot},20\n" for slot in range(1, 49))
    prices.write_text(f"scenario,slot,spot_jpy_per_kwh\n{slots}", encoding="utf-8")
    env = {"TZ": "America/New_York", "PREFECT_API_URL": None, "PREFECT_HOME": None}
    create_password(small_desk)
    password = read_password(small_desk)

    with Run(tmp_path, "serve", "-w", small_desk.root, "--port", 0, "--offline", env=env) as serve:
        serve.wait_until(lambda: "Serving." in serve.output, "it was serving")
        ui = re.search(r"Prefect UI: (http://127\.0\.0\.1:\d+)", serve.output)[1]
        with prefect_api(f"{ui}/api", password) as api:
            assert_guarded(ui)
            assert "<html" in api.get(ui, follow_redirects=True).text
            deployed = by_flow(api)
            assert set(deployed) == FLOWS
            typed = deployed["backfill"]["parameter_openapi_schema"]["properties"]
            assert typed["first_day"]["format"] == "date"
            assert typed["method"]["anyOf"][0]["enum"] == ["adaptive", "staged", "deterministic"]
            for name, at in (("spot", "08:30"), ("reserve", "10:45"), ("week", "09:00")):
                first = wait_for(lambda name=name: runs_of(api, deployed[name]), "a schedule")[0]
                starts = datetime.fromisoformat(first["expected_start_time"]).astimezone(JST)
                assert f"{starts:%H:%M}" == at
            assert f"{starts:%A}" == "Tuesday"

            fired = fire_soon(api, deployed["spot"], scenario_file=str(prices))
            assert_the_run_tells_its_story(api, fired, ui)
            vacuum = api.get("/admin/settings").json()["server"]["services"]["db_vacuum"]
            assert ("flow_runs" in vacuum["enabled"], vacuum["retention_period"]) == (True, "P90D")

        day = next_open_day(datetime.fromisoformat(fired["start_time"]))
        assert (fired["name"], fired["state_name"]) == (f"spot {day}", "Completed")
        assert fired["auto_scheduled"]
        assert published_summary(small_desk.bids(day, "spot"))["live"]

        (server,) = (child for child in serve.children() if listens(child))
        server.kill()
        serve.wait_until(lambda: "restarting" in serve.output, "it noticed")
        assert httpx.get(f"{ui}/api/health", timeout=300, trust_env=False).json() is True

        children = serve.children()
        os.kill(serve.pid, signal.SIGTERM)
        assert serve.status() == 0
    assert serve.output.endswith("Stopped.\n")
    wait_for(lambda: are_gone(children), "its children")
    assert "no password" not in serve.output
    holders = [p for p, data in contents(tmp_path).items() if password[5:].encode() in data]
    assert holders == [small_desk.password_file]


def assert_the_run_tells_its_story(api, run, ui):
    mine = {"flow_run_id": {"any_": [run["id"]]}}
    logs = wait_for(lambda: api.post("/logs/filter", json={"logs": mine}).json(), "its log")
    assert re.match(r"Spot files for \S+: audited and published", logs[0]["message"])

    wanted = {"artifacts": mine | {"key": {"any_": ["spot-summary"]}}}
    (summary,) = api.post("/artifacts/filter", json=wanted).json()
    link = ui + re.search(r"\[Open the report\]\((\S+?)\)", summary["data"])[1]
    assert "<svg" in api.get(link).text
    stranger = httpx.get(link, trust_env=False)
    assert (stranger.status_code, "<svg" in stranger.text) == (401, False)


def listens(process):
    try:
        return any(c.status == psutil.CONN_LISTEN for c in process.net_connections())
    except psutil.NoSuchProcess:
        return False


def fire_soon(api, deployment, **parameters):
    """Move the schedule that koma made to a few seconds from now, and wait for its run."""
    path, (schedule,) = f"/deployments/{deployment['id']}", deployment["schedules"]
    soon = datetime.now(JST) + timedelta(seconds=10)
    # Every ten seconds, so that a busy host's scheduler cannot miss it; but only at this hour
    # of Japan's day, so that in any other zone nothing would fire.
    cron = f"* {soon.hour},{(soon.hour + 1) % 24} * * * */10"
    changes = {"schedule": schedule["schedule"] | {"cron": cron}, "parameters": parameters}
    api.patch(f"{path}/schedules/{schedule['id']}", json=changes).raise_for_status()

    def first_is(*states):
        runs = [run for run in runs_of(api, deployment) if run["state_type"] in states]
        return runs and runs[0]

    ended = ("COMPLETED", "FAILED", "CRASHED")
    wait_for(lambda: first_is("PENDING", "RUNNING", *ended), "the run to start")
    api.patch(f"{path}/schedules/{schedule['id']}", json={"active": False}).raise_for_status()
    return wait_for(lambda: first_is(*ended), "the run to end")


@posix_only
def test_an_existing_server_is_used_and_left_running(koma, small_desk, prefect_server, tmp_path):
    workspace = Workspace(small_desk.root.rename(tmp_path / "入札 desk"))
    configure(workspace, schedule={"rescue_every_min": 0})
    args = ("serve", "-w", workspace.root, "--offline")

    def ours():
        with prefect_api(prefect_server) as api:
            return by_flow(api, deployments={"name": {"like_": "入札-desk-"}})

    with Run(tmp_path, *args) as serve:
        serve.wait_until(lambda: "Serving." in serve.output, "it was serving")
        assert "koma serve: running" in koma("status", "-w", workspace.root).out
        with Run(tmp_path, *args) as second:
            assert second.status() == 1
        assert "already serving" in second.output
        assert set(ours()) == FLOWS
        assert not [child for child in serve.children() if listens(child)]
        os.kill(serve.pid, signal.SIGINT)
        assert serve.status() == 0

    assert all(deployment["paused"] for deployment in ours().values())


def test_a_port_in_use_is_named(small_desk, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        args = ("serve", "-w", small_desk.root, "--port", port, "--offline")
        with Run(tmp_path, *args, env={"PREFECT_API_URL": None}) as serve:
            assert serve.status() == 1
    assert f"Cannot serve on port {port}" in serve.output


def test_prefect_yaml_deploys_what_serve_does():
    text = (Path(deployments.__file__).parent / "prefect.yaml").read_text(encoding="utf-8")
    stated = {d["entrypoint"]: d.get("schedules") for d in yaml.safe_load(text)["deployments"]}

    assert stated == {
        each.entrypoint: each.cron and [{"cron": each.cron, "timezone": "Asia/Tokyo"}]
        for each in served(ScheduleSettings())
    }


@pytest.mark.parametrize(
    ("now", "ran", "overdue"),
    [
        ("08:39", None, []),
        ("08:41", None, ["spot"]),
        ("09:30", ("2026-08-19 08:31", "failed"), ["spot"]),
        ("09:30", ("2026-08-18 15:00", "done"), ["spot"]),
        ("09:30", ("2026-08-19 08:31", "fallback"), []),
        ("10:01", None, []),
        ("11:00", None, ["reserve"]),
    ],
)
def test_which_runs_are_overdue(tmp_path, set_clock, now, ran, overdue):
    workspace = Workspace(tmp_path)
    if ran:
        set_clock(ran[0])
        record_run(workspace, "spot", DAY, ran[1])
    set_clock(f"2026-08-19 {now}")
    rescuer = Rescuer(workspace, ScheduleSettings(), offline=True)

    assert rescuer.overdue() == [(market, DAY) for market in overdue]
    with hold(workspace, day_lock("spot", DAY), 0, "running"):
        assert ("spot", DAY) not in rescuer.overdue()


def test_a_serve_that_starts_after_the_scheduled_time_still_publishes(
    small_desk, tmp_path, webhook
):
    configure(small_desk, operations={"webhook_url": webhook.url})
    args = ("serve", "-w", small_desk.root, "--offline")
    with Run(tmp_path, *args, clock="2026-08-19 09:00") as serve:
        serve.wait_until((small_desk.reports / "runs.jsonl").exists, "a run had ended")
        serve.kill()

    assert serve.output.count("No spot run has finished for 2026-08-20") == 1
    assert published_summary(small_desk.bids(DAY, "spot"))["fallback"] is None
    assert [alert["status"] for alert in webhook.alerts] == ["overdue"]
