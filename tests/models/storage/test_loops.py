"""Loop bids: a battery's purchase and sale clear together, or neither does."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data_checks.audit.spot import audit_spot
from models.errors import SolveError
from models.fleet.assets import Pond, StoragePlant
from models.markets.bids import Block
from models.spot import storage
from models.storage.model import PondSolver
from tasks.bids.read import _offers_in
from tasks.bids.spot import spot_files
from tasks.bids.summary import spot_summary
from tasks.report.spot.page import spot_page
from tests.audited import audited_plan
from tests.builders import make_case, make_unit

BATTERY = Pond("B", "tokyo", 0, 16, 0, 0, (StoragePlant("B", 8, 10, 0.8),))
BLOCKS = "jepx_block_bids.json"


def case_of(prices, pond=BATTERY, units=(), **options):
    return replace(make_case(units, prices, block_bids=True, **options), ponds=(pond,))


CASE = case_of([5] * 4 + [20] * 4)


def test_a_cycle_clears_whole_or_not_at_all():
    (offer,) = audited_plan(CASE, "adaptive").offers
    # 20 MWh at 5 yen become 16 at 20. They pay up to 20 * 0.8, and from 5 / 0.8.
    assert offer.blocks == (Block(0, (-10,) * 4, 16), Block(4, (8,) * 4, 6.25))
    assert not offer.sell.total_mw.any()
    prices = np.repeat([[5, 20], [17, 20], [5, 6]], 4, axis=1).astype(float)
    assert offer.position_mw(prices).tolist() == [[-10] * 4 + [8] * 4, [0] * 8, [0] * 8]


def test_the_loop_is_written_as_jepx_takes_it_and_read_back():
    plan = audited_plan(CASE, "adaptive")
    files = spot_files(CASE, plan)
    (group,) = json.loads(files[BLOCKS])["blockOffers"]
    sent = [(b["blockTypeCd"], b["bidTypeCd"], b["blocks"][0]) for b in group["bidBlockOffers"]]
    assert sent == [
        ("LOOP-A", "BUY-LIMIT", {"timeCd": "01", "volume": 10}),
        ("LOOP-B", "SELL-LIMIT", {"timeCd": "05", "volume": 8}),
    ]
    assert _offers_in(files)[0].blocks == plan.offers[0].blocks
    summary = spot_summary(CASE, plan)
    assert (summary["files_to_send"], summary["offered_mwh"]) == ([BLOCKS], 16)
    assert "ループ入札" in spot_page(CASE, plan, summary, "ja")


@pytest.mark.parametrize(
    ("rule", "change"),
    [
        ("bid_type", lambda loop: loop.pop()),
        ("bid_type", lambda loop: loop.reverse()),
        ("capacity", lambda loop: loop[0]["blocks"][0].update(volume=10.2)),
        ("storage_bids", lambda loop: loop[0]["blocks"][0].update(volume=5.0)),
    ],
)
def test_the_audit_reads_loops_from_the_bytes(rule, change):
    plan = audited_plan(CASE, "adaptive")
    files = spot_files(CASE, plan)
    body = json.loads(files[BLOCKS])
    change(body["blockOffers"][0]["bidBlockOffers"])
    report = audit_spot(CASE, plan, files | {BLOCKS: json.dumps(body).encode()})
    assert rule in {violation.rule for violation in report.violations}


def test_a_run_shorter_than_a_block_stays_in_steps():
    (offer,) = audited_plan(case_of([5] * 3 + [20] * 3), "adaptive").offers
    assert (offer.blocks, offer.buy.total_mw.sum()) == ((), 30)


@settings(max_examples=20)
@given(
    st.lists(st.sampled_from([0.01, 5, 9, 14, 30]), min_size=5, max_size=5),
    st.sampled_from([0, 7, 23]),
    st.sampled_from(["unit", "area"]),
)
def test_the_pond_keeps_its_limits_whichever_loop_fails(levels, level_mwh, curves):
    pond = replace(BATTERY, max_mwh=23, initial_mwh=level_mwh, final_mwh=level_mwh)
    prices = (np.repeat(levels, 6) + np.arange(30) / 100).round(2)[None]
    (offer,) = audited_plan(case_of(prices, pond, curves=curves), "adaptive").offers
    for loop in offer.block_groups():
        left = replace(offer, blocks=tuple(b for b in offer.blocks if b not in loop))
        assert PondSolver(pond, 30).misfit_mwh(left.position_mw(prices)[None])[0] < 0.15


def test_a_failed_solve_for_one_pond_leaves_the_rest_of_the_plan(monkeypatch):
    def fail(*_):
        raise SolveError("HiGHS could not solve the reserve of B: Unknown.")

    monkeypatch.setattr(storage, "leaving_room", fail)
    plan = audited_plan(case_of([5] * 4 + [20] * 4, units=[make_unit()]), "adaptive")
    assert plan.expected_profit_jpy == pytest.approx(400_000 * 10 + 16_000 * 20 - 20_000 * 5)
    assert plan.warnings == ("The reserve of B could not be planned, so its bids leave no room.",)
