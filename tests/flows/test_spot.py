import csv
import json
from datetime import date

import pytest

from tasks.bids.summary import spot_summary
from tasks.store.history import freshness, spot_prices
from tests import faults
from tests.faults import published_summary, wait_for
from tests.market_server import MarketServer
from tests.prefect_fixtures import prefect_api
from tests.small_desk import (
    AFTER_THE_GATE,
    BEFORE_THE_GATE,
    DAY,
    FLEET,
    bid_bytes,
    configure,
    contents,
    run_args,
)

NEXT_DAY = date(2026, 8, 21)


def ask(server, path, **body):
    with prefect_api(server) as api:
        return api.post(f"/{path}/filter", json=body).json()


def flow_run_in(server, workspace):
    runs = ask(server, "flow_runs", sort="START_TIME_DESC")
    return next(run for run in runs if run["parameters"].get("workspace") == str(workspace.root))


def test_a_past_day_with_good_data_is_done_and_briefly_told(koma, small_desk):
    ended = koma(*run_args(small_desk), "--method", "staged")

    summary = published_summary(small_desk.bids(DAY, "spot"))
    assert (ended.status, ended.err) == (0, "")
    assert (summary["method"], summary["fallback"], summary["live"]) == ("staged", None, False)
    assert summary["initial_state"] == "the fleet file"
    assert "No OCCTO outlook" in ended.out
    assert f"{summary['expected_profit_jpy']:,.0f} yen" in ended.out
    assert len(ended.out.splitlines()) < 15


def test_a_live_run_fetches_then_publishes_the_safe_set_then_the_optimised_one(
    koma, small_desk, set_clock, prefect_server
):
    set_clock("2026-08-20 08:30")
    with MarketServer(last_day=DAY, days=41) as market:
        configure(small_desk, market.settings_toml(), plan={"method": "adaptive"})
        ended = koma("run", "-w", small_desk.root)

    folder = small_desk.bids(NEXT_DAY, "spot")
    first, final = (
        published_summary(folder.parent / "earlier" / "spot-001"),
        published_summary(folder),
    )
    assert ended.status == 0
    assert (first["method"], first["safe_set"], first["live"]) == ("deterministic", True, True)
    assert "safe set" in first["fallback"]
    assert (final["method"], final["fallback"], final["live"]) == ("adaptive", None, True)
    assert freshness(small_desk.database)["spot"].last_day == DAY

    run = flow_run_in(prefect_server, small_desk)
    mine = {"flow_runs": {"id": {"any_": [run["id"]]}}}
    assert (run["name"], run["state_name"]) == ("spot 2026-08-21", "Completed")
    expected = [
        *("scenarios", "safe plan", "audit deterministic", "report safe set", "publish safe set"),
        *("commitment", "band", "dispatch", "audit adaptive"),
        *("report optimised set", "publish optimised set"),
    ]

    def task_names():
        runs = ask(prefect_server, "task_runs", sort="EXPECTED_START_TIME_ASC", **mine)
        return [each["name"] for each in runs]

    wait_for(lambda: task_names()[-len(expected) :] == expected, "the tasks to be recorded")
    assert [n.split()[0] for n in task_names()[:4]] == ["fetch", "ingest", "validate", "store"]
    artifacts = {a["key"]: a["data"] for a in ask(prefect_server, "artifacts", **mine)}
    assert f"{final['expected_profit_jpy']:,.0f} yen" in artifacts["spot-summary"]
    assert "spot_summary_2026.csv" in artifacts["spot-checks"]
    assert {row["unit"] for row in json.loads(artifacts["spot-bids"])} == {"PEAK"}


def test_a_scenario_file_needs_no_history_and_awkward_names_stay_text(
    koma, small_desk, tmp_path, prefect_server
):
    names = ["=1+1", "<script>", "a'b", "苫東厚真4号", "[red]x"]
    header, _, peak = FLEET.splitlines()
    rows = [header, *(peak.replace("PEAK", name) for name in names)]
    (small_desk.root / "fleet.csv").write_text("\n".join(rows), encoding="utf-8")
    small_desk.database.unlink()
    prices = tmp_path / "my prices.csv"
    slots = "".join(f"1,{slot},20\n" for slot in range(1, 49))
    prices.write_text(f"scenario,slot,spot_jpy_per_kwh\n{slots}", encoding="utf-8")

    assert koma(*run_args(small_desk), "--scenarios", prices).status == 0
    assert koma(*run_args(small_desk, NEXT_DAY), "--scenarios", prices).status == 0

    folder = small_desk.bids(NEXT_DAY, "spot")
    summary = published_summary(folder)
    bids = json.loads(bid_bytes(small_desk, NEXT_DAY))["bidOffers"]
    with (folder / "bids.csv").open(encoding="utf-8-sig") as file:
        cells = {row["unit"] for row in csv.DictReader(file)}
    assert {row["note"].split()[0] for row in bids} == set(names)
    assert cells == {"'=1+1", *names[1:]}
    assert "<script>" not in (folder / "report.html").read_text(encoding="utf-8")
    # Each name found its own state again.
    assert summary["initial_state"] == "the spot set for 2026-08-20"
    assert not [warning for warning in summary["warnings"] if "no state" in warning]


def test_a_run_after_the_gate_leaves_the_live_set_alone(koma, small_desk, set_clock):
    set_clock(BEFORE_THE_GATE)
    koma(*run_args(small_desk))
    live = contents(small_desk.root / "bids")
    (small_desk.root / "fleet.csv").write_text(FLEET.replace("|150", "|120"), encoding="utf-8")

    set_clock(AFTER_THE_GATE)
    ended = koma(*run_args(small_desk))

    assert ended.status == 0
    assert contents(small_desk.root / "bids") == live
    assert (
        published_summary(small_desk.reports / "replays" / "2026-08-20" / "spot")["live"] is False
    )
    assert "keeps the set that was published before the gate" in ended.out


