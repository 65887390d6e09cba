from dataclasses import replace

import numpy as np
import pytest

from models.markets.scenarios import WeatherEffect
from tasks.report.spot.market import price_section
from tasks.report.words import Words
from tests.paper_plan import paper_plan


@pytest.mark.parametrize(
    ("language", "synthetic", "words"),
    [
        ("en", False, "by -1.00 yen/kWh over the day, and most at 01:00, by -5.00. Weather: Japan"),
        ("ja", False, "1日平均で -1.00 円/kWh、最大は 01:00 の -5.00 円/kWh"),
        ("en", True, "Weather: synthetic."),
    ],
)
def test_the_page_says_what_the_weather_did_and_whose_it_is(language, synthetic, words):
    case, _ = paper_plan()
    weather = {"tokyo": WeatherEffect("jma", np.array([1.0, 0.0, -5.0, 0.0]))}
    scenarios = replace(case.scenarios, weather=weather, synthetic=synthetic)
    assert words in str(price_section(Words(language), replace(case, scenarios=scenarios)))
    assert words not in str(price_section(Words(language), case))
