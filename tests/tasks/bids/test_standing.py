"""What is standing, whether it is still right, and what `koma serve` does when it is not."""

import json
import os
import zipfile
from datetime import timedelta

import pytest

from flows.rescue import Rescuer
from flows.stale import StaleSets
from flows.watch import Watch
from models.errors import InputError
from tasks.bids.changes import changes_since
from tasks.bids.opening import opening_state
from tasks.bids.read import read_summary
from tasks.bids.snapshot import Snapshot
from tasks.bids.standing import mark_sent
from tasks.desk.load import load_desk
from tasks.market.refresh import Refresh
from tasks.revise.inputs import remembered
from tasks.runtime import clock
from tasks.runtime.journal import record_run
from tasks.settings.loader import load_settings
from tasks.settings.operations import ScheduleSettings
from tasks.spot.steps import gather_inputs
from tasks.status import gate_rows
from tasks.workspace import Workspace
from tests.sets import net_sales, reserve_set, spot_set, write
from tests.small_desk import BEFORE_THE_GATE, DAY, FLEET, configure, contents

CODES = {"contract_code": "G0001", "eprx_participant": "G001", "eprx_user": "DESK1"}
OUTAGES = "unit,kind,start,end"
TRIP = f"PEAK,outage,{DAY} 12:00,{DAY}"


@pytest.fixture
def desk(tmp_path, set_clock):
    """At 20 yen PEAK sells its 150 MW, and BASE cannot start."""
    place = Workspace(tmp_path)
    write(place, "fleet.csv", FLEET)
    write(
        place,
        "given/prices.csv",
        "scenario,slot,spot_jpy_per_kwh",
        *(f"a,{t},20" for t in range(1, 49)),
    )
    configure(place, participant=CODES)
    set_clock(BEFORE_THE_GATE)
    run(place)
    return place


def run(place, **options):
    return spot_set(place, scenario_file=place.root / "given" / "prices.csv", **options)


def status(place, gate="JEPX spot"):
    return next(row[-1] for row in gate_rows(place, clock.now()) if row[0] == gate)


def rounds(watch, count=4):
    return [stale for _ in range(count) for stale in watch.found(lambda *_: False)]


def test_status_names_each_input_that_changed_and_tells_which_matter(desk):
    assert status(desk) == "published"
    write(desk, "outages.csv", OUTAGES, "PEAK,outage,2026-09-01,2026-09-02")
    assert status(desk) == "published; edited, with no bearing on the day: outages.csv"

    write(desk, "outages.csv", OUTAGES, TRIP)
    write(desk, "fuel_prices.csv", "date,fuel,price,base_price", "2026-09-01,lng,2,1")
    write(desk, "state.csv", "date,name,state,hours", f"{DAY},BASE,off,40")
    configure(desk, participant=CODES, settlement={"spread_jpy_per_kwh": 5})

    assert status(desk) == (
        "out of date, changed since: outages.csv, state.csv, settlement.spread_jpy_per_kwh "
        "(published); edited, with no bearing on the day: fuel_prices.csv"
    )


def test_a_table_saved_under_another_name_puts_the_set_out_of_date_and_then_not_ready(desk):
    write(desk, "outages_new.csv", OUTAGES, TRIP)
    assert status(desk) == "out of date, changed since: outages_new.csv (published)"
    run(desk)
    assert status(desk) == "published, not for submission"
    page = (desk.bids(DAY, "spot") / "report.html").read_text(encoding="utf-8")
    assert "outages_new.csv is not read" in page


def test_a_table_that_no_longer_reads_or_is_gone_counts_as_changed(desk):
    outages = write(desk, "outages.csv", OUTAGES, TRIP)
    folder = run(desk)
    write(desk, "outages.csv", OUTAGES, "NOBODY,outage,,")
    assert changes_since(desk, DAY, folder).bearing == ("outages.csv",)
    outages.unlink()
    assert changes_since(desk, DAY, folder).bearing == ("outages.csv",)


