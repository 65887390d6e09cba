"""Weather on its way into the store: from files, and from the two services."""

import json
import logging
from datetime import date, timedelta

import pandas as pd
import pytest

from models.errors import InputError
from tasks.market.ingest import ingest_files
from tasks.market.parsers.recognise import parse_market_file
from tasks.market.pipeline import Pipeline
from tasks.market.refresh import Refresher
from tasks.reserve.inputs import public_history
from tasks.settings.loader import load_settings
from tasks.store.history import load_history
from tasks.workspace import Workspace
from tests.market_files import (
    bulletin_lines,
    encoded,
    ingest,
    jma_reply,
    open_meteo_point,
    replaced,
    weather_lines,
)
from tests.market_server import OPEN_METEO_KEY, MarketServer

TODAY, DAY = date(2026, 8, 19), date(2026, 8, 20)
LIVE = "open-meteo_20260819T0830.json"


@pytest.fixture
def workspace(tmp_path, set_clock):
    set_clock("2026-08-19 08:30")
    return Workspace(tmp_path)


@pytest.fixture
def server():
    with MarketServer(TODAY, days=1) as running:
        yield running


def refresh(workspace, server, day=DAY, offline=False, **changes):
    settings = server.settings(occto_download=False, **changes)
    return Refresher(Pipeline(workspace, 1), settings).refresh(day, TODAY, offline=offline)


def rows_of(body, name="reply.json"):
    (rows,) = parse_market_file(json.dumps(body).encode(), name).tables.values()
    return rows


def test_each_issue_is_stored_under_its_own_time_and_a_correction_is_logged(workspace):
    ingest(workspace, weather_lines())
    ingest(workspace, weather_lines(issued="2026-08-19T02:00:00Z")[:25])
    corrected = ingest(workspace, replaced(weather_lines(), ",240,", ",250,"))
    assert "radiation_w_per_m2 was 240, now 250" in corrected.warnings[0]
    noon = load_history(workspace.database).weather.query("slot == 24")
    assert noon["published_at"].dt.hour.tolist() == [6, 11]
    assert noon[["radiation_w_per_m2", "temperature_c"]].to_numpy().tolist() == [
        [250, 22.4],
        [240, 22.4],
    ]


def test_the_reserve_flow_reads_the_next_days_weather_if_it_was_out_by_its_gate(workspace):
    ingest(workspace, weather_lines(issued="2026-08-18 12:00"))
    ingest(workspace, weather_lines(issued="2026-08-18 15:00"))
    weather = public_history(workspace, load_settings(workspace), DAY - timedelta(1)).weather
    assert weather["published_at"].dt.hour.tolist() == [12] * 48


def test_an_office_that_a_spreadsheet_took_for_a_number_is_read():
    content = encoded(replaced(bulletin_lines(), "080000", "80000"))
    (row,) = parse_market_file(content, "f.csv").tables["bulletins"].itertuples()
    assert (row.office, row.area, row.rain_12_pct, row.high_c) == ("080000", "tokyo", 20, 33)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (weather_lines(issued="2026-08-19"), "row 2, issued_at: '2026-08-19' has no time of day"),
        (weather_lines(issued="2025-08-19 06:00"), "Check issued_at"),
        (replaced(weather_lines(), "temperature_c", "temp"), "the header lacks temperature_c"),
        (replaced(weather_lines(), ",22.4", ",295.5"), "row 25: 2026-08-20 slot 24"),
        (replaced(weather_lines(), ",2,0,", ",2,500,"), "Japan's time"),
        ([weather_lines()[0], "tokyo,2026-08-19 06:00,2026-08-20,24,0.8,30"], "watts"),
        (weather_lines() + weather_lines()[-1:], "twice"),
        (replaced(bulletin_lines(), "080000", "471000"), "row 2, office"),
        (replaced(bulletin_lines(), "24,33", "33,24"), "swapped"),
        (replaced(bulletin_lines(), ",101,", ",1,"), "JMA's code"),
    ],
)
def test_a_faulty_table_is_refused_with_its_cause(workspace, lines, words):
    assert words in ingest(workspace, lines).error
    assert not workspace.database.exists()


@pytest.mark.parametrize(
    ("region", "office"), [("130010", "130000"), ("014020", "014100"), ("460010", "460100")]
)
def test_jma_gives_tomorrow_for_the_main_region_of_its_office(region, office):
    (row,) = rows_of(jma_reply(TODAY, region)).to_dict("records")
    assert (row["office"], row["delivery_date"].date()) == (office, DAY)
    assert row["published_at"] == pd.Timestamp("2026-08-19 05:00")
    figures = ("weather_code", "rain_00_pct", "rain_18_pct", "low_c", "high_c")
    assert [row[name] for name in figures] == [201, 0, 30, 24, 33]


def test_open_meteo_stamps_radiation_at_the_end_of_its_hour():
    rows = rows_of(open_meteo_point(DAY), LIVE)
    assert (len(rows), set(rows["area"])) == (48, {"tokyo"})
    from_noon = rows.query("slot in (25, 26)")
    assert from_noon["radiation_w_per_m2"].tolist() == [130, 130]
    assert from_noon["temperature_c"].tolist() == [12.25, 12.75]
    assert set(rows["published_at"]) == {pd.Timestamp("2026-08-19 08:30")}


