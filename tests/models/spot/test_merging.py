"""One curve for an area: which prices stay, and what follows for the plan."""

import json
from dataclasses import replace

import pytest

from data_checks.audit.spot import audit_spot
from models.fleet.overrides import Override
from tasks.bids.spot import spot_files
from tests.audited import audited_plan
from tests.builders import DAY, make_case, make_unit


def merged_case(**options):
    """Under marginal-cost conduct four units offer 100 MW each at 8, 8.2, 12 and 30 yen."""
    units = [
        make_unit(on=(9, 200), name=f"U{n}", linear_jpy_per_mwh=cost, min_up_h=24)
        for n, cost in enumerate((8_000.0, 8_200.0, 12_000.0, 30_000.0))
    ]
    options = {"conduct": "marginal-cost", "curves": "area", "max_steps": 4} | options
    return make_case(units, [[5], [8.1], [14], [40]], **options)


def sent(files):
    rows = json.loads(files["jepx_bids.json"])["bidOffers"]
    return [(row["price"] / 1000, row["volume"]) for row in rows]


def test_the_nearest_prices_are_merged_and_the_unit_follows():
    case = merged_case()
    plan = audited_plan(case, "adaptive")
    files = spot_files(case, plan)
    assert sent(files) == [(0.01, 400), (8, 200), (12, 100), (30, 100)]
    assert b'"note": "tokyo area-sell-2"' in files["jepx_bids.json"]
    assert (plan.bid_rows, plan.units[1].schedule.output_mw[1, 0]) == (4, 200)
    unmerged = audited_plan(merged_case(curves="unit"), "adaptive")
    # In one scenario of four, 100 MW sell 0.1 yen under their cost.
    assert unmerged.expected_profit_jpy - plan.expected_profit_jpy == pytest.approx(1_250)


def test_no_step_moves_below_an_override_and_a_dearer_one_is_explained():
    floor = Override(DAY, "U1", 1, 1, "min_sell_price", 8.2)
    case = merged_case(max_steps=3)
    case = replace(case, overrides=(floor, replace(floor, name="U3", value=30)))
    plan = audited_plan(case, "adaptive")
    assert sent(spot_files(case, plan)) == [(0.01, 200), (8.2, 400), (30, 200)]
    assert ("U0", 100, "merged") in [(s.unit, s.volume_mw, s.reason) for s in plan.surplus]


@pytest.mark.parametrize(
    ("name", "old", "new", "rule"),
    [
        ("jepx_bids.json", b'"volume": 200.0', b'"volume": 200.1', "file_mismatch"),
        ("resources.json", b"[1, 12000, 100.0]", b"[1, 8000, 100.0]", "file_mismatch"),
        ("jepx_bids.json", b"tokyo area-sell-3", b"U2 sell-1", "bid_owner"),
    ],
)
def test_the_audit_holds_the_shares_to_what_is_sent(name, old, new, rule):
    case = merged_case()
    plan = audited_plan(case, "adaptive")
    files = spot_files(case, plan)
    files[name] = files[name].replace(old, new)
    assert rule in {each.rule for each in audit_spot(case, plan, files).violations}


def test_the_audit_counts_the_prices_of_the_area():
    plan = audited_plan(merged_case(max_steps=5), "adaptive")
    found = audit_spot(merged_case(), plan, spot_files(merged_case(), plan)).violations
    assert [(each.rule, each.subject) for each in found] == [("step_limit", "tokyo")]