def test_a_later_plan_for_the_day_before_changes_the_state_at_midnight(desk):
    eve = DAY - timedelta(days=1)
    spot_set(desk, eve, desk.root / "given" / "prices.csv")
    assert changes_since(desk, DAY, desk.bids(DAY, "spot")).bearing == ("the state at midnight",)


def test_a_set_without_its_manifest_is_damaged_and_cannot_be_marked_as_sent(desk):
    (desk.bids(DAY, "spot") / "manifest.json").unlink()
    assert status(desk) == "damaged: run again"
    with pytest.raises(InputError, match=r"manifest\.json' is missing"):
        mark_sent(desk, DAY)


def test_a_new_set_shows_what_changed(desk):
    assert read_summary(desk.bids(DAY, "spot"))["changes"] is None
    write(desk, "outages.csv", OUTAGES, TRIP)

    folder = run(desk)

    changes = read_summary(folder)["changes"]
    assert (changes["from"], changes["inputs"]) == ("spot", ["outages.csv"])
    (peak,) = changes["resources"]
    assert (peak["name"], peak["slots"][-24:]) == ("PEAK", list(range(25, 49)))
    assert "–48</td>" in (folder / "report.html").read_text(encoding="utf-8")


def test_the_sent_set_is_the_one_that_clears(koma, desk):
    assert "Recorded as sent for 2026-08-20" in koma("sent", "-w", desk.root).out
    sent = contents(desk.bids(DAY, "sent"))
    assert "do not send them again" in read_summary(run(desk))["warnings"][0]
    write(desk, "outages.csv", OUTAGES, TRIP)

    assert "Delete them at JEPX before sending these" in read_summary(run(desk))["warnings"][0]
    assert status(desk) == (
        "sent at 08-19 08:30: out of date, changed since: outages.csv (published). "
        "Other bids stand, and are not sent: published"
    )
    assert contents(desk.bids(DAY, "sent")) == sent
    tomorrow = opening_state(desk, load_desk(desk), DAY + timedelta(days=1))
    assert tomorrow.state.units["PEAK"].output_mw == 150
    # The table agrees with the sent bids, which know of no outage.
    afternoon = read_summary(reserve_set(desk, results=net_sales(desk, 150, 20)))
    assert not any("slot 25" in warning for warning in afternoon["warnings"])
    assert afternoon["intraday_buy_mwh"] >= 1800

    assert koma("sent", "-w", desk.root).status == 0
    assert status(desk) == "sent at 08-19 08:30: published"
    assert "the spot bids" in status(desk, "EPRX reserve")


def test_a_set_that_was_replaced_can_be_the_sent_one_but_not_for_another_day(koma, desk):
    write(desk, "outages.csv", OUTAGES, TRIP)
    first = run(desk).parent / "earlier" / "spot-001"
    wrong = koma("sent", "-w", desk.root, "--set", first, "--date", DAY + timedelta(days=1))
    assert (wrong.status, "Nothing was recorded" in wrong.err) == (2, True)
    assert "Changed since: outages.csv" in koma("sent", "-w", desk.root, "--set", first).err


def test_serve_plans_again_once_and_as_the_set_was_made(desk):
    run(desk, method="deterministic")
    watch = StaleSets(desk, may_plan=True)
    write(desk, "outages.csv", OUTAGES, "PEAK,outage,2026-09-01,2026-09-02")
    assert rounds(watch) == []

    write(desk, "outages.csv", OUTAGES, TRIP)

    (stale,) = rounds(watch)
    assert stale.reason.endswith("was made: outages.csv. Planning it again.")
    assert stale.options == (f"--scenarios={desk.root}/given/prices.csv", "--method=deterministic")
    run(desk)
    assert rounds(watch) == []


def test_serve_only_raises_the_alarm_for_sent_bids_and_does_nothing_after_the_gate(desk, set_clock):
    mark_sent(desk, DAY)
    write(desk, "outages.csv", OUTAGES, TRIP)
    (stale,) = rounds(StaleSets(desk, may_plan=True))
    assert (stale.options, "Those bids were sent" in stale.reason) == (None, True)
    set_clock("2026-08-19 10:01")
    assert rounds(StaleSets(desk, may_plan=True)) == []


