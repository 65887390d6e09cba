import os
from datetime import date, datetime

import pandas as pd
import pytest

from models.errors import InputError, KomaError
from models.markets.history import empty_table
from models.markets.jepx import JST, spot_gate
from tasks.market import pipeline
from tasks.market.ingest import ingest_files
from tasks.market.synthetic import write_synthetic_files
from tasks.store.connection import connect
from tasks.store.history import freshness, load_history, spot_prices
from tasks.tables.limits import MAX_FILE_BYTES
from tasks.workspace import Workspace
from tests.market_files import (
    awards_lines,
    demand_lines,
    encoded,
    ingest,
    outlook_lines,
    replaced,
    spot_lines,
    zipped,
)

SPOT = spot_lines()


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path)


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    """A store with a little of everything."""
    workspace = Workspace(tmp_path_factory.mktemp("市場 data"))
    members = {
        "spot.csv": spot_lines(["2026/08/19", "2026/08/20"]),
        "older.csv": spot_lines(["2026/08/16"]),
        "outlook.csv": outlook_lines(),
        "final.csv": awards_lines(final=True),
        "prompt.csv": awards_lines(),
        "eria_jukyu_202504_03.csv": demand_lines(),
    }
    assert ingest(workspace, zipped(members), "a'b.zip").error is None
    return workspace.database


def test_no_store_is_an_empty_history_and_stays_no_store(workspace):
    assert load_history(workspace.database).spot.empty
    assert freshness(workspace.database)["spot"].last_day is None
    assert not workspace.database.exists()


def test_history_has_the_columns_and_types_of_the_domain(database):
    for history in (load_history(database), load_history(database, date(2030, 1, 1))):
        for name in ("spot", "outlook", "awards", "demand"):
            assert getattr(history, name).dtypes.equals(empty_table(name).dtypes)
        assert not history.synthetic


def test_publication_times_follow_the_publishers_and_not_the_load(database):
    history = load_history(database)

    def times(table):
        return sorted({f"{moment:%Y-%m-%d %H:%M}" for moment in table["published_at"]})

    assert times(history.spot) == ["2026-08-15 10:10", "2026-08-18 10:10", "2026-08-19 10:10"]
    assert times(history.outlook) == ["2026-08-18 18:30"]
    assert times(history.awards) == ["2025-06-01 06:30", "2025-08-01 00:00"]
    assert times(history.demand)[::47] == ["2025-04-01 01:30", "2025-04-02 01:00"]


def test_at_a_gate_the_day_has_an_outlook_but_no_prices(database):
    known = load_history(database).known_at(spot_gate(date(2026, 8, 20)))
    assert known.spot["delivery_date"].max() == pd.Timestamp("2026-08-19")
    assert known.outlook["delivery_date"].max() == pd.Timestamp("2026-08-20")


@pytest.mark.parametrize(("month", "mean"), [(7, 2.01), (8, 3.01)])
def test_final_awards_replace_prompt_ones_once_they_are_out(database, month, mean):
    awards = load_history(database).known_at(datetime(2025, month, 15, tzinfo=JST)).awards
    assert awards.query("slot == 1 and area == 'tokyo'")["mean_jpy_per_kw_slot"].tolist() == [mean]


def test_history_can_be_cut_at_both_ends_and_freshness_counts_gaps(database):
    day = date(2026, 8, 19)
    assert len(load_history(database, day, day).spot) == 480
    spot = freshness(database)["spot"]
    assert (spot.first_day.day, spot.last_day.day, spot.days, spot.missing_days) == (16, 20, 3, 2)


def test_the_same_bytes_again_are_not_even_validated(workspace, monkeypatch):
    assert ingest(workspace, SPOT).loads[0].added == 480
    before = workspace.database.read_bytes()
    monkeypatch.setattr(pipeline, "parse_market_file", None)
    assert "already stored" in ingest(workspace, SPOT, "renamed.csv").describe()
    assert workspace.database.read_bytes() == before


def test_a_longer_version_of_a_file_adds_only_its_new_days(workspace):
    ingest(workspace, SPOT)
    (load,) = ingest(workspace, spot_lines(["2026/8/19", "2026/8/20"])).loads
    assert (load.rows, load.added, load.changed) == (960, 480, 0)
    assert len(spot_prices(workspace.database, "tokyo")) == 96
    assert len(list((workspace.raw / "ingested").iterdir())) == 2


