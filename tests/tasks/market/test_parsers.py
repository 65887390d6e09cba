import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from data_checks.suites.results import ValidationError
from models.errors import InputError
from tasks.market import pipeline
from tasks.market.parsers.recognise import parse_market_file
from tests.market_files import (
    awards_lines,
    demand_lines,
    encoded,
    outlook_lines,
    replaced,
    spot_lines,
    zipped,
)


def rows_of(content, name="file.csv", area=None):
    content = content if isinstance(content, bytes) else encoded(content)
    (rows,) = parse_market_file(content, name, area).tables.values()
    return rows


def bulk_outlook(kind):
    lines = replaced(
        outlook_lines(), "区分名,時刻,ブロックNo,エリア名", "区分,時刻,ブロックNo.,エリア"
    )
    return replaced(lines, "***", kind)


def at(rows, slot, area):
    (record,) = rows[(rows["slot"] == slot) & (rows["area"] == area)].to_dict("records")
    return record


def test_spot_prices_land_on_their_day_slot_and_area():
    rows = rows_of(spot_lines())
    assert len(rows) == 480
    assert at(rows, 7, "tokyo")["spot_jpy_per_kwh"] == 13.07
    assert at(rows, 48, "system")["spot_jpy_per_kwh"] == 10.48
    assert set(rows["delivery_date"]) == {pd.Timestamp("2026-08-19")}


def workbook(lines):
    book, buffer = Workbook(), io.BytesIO()
    book.active.append(["memo"])
    sheet = book.create_sheet("prices")
    for number, line in enumerate(lines):
        day, *cells = line.split(",")
        sheet.append([pd.Timestamp(day), *map(float, cells)] if number else [day, *cells])
    book.save(buffer)
    return buffer.getvalue()


SPOT = spot_lines()
WIDE_DIGITS = str.maketrans("0123456789", "０１２３４５６７８９")


@pytest.mark.parametrize(
    "saved",
    [
        pytest.param(encoded(SPOT, "utf-8-sig"), id="bom"),
        pytest.param(encoded(replaced(SPOT, ",", "\t"), "utf-16"), id="utf16-tabs"),
        pytest.param(replaced(replaced(SPOT, ",", ";"), ".", ","), id="decimal-commas"),
        pytest.param(replaced(SPOT, "2026/08/19", "2026年8月19日"), id="kanji-dates"),
        pytest.param([line.translate(WIDE_DIGITS) for line in SPOT], id="full-width"),
        pytest.param([",".join(line.split(",")[::-1]) for line in SPOT], id="reordered"),
        pytest.param(["スポット市場,,", "", *SPOT, ",,,,", ",,,,"], id="title-and-commas"),
        pytest.param(replaced(SPOT, "受渡日", "年月日"), id="long-layout"),
        pytest.param(replaced(SPOT, "(円/kWh)", " （円/KWH）"), id="header-spelling"),
        pytest.param(workbook(SPOT), id="xlsx"),
    ],
)
def test_a_resaved_file_under_a_misleading_name_reads_like_the_clean_one(saved):
    columns = ["delivery_date", "slot", "area", "spot_jpy_per_kwh"]
    assert rows_of(saved, "eria_jukyu_202504_03.csv")[columns].equals(rows_of(SPOT)[columns])


def test_the_outlook_names_a_slot_by_its_end_and_leaves_out_okinawa():
    rows = rows_of(encoded(outlook_lines(), "utf-8-sig"))
    assert len(rows) == 9 * 48
    assert at(rows, 1, "tokyo")["demand_mw"] == 3001
    last = at(rows, 48, "kyushu")
    assert (last["demand_mw"], last["supply_mw"], last["reserve_margin_pct"]) == (9048, 9548, -1.25)


@pytest.mark.parametrize(("blocks", "means"), [(8, [2.01, 2.02, 2.08]), (48, [2.06, 2.07, 2.48])])
def test_awards_are_spread_over_the_slots_of_their_block(blocks, means):
    rows = rows_of(awards_lines(blocks=blocks))
    assert [at(rows, slot, "tokyo")["mean_jpy_per_kw_slot"] for slot in (6, 7, 48)] == means
    first = at(rows, 1, "tokyo")
    assert (first["required_mw"], first["offered_mw"], first["awarded_mw"]) == (100, 80, 60)
    assert (first["low_jpy_per_kw_slot"], first["high_jpy_per_kw_slot"]) == (0.5, 19.51)
    assert (first["product"], first["stage"]) == ("tertiary1", "prompt")


