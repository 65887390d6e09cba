"""Mornings on which something outside the plan goes wrong, and the desk must get bids or hear."""

import errno
import html
import json
import re
import shutil
from datetime import date, datetime
from pathlib import Path
from types import SimpleNamespace

import pytest
from markdown_it import MarkdownIt

from flows.rescue import Rescuer
from flows.watch import Watch
from tasks.desk.load import load_desk
from tasks.market.archive import RawFile, keep
from tasks.market.http import DownloadError
from tasks.market.rebuild import rebuild_if_corrupt
from tasks.market.synthetic.files import outlook_file
from tasks.publishing import artifacts
from tasks.runtime import clock
from tasks.runtime.journal import last_runs
from tasks.runtime.locks import day_lock, hold
from tasks.settings.loader import load_settings
from tasks.settings.operations import ScheduleSettings
from tasks.store.history import freshness, spot_prices
from tests.faults import published_summary, wait_for
from tests.market_server import MarketServer
from tests.prefect_fixtures import prefect_api
from tests.sets import spot_set, write
from tests.small_desk import BEFORE_THE_GATE, DAY, configure, contents, run_args

CASES = Path(__file__).parents[1] / "fixtures" / "faults"
NEXT_DAY = date(2026, 8, 21)


def use_settings(workspace, case, webhook):
    """The case's koma.toml, with the test's own server at each of its addresses."""
    text = (CASES / case / "koma.toml").read_text(encoding="utf-8")
    text = text.replace(":43222", f":{webhook.server_port}")
    workspace.settings_file.write_text(text, encoding="utf-8")


def statuses(webhook):
    return [alert["status"] for alert in webhook.alerts]


@pytest.mark.parametrize(
    ("command", "alarms"), [("run", 2), ("reserve", 2), ("revise", 2), ("week", 2), ("serve", 1)]
)
def test_a_mistyped_setting_raises_the_alarm(koma, small_desk, webhook, command, alarms):
    use_settings(small_desk, "alarm-lost", webhook)

    assert [koma(command, "-w", small_desk.root).status for _ in range(2)] == [2, 2]
    assert statuses(webhook) == ["failed"] * alarms
    assert "Did you mean scenarios" in webhook.alerts[0]["reason"]


def test_an_alarm_that_is_lost_after_a_failure_is_mentioned(koma, small_desk, webhook):
    use_settings(small_desk, "alarm-lost", webhook)
    webhook.status = 500

    assert "The webhook was not delivered: status 500." in koma(*run_args(small_desk)).err
    assert last_runs(small_desk, 1)[0]["reason"].startswith("The webhook was not delivered")


def test_no_secret_is_written_even_when_an_error_quotes_it(
    koma, small_desk, webhook, set_clock, monkeypatch, prefect_server
):
    def quoting(what, *_):
        raise DownloadError(f"{what.page} refused PROXYPW456")

    monkeypatch.setattr("tasks.market.refresh.download", quoting)
    use_settings(small_desk, "password-in-manifest", webhook)
    set_clock("2026-08-20 08:30")

    ended = koma("run", "-w", small_desk.root, "--method", "deterministic")

    with prefect_api(prefect_server) as api:

        def newest(what, sort):
            return api.post(f"/{what}/filter", json={"sort": sort, "limit": 30}).text

        wait_for(lambda: "refused ***" in newest("logs", "TIMESTAMP_DESC"), "the log")
        recorded = newest("logs", "TIMESTAMP_DESC") + newest("artifacts", "CREATED_DESC")
    written = contents(small_desk.root)
    del written[small_desk.settings_file]
    told = ended.out + ended.err + recorded + json.dumps(webhook.alerts)
    assert (ended.status, "refused ***" in ended.out) == (3, True)
    assert not re.search(b"PROXYPW456|SECRETTOKEN123", b"".join([told.encode(), *written.values()]))
    manifest = json.loads(written[small_desk.bids(NEXT_DAY, "spot") / "manifest.json"])
    assert manifest["settings"]["sources"]["jepx_url"].startswith("http://***@127.0.0.1")