def test_a_changed_value_is_reported_and_logged_and_the_first_file_puts_it_back(workspace):
    ingest(workspace, SPOT)
    (warning,) = ingest(workspace, replaced(SPOT, "13.07", "14.00")).warnings
    assert "2026-08-19 slot 7 tokyo: spot_jpy_per_kwh was 13.07, now 14" in warning
    assert spot_prices(workspace.database, "tokyo")[6][2] == 14.0
    ingest(workspace, SPOT)
    assert spot_prices(workspace.database, "tokyo")[6][2] == 13.07
    with connect(workspace.database) as connection:
        logged = connection.execute("SELECT old_value, new_value FROM revisions").fetchall()
    assert logged == [(13.07, 14.0), (14.0, 13.07)]


def test_the_same_actuals_can_be_loaded_for_another_area(workspace):
    for area in ("tokyo", "kansai"):
        ingest(workspace, demand_lines(), area=area)
    assert set(load_history(workspace.database).demand["area"]) == {"tokyo", "kansai"}


def test_a_failing_file_is_copied_aside_with_its_rows_and_the_store_is_unchanged(workspace):
    ingest(workspace, SPOT)
    before = workspace.database.read_bytes()
    bad = replaced(spot_lines(["2026/08/20"]), "13.07", "13070")
    outcome = ingest(workspace, bad, "bad.csv")
    assert workspace.database.read_bytes() == before
    assert "row 8: 2026-08-20 slot 7, tokyo" in outcome.quarantine_note.read_text("utf-8-sig")
    (copy,) = (workspace.raw / "quarantine").glob("*.csv")
    assert copy.read_bytes() == (workspace.root / "bad.csv").read_bytes() == encoded(bad)


def test_one_bad_member_keeps_a_whole_zip_out(workspace):
    outcome = ingest(workspace, zipped({"good.csv": SPOT, "bad.csv": outlook_lines()[:-20]}))
    assert "bad.csv, row" in outcome.error
    assert not workspace.database.exists()


def test_good_files_are_stored_beside_missing_and_oversized_ones(workspace):
    paths = [workspace.root / name for name in ("missing.csv", "huge.csv", "good.csv")]
    with paths[1].open("wb") as huge:
        huge.truncate(MAX_FILE_BYTES + 1)
    paths[2].write_bytes(encoded(SPOT))
    report = ingest_files(workspace, paths)
    assert freshness(workspace.database)["spot"].days == 1
    assert not (workspace.raw / "quarantine").exists()
    with pytest.raises(InputError, match=r"(?s)missing.csv: no such file.*huge.csv: too large"):
        report.require_all_loaded()


def test_a_disk_too_full_for_a_raw_copy_leaves_no_part_of_it(workspace, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in ingest(workspace, ["a,b", "1,2"]).error
    with pytest.raises(KomaError, match="No space left"):
        ingest(workspace, SPOT)
    assert [path for path in workspace.raw.rglob("*") if path.is_file()] == []


def test_synthetic_files_load_say_so_and_keep_real_data_out(workspace):
    day = date(2026, 4, 2)
    paths = write_synthetic_files(workspace.root, day, 4, demand_areas=["tokyo"], weather=True)
    ingest_files(workspace, paths).require_all_loaded()
    covered = freshness(workspace.database)
    assert {name: c.days for name, c in covered.items()} == {
        "spot": 4,
        "outlook": 5,
        "awards": 4,
        "demand": 4,
        "weather": 0,
        "bulletins": 5,
    }
    assert load_history(workspace.database).synthetic and covered["spot"].synthetic
    assert "never mixes" in ingest(workspace, SPOT).error
    assert freshness(workspace.database) == covered


def test_a_renamed_synthetic_file_cannot_enter_a_real_store(workspace):
    ingest(workspace, SPOT)
    spot = write_synthetic_files(workspace.root, date(2026, 8, 20), 1, products=())[0]
    assert "this is synthetic data" in ingest(workspace, spot.read_bytes(), "spot.csv").error


def test_synthetic_days_do_not_depend_on_the_range_and_dip_under_the_spring_sun(tmp_path):
    bare = {"products": (), "demand_areas": (), "outlook": False}
    (month,) = write_synthetic_files(tmp_path / "a", date(2026, 5, 31), 31, **bare)
    (day,) = write_synthetic_files(tmp_path / "b", date(2026, 5, 31), 1, **bare)
    assert month.read_bytes().splitlines()[-48:] == day.read_bytes().splitlines()[-48:]
    table = pd.read_csv(month, encoding="cp932", skiprows=1)
    kyushu = table.groupby("時刻コード")["エリアプライス九州(円/kWh)"]
    assert kyushu.min()[24] == 0.01
    assert kyushu.mean()[24] < 0.5 * kyushu.mean()[38]