def test_a_price_of_zero_is_no_award():
    record = at(rows_of(awards_lines()), 1, "hokkaido")
    assert record["awarded_mw"] == 0
    assert np.isnan([record[f"{n}_jpy_per_kw_slot"] for n in ("low", "mean", "high")]).all()


def test_a_final_file_gives_its_total():
    record = at(rows_of(awards_lines(final=True)), 1, "tokyo")
    assert (record["stage"], record["mean_jpy_per_kw_slot"]) == ("final", 3.01)


def test_a_daily_file_takes_its_day_from_the_heading_and_skips_the_second_section():
    body = replaced(replaced(awards_lines()[2:-1], "20250601B", "B"), "・30分", "")
    heading = [
        "H,結果,対象年月日,取引年月日,商品区分,ブロック数",
        "P,速報値,20210401,20210331,三次調整力②,8",
    ]
    rows = rows_of([*heading, *body, body[0].replace("TT", "RT"), body[2], "E"])
    assert len(rows) == 9 * 48
    record = at(rows, 48, "kansai")
    assert (record["delivery_date"], record["product"]) == (pd.Timestamp("2021-04-01"), "tertiary2")
    assert record["mean_jpy_per_kw_slot"] == 2.08


def test_a_zip_may_change_its_block_length_and_hold_other_files():
    members = {
        "2025/a.csv": awards_lines("20260313", 8),
        "2025/b.csv": awards_lines("20260314", 48),
        "readme.txt": ["hello"],
    }
    parsed = parse_market_file(zipped(members), "year.zip")
    assert len(parsed.tables["awards"]) == 2 * 9 * 48
    assert len(parsed.notes) == 1 and "year.zip/readme.txt" in parsed.notes[0]


@pytest.mark.parametrize(
    ("name", "stated", "area"),
    [("eria_jukyu_202504_09 (1).csv", None, "kyushu"), ("april.csv", "kansai", "kansai")],
)
def test_actuals_take_their_area_from_the_name_or_the_option(name, stated, area):
    assert at(rows_of(demand_lines(), name, stated), 1, area)["demand_mw"] == 30001


@pytest.mark.parametrize(
    ("name", "stated", "message"),
    [("april.csv", None, "Add --area"), ("eria_jukyu_202504_03.csv", "kyushu", "means tokyo, but")],
)
def test_actuals_of_an_unclear_area_are_refused(name, stated, message):
    with pytest.raises(InputError, match=message):
        rows_of(demand_lines(), name, stated)


