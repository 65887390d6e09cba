import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.errors import InputError
from models.markets.bids import Block, Offer
from tasks.reserve.auction import clear_own_bids, from_results
from tasks.reserve.registration import registrations
from tasks.reserve.results import read_results
from tasks.settings.schema import Settings
from tests.builders import DAY
from tests.paper_plan import curve

ROW = {
    "bidNo": "1",
    "blockTypeCd": "NORM",
    "deliveryDate": "2026-08-20",
    "areaCd": "3",
    "timeCd": "01",
    "bidTypeCd": "SELL-LIMIT",
    "price": 9800,
    "volume": 150.0,
    "deliveryContractCd": "G0001",
    "note": "U 1 sell-1",
    "contractPrice": 9800,
    "contractVolume": 60.5,
}
ROWS = [ROW | {"bidNo": str(slot), "timeCd": f"{slot:02}"} for slot in range(1, 49)]
OFFER = Offer("U 1", "tokyo", curve((9.8, 150), slots=48), curve(slots=48), np.full(48, 20.0))


def fills(tmp_path, body, encoding="utf-8"):
    path = tmp_path / "day.json"
    body = {"status": "200", "contractResults": body} if isinstance(body, list) else body
    path.write_text(json.dumps(body, ensure_ascii=False), encoding=encoding)
    return read_results(path, DAY)


def auction(tmp_path, rows, offers=(OFFER,), stored=np.nan):
    prices = {"tokyo": np.full(48, stored)}
    names = {"tokyo": {"U", "U 1"}}
    return from_results("day.json", fills(tmp_path, rows), offers, names, {"G0001"}, prices)


def test_results_give_partial_fills_and_prices(tmp_path):
    found = auction(tmp_path, ROWS)
    assert found.warnings == ()
    assert found.cleared.sold_mw["tokyo"].tolist() == [60.5] * 48
    assert found.cleared.own_mw["U 1"].tolist() == [80.5] * 48
    assert found.price_jpy_per_kwh["tokyo"].tolist() == [9.8] * 48


@pytest.mark.parametrize(
    ("extra", "net_mw", "warning"),
    [
        ({}, 121, "or repeat one"),
        ({"note": "by hand", "bidTypeCd": "BUY-MARKET", "price": None}, 0, "'by hand' in slot 1"),
        ({"note": "retail", "deliveryContractCd": "L0001"}, 60.5, "are left out"),
    ],
)
def test_rows_beyond_our_bids_are_named_and_count_if_they_are_ours(
    tmp_path, extra, net_mw, warning
):
    found = auction(tmp_path, [*ROWS, ROW | {"bidNo": "99"} | extra])
    assert (found.cleared.sold_mw["tokyo"] - found.cleared.bought_mw["tokyo"])[0] == net_mw
    assert [warning in text for text in found.warnings] == [True]


def test_bids_that_never_reached_the_exchange_count_as_unfilled(tmp_path):
    found = auction(tmp_path, ROWS[:46], stored=9.8)
    assert found.cleared.own_mw["U 1"][45:].tolist() == [80.5, 20, 20]
    assert found.warnings == (
        "2 published bid(s) are not in day.json and count as unfilled; "
        "the first is U 1's in slot 47.",
    )


def test_results_alone_suffice_and_say_what_was_assumed(tmp_path):
    rows = [ROW | {"note": "U 1 typed by hand"}, ROWS[2] | {"contractPrice": 11800}]
    found = auction(tmp_path, rows, offers=None)
    assert found.price_jpy_per_kwh["tokyo"][:4].tolist() == [9.8, 10.8, 11.8, 11.8]
    assert found.cleared.own_mw["U 1"][:3].tolist() == [60.5, 0, 60.5]
    assert [text[:13] for text in found.warnings] == ["46 slot(s) in", "No spot bids "]


def test_someone_elses_results_are_refused(tmp_path):
    with pytest.raises(InputError, match="no row's note and area belong"):
        auction(tmp_path, [ROW | {"note": "V9 sell-1"}])


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ([ROW | {"deliveryDate": "2026-08-21"}], "row 1, deliveryDate: is '2026-08-21', not"),
        (
            [ROW | {"contractVolume": 150.1}],
            "contractVolume: is 150.1, and not a number from 0 to 150",
        ),
        ([ROW | {"contractVolume": float("nan")}], "contractVolume: is nan"),
        ([ROW | {"contractPrice": 9.8}], "not yen/MWh"),
        ([ROW | {"timeCd": "49"}], "timeCd"),
        ([ROW | {"areaCd": "0"}], "areaCd"),
        ([ROW, ROW], "row 2, bidNo: repeats"),
        ([ROW, ROW | {"bidNo": "2", "contractPrice": 9900}], "row 2, contractPrice: differs"),
        ({"status": "400", "statusInfo": "schedule"}, r"status 400 \(schedule\)"),
        ({"bidOffers": []}, "seems to be a DAH1001"),
        ("text", "has no contractResults list"),
    ],
)
def test_a_bad_file_is_refused_by_row_and_field(tmp_path, body, message):
    with pytest.raises(InputError, match=message):
        fills(tmp_path, body)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_results_as_windows_saves_them(tmp_path, encoding):
    assert fills(tmp_path, [ROW | {"note": "苫東厚真4号"}], encoding)[0].note == "苫東厚真4号"


@given(
    st.dictionaries(
        st.sampled_from(sorted(ROW)),
        st.none() | st.floats() | st.integers() | st.text(max_size=3) | st.lists(st.none()),
        max_size=2,
    )
)
def test_any_row_gives_a_result_or_a_clear_error(tmp_path, changes):
    try:
        (fill,) = fills(tmp_path, [ROW | changes])
    except InputError as error:
        assert str(error).startswith("day.json")
    else:
        assert 0 <= fill.cleared_mw <= fill.bid_mw + 1e-6


def test_clearing_our_own_bids_says_where_the_exchange_may_differ():
    block = Offer.selling("B", "tokyo", curve(slots=48), (Block(0, (10.0,) * 4, 9.0),))
    prices = np.array([9.8, 9.79] + [20.0] * 46)
    found = clear_own_bids([OFFER, block], {"tokyo": prices}, ["tokyo"])
    assert found.cleared.sold_mw["tokyo"][:5].tolist() == [160, 10, 160, 160, 150]
    assert found.warnings[0].startswith("1 step(s) at exactly the area price and 1 block(s)")


def test_units_get_valid_resource_names_and_their_own_products():
    settings = Settings(
        participant={"eprx_resources": {"b": "B_1"}},
        reserve={"qualified": ["tertiary1"], "qualified_by_unit": {"b": []}},
    )
    found = registrations(settings, ["A", "b", "苫東厚真4号"])
    assert [(r.resource_name[:2], r.invented, r.products) for r in found.values()] == [
        ("A", False, ("tertiary1",)),
        ("B_", False, ()),
        ("4-", True, ("tertiary1",)),
    ]
    with pytest.raises(InputError, match="would both be B_1"):
        registrations(settings, ["B_1", "b"])
    with pytest.raises(InputError, match="Did you mean 'bb'"):
        registrations(settings, ["bb"])
