"""A workspace that release 0.1 made, from synthetic data, must open whole in every later one."""

import json
import zipfile
from datetime import date
from pathlib import Path

import pytest

from tasks.backtest.published import settle_days
from tasks.bids.read import read_offers
from tasks.bids.state import carried_state
from tasks.desk.load import load_desk
from tasks.market.synthetic.files import bulletins_file
from tasks.settings.loader import load_settings
from tasks.store.history import load_history
from tasks.workspace import Workspace
from tests.market_files import ingest

ARCHIVE = Path(__file__).parents[1] / "fixtures" / "workspace-0.1.zip"
DAY, NEXT_DAY = date(2026, 8, 20), date(2026, 8, 21)


@pytest.fixture
def released(tmp_path):
    with zipfile.ZipFile(ARCHIVE) as archive:
        archive.extractall(tmp_path)
    return Workspace(tmp_path)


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


def test_the_next_day_is_planned_from_it(released, koma, prefect_server):
    assert koma("status", "-w", released.root).status == 0
    assert koma("run", "-w", released.root, "--date", NEXT_DAY, "--offline").status == 0
    summary = json.loads((released.bids(NEXT_DAY, "spot") / "summary.json").read_bytes())
    assert "2026-08-20" in summary["initial_state"]
