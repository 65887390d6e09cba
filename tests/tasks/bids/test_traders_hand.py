"""Overrides, edits and merged curves, from the desk's files to the afternoon's plan."""

import csv
import json

import pytest
from lxml import html

from models.errors import InputError
from tasks.bids.changes import changes_since
from tasks.bids.read import read_offers, read_summary
from tasks.bids.standing import mark_sent
from tasks.desk.load import load_desk
from tasks.reserve.results import read_results
from tasks.reserve.shares import shared_out
from tasks.runtime import clock
from tasks.status import gate_rows
from tasks.workspace import Workspace
from tests.english import english_on
from tests.sets import net_sales, reserve_set, spot_set, write
from tests.small_desk import BEFORE_THE_GATE, DAY, FLEET, configure, contents

HEADER = "date,name,first_slot,last_slot,rule,value,reason"
TWIN = FLEET.splitlines()[-1].replace("PEAK", "TWIN")


@pytest.fixture
def desk(tmp_path, set_clock):
    """At 20 yen PEAK sells its 150 MW, and BASE cannot start."""
    place = Workspace(tmp_path)
    write(place, "fleet.csv", FLEET)
    prices = (f"a,{slot},20" for slot in range(1, 49))
    write(place, "given/prices.csv", "scenario,slot,spot_jpy_per_kwh", *prices)
    configure(place)
    set_clock(BEFORE_THE_GATE)
    return place


def run(place):
    return spot_set(place, scenario_file=place.root / "given" / "prices.csv")


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_an_override_reaches_the_safe_set_its_tables_and_its_page(desk):
    before_jpy = read_summary(run(desk))["expected_profit_jpy"]
    write(desk, "overrides.csv", HEADER, f"{DAY},peak,21,24,max_sell_mw,120,<b>=Tube leak</b>")
    assert changes_since(desk, DAY, desk.bids(DAY, "spot")).bearing == ("overrides.csv",)
    folder = run(desk)
    assert read_offers(folder)[1].sell.total_mw[19:25].tolist() == [150, *[120] * 4, 150]
    held = [row for row in rows_of(folder / "surplus.csv") if row["reason"] == "override"]
    assert [(row["slot"], row["volume_mw"]) for row in held] == [
        (f"{t}", "30") for t in range(21, 25)
    ]
    assert held[0]["explanation"].endswith("<b>=Tube leak</b>")
    # For two hours, 30 MW less at 20 yen, which cost 11 yen and 5 x (150² - 120²) an hour.
    assert before_jpy - read_summary(folder)["expected_profit_jpy"] == pytest.approx(459_000)
    assert read_summary(folder)["overrides"][0]["cost_jpy"] == pytest.approx(459_000)
    page = html.parse(folder / "report.html")
    assert page.xpath("//section[h2='Overrides']//td/text()") == [
        *("PEAK", "10:00–12:00", "Sell at most 120.0 MW", "0.46M yen", "<b>=Tube leak</b>"),
    ]


def test_a_japanese_page_with_overrides_and_warnings_holds_no_english(desk):
    configure(desk, plan={"block_bids": True, "curves": "area"}, report={"language": "ja"})
    (run(desk) / "bids.csv").write_bytes(b"edited")
    write(desk, "overrides.csv", HEADER, f"{DAY},PEAK,21,24,min_sell_price,25,在庫が少ない")
    assert english_on((run(desk) / "report.html").read_text(encoding="utf-8")) == []


