"""The awkward stretches of JEPX's real history."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from models.backtest.actual import spot_prices
from models.forecast.generate import make_scenarios
from models.forecast.options import ScenarioOptions
from models.markets.jepx import AREAS
from tests.histories import history_of


@pytest.fixture(scope="module")
def history(real_data):
    paths = [real_data / "jepx" / f"spot_summary_{year}.csv" for year in (2018, 2020, 2025, 2026)]
    table = pd.concat(pd.read_csv(path, encoding="cp932", parse_dates=[0]) for path in paths)
    every_slot = pd.MultiIndex.from_product(
        [pd.date_range("2018-04-01", "2026-04-30"), range(1, 49)]
    )
    table = table.set_index(list(table.columns[:2])).reindex(every_slot)
    series = enumerate(("system", *AREAS), start=3)
    prices = {name: table.iloc[:, index].to_numpy().reshape(-1, 48) for index, name in series}
    return history_of(date(2026, 4, 30), **prices)


@pytest.mark.parametrize(
    ("area", "day"),
    [
        pytest.param("hokkaido", date(2018, 10, 4), id="a week after the blank weeks"),
        pytest.param("tokyo", date(2020, 4, 3), id="two days after a missing year"),
        pytest.param("kyushu", date(2020, 5, 2), id="floor"),
        pytest.param("tokyo", date(2021, 1, 15), id="spike"),
        pytest.param("tokyo", date(2026, 4, 15), id="new level"),
    ],
)
def test_the_scenarios_surround_the_real_day(history, area, day):
    made = make_scenarios(history, day, [area], [], 100, 48, ScenarioOptions())
    means, real = made.spot_jpy_per_kwh[area].mean(axis=1), spot_prices(history, area, day).mean()
    assert means.min() < real < means.max()
    assert np.median(means) == pytest.approx(real, rel=0.5)


def test_hokkaido_is_planned_with_a_warning_on_the_day_its_market_reopens(history):
    made = make_scenarios(history, date(2018, 9, 27), ["hokkaido"], [], 100, 48, ScenarioOptions())
    assert np.isfinite(made.spot_jpy_per_kwh["hokkaido"]).all()
    assert "hokkaido has no price on 2018-09-26" in made.warnings[0]
