from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tasks.tables import cells


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1234.5", 1234.5),
        ("1,234,567.5", 1234567.5),
        ("１，２３４．５", 1234.5),
        ("1 234", 1234),
        ("3.00E+06", 3e6),
        ("−5", -5),
        ("▲1,200", -1200),
        ("(5)", -5),
        ("¥3,000", 3000),
        ("3000円", 3000),
    ],
)
def test_numbers_as_people_type_them(text, value):
    assert cells.parse_number(text) == value


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1_000", "12,5", "1,23,456", "5 MW"])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(cells.CellError):
        cells.parse_number(text)


@pytest.mark.parametrize(
    "text",
    [
        *("2021-01-02", "2021/1/2", "2021.1.2", "20210102", "2021年1月2日", "２０２１年１月２日"),
        *("2021年1月2日(土)", "令和3年1月2日", "R3.1.2", "2021/01/02 0:00", "44198"),
    ],
)
def test_dates_as_people_type_them(text):
    assert cells.parse_date(text) == date(2021, 1, 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("01/02/2021", "ambiguous"),
        ("21/1/2", "ambiguous"),
        ("2021/2/30", "not a day of the calendar"),
        ("2021/1/2 13:00", "has a time of day"),
    ],
)
def test_doubtful_dates_name_their_cause(text, cause):
    with pytest.raises(cells.CellError, match=cause):
        cells.parse_date(text)


@pytest.mark.parametrize(
    "text",
    [
        *("2026-08-20 13:30", "2026-08-20T13:30:00", "2026年8月20日 13時30分", "2026/8/20 1:30 PM"),
        *("2026-08-20T04:30Z", "2026-08-20T13:30+09:00", "2026-08-20T00:30-04:00"),
    ],
)
def test_moments_are_in_japan_time(text):
    assert cells.parse_moment(text) == datetime(2026, 8, 20, 13, 30)


def test_a_day_may_end_at_24_00():
    assert cells.parse_moment("2026-08-31 24:00") == datetime(2026, 9, 1)


@given(st.text("0123456789０１-/.:, 年月日時元RTZ+e%()¥", max_size=24) | st.text(max_size=8))
def test_a_parser_answers_or_raises_a_cell_error(text):
    for parse, kind in (
        (cells.parse_number, float),
        (cells.parse_integer, int),
        (cells.parse_share, float),
        (cells.parse_clock_min, int),
        (cells.parse_moment, datetime),
    ):
        try:
            assert isinstance(parse(text), kind)
        except cells.CellError as error:
            assert str(error).endswith(".")
