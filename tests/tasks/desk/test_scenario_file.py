import re

import pytest

from models.errors import InputError
from models.markets.products import EPRX_PRODUCTS
from tasks.desk.scenario_file import read_scenarios

HEADER = "scenario,slot,spot_jpy_per_kwh"


def day(scenario, price, *more, slots=48):
    cells = (scenario, "{0}", price, *more)
    return [",".join(map(str, cells)).format(slot) for slot in range(1, slots + 1)]


def read(folder, rows, columns="", areas=("tokyo",), products=(), slots=48):
    path = folder / "s.csv"
    path.write_text("\n".join([HEADER + columns, *rows]), encoding="utf-8")
    return read_scenarios(path, areas, [EPRX_PRODUCTS[name] for name in products], slots)


def test_row_order_does_not_matter_and_prices_serve_every_area(tmp_path):
    rows = (day(2, 5, "25%") + day(10, "{0}", 0.75))[::-1]
    scenarios = read(tmp_path, rows, ",probability", areas=("tokyo", "kyushu"))
    assert scenarios.probability.tolist() == [0.25, 0.75]
    for prices in scenarios.spot_jpy_per_kwh.values():
        assert prices.tolist() == [[5] * 48, list(range(1, 49))]
    assert scenarios.warnings == ()


def test_each_area_takes_its_own_rows(tmp_path):
    rows = day(1, 12, "東京") + day(1, 7, 9) + day(1, 99, "kansai")
    spot = read(tmp_path, rows, ",area", areas=("tokyo", "kyushu")).spot_jpy_per_kwh
    assert {area: prices[0, 0] for area, prices in spot.items()} == {"tokyo": 12, "kyushu": 7}


@pytest.mark.parametrize(
    ("given", "expected"),
    [(48, [*range(1, 49)] * 2), (60, [*range(1, 61), *range(13, 49)]), (100, [*range(1, 97)])],
)
def test_the_last_day_repeats_into_the_lookahead(tmp_path, given, expected):
    scenarios = read(tmp_path, day(1, "{0}", slots=given), slots=96)
    assert scenarios.spot_jpy_per_kwh["tokyo"][0].tolist() == expected


def test_a_product_without_prices_takes_its_ratio_to_spot(tmp_path):
    both = ("secondary2", "tertiary1")
    scenarios = read(tmp_path, day(1, 10, 3), ",secondary2_jpy_per_kw_slot", products=both)
    reserve = scenarios.reserve_jpy_per_kw_slot
    assert [reserve["tokyo", name][0, 0] for name in both] == pytest.approx([3, 0.8])
    assert scenarios.warnings == ("s.csv has no tertiary1 prices, so a ratio to spot is assumed.",)


def test_prices_are_put_on_the_tick_with_a_warning(tmp_path):
    scenarios = read(tmp_path, day(1, 7.3449) + day(2, 0) + day(3, 251))
    assert scenarios.spot_jpy_per_kwh["tokyo"][:, 0].tolist() == [7.34, 0.01, 251]
    assert scenarios.warnings[0].startswith("96 price(s) in s.csv were rounded")


def test_a_whole_day_at_the_floor_loads(tmp_path):
    assert read(tmp_path, day(1, 0.01)).warnings == ("No price in s.csv is above 0.01 yen/kWh.",)


RESERVE = ",tertiary1_jpy_per_kw_slot"


@pytest.mark.parametrize(
    ("rows", "columns", "message"),
    [
        ([], "", "no prices"),
        (day(1, 9) + day(2, 9)[:-1], "", "scenario 2 lacks slot 48"),
        (day(1, 9, slots=24), "", "scenario 1 lacks slot 25"),
        (day(1, 9) * 2, "", "row 50, slot: '1' appears a second time"),
        (["1,0,9", *day(1, 9)], "", "row 2, slot: '0' is no slot"),
        (day(1, -1), "", "'-1' is negative"),
        (day(1, 7340), "", "factor of 1,000"),
        (day(1, 0.00734), "", "factor of 1,000"),
        (day(1, 9, 587), RESERVE, "factor of 1,000"),
        (day(1, 9, 0.000587), RESERVE, "factor of 1,000"),
        (day(1, 9, "kansai"), ",area", "no prices for tokyo"),
        (day(1, 9, 0.5) + day(2, 9, 0.4), ",probability", "sum to 0.9"),
        (day(1, 9, 1) + day(2, 9, ""), ",probability", "'2' has no probability"),
        (day(1, 9, "0.{0}"), ",probability", "row 3, probability: '0.2' differs"),
        ([f"{n},1,9" for n in range(5001)], "", "limit of 5,000 scenarios"),
    ],
)
def test_a_mistake_is_named(tmp_path, rows, columns, message):
    with pytest.raises(InputError, match=f"^s.csv.*{re.escape(message)}"):
        read(tmp_path, rows, columns, products=["tertiary1"])
