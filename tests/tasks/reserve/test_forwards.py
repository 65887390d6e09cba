"""A forward of 500 MW shows in contracts.csv and in JEPX's results, and is owed once."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

from models.day.afternoon import Afternoon, afternoon_case
from models.day.setup import Setup
from models.fleet.case import PlanOptions
from models.fleet.timetable import Sale
from models.markets.bids import Offer
from models.markets.history import MarketHistory
from models.markets.scenarios import Scenarios
from models.reserve.plan import Cleared
from models.reserve.replan import pooled_plan
from tasks.desk.load import load_desk
from tasks.report.messages import in_japanese
from tasks.reserve.auction import Auction, clear_own_bids
from tasks.reserve.files import intraday_trades
from tasks.reserve.forwards import forwards_once
from tasks.reserve.inputs import read_auction
from tasks.reserve.sales import from_net_sales
from tasks.settings.schema import Settings
from tests.builders import DAY
from tests.desk_files import workspace_with
from tests.paper_plan import curve

PRICE = {"tokyo": np.full(48, 12.0)}
# Of the unit's 700 MW, the 200 that the forward leaves.
OFFERS = [Offer("U1", "tokyo", curve((9.0, 200), slots=48), curve(slots=48), np.full(48, 500.0))]
FORWARD = Sale("Week", "tokyo", DAY, DAY, 500, 13, kind="jepx-forward")
UNSAID, RETAIL = replace(FORWARD, kind=None), Sale("Retail", "tokyo", DAY, DAY, 300, 13)


def jepx_reply(path):
    day = {"deliveryDate": str(DAY), "areaCd": "3", "deliveryContractCd": "G0001"}
    bids = [("SELL-LIMIT", 9000, 200, "U1 sell-1"), ("SELL-MARKET", None, 500, "先渡市場受渡入札")]
    rows = [
        day
        | {"timeCd": f"{slot:02}", "bidTypeCd": kind, "price": limit, "note": note}
        | {"volume": mw, "contractVolume": mw, "contractPrice": 12_000}
        for slot in range(1, 49)
        for kind, limit, mw, note in bids
    ]
    path.write_text(json.dumps({"status": "200", "contractResults": rows}), encoding="utf-8")
    return path


@pytest.mark.parametrize(("column", "cell"), [(",kind", ",jepx-forward"), ("", "")])
def test_the_desk_is_told_to_buy_nothing_whichever_way_it_learns_what_cleared(
    tmp_path, column, cell
):
    contracts = [
        "contract,area,first_day,last_day,volume_mw,price_jpy_per_kwh" + column,
        f"Week,tokyo,{DAY},{DAY},500,13" + cell,
    ]
    unit = {"band_edges_mw": "100|700", "initial_output_mw": 700}
    workspace = workspace_with(tmp_path, unit, contracts=contracts)
    desk, settings = load_desk(workspace), Settings(participant={"contract_code": "G0001"})
    reply = jepx_reply(tmp_path / "reply.json")
    told = read_auction(workspace, settings, desk, DAY, MarketHistory(), reply)
    assert told.not_ready == ()
    assert any("taken to be the forward" in text for text in told.warnings) == (not column)

    sheet = tmp_path / "net.txt"
    rows = (f"{slot},tokyo,700,12" for slot in range(1, 49))
    sheet.write_text("\n".join(["slot,area,sold_mw,price_jpy_per_kwh", *rows]), encoding="utf-8")
    net = from_net_sales(sheet, DAY, OFFERS, PRICE, desk.sales)
    assert (net.not_ready, len(net.warnings)) == ((), int(not column))

    markets = Afternoon(Scenarios(np.ones(1), {"tokyo": PRICE["tokyo"][None]}), {})
    for auction in (told, net, clear_own_bids(OFFERS, PRICE, ["tokyo"])):
        case = afternoon_case(Setup(desk), DAY, markets, auction.cleared, PlanOptions(), None)
        plan = pooled_plan(case)
        assert case.owed_mw("tokyo").tolist() == [700] * 48
        assert intraday_trades(case, plan) == []
        # Each hour 500 MW at 13 yen and 200 at 12, less 6.5 M yen of fuel.
        assert plan.energy_profit_jpy == pytest.approx(24 * 2_400_000)


@pytest.mark.parametrize(
    ("sales", "sold_mw", "named_mw", "owed_mw", "ready", "words"),
    [
        # JEPX's reply names its own rows.
        ([FORWARD, RETAIL], 700, 500, 1000, True, None),
        ([UNSAID, RETAIL], 700, 500, 1000, True, "Week in contracts.csv is taken to be"),
        ([replace(UNSAID, kind="bilateral")], 700, 500, 1200, True, "lists 0.0"),
        ([replace(UNSAID, volume_mw=800)], 700, 500, 1500, False, "lists 0.0"),
        ([], 700, 500, 700, True, "12,000.0 MWh of forwards"),
        ([FORWARD], 300, 100, 300, True, "The results count"),
        ([FORWARD], 200, 0, 700, True, "does not show the forwards"),
        # A net figure does not.
        ([FORWARD, RETAIL], 700, None, 1000, True, None),
        ([FORWARD], 200, None, 700, True, "does not show the forwards"),
        ([RETAIL], 200, None, 500, True, None),
        ([UNSAID, RETAIL], 700, None, 1000, True, "Week in contracts.csv is taken to be"),
        ([replace(UNSAID, volume_mw=800)], 700, None, 1500, False, None),
    ],
)
def test_a_forward_is_never_owed_twice_in_silence(sales, sold_mw, named_mw, owed_mw, ready, words):
    cleared = Cleared({"tokyo": np.full(48, float(sold_mw))}, {"tokyo": np.zeros(48)}, {})
    named = None if named_mw is None else {"tokyo": np.full(48, float(named_mw))}
    found = forwards_once("day", Auction(cleared, PRICE, (), named), sales, OFFERS, DAY)

    sold, bought = found.cleared.sold_mw["tokyo"], found.cleared.bought_mw["tokyo"]
    assert (sum(sale.volume_mw for sale in sales) + sold - bought).tolist() == [owed_mw] * 48
    assert (found.not_ready == ()) == ready
    assert [words in text for text in found.warnings] == [True] * bool(words)
    for text in (*found.warnings, *found.not_ready):
        assert not re.search("[a-z] [a-z]", in_japanese(text))


def test_a_net_figure_with_no_bids_to_compare_needs_every_kind():
    cleared = Cleared({"tokyo": np.full(48, 700.0)}, {"tokyo": np.zeros(48)}, {})
    said, unsaid = (
        forwards_once("day", Auction(cleared, PRICE, ()), [sale], None, DAY)
        for sale in (FORWARD, UNSAID)
    )
    assert (said.cleared.sold_mw["tokyo"][0], said.not_ready) == (200, ())
    assert "give Week the kind" in unsaid.not_ready[0]
