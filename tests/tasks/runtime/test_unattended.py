import hashlib
from datetime import date, time

import pytest
from pydantic import ValidationError

from models.fleet.case import FleetState
from models.markets.jepx import SPOT_GATE
from tasks.bids.opening import opening_state
from tasks.bids.state import state_bytes
from tasks.desk.load import load_desk
from tasks.publishing.artifacts import plain_text
from tasks.runtime.alerts import send_alert
from tasks.runtime.deadline import Deadline
from tasks.runtime.journal import last_runs, record_run
from tasks.runtime.loopback import is_loopback
from tasks.settings.operations import OperationSettings, ScheduleSettings
from tasks.workspace import Workspace
from tests import sets
from tests.builders import off_for
from tests.faults import Webhook
from tests.small_desk import DAY, FLEET


@pytest.mark.parametrize(
    ("now", "seconds", "is_open"),
    [
        ("08:30", 1800, True),
        # Up to 09:45, less a minute to publish in.
        ("09:30", 840, True),
        ("09:46", 300, True),
        ("09:58", 60, True),
        ("10:00", 1800, False),
    ],
)
def test_the_time_that_a_solve_gets(set_clock, now, seconds, is_open):
    set_clock(f"2026-08-19 {now}")
    deadline = Deadline.starting_now(DAY, SPOT_GATE, time(9, 45), 1800)

    assert deadline.share_s(0.5) == pytest.approx(seconds / 2, abs=5)
    assert deadline.is_open == is_open


@pytest.mark.parametrize(
    "values",
    [
        {"spot_at": 830},
        {"spot_at": "08:30+00:00"},
        {"spot_at": "09:50"},
        {"spot_publish_by": "10:01"},
    ],
)
def test_a_schedule_that_would_miss_the_gate_is_refused(values):
    with pytest.raises(ValidationError):
        ScheduleSettings(**values)


def test_times_may_drop_the_leading_zero_and_the_webhook_stays_out_of_dumps():
    assert ScheduleSettings(spot_at="7:05").spot_at == time(7, 5)
    assert (
        "s3cret" not in OperationSettings(webhook_url="http://localhost/s3cret").model_dump_json()
    )


def test_an_offline_run_calls_no_webhook_on_another_host(monkeypatch):
    with Webhook() as webhook:
        monkeypatch.setattr("tasks.runtime.alerts.is_loopback", lambda _: False)
        said = send_alert(webhook.url, "spot", DAY, "failed", "why", offline=True)

    assert (webhook.alerts, said) == ([], "The webhook was not called, because the run is offline.")


def test_which_addresses_are_on_this_host():
    assert all(map(is_loopback, ["tcp://127.0.0.1:1", "localhost:1", "http://[::1]/api"]))
    assert not any(map(is_loopback, ["http://127.0.0.1.example/", "tcp://192.0.2.1:1", ""]))


def test_markdown_cannot_be_made_from_a_name():
    assert plain_text("<b>|*\n[x]") == "&#60;b&#62;&#124;&#42; &#91;x&#93;"


def test_the_journal_survives_a_torn_line(tmp_path):
    workspace = Workspace(tmp_path)
    record_run(workspace, "spot", DAY, "failed", "苫東\n厚真")
    with (workspace.reports / "runs.jsonl").open("ab") as file:
        file.write(b'{"ended_at": "2026')
    record_run(workspace, "spot", DAY, "done")

    assert [(r["status"], r["reason"]) for r in last_runs(workspace, 5)] == [
        ("failed", "苫東\n厚真"),
        ("done", ""),
    ]


def test_the_actual_state_comes_first_then_the_latest_sound_set_and_the_fleet(tmp_path):
    workspace, eve = Workspace(tmp_path), date(2026, 8, 19)
    (tmp_path / "fleet.csv").write_text(FLEET, encoding="utf-8")
    desk = load_desk(workspace)

    def plant(market, hours, summary):
        state = FleetState({"BASE": off_for(hours), "PEAK": off_for(hours)})
        files = {"final_state.json": state_bytes(eve, state), "summary.json": summary.encode()}
        sets.plant(workspace, eve, market, files)

    def hours_off():
        found = opening_state(workspace, desk, DAY)
        return found.source, [unit.elapsed_min / 60 for unit in found.state.units.values()]

    assert opening_state(workspace, desk, DAY).source == "the fleet file"
    plant("spot", 1, "{}")
    assert hours_off() == ("the spot set for 2026-08-19", [1, 1])
    assert "Nothing is published" in opening_state(workspace, desk, date(2026, 8, 21)).warnings[0]
    no_bids = hashlib.sha256().hexdigest()
    plant("reserve", 2, f'{{"spot_bids_sha256": "{no_bids}"}}')
    assert hours_off() == ("the reserve set for 2026-08-19", [2, 2])
    (tmp_path / "state.csv").write_text("date,name,state,hours\n2026-08-20,BASE,off,3", "utf-8")
    assert hours_off()[1] == [3, 2]
    assert hours_off()[0].startswith("the desk's actual state")

    plant("revised", 4, f'{{"spot_bids_sha256": "{no_bids}"}}')
    assert hours_off()[1] == [3, 4]
    for market, left in (("revised", [3, 2]), ("reserve", [3, 1])):
        (workspace.bids(eve, market) / "final_state.json").write_text("{", encoding="utf-8")
        found = opening_state(workspace, desk, DAY)
        assert (hours_off()[1], found.fallbacks) == (left, ())
        assert f"The {market} set for 2026-08-19 is damaged" in found.warnings[-1]
    (workspace.bids(eve, "spot") / "manifest.json").unlink()
    assert "is unusable" in opening_state(workspace, desk, DAY).fallbacks[0]
