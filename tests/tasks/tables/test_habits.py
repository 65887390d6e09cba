"""Tables as Japanese desks keep them in Excel."""

import os
from datetime import date, datetime

import pytest

from models.errors import InputError
from tasks.desk.contracts import read_contracts
from tasks.tables import cells
from tasks.tables.table import read_table
from tests.desk_files import write_workbook

ENGLISH = ["contract", "area", "first_day", "last_day", "volume_mw", "price_jpy_per_kwh"]
SHAPE = ["first_slot", "last_slot", "days"]
JAPANESE = "契約名,エリア,開始日,終了日,契約電力(MW),単価（円/kWh）,開始コマ,終了コマ,曜日"
ROW = ["A", "tokyo", "2026/8/1", "2026/8/31", 50, 19.8, 17, 36, "平日"]
LINE = ",".join(map(str, ROW))
GROUPED = [
    ["契約", "エリア", "期間", None, "電力", "単価", "コマ", None, "曜日"],
    [None, None, "開始", "終了", "(MW)", "円/kWh", "開始", "終了", None],
]
DAYTIME = (date(2026, 8, 1), date(2026, 8, 31), 50, 19.8, 17, 36, "weekdays")


def terms(path):
    return [tuple(vars(sale).values())[2:9] for sale in read_contracts(path)]


def text_file(folder, *lines):
    path = folder / "t.csv"
    path.write_text("\n".join(lines), encoding="cp932")
    saved = datetime(2026, 12, 21).timestamp()
    os.utime(path, (saved, saved))
    return path


@pytest.mark.parametrize(
    "header",
    [
        [JAPANESE],
        [",".join([*ENGLISH, "開始コマ", "終了コマ", "曜日"])],
        [JAPANESE, ",".join(ENGLISH + SHAPE)],
        [",".join(ENGLISH + SHAPE), ",,,,MW,円/kWh,コマ,コマ,"],
        [",".join([*ENGLISH, "時間帯"]), ",,,,,," + ",".join(SHAPE)],
        [",,,,,," + ",".join(SHAPE), ",".join(ENGLISH) + ",,,"],
        ["契約一覧", *(",".join(cell or "" for cell in row) for row in GROUPED)],
    ],
)
def test_any_header_gives_the_daytime_sale(tmp_path, header):
    assert terms(text_file(tmp_path, *header, LINE)) == [DAYTIME]


SHEETS = {
    "values merged downwards": (
        [ENGLISH + SHAPE, ROW, ["B", *ROW[1:6]]],
        ["G2:G3", "H2:H3", "I2:I3"],
    ),
    "a group above three columns": (
        [[*ENGLISH, "時間帯"], [None] * 6 + SHAPE, ROW, ["B", *ROW[1:]]],
        [*(f"{c}1:{c}2" for c in "ABCDEF"), "G1:I1"],
    ),
    "a title, groups, units and a comment": (
        [["契約一覧"], *GROUPED, ROW, ["# 以下は追加分"], ["B", *ROW[1:]]],
        ["A1:I1", "A2:A3", "B2:B3", "C2:D2", "G2:H2", "I2:I3", "A5:I5"],
    ),
    "cells two wide and two high": (
        [
            [name, None, *rest] if name else []
            for name, *rest in (ENGLISH + SHAPE, ROW, [None], ["B", *ROW[1:]])
        ],
        ["A1:B1", "A2:B3", "C2:C3", "A4:B4"],
    ),
}


@pytest.mark.parametrize("form", SHEETS)
def test_a_merged_cell_gives_its_value_to_each_cell(tmp_path, form):
    rows, merged = SHEETS[form]
    assert terms(write_workbook(tmp_path / "t.xlsx", {"S": rows}, merged)) == [DAYTIME] * 2


def test_a_ditto_mark_repeats_and_a_dash_is_empty(tmp_path):
    path = text_file(tmp_path, JAPANESE, LINE, "B,〃,同上,〃,50,19.8,-,ー,―")
    assert terms(path)[1] == (*DAYTIME[:4], 1, 48, "all")


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ([JAPANESE.replace("(MW)", "(kW)")], "volume_mw is not read in kW. Give it in MW."),
        ([",".join(ENGLISH + SHAPE), ",,,,MW,円/MWh,,,"], "not read in 円/MWh. Give it in 円/kWh."),
        ([JAPANESE.replace("契約電力", "規模")], "the header lacks volume_mw or 電力(MW)."),
        ([JAPANESE, LINE.replace("50", "x")], "row 2, 契約電力(MW) (volume_mw): 'x' is not a"),
    ],
)
def test_a_refusal_speaks_of_the_header_as_written(tmp_path, header, message):
    with pytest.raises(InputError) as raised:
        read_contracts(text_file(tmp_path, *header, LINE))
    assert message in str(raised.value)


def test_an_english_column_wins_over_a_japanese_word_for_it(tmp_path):
    table = read_table(text_file(tmp_path, "号機,unit", "1号,U1"), ["unit"])
    assert table["unit"].texts.tolist() == ["U1"]


def test_shares_under_a_percent_sign_are_per_cent(tmp_path):
    path = write_workbook(tmp_path / "t.xlsx", {"S": [["効率(%)"], [88], [0.5], [(0.7, "0%")]]})
    assert read_table(path, ["efficiency"])["efficiency"].texts.tolist() == ["88%", "0.5%", "70%"]


@pytest.mark.parametrize(
    ("title", "row", "days"),
    [
        ("", "2026/4/1,3月31日", ("2026-04-01", "2027-03-31")),
        ("", "6月1日,2025/6/30", ("2025-06-01", "2025-06-30")),
        ("2026年度 契約", "2月1日,2/28", ("2027-02-01", "2027-02-28")),
        ("令和7年", "6月1日(日),6月2日", ("2025-06-01", "2025-06-02")),
        ("2026年12月20日更新", "1月5日,1月6日", ("2027-01-05", "2027-01-06")),
        ("", "12月30日,1月3日", ("2026-12-30", "2027-01-03")),
    ],
)
def test_a_year_is_supplied_where_it_is_clear(tmp_path, title, row, days):
    columns = ("first_day", "last_day")
    table = read_table(text_file(tmp_path, title, "開始日,終了日", row), columns)
    assert tuple(str(table[name].dates()[0]) for name in columns) == days


@pytest.mark.parametrize("rows", [["6月1日"], ["2025/12/1", "12月22日"], ["12月22日(月)"]])
def test_a_year_in_doubt_is_asked_for(tmp_path, rows):
    with pytest.raises(InputError, match="has no year, and the file does not make it clear"):
        read_table(text_file(tmp_path, "date", *rows), ["date"])["date"].dates()


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        *(("23:59:59", 1440), ("午前9:00", 540), ("午後1時30分", 810), ("午後0時", 720)),
        *(("9時半", 570), ("正午", 720), ("PM 1:30", 810), ("13:24:17", 804)),
    ],
)
def test_times_as_people_type_them(text, minutes):
    assert cells.parse_clock_min(text) == minutes


def test_the_last_second_of_a_day_belongs_to_it():
    assert cells.parse_date("2026/8/31 23:59:59") == date(2026, 8, 31)
    assert cells.parse_moment("2026年8月31日 月曜日 23:59:59") == datetime(2026, 9, 1)
    assert cells.parse_date_and_clock("46265.99999") == (date(2026, 8, 31), 1440)
    with pytest.raises(cells.CellError, match="midnight or noon"):
        cells.parse_moment("2026/8/31 午前12:00")