def test_names_stay_text_in_a_table_that_is_drawn_as_markdown(small_desk, monkeypatch):
    shutil.copy(CASES / "artifact-markdown" / "fleet.csv", small_desk.root)
    names = [unit.name for unit in load_desk(small_desk).units]
    names += ["# 1", "1. a", "- a", "_a_", "`a`", "a\\*", "&amp;", "~~a~~", "> a", "---"]
    ordinary = ["spot_summary_2026.csv", "450 @ 0.01, 2.5 @ 9", "-3.5", "東扇島 1号", "a < b & c"]
    sent = []
    monkeypatch.setattr(artifacts, "_attach", lambda _, rows, *__: sent.extend(rows))

    artifacts.attach_table("bids", [{"unit": name} for name in names + ordinary])

    drawn = [MarkdownIt().enable("strikethrough").render(row["unit"]).strip() for row in sent]
    escaped = (html.escape(name).replace("&#x27;", "'") for name in names + ordinary)
    assert drawn == [f"<p>{name}</p>" for name in escaped]
    assert [row["unit"] for row in sent[len(names) :]] == ordinary


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:12_288] + bytes(len(data) - 12_288)],
    ids=["emptied", "zeroed"],
)
def test_a_corrupt_store_is_set_aside_and_rebuilt(koma, small_desk, damage):
    before, damaged = (
        spot_prices(small_desk.database, "tokyo"),
        damage(small_desk.database.read_bytes()),
    )
    small_desk.database.write_bytes(damaged)
    (small_desk.raw / "ingested" / "rotten.0123456789ab.csv").write_bytes(b"not what it was")

    ended = koma(*run_args(small_desk))

    rebuilt, lacking = published_summary(small_desk.bids(DAY, "spot"))["warnings"][:2]
    assert (ended.status, "was rebuilt from 1 file(s)" in rebuilt) == (0, True)
    assert "lacks raw/ingested/rotten" in lacking
    assert spot_prices(small_desk.database, "tokyo") == before
    aside = [path.read_bytes() for path in small_desk.root.glob("*.corrupt-*")]
    assert aside == ([damaged] if damaged else [])
    assert "is sound" in koma("rebuild", "-w", small_desk.root).out


def test_a_rebuild_that_is_short_of_time_leaves_old_outlooks_for_later(koma, small_desk):
    keep(small_desk, "occto", RawFile("outlook.csv", outlook_file([DAY], DAY, marked=False)))
    small_desk.database.write_bytes(b"damaged")

    said = rebuild_if_corrupt(small_desk, until=clock.now())

    held = freshness(small_desk.database)
    assert (held["spot"].days, held["outlook"].days) == (40, 0)
    assert "no time for 1 older" in said[-1]
    assert "Loaded 1 of the 1" in koma("rebuild", "-w", small_desk.root).out
    assert freshness(small_desk.database)["outlook"].days == 1


def test_the_last_of_the_disk_goes_to_the_bids(koma, small_desk, monkeypatch, webhook):
    configure(small_desk, operations={"webhook_url": webhook.url})
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=1_500_000))
    for name in ("PREFECT_API_URL", "PREFECT_HOME"):
        monkeypatch.delenv(name)

    ended = koma(*run_args(small_desk))

    assert (ended.status, "Only 1.5 MB of disk is free" in ended.out) == (0, True)
    assert not list(small_desk.scratch.rglob("prefect.db*"))
    watch = Watch(small_desk, load_settings(small_desk), True, print)
    assert [watch.disk_is_full(small_desk.root) for _ in range(2)] == [True, True]
    assert statuses(webhook) == ["failed"]


