"""bids.xlsx, as another program reads it."""

import io
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl

from data_checks.audit.spot import audit_spot
from models.markets.bids import Block, Curve, Offer
from tasks.bids.spot import spot_files
from tasks.bids.workbook import workbook_bytes
from tests.audited import audited_plan
from tests.builders import DAY, make_case, make_unit


def curve(*steps):
    return Curve(*np.transpose(steps)[:, None].astype(float))


def opened(offers):
    return openpyxl.load_workbook(io.BytesIO(workbook_bytes(DAY, offers)))


def test_totals_run_up_the_sales_and_down_the_purchases():
    first = Offer(
        "A", "tokyo", curve((12, 50), (10, 100)), curve((3, 5), (4, 20)), np.array([25.0])
    )
    second = Offer.selling("B", "tokyo", curve((10, 0.1)), (Block(0, (30.0,), 9.5),))
    book = opened([first, second])
    assert book.sheetnames == ["tokyo", "A", "B"]
    header, row = list(book["tokyo"].values)[3:]
    assert header[3:5] == ("sell 1 yen/kWh", "sell 1 total MW")
    assert row == (1, "00:00", 25, 10, 100.1, 12, 150.1, 4, 20, 3, 25, 9.5, 30)
    assert list(book["A"].values)[4] == (1, "00:00", 25, 10, 100, 12, 150, 4, 20, 3, 25)


def test_names_stay_text_and_make_tabs_that_excel_accepts():
    names = ["=1+1", "a/b<&>", "a:b<&>", "Tokyo", "History", "苫" * 40, "苫" * 41]
    book = opened([Offer.selling(name, "tokyo", curve((10, 1))) for name in names])
    assert book.sheetnames[1:] == [
        *("=1+1", "a_b<&>", "a_b<&> (2)", "Tokyo (2)", "History (2)"),
        *("苫" * 31, "苫" * 27 + " (2)"),
    ]
    cells = [sheet["D1"] for sheet in book.worksheets[1:]]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]


def test_the_workbook_holds_no_time_and_is_audited_against_the_json():
    case = make_case([make_unit(name="U_x0041_")], [20, 20])
    plan = audited_plan(case, "adaptive")
    files = spot_files(case, plan)
    with zipfile.ZipFile(io.BytesIO(files["bids.xlsx"])) as archive:
        assert {entry.date_time[0] for entry in archive.infolist()} == {1980}
    (offer,) = plan.offers
    wrong = replace(offer, sell=replace(offer.sell, volume_mw=offer.sell.volume_mw / 2))
    for data in (workbook_bytes(DAY, [wrong]), workbook_bytes(DAY, []), b"no workbook"):
        (found,) = audit_spot(case, plan, files | {"bids.xlsx": data}).violations
        assert (found.rule, found.subject) == ("file_mismatch", "bids.xlsx")
