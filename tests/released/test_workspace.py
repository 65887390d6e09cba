"""A workspace that a release made, from synthetic data, must open whole in every later one."""

import json
import zipfile
from datetime import date
from pathlib import Path

import pytest

from tasks.backtest.published import settle_days
from tasks.bids.changes import Changes, changes_since
from tasks.bids.read import read_offers, read_whole_summary
from tasks.bids.snapshot import Snapshot
from tasks.bids.standing import cleared_folder, sent_at
from tasks.bids.state import carried_state
from tasks.desk.load import load_desk
from tasks.market.synthetic.files import bulletins_file
from tasks.settings.loader import load_settings
from tasks.store.history import load_history
from tasks.workspace import Workspace
from tests.market_files import ingest

FIXTURES = Path(__file__).parents[1] / "fixtures"
DAY, NEXT_DAY = date(2026, 8, 20), date(2026, 8, 21)


def opened(release, folder):
    with zipfile.ZipFile(FIXTURES / f"workspace-{release}.zip") as archive:
        archive.extractall(folder)
    return Workspace(folder)


@pytest.fixture
def released(tmp_path):
    return opened("0.1", tmp_path)


@pytest.fixture
def second(tmp_path):
    return opened("0.2", tmp_path)


def test_the_store_keeps_every_row(released):
    history = load_history(released.database)
    tables = (history.spot, history.outlook, history.awards, history.demand)
    assert [len(table) for table in tables] == [13_440, 12_528, 12_096, 1_344]
    assert history.spot["spot_jpy_per_kwh"].sum() == pytest.approx(186_388.76, abs=0.001)
    assert history.synthetic


def test_the_store_takes_weather_after_its_migration(released):
    assert load_history(released.database).bulletins.empty
    assert ingest(released, bulletins_file([NEXT_DAY])).error is None
    history = load_history(released.database)
    assert (len(history.bulletins), len(history.spot)) == (49, 13_440)


def test_the_settings_and_the_desk_are_read(released):
    settings, desk = load_settings(released), load_desk(released)
    assert (settings.plan.scenarios, settings.plan.block_bids) == (20, True)
    assert [unit.name for unit in desk.units] == ["COAL1", "LNG1", "OIL1"]
    assert desk.ponds
    assert desk.renewables
    assert desk.contracts(DAY, 48)


def test_the_published_bids_and_state_are_read(released):
    offers = read_offers(released.bids(DAY, "spot"))
    assert sum(offer.sell.total_mw.sum() for offer in offers) == pytest.approx(50_281.2)
    assert set(carried_state(released, NEXT_DAY).units) == {"COAL1", "LNG1", "OIL1"}


def test_a_day_that_kept_no_inputs_is_settled_and_says_what_has_changed(released):
    def settled():
        return next(settle_days(released, load_settings(released), load_desk(released), [DAY]))

    before = settled()
    assert (before.profit_jpy > 0, "edited" in before.note) == (True, False)
    with (released.root / "fuel_prices.csv").open("a", encoding="utf-8") as prices:
        prices.write("2026-08-19,coal,30000,20000\n")
    assert "fuel_prices.csv edited since: no copy was kept" in settled().note


def test_the_second_store_keeps_every_row(second):
    history = load_history(second.database)
    assert {name: len(table) for name, table in history.tables.items()} == {
        "spot": 10_560,
        "outlook": 9_936,
        "awards": 18_144,
        "demand": 1_008,
        "weather": 48,
        "bulletins": 1_127,
    }
    assert history.spot["spot_jpy_per_kwh"].sum() == pytest.approx(145_709.01, abs=0.001)
    assert history.synthetic


def test_the_settings_and_tables_of_the_second_release_are_read(second):
    settings, desk = load_settings(second), load_desk(second)
    assert (settings.plan.curves, settings.tables.own_columns) == ("area", ("memo",))
    assert [each.rule for each in desk.overrides] == ["min_sell_price", "sell_mw"]
    assert [each.name for each in desk.energy_limits] == ["LNG stock", "Take or pay"]
    assert {each.kind for each in desk.sales} == {"bilateral", "jepx-forward"}
    assert desk.nominations.volumes_mw.keys() == {"Retail base", "Synthetic supply"}
    assert [(each.unit, each.min_mw) for each in desk.restrictions] == [("LNG1", 200), ("OIL1", 0)]
    assert (len(desk.fit_errors), desk.storage_plants[0].wear_jpy_per_mwh) == (1, 500)
    assert not [text for text in (*desk.warnings, *desk.not_ready) if "not read" in text]


@pytest.mark.parametrize("market", ["spot", "sent", "reserve", "revised"])
def test_each_set_is_whole_and_its_inputs_are_unchanged(second, market):
    folder = second.bids(DAY, market)
    assert read_whole_summary(folder)["live"]
    assert changes_since(second, DAY, folder) == Changes()
    with Snapshot.kept_in(folder).as_workspace(DAY) as then:
        assert load_desk(then).overrides == load_desk(second).overrides


def test_the_bids_that_were_sent_and_the_evening_are_settled(second):
    offers = read_offers(cleared_folder(second, DAY))
    assert sum(offer.sell.total_mw.sum() for offer in offers) == pytest.approx(54_769.7)
    assert sent_at(second, DAY) == "08-19 09:50"
    (day,) = settle_days(second, load_settings(second), load_desk(second), [DAY])
    assert (day.plan, day.reserve_from, day.penalty_jpy, day.note) == ("revised", "awards", 0, "")
    assert (day.profit_jpy, day.reserve_profit_jpy) == pytest.approx(
        (65_757_249, 10_004_392), abs=1
    )
    assert day.foresight_jpy > day.profit_jpy
    assert day.energy_by_source_jpy["trades"] == 500 * (10 * 12.6 - 30 * 18.1)


@pytest.mark.parametrize(("release", "latest"), [("0.1", "reserve"), ("0.2", "revised")])
def test_the_next_day_is_planned_from_it(release, latest, tmp_path, koma, prefect_server):
    released = opened(release, tmp_path)
    assert koma("status", "-w", released.root).status == 0
    assert koma("run", "-w", released.root, "--date", NEXT_DAY, "--offline").status == 0
    summary = json.loads((released.bids(NEXT_DAY, "spot") / "summary.json").read_bytes())
    assert f"the {latest} set for 2026-08-20" in summary["initial_state"]