def test_actuals_that_run_to_24_00_name_slots_by_their_end():
    lines = [f"2025/4/1,{n // 2}:{n % 2 * 30:02},{30000 + n}" for n in range(1, 49)]
    rows = rows_of(["DATE,TIME,エリア需要", *lines], area="kyushu")
    assert (rows["demand_mw"] - rows["slot"] == 30000).all()


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (replaced(SPOT, "13.07", "13.O7"), r"row 8, エリアプライス東京.*'13.O7' is not a number"),
        (replaced(SPOT, "2026/08/19", "08/09/2026"), "row 2, 受渡日.*ambiguous date"),
        ([*SPOT[:-1], SPOT[-1].removesuffix("8,2000000")], "row 49.*cut short"),
        (SPOT[:1], "no figures"),
        (replaced(SPOT, "円/kWh", "円/MWh"), "JEPX prices in another layout or unit"),
        (awards_lines()[:-1], "closing row E is missing"),
        (awards_lines() * 2, "row 61.*follows the closing row"),
        (awards_lines()[2:], "without the H and P rows"),
        (awards_lines()[:4] + awards_lines()[5:], "row 4.*has no row 応札量合計"),
        (awards_lines(product="四次調整力"), "no EPRX product"),
        (awards_lines(blocks=24), "neither 8 nor 48"),
        (replaced(outlook_lines(), "00:30", "00:15"), "row 3, 時刻.*half hour"),
        (replaced(replaced(outlook_lines(), "区分名,", ""), '"***",', ""), "jhSybt=02.*hindsight"),
        (bulk_outlook("翌日"), "row 3, 区分.*hindsight"),
        (replaced(outlook_lines(), ",時刻", ",対象時刻"), "weekly outlook"),
        (["H,連系線確保量,対象年月", "P,速報値,202606"], "interconnector"),
        (["TT,取引情報,火力発電,蓄電池", "E"], "by resource type"),
        (["電力受渡日,商品コード,売入札量累積(MW)", "20250801,1,0"], "bid curves"),
        (["年月日,時刻コード,始値(円/kWh),終値(円/kWh)", "2025/04/01,1,1,2"], "intraday"),
        (["MTU,Day-ahead Price [EUR/MWh]", "01.01.2025,80"], "another market's prices"),
        (["scenario,slot,spot_jpy_per_kwh", "1,1,10"], "koma run --scenarios"),
        (["発電所名,停止区分,復旧予定日", "a,b,c"], "export of HJKS.*hjks_units.csv"),
        (["name,age", "a,1"], "no market file that koma knows; it begins with 'name, age'"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(lines, message):
    with pytest.raises(InputError, match=message):
        rows_of(lines)


@pytest.mark.parametrize(
    "content",
    [spot_lines(["2026/08/18", "2026/08/19"]), zipped({"a": awards_lines(), "b": awards_lines()})],
    ids=["csv", "zip"],
)
def test_too_many_records_are_refused(content, monkeypatch):
    monkeypatch.setattr("tasks.market.parsers.common.MAX_AREA_SLOTS", 500)
    with pytest.raises(InputError, match=r"too large.*limit of 500"):
        rows_of(content)


SAMPLES = [SPOT, outlook_lines(), awards_lines(), awards_lines(final=True), demand_lines()]
ODD_CELLS = [
    *("", "-", "0", "-1", "49", "1e308", "9" * 15, "nan", "=1+1", '"', "24:00", "沖縄", "東京"),
    *("E", "TT", "RT", "#", "B99", "19000101B00", "1900/1/1", "2199/12/31", "a,b", "時刻コード"),
]


@st.composite
def damaged_files(draw):
    rows = [line.split(",") for line in draw(st.sampled_from(SAMPLES))]
    for _ in range(draw(st.integers(1, 3))):
        index = draw(st.integers(0, 4) | st.integers(0, 500)) % len(rows)
        column = draw(st.integers(0, len(rows[index]) - 1))
        cell = draw(st.sampled_from(ODD_CELLS) | st.text(max_size=4))
        match draw(st.sampled_from(["cell", "cell", "column", "drop", "repeat", "cut"])):
            case "cell":
                rows[index][column] = cell
            case "column":
                for row in rows[index + 1 :]:
                    row[column : column + 1] = [cell]
            case "drop" if len(rows) > 1:
                del rows[index]
            case "repeat":
                rows.append(list(rows[index]))
            case "cut":
                rows = rows[: index + 1] + rows[-1:] * (column % 2)
    return encoded([",".join(row) for row in rows], "utf-8")


@settings(max_examples=120)
@given(damaged_files() | st.binary(max_size=200))
def test_any_damage_gives_checked_rows_or_a_message_that_names_the_file(content):
    try:
        parsed = parse_market_file(content, "odd.csv", "tokyo")
        pipeline.validate("odd.csv", parsed, None)
    except ValidationError as error:
        failed = [result for result in error.results if not result.passed]
        assert all(result.rows or "columns" in result.name for result in failed)
    except InputError as error:
        assert "odd.csv" in str(error)
    else:
        assert all(rows["slot"].between(1, 48).all() for rows in parsed.tables.values())


def test_the_bulk_layout_of_the_outlook_gives_the_same_rows():
    pd.testing.assert_frame_equal(rows_of(bulk_outlook("翌々日")), rows_of(outlook_lines()))


@pytest.mark.parametrize(("area", "first_slot"), [("kyushu", 1), ("tokyo", 2)])
def test_part_of_a_first_day_from_half_past_midnight_is_whole_only_in_kyushu(area, first_slot):
    lines = demand_lines()
    rows = rows_of(lines[:2] + lines[3:19], area=area)
    assert rows["slot"].tolist() == list(range(first_slot, first_slot + 16))


@pytest.mark.parametrize("stated", [None, "kyushu"])
def test_okinawas_actuals_are_refused_as_okinawas(stated):
    with pytest.raises(InputError, match="means Okinawa"):
        rows_of(demand_lines(), "eria_jukyu_202509_10.csv", stated)