@pytest.mark.parametrize("fault", ["hang", "truncate", "html"])
def test_a_failing_source_falls_back_to_stored_history_and_says_so_everywhere(
    koma, small_desk, set_clock, webhook, prefect_server, fault
):
    set_clock("2026-08-20 08:30")
    stored = freshness(small_desk.database)["spot"]
    with MarketServer(last_day=DAY, days=41) as market:
        sources = market.settings_toml(timeout_s=0.5, retries=0, occto_download=False)
        configure(small_desk, sources, operations={"webhook_url": webhook.url})
        market.fail("jepx", fault)
        ended = koma("run", "-w", small_desk.root)

    folder = small_desk.bids(NEXT_DAY, "spot")
    reason = published_summary(folder)["fallback"]
    run = flow_run_in(prefect_server, small_desk)
    assert ended.status == 3
    assert "JEPX prices for 2026-08-20" in reason
    assert "end on 2026-08-19, 1 day(s) short" in reason
    assert "Fallback: JEPX prices for 2026-08-20" in ended.out
    assert (run["state_name"], run["state"]["message"]) == ("Fallback", reason)
    assert [(a["status"], a["delivery_date"], a["reason"]) for a in webhook.alerts] == [
        ("fallback", "2026-08-21", reason)
    ]
    assert not [path for path, data in contents(folder).items() if b"s3cret" in data]
    assert freshness(small_desk.database)["spot"] == stored


def test_history_may_be_as_old_as_the_setting_and_no_older(koma, small_desk, webhook):
    configure(small_desk, operations={"max_history_age_days": 2, "webhook_url": webhook.url})

    assert koma(*run_args(small_desk, "2026-08-22")).status == 3
    ended = koma(*run_args(small_desk, "2026-08-23"))

    assert ended.status == 2
    assert "3 day(s) short of 2026-08-22, and max_history_age_days allows 2" in ended.err
    assert not (small_desk.root / "bids" / "2026-08-23").exists()
    assert [alert["status"] for alert in webhook.alerts] == ["fallback", "failed"]


def test_the_page_the_artifacts_and_the_webhook_may_all_fail(
    koma, small_desk, webhook, monkeypatch
):
    monkeypatch.setattr("tasks.spot.steps.spot_page", faults.crash)
    monkeypatch.setattr("tasks.publishing.artifacts.create_markdown_artifact", faults.crash)
    webhook.status = 500
    configure(small_desk, operations={"webhook_url": webhook.url})

    ended = koma(*run_args(small_desk, NEXT_DAY))

    summary = published_summary(small_desk.bids(NEXT_DAY, "spot"))
    assert ended.status == 3, "prices are a day old, so that the webhook is called"
    assert summary["safe_set"] is False
    assert "The report could not be drawn" in summary["warnings"][-1]
    assert "The webhook was not delivered: status 500" in ended.out


def test_a_plan_that_fails_its_audit_gives_way_to_the_safe_set(koma, small_desk, monkeypatch):
    stages = faults.planning_with(dispatch=faults.overstating_dispatch)
    monkeypatch.setattr("tasks.spot.steps.planning", stages)

    ended = koma(*run_args(small_desk), "--method", "adaptive")

    summary = published_summary(small_desk.bids(DAY, "spot"))
    assert ended.status == 3
    assert (summary["method"], summary["safe_set"]) == ("deterministic", True)
    assert "The audit failed" in summary["fallback"]


def test_status_settles_past_bids_at_the_real_prices(koma, small_desk, set_clock):
    header = FLEET.splitlines()[0]
    # Costing nothing, it sells all 200 MW in every slot: 100,000 yen for each yen/kWh.
    unit = "U,tokyo,coal,100|200,30,10,1,1,,,0,0,0,0,on,10,200"
    (small_desk.root / "fleet.csv").write_text(f"{header}\n{unit}\n", encoding="utf-8")
    configure(small_desk, reserve={"products": []})
    day = date(2026, 8, 18)
    koma(*run_args(small_desk, day))
    earned = sum(row[2] for row in spot_prices(small_desk.database, "tokyo", day, day)) / 10
    set_clock("2026-08-22 09:00:30")

    ended = koma("status", "-w", small_desk.root)

    lines = [" ".join(line.split()) for line in ended.out.splitlines()]
    assert ended.status == 0
    assert "JEPX spot for 2026-08-23 08-22 10:00 in 0 h 59 min nothing published" in lines
    assert "JEPX spot prices 2026-07-11 to 2026-08-19 3 day(s) behind" in lines
    assert any(line.endswith("spot 2026-08-18 done") for line in lines)
    assert lines[-1].endswith(f" {earned:.2f} 0.00 {earned:.2f} 0.0 not live")


def test_a_bug_in_the_download_steps_is_one_more_fallback(koma, small_desk, monkeypatch):
    monkeypatch.setattr("flows.gate.refresh_market", faults.crash)

    assert koma(*run_args(small_desk)).status == 3
    assert "could not be refreshed" in published_summary(small_desk.bids(DAY, "spot"))["fallback"]


def test_a_summary_that_misstates_the_audited_profit_is_not_published(
    koma, small_desk, monkeypatch
):
    def flattering(case, plan, *args, **kwargs):
        return spot_summary(case, plan, *args, **kwargs) | {"var_jpy": plan.var_jpy + 1e6}

    monkeypatch.setattr("tasks.spot.steps.spot_summary", flattering)

    ended = koma(*run_args(small_desk))

    assert ended.status == 1
    assert "summary.json: misstates var_jpy" in ended.err
    assert not small_desk.bids(DAY, "spot").exists()