def test_a_null_at_one_point_leaves_those_slots_of_its_area_blank():
    points = [open_meteo_point(DAY), open_meteo_point(DAY, latitude=36.4, longitude=140.5)]
    points[1]["hourly"]["shortwave_radiation"][13] = None
    rows = rows_of(points, LIVE)
    assert rows.loc[rows["radiation_w_per_m2"].isna(), "slot"].tolist() == [25, 26]


@pytest.mark.parametrize(
    ("body", "name", "words"),
    [
        (open_meteo_point(DAY), "saved.json", "does not say when it was issued"),
        (open_meteo_point(DAY) | {"utc_offset_seconds": 0}, LIVE, "not Japan's"),
        (open_meteo_point(DAY, latitude=52.5), LIVE, "no JEPX area"),
        (open_meteo_point(DAY, days=1), LIVE, "no whole day"),
        (open_meteo_point(DAY, suffix="_previous_day1"), LIVE, "not in the layout"),
        (jma_reply(TODAY, "471010"), "f.json", "where koma reads none"),
        (jma_reply(TODAY)[::-1], "f.json", "not in the layout"),
    ],
)
def test_a_reply_that_cannot_be_trusted_is_refused(body, name, words):
    with pytest.raises(InputError, match=words):
        rows_of(body, name)


def test_a_morning_fetches_every_office_and_later_only_those_that_failed(workspace, server):
    server.fail("jma", "missing", times=1)
    (warning,) = refresh(workspace, server, jma_download=True).warnings
    assert "lacks 1 of its 49 parts" in warning and "012000.json from JMA" in warning
    for asked in (1, 0):
        server.requests.clear()
        assert refresh(workspace, server, jma_download=True).warnings == ()
        assert len(server.asked("jma")) == asked
    stored = load_history(workspace.database).bulletins
    assert (len(stored), set(stored["delivery_date"].dt.date)) == (49, {DAY})


@pytest.mark.parametrize("fault", ["down", "hang", "html", "cut"])
def test_without_jma_the_run_goes_on_with_a_warning_and_soon_stops_asking(workspace, server, fault):
    server.seed(workspace, TODAY)
    server.fail("jma", fault)
    result = refresh(workspace, server, jma_download=True, retries=0, timeout_s=0.5)
    assert result.failures == ()
    assert "from JMA" in result.warnings[0] and "No weather forecast" in result.warnings[1]
    assert len(server.asked("jma")) <= 2


def test_nothing_is_asked_offline_or_of_jma_for_a_past_day(workspace, server):
    offline = refresh(workspace, server, offline=True, jma_download=True)
    assert "No weather forecast for 2026-08-20" in offline.warnings[0]
    refresh(workspace, server, TODAY, jma_download=True)
    assert server.asked("jma") == server.asked("open-meteo") == []


def test_open_meteo_fills_history_and_its_raw_files_rebuild_the_table(workspace, server, tmp_path):
    keyed = {"open_meteo_key": OPEN_METEO_KEY, "open_meteo_history_days": 2}
    for _ in range(2):
        assert refresh(workspace, server, **keyed).warnings == ()
    live, archive = server.asked("open-meteo")
    assert "previous" not in live.fields["hourly"] and "_previous_day2" in archive.fields["hourly"]
    stored = load_history(workspace.database).weather
    issues = stored["published_at"].dt.strftime("%d %H:%M").value_counts().to_dict()
    assert issues == dict.fromkeys(["17 06:00", "18 06:00", "19 08:30"], 9 * 48)

    rebuilt = Workspace(tmp_path / "rebuilt")
    ingest_files(rebuilt, (workspace.raw / "open-meteo").iterdir()).require_all_loaded()
    pd.testing.assert_frame_equal(load_history(rebuilt.database).weather, stored)


def test_after_the_gate_the_day_comes_from_the_archive(workspace, server, set_clock):
    set_clock("2026-08-19 10:00")
    refresh(
        workspace,
        server,
        DAY + timedelta(1),
        open_meteo_key=OPEN_METEO_KEY,
        open_meteo_history_days=1,
    )
    (request,) = server.asked("open-meteo")
    assert request.fields["start_date"] == "2026-08-20" and "previous" in request.fields["hourly"]


@pytest.mark.parametrize("key", [OPEN_METEO_KEY, "wrong/k3y-of-the-desk"])
def test_the_key_reaches_no_log_message_setting_dump_or_file(workspace, server, caplog, key):
    server.edits["open-meteo"] = lambda body: f"<html>No /v1/forecast?apikey={key}".encode()
    with caplog.at_level(logging.DEBUG):
        result = refresh(workspace, server, open_meteo_key=key, open_meteo_history_days=0)
    assert ("web page" if key == OPEN_METEO_KEY else "*** is invalid") in result.warnings[0]
    files = [path for path in workspace.root.rglob("*") if path.is_file()]
    seen = [caplog.text, result, files, [path.read_bytes() for path in files]]
    workspace.settings_file.write_text(f'[sources]\nopen_meteo_key = ["{key}"]')
    settings = load_settings(workspace)
    assert "apikey=***" in caplog.text
    assert "k3y" not in repr([seen, settings, settings.model_dump_json()])
