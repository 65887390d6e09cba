from importlib.resources import files

import pytest

from models.errors import InputError
from models.reserve.plan import Piece
from tasks.reserve.registration import Registration
from tasks.reserve.results import read_results
from tasks.reserve.sales import is_table, read_net_sales
from tasks.revise.awards import read_awards
from tests.builders import DAY

EXAMPLES = files("deployments") / "example" / "examples"
XML, TABLE = ((EXAMPLES / name).read_text("utf-8") for name in ("awards.xml", "awards.csv"))
REGISTERED = {"東扇島1号": Registration((), "LNG1"), "COAL1": Registration((), "COAL1")}
FAST = ("secondary1", "secondary2", "tertiary1")


def read(folder, *texts, offers=None):
    paths = [folder / f"awards{number}" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text, encoding="utf-8")
    return read_awards(paths, DAY, REGISTERED, offers)


def sizes(pieces):
    return [(p.unit, p.slot + 1, p.products, p.volume_kw, p.price_jpy_per_kw_slot) for p in pieces]


def test_a_composite_is_its_largest_product_with_the_faster_kw_inside(tmp_path):
    assert sizes(read(tmp_path, XML).won) == [
        ("東扇島1号", 37, FAST, 10_000, 2.4),
        ("東扇島1号", 37, ("tertiary1",), 20_000, 2.4),
    ]


def test_a_block_of_several_slots_in_a_namespace_is_read(tmp_path):
    text = XML.replace("T18:30", "T19:30").replace("<MarketData>", '<MarketData xmlns="urn:x">')
    assert {piece.slot + 1 for piece in read(tmp_path, text).won} == {37, 38, 39}


def test_the_offers_of_a_market_without_awards_stay_open(tmp_path):
    offers = [
        Piece("東扇島1号", 36, FAST, 30_000, 2.4, 0, 5),
        Piece("COAL1", 3, ("tertiary2",), 9_000, 1.0, 0, 5),
    ]
    awards = read(tmp_path, XML, offers=offers)
    assert awards.open_offers == (offers[1],)
    assert ["tertiary 2 are not given" in warning for warning in awards.warnings] == [True]


def test_a_table_in_japanese_takes_a_composites_products_from_the_offer(tmp_path):
    offers = [Piece("COAL1", 0, FAST[1:], 5_000, 2.0, 0, 5)]
    text = "号機,コマ,商品,約定量,約定単価\nCOAL1,1,複合商品,5000,2\nCOAL1,2,三次調整力②,3000,1\n"
    awards = read(tmp_path, text, offers=offers)
    assert sizes(awards.won) == [
        ("COAL1", 1, FAST[1:], 5_000, 2),
        ("COAL1", 2, ("tertiary2",), 3_000, 1),
    ]
    assert "the first is COAL1's slot 2" in awards.warnings[0]


@pytest.mark.parametrize(
    ("awarded_mw", "owed_mw"),
    [
        ([20], [(4, 20)]),
        ([60], [(3, 60)]),
        ([100], [(4, 25), (3, 75)]),
        ([110], [(4, 25), (3, 75), (1, 10)]),
        ([20, 20], [(4, 20), (3, 20)]),
    ],
)
def test_a_composite_owes_no_more_of_a_fast_product_than_was_offered(tmp_path, awarded_mw, owed_mw):
    offered = {("primary", *FAST): 25_000, FAST: 75_000, ("tertiary1",): 25_000}
    offers = [Piece("COAL1", 0, products, kw, 2.0, 0, 5) for products, kw in offered.items()]
    rows = [f"COAL1,1,composite,{1000 * mw},2" for mw in awarded_mw]
    won = read(tmp_path, "\n".join([TABLE.splitlines()[0], *rows]), offers=offers).won
    assert [(len(piece.products), piece.volume_kw / 1000) for piece in won] == owed_mw


@pytest.mark.parametrize(
    ("texts", "said"),
    [
        ([XML[:-30]], "is not whole XML"),
        (["<!DOCTYPE html><html/>"], "is a web page"),
        (["<MarketData><MarketSubmit><OfferData/></MarketSubmit></MarketData>"], "holds offers"),
        ([XML.replace("Response", "s")], "EPRX has not answered"),
        ([XML.replace("08-2", "09-2")], "StartTime: is 2026-09-20T00:00:00, not 2026-08-20"),
        ([XML.replace("18:30", "18:20")], "AwardResults 1, EndTime: .* not on a half hour"),
        ([XML.replace('"2.40"', '"nan"')], "AwardResults 1, ContractPrice: is 'nan'"),
        ([XML.replace('"DCM"', '"DAM"')], "does not belong to the market DAM"),
        ([XML.replace("LNG1", "OTHER")], "awards for OTHER, .* participant.eprx_resources"),
        ([XML, TABLE], "would count twice"),
        (
            ["date," + TABLE.strip().replace("\n", "\n2026-08-19,")],
            "row 2, date: .* not the delivery day",
        ),
        ([TABLE.replace("25000", "25")], "row 4, awarded_kw: is 25. Give kW"),
        ([TABLE.replace("COAL1", "COAL")], "row 4, unit: .* Did you mean 'COAL1'"),
        ([TABLE.replace("tertiary2", "tertiary1|tertiary2")], "row 4, product: joins tertiary2"),
    ],
)
def test_bad_awards_are_explained(tmp_path, texts, said):
    with pytest.raises(InputError, match=said):
        read(tmp_path, *texts)


def test_both_examples_of_results_are_read_and_agree():
    table, reply = EXAMPLES / "results.csv", EXAMPLES / "results.json"
    assert (is_table(table), is_table(reply)) == (True, False)
    fills = read_results(reply, DAY)
    stated = [sum(fill.cleared_mw for fill in fills), fills[0].area_price_jpy_per_kwh]
    assert read_net_sales(table, DAY, ["tokyo"])["tokyo"][:, 36].tolist() == stated == [900, 18.9]
