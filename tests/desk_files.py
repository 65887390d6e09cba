"""Small tables for a workspace, written from rows of text."""

from openpyxl import Workbook
from openpyxl.styles import Font

from tasks.desk.init import init_workspace
from tasks.tables.writer import csv_bytes
from tasks.workspace import Workspace

UNIT = {
    "unit": "U1",
    "area": "tokyo",
    "fuel": "lng",
    "band_edges_mw": "100|150|200",
    "band_hold_min": 30,
    "ramp_mw_per_min": 10,
    "min_up_h": 2,
    "min_down_h": 1,
    "start_profile_mw": 50,
    "stop_profile_mw": "",
    "start_cost_jpy": 1_000_000,
    "no_load_jpy_per_h": 200_000,
    "linear_jpy_per_mwh": 9_000,
    "quadratic_jpy_per_mw2h": 0,
    "initial_state": "on",
    "initial_hours": 5,
    "initial_output_mw": 120,
}


def write_fleet(folder, *changes):
    """A unit for each dict of changes. At full output it costs 10 yen/kWh."""
    rows = [UNIT | each for each in changes or [{}]]
    header = list(dict.fromkeys(key for row in rows for key in row))
    path = folder / "fleet.csv"
    path.write_bytes(csv_bytes(header, [[row.get(key) for key in header] for row in rows]))
    return path


def workspace_with(folder, *units, **tables):
    write_fleet(folder, *units)
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines), encoding="utf-8")
    return Workspace(folder)


def write_workbook(path, sheets, merged=(), struck=(), hidden=()):
    """A cell may be (value, number format). `merged` and `struck` are of the first sheet."""
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for number, row in enumerate(rows, 1):
            for column, given in enumerate(row, 1):
                value, form = given if isinstance(given, tuple) else (given, "General")
                sheet.cell(number, column, value).number_format = form
    for reference in merged:
        book.worksheets[0].merge_cells(reference)
    for reference in struck:
        book.worksheets[0][reference].font = Font(strike=True)
    book.save(path)
    return path


def with_every_example(folder, language):
    workspace = Workspace(folder)
    init_workspace(workspace, language)
    for path in (folder / "examples").glob("*.csv"):
        if path.stem not in ("results", "awards"):
            path.rename(folder / path.name)
    return workspace
