import io
import zipfile
from datetime import date, datetime, time, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from models.errors import InputError
from tasks.tables.reader import grids_from_bytes, read_grids
from tasks.tables.table import read_table
from tasks.tables.writer import csv_bytes

CLEAN = "date,unit_name,cost\n2021-01-01,苫東厚真4号,1234.5\n2021-01-02,髙砂①,7\n"
COLUMNS = ("date", "unit_name", "cost")


def zipped(members, compression=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", compression) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


def workbook(**sheets):
    book, stream = Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def table_of(tmp_path, data, required=COLUMNS, optional=()):
    path = tmp_path / "t.csv"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return read_table(path, required, optional)


SHEET = [COLUMNS, (date(2021, 1, 1), "苫東厚真4号", 1234.5), (date(2021, 1, 2), "髙砂①", 7)]
FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "cp932", "utf-16", "utf-32")},
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "crlf": CLEAN.replace("\n", "\r\n") + "\x1a",
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t").replace("1234", "1,234"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal comma": CLEAN.replace(",", ";").replace("1234.5", "1.234,5"),
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "title and padding": f"Costs, as of May\n,,\n{CLEAN}# checked\n,,\n , ,\n",
    "repeated header": CLEAN + "date,unit_name,cost\n",
    "reordered, extra and typed": " COST ,memo,Unit Name,Ｄａｔｅ\n"
    '"1,234.5",x,苫東厚真4号,2021年1月1日\n７,, 髙砂①　,2021/1/2',
    "workbook under a csv name": workbook(notes=[["see the next sheet"]], costs=[["T"], *SHEET]),
    "zip": zipped({"a/": "", "a/t.csv": CLEAN.encode("cp932"), "__MACOSX/a/._t.csv": b"\0\5"}),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_values(tmp_path, form):
    table = table_of(tmp_path, FORMS[form])
    assert table["date"].dates().tolist() == [date(2021, 1, 1), date(2021, 1, 2)]
    assert table["unit_name"].texts.tolist() == ["苫東厚真4号", "髙砂①"]
    assert table["cost"].numbers().tolist() == [1234.5, 7]


REFUSED = {
    "is empty": ",,\n\n",
    "seems to be a web page": "\n<!DOCTYPE html><html>",
    "seems to be JSON": '{"date": 1}',
    "seems to be a PDF": b"%PDF-1.7",
    "old .xls": b"\xd0\xcf\x11\xe0\xa1",
    "row 2: the encoding": "date,unit_name,cost\n2021-01-01,あい,7".encode("euc_jp"),
    "row 2: holds binary": CLEAN.replace("1234", "\0"),
    "damaged or incomplete": zipped({"t.csv": CLEAN})[:-30],
    "zip inside a zip": zipped({"inner.zip": zipped({"t.csv": CLEAN})}),
    "unusual compression": zipped({"t.csv": CLEAN}, zipfile.ZIP_BZIP2),
    "row 3: cannot be split": CLEAN.replace("髙", '"髙'),
    "row 2: has more cells than the header": CLEAN.replace("1234", "1,234"),
    "row 2, cost: '1,234' is ambiguous": CLEAN.replace(",", ";").replace("1234.5", "1,234"),
    "row 2, cost: '1.234' is ambiguous": CLEAN.replace(",", ";").replace("1234.5", "1.234"),
    "row 5, cost: 'n/a' is not a number": "Title\n\n" + CLEAN.replace(",7", ",n/a"),
    "row 2, cost: '=2\\*3' is not a number": workbook(a=[COLUMNS, ("2021-01-01", "U", "=2*3")]),
    "2 columns named cost": CLEAN.replace("cost", "cost,Cost"),
    r"lacks unit_name \(found 'unit_nam'\)": CLEAN.replace("unit_name", "unit_nam"),
    "no header with the columns": "a,b\n1,2",
    r"t.csv \[a\] and t.csv \[b\] each hold": workbook(a=SHEET, b=SHEET),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(tmp_path, cause):
    with pytest.raises(InputError, match=cause):
        table_of(tmp_path, REFUSED[cause])["cost"].numbers()


def test_a_misspelt_optional_column_is_not_ignored(tmp_path):
    with pytest.raises(InputError, match="'probabilty' meant to be probability"):
        table_of(tmp_path, "slot,probabilty\n1,1", ["slot"], ["probability"])


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: no such file"):
        read_grids(tmp_path / "absent.csv")


def test_ragged_rows_keep_their_numbers_and_widths():
    (grid,) = grids_from_bytes(b"H,a\n\nTT,x,y,z\nE\n", "t")
    assert grid.cells.tolist() == [["H", "a", "", ""], ["TT", "x", "y", "z"], ["E", "", "", ""]]
    assert (grid.row_numbers.tolist(), grid.widths.tolist()) == ([1, 3, 4], [2, 4, 1])


def test_workbook_cells_read_as_they_are_shown():
    row = [date(2026, 8, 21), datetime(2026, 8, 21), time(0, 30), timedelta(days=1), 0.1 + 0.2]
    (grid,) = grids_from_bytes(workbook(a=[row]), "t")
    assert grid.row(0) == ["2026-08-21", "2026-08-21 00:00:00", "0:30", "24:00", "0.3"]


def test_written_text_is_guarded_and_numbers_are_not():
    rows = [["=1+1", -5.0], ["@a", -0.0], ["-x", 0.1 + 0.2], ["a,b", None], ["苫東", 1e-7]]
    text = "\ufeffname,mw\r\n'=1+1,-5\r\n'@a,0\r\n'-x,0.3\r\n\"a,b\",\r\n苫東,0.0000001\r\n"
    assert csv_bytes(["name", "mw"], rows) == text.encode()


@given(
    st.lists(st.text("='+-@＝\",;\t1a苫", min_size=1).filter(lambda t: t == t.strip()), max_size=4)
)
def test_written_names_read_back_unchanged(names):
    data = csv_bytes(["name", "n"], [[name, 1] for name in names])
    assert grids_from_bytes(data, "t")[0].cells[1:, 0].tolist() == names


SAMPLES = [FORMS[name] for name in ("utf-8", "cp932", "utf-16", "zip", "workbook under a csv name")]


def assert_table_or_message(data):
    try:
        assert all(len(grid) for grid in grids_from_bytes(data, "fuzzed"))
    except InputError as error:
        assert str(error).startswith("fuzzed")


@settings(max_examples=300)
@given(st.sampled_from(SAMPLES), st.floats(0, 1), st.binary(max_size=6), st.integers(0, 6))
def test_damaged_bytes_give_a_table_or_a_message(data, place, inserted, removed):
    at = int(place * len(data))
    assert_table_or_message(data[:at] + inserted + data[at + removed :])


@given(st.integers(0, 900), st.sampled_from(["", "<", '"', "9999999999", "-", "<c/>", "é"]))
def test_damaged_sheet_xml_gives_a_table_or_a_message(at, inserted):
    with zipfile.ZipFile(io.BytesIO(SAMPLES[-1])) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    xml = members["xl/worksheets/sheet2.xml"]
    members["xl/worksheets/sheet2.xml"] = xml[:at] + inserted.encode() + xml[at + 1 :]
    assert_table_or_message(zipped(members))