def test_a_fallback_that_was_sent_is_not_tried_again(desk, set_clock):
    record_run(desk, "spot", DAY, "fallback", "JEPX is down.", retry=True)
    set_clock("2026-08-19 09:00")
    rescuer = Rescuer(desk, ScheduleSettings(), offline=False)
    assert rescuer.worth_retrying() == [("spot", DAY)]
    mark_sent(desk, DAY)
    assert rescuer.worth_retrying() == []


def test_a_run_that_failed_after_the_gate_does_not_silence_the_alarm(tmp_path, set_clock):
    place = Workspace(tmp_path)
    set_clock("2026-08-19 10:30")
    record_run(place, "spot", DAY, "failed", "fleet.csv, row 2, area: is empty.")
    assert Rescuer(place, ScheduleSettings(), offline=True).missed() == DAY


def test_the_set_keeps_the_tables_but_not_the_settings_file(desk):
    folder = desk.bids(DAY, "spot")
    kept = zipfile.ZipFile(folder / "inputs.zip").namelist()
    assert kept == ["fleet.csv", "opening_state.json", "prices.csv"]
    assert "koma.toml" in json.loads((folder / "manifest.json").read_bytes())["inputs"]


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("", "1 slot.s. have no row for tokyo; the first is 48"),
        ("47,tokyo,1,12", "row 49, slot: appears twice"),
        ("49,tokyo,1,12", "row 49, slot: is 49"),
        ("48,kansai,1,12", "row 49, area: is kansai"),
        ("48,tokyo,75000,12", "row 49, sold_mw: is 75,000. Give MW"),
        ("48,tokyo,1,12000", "row 49, price_jpy_per_kwh: is 12,000"),
    ],
)
def test_a_bad_table_of_results_is_explained(desk, row, said):
    path = net_sales(desk, 150)
    write(desk, path.name, *path.read_text(encoding="utf-8").splitlines()[:-1], row)
    with pytest.raises(InputError, match=said):
        reserve_set(desk, results=path)


def test_a_table_that_is_edited_during_a_run_does_not_pass_for_the_one_that_was_planned(desk):
    prices = desk.root / "given" / "prices.csv"

    def digest(read, loaded):
        known = (desk, load_settings(desk), loaded, DAY, Refresh())
        return gather_inputs.fn(*known, prices, read).digest

    def as_read():
        return Snapshot.take(desk, DAY, "spot", scenarios=[prices]), load_desk(desk)

    before = as_read()
    unedited = digest(*before)
    write(desk, "outages.csv", OUTAGES, f"{TRIP} 14:00")
    assert digest(*before) == unedited != digest(*as_read())


def test_the_evening_keeps_the_results_that_were_given_until_newer_ones_are_saved(desk):
    made_s = (reserve_set(desk, results=net_sales(desk, 150)) / "manifest.json").stat().st_mtime
    kept = remembered(desk, DAY, "reserve", "results")
    assert [path.name for path in kept.given] == ["sold.csv"]
    assert "sold.csv" not in " ".join(load_desk(desk, kept.given).warnings)
    net_sales(desk, 140)
    assert "sold.csv is not read" in " ".join(load_desk(desk, kept.given).warnings)

    saved = net_sales(desk, 100, name=f"results/{DAY}.csv")
    for after_s, given, said in ((-60, kept.given, "is not read"), (60, (), "replaces sold.csv")):
        os.utime(saved, (made_s + after_s,) * 2)
        found = remembered(desk, DAY, "reserve", "results")
        assert (found.given, said in found.warnings[0]) == (given, True)


def test_a_fallback_is_tried_again_with_the_results_that_it_was_given(desk, set_clock, monkeypatch):
    set_clock("2026-08-19 10:46")
    reserve_set(desk, results=(results := net_sales(desk, 140)))
    record_run(desk, "reserve", DAY, "fallback", "EPRX is down.", retry=True)
    started = []
    monkeypatch.setattr(Rescuer, "start", lambda _, *command: started.append(command))
    set_clock("2026-08-19 11:00")
    Watch(desk, load_settings(desk), False, print).look_after_the_bids()
    assert started == [("reserve", DAY, (f"--results={results}",))]
