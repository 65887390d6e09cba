"""The publishers' own files, each compared with a plain reading of it by the csv module."""

import csv

import numpy as np
import pytest

from models.errors import InputError
from tasks.market import pipeline
from tasks.market.ingest import ingest_files
from tasks.market.parsers.recognise import parse_market_file
from tasks.store.history import load_history, spot_prices
from tasks.workspace import Workspace


def plain_rows(path):
    try:
        text = path.read_text("utf-8")
    except UnicodeDecodeError:
        text = path.read_text("cp932")
    return [row for row in csv.reader(text.splitlines()) if any(row)]


def checked_rows(path):
    parsed = parse_market_file(path.read_bytes(), path.name)
    pipeline.validate(path.name, parsed, None)
    (rows,) = parsed.tables.values()
    return rows


def numbers(cells):
    return np.array([[float(cell or "nan") for cell in row] for row in cells]).ravel()


def test_every_spot_file_passes_with_the_published_prices(real_data):
    paths = [*real_data.glob("*/spot_summary_*.csv"), *real_data.glob("as-saved/spot_2019.csv")]
    assert len(paths) > 8
    for path in [*paths, real_data / "as-saved/debug_jepx_spot.csv"]:
        plain, rows = plain_rows(path)[1:], checked_rows(path)
        np.testing.assert_array_equal(rows["spot_jpy_per_kwh"], numbers(r[5:15] for r in plain))
        last = rows.iloc[-1]
        day = [int(part) for part in plain[-1][0].split("/")]
        assert list(last["delivery_date"].timetuple()[:3]) == day
        assert (last["slot"], last["area"]) == (48, "kyushu")


def test_every_eprx_product_file_passes_with_the_published_means(real_data):
    paths = [*real_data.glob("eprx/*_?-?_*.csv"), *real_data.glob("as-saved/*_prompt.csv")]
    paths = [path for path in paths if "_rt_" not in path.name]
    assert len(paths) > 20
    for path in paths:
        plain, rows = plain_rows(path), checked_rows(path)
        if "result" in path.name:
            means = [r[3:12] for r in plain[3:-1] if "合計" in r[1] and "平均約定価格（電" in r[2]]
        else:
            means = [r[2:11] for r in plain[3:-1] if r[1].startswith("平均落札価格（電")]
        per_block = 48 // int(next(cell for cell in plain[1][::-1] if cell))
        expected = numbers(row for row in means for _ in range(per_block))
        expected[expected == 0] = np.nan
        np.testing.assert_array_equal(rows["mean_jpy_per_kw_slot"], expected, path.name)


def test_every_month_of_actuals_passes_with_the_published_demand(real_data):
    paths = list(real_data.glob("*/eria_jukyu_*_0?.csv"))
    assert len({path.stem[-2:] for path in paths}) == 9
    for path in paths:
        expected = [float(row[2]) for row in plain_rows(path)[2:]]
        rows = checked_rows(path)
        assert (rows["demand_mw"].tolist(), rows["slot"][0]) == (expected, 1)


def test_the_archive_of_jma_passes_with_its_figures(real_data):
    path = real_data / "weather/jma_day_before.csv"
    plain, rows = plain_rows(path)[1:], checked_rows(path)
    assert rows[["area", "office"]].to_numpy().tolist() == [row[1:3] for row in plain]
    figures = rows.loc[:, "weather_code":"high_c"].to_numpy().ravel()
    np.testing.assert_array_equal(figures, numbers(row[6:] for row in plain))


def test_the_spike_the_floor_and_the_blackout_reach_the_store(real_data, tmp_path):
    workspace = Workspace(tmp_path)
    paths = [real_data / f"jepx/spot_summary_{year}.csv" for year in (2018, 2020)]
    ingest_files(workspace, paths).require_all_loaded()
    assert max(price for _, _, price in spot_prices(workspace.database, "system")) == 251.0
    spot = load_history(workspace.database).spot
    counts = spot["area"].value_counts()
    assert counts["tokyo"] - counts["hokkaido"] == 960
    kyushu = spot.query("area == 'kyushu' and delivery_date >= '2020-04-01'")
    assert (kyushu["spot_jpy_per_kwh"] == 0.01).sum() == 867


@pytest.mark.parametrize(
    ("pattern", "what"),
    [
        ("eprx/*_tieline_*", "interconnector results"),
        ("eprx/*_rt_*", "by resource type"),
        ("jepx/spot_bid_curves_*", "bid curves"),
        ("jepx/spot_splitting_*", "market-splitting"),
        ("jepx/intraday_2025*", "intraday"),
        ("imbalance/*", "imbalance prices"),
        ("occto/reserve*", "hindsight"),
        ("occto/tieline*", "interconnector flows"),
        ("fuel/*", "fuel prices"),
        ("as-saved/jepx_spot.csv", "reworked"),
    ],
)
def test_other_files_are_refused_as_what_they_are(real_data, pattern, what):
    paths = list(real_data.glob(pattern))
    assert paths
    for path in paths:
        with pytest.raises(InputError, match=f"seems to be .*{what}"):
            parse_market_file(path.read_bytes(), path.name)