def test_status_reads_a_folder_that_it_cannot_write(koma, small_desk, monkeypatch, set_clock):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    set_clock(BEFORE_THE_GATE)
    with hold(small_desk, day_lock("spot", DAY), 0, "running"):
        monkeypatch.setattr("tasks.runtime.locks.FileLock", refuse)
        ended = koma("status", "-w", small_desk.root)

    assert (ended.status, ended.out.count("a run is under way")) == (0, 1)


def test_a_failed_download_is_tried_again_while_there_is_time(koma, small_desk, set_clock, webhook):
    def retried_at(moment):
        set_clock(f"2026-08-20 {moment}")
        return Rescuer(small_desk, ScheduleSettings(), offline=False).worth_retrying()

    with MarketServer(last_day=DAY, days=41) as market:
        sources = market.settings_toml(occto_download=False)
        configure(small_desk, sources, operations={"webhook_url": webhook.url})
        market.fail("jepx", "down")
        set_clock("2026-08-20 08:32")
        assert [koma("run", "-w", small_desk.root).status for _ in range(2)] == [3, 3]
        assert (retried_at("08:41"), retried_at("09:46")) == ([], [])
        assert retried_at("08:50") == [("spot", NEXT_DAY)]
        market.fail("jepx", "down", times=0)
        assert koma("run", "-w", small_desk.root).status == 0

    assert retried_at("09:30") == []
    assert published_summary(small_desk.bids(NEXT_DAY, "spot"))["fallback"] is None
    assert statuses(webhook) == ["fallback", "recovered"]


def test_a_run_that_starts_after_the_gate_plans_the_day_it_was_due_for(
    small_desk, set_clock, webhook
):
    from prefect.client.orchestration import get_client
    from prefect.flow_engine import run_flow
    from prefect.states import Scheduled

    from flows.spot import spot_flow

    configure(small_desk, operations={"webhook_url": webhook.url})
    given = {"workspace": str(small_desk.root), "offline": True}
    with get_client(sync_client=True) as client:
        deployment = client.create_deployment(client.create_flow(spot_flow), name="late")
        due = Scheduled(scheduled_time=datetime.fromisoformat(f"{BEFORE_THE_GATE}+09:00"))
        run = client.create_flow_run_from_deployment(deployment, parameters=given, state=due)
        set_clock("2026-08-19 10:30")
        run_flow(spot_flow, run, given)
        client.delete_deployment(deployment)

    assert [path.name for path in small_desk.root.glob("bids/*")] == ["2026-08-20"]
    assert published_summary(small_desk.bids(DAY, "spot"))["live"] is False
    assert "There are no bids for 2026-08-20" in webhook.alerts[0]["reason"]
    assert Rescuer(small_desk, ScheduleSettings(), offline=True).missed() is None


def test_serve_plans_again_after_an_edit_and_says_so(small_desk, set_clock, webhook, monkeypatch):
    configure(small_desk, operations={"webhook_url": webhook.url})
    set_clock(BEFORE_THE_GATE)
    spot_set(small_desk)
    started = []
    monkeypatch.setattr(Rescuer, "start", lambda _, *run: started.append(run))
    write(small_desk, "outages.csv", "unit,kind,start,end", f"PEAK,outage,{DAY},{DAY}")

    watch = Watch(small_desk, load_settings(small_desk), True, print)
    for _round in range(4):
        watch.look_after_the_bids()

    assert (started, statuses(webhook)) == ([("spot", DAY, ())], ["changed"])
    assert "outages.csv" in webhook.alerts[0]["reason"]


def test_a_gate_that_passed_with_no_run_at_all_is_reported_once(small_desk, set_clock, webhook):
    configure(small_desk, operations={"webhook_url": webhook.url})
    set_clock("2026-08-19 10:30")
    for _restart in range(2):
        Watch(small_desk, load_settings(small_desk), True, print).look_after_the_bids()

    assert [(a["status"], a["delivery_date"]) for a in webhook.alerts] == [("missed", "2026-08-20")]