def test_the_afternoon_keeps_a_unit_at_its_exact_sale(desk):
    write(desk, "overrides.csv", HEADER, f"{DAY},PEAK,21,21,sell_mw,80,Test run")
    run(desk)
    plan = rows_of(reserve_set(desk, results=net_sales(desk, 0, price=1)) / "generation_plan.csv")
    (row,) = (row for row in plan if (row["unit"], row["slot"]) == ("PEAK", "21"))
    assert row["generation_kwh"] == "40000"


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (["BASE,1,4,sell_mw,150,x"], "row 2, value: BASE cannot meet.*reaches only 0 MW by slot 1"),
        (["PEAK,1,4,sell_mw,80,x", "PEAK,4,5,sell_mw,90,x"], "row 3, rule: contradicts.*row 2"),
        (["PEAK,1,4,max_sell_mw,70,x", "PEAK,,,sell_mw,80,x"], "row 3, rule: contradicts"),
        (["PEAK,1,4,sell_mw,80,x", "PEAK,2,2,min_sell_price,9,x"], "row 3, rule: contradicts"),
        (["PEAK,1,4,sell_mw,30,x"], "row 2, value: is 30. PEAK can sell 0, or 50 to 150 MW"),
        (["PEAK,1,4,max_sell_mw,120000,x"], "Give 0 to PEAK's 150 MW"),
        (["PEAK,1,4,sell_mw,80.05,x"], "multiple of 0.1 MW"),
        (["PEAK,1,4,min_sell_price,12500,x"], "Give yen/kWh"),
        (["PEEK,1,4,sell_mw,80,x"], "Did you mean .PEAK"),
        (["PEAK,5,4,sell_mw,80,x"], "last_slot: comes before first_slot"),
        (["PEAK,1,4,sell,80,x"], "rule: .* is not one of sell_mw"),
        (["PEAK,1,4,sell_mw,80,"], "reason: is empty"),
    ],
)
def test_a_bad_override_is_named_and_the_standing_set_stays(desk, rows, said):
    folder = run(desk)
    before = contents(folder)
    write(desk, "overrides.csv", HEADER, *(f"{DAY},{row}" for row in rows))
    with pytest.raises(InputError, match=f"overrides.csv, .*{said}"):
        run(desk)
    assert contents(folder) == before


def test_overrides_may_be_written_in_japanese(desk):
    write(
        desk,
        "overrides.csv",
        "日付,名称,開始コマ,終了コマ,指定,値,理由",
        "2026/8/20,PEAK,,,売り量,80,試験",
    )
    (override,) = load_desk(desk).overrides
    assert (override.rule, override.last_slot, override.reason) == ("sell_mw", 48, "試験")


@pytest.mark.parametrize("name", ["bids.csv", "bids.xlsx"])
def test_an_edit_to_the_published_bids_is_named_wherever_it_would_be_missed(desk, name):
    path = run(desk) / name
    path.write_bytes(path.read_bytes() + b" ")
    said = f"{DAY}/spot/{name} was edited by hand, which changes no bid. To change bids, use overr"
    assert any(said in row[-1] for row in gate_rows(desk, clock.now()))
    with pytest.raises(InputError, match=said):
        mark_sent(desk, DAY)
    for folder in (reserve_set(desk, results=net_sales(desk, 150)), run(desk)):
        assert any(said in warning for warning in read_summary(folder)["warnings"])
    assert not any("edited" in warning for warning in read_summary(run(desk))["warnings"])


def test_a_merged_step_that_is_filled_in_part_is_shared_by_its_units(desk):
    write(desk, "fleet.csv", FLEET + TWIN)
    configure(desk, plan={"curves": "area"})
    folder = run(desk)
    bids = json.loads((folder / "jepx_bids.json").read_bytes())["bidOffers"]
    assert (len(bids), bids[30]["volume"]) == (48, 300)
    assert [offer.sell.total_mw[30] for offer in read_offers(folder)] == [0, 150, 150]
    assert {row["unit"] for row in rows_of(folder / "bids.csv")} == {"tokyo"}
    fills = [bid | {"contractPrice": 12_000, "contractVolume": bid["volume"]} for bid in bids]
    fills[30]["contractVolume"] = 240
    results = write(desk, "given/results.json", json.dumps({"contractResults": fills}))
    afternoon = reserve_set(desk, results=results)
    summary = read_summary(afternoon)
    assert summary["sold_mwh"] == (sum(bid["volume"] for bid in bids) - 60) / 2
    assert not any("published bid" in warning for warning in summary["warnings"])
    shares = shared_out(read_results(results, DAY)[30:31], read_offers(folder))
    assert [(f.note, f.cleared_mw) for f in shares] == [("PEAK share", 120), ("TWIN share", 120)]
