"""Offers from stopped units, and the governor's range."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data_checks.audit.awards import Offered
from data_checks.audit.reserve import audit_reserve
from data_checks.audit.standby import standby_violations
from models.fleet.case import UnitCase
from models.fleet.units import StartMode
from models.markets.products import EPRX_PRODUCTS
from models.paths.best import best_schedule
from models.paths.earnings import UnitMarket
from models.reference.call import called_mw
from models.reserve.standby import standby_headroom
from tasks.reserve.summary import reserve_summary
from tasks.settings.reserve import ParticipantSettings
from tests.builders import make_unit, off_for
from tests.fetch_schema import SCHEMA
from tests.paper_plan import schedule
from tests.random_units import unit_cases
from tests.reserve_cases import audited, files_of, registered, reserve_case

PAID = {"primary": 5, "secondary1": 5, "secondary2": 5, "tertiary1": 5, "tertiary2": 5}
GT = make_unit(
    name="GT",
    band_edges_mw=(40.0, 100.0),
    ramp_mw_per_min=(10.0,),
    min_up_h=1,
    min_down_h=1,
    start_cost_jpy=300_000.0,
    linear_jpy_per_mwh=20_000.0,
)


def reach_mw(unit, states="-", available_mw=None):
    """By slot, what comes within 5, 15 and 60 minutes."""
    phase = schedule(states).phase
    case = UnitCase.plain(unit, phase.shape[1])
    if available_mw:
        case = replace(case, available_mw=np.array(available_mw, dtype=float))
    found = standby_headroom(case, phase, EPRX_PRODUCTS, case.steps)
    return (found.reach_kw[:, 0].T / 1000).tolist() if found else None


@pytest.mark.parametrize(
    ("changes", "mw"),
    [
        ({}, [[0, 0, 100]]),
        ({"sync_min": 0}, [[50, 100, 100]]),
        # 30 MW in five minutes is below its minimum.
        ({"sync_min": 2}, [[0, 100, 100]]),
        ({"sync_min": 9}, [[0, 60, 100]]),
        ({"sync_min": 57}, None),
        ({"start_profile_mw": (20.0,), "ramp_mw_per_min": (1.0,)}, [[0, 0, 50]]),
        ({"start_profile_mw": (10.0, 20.0)}, None),
        ({"colder_starts": (StartMode(8, 1e6, (10.0, 20.0)),)}, None),
        ({"band_edges_mw": (40.0, 70.0, 100.0)}, [[0, 0, 70]]),
    ],
)
def test_a_start_reaches_what_its_wait_its_profile_and_its_ramp_allow(changes, mw):
    assert reach_mw(replace(GT, **changes)) == mw


def test_a_call_must_fit_the_minimum_times_the_outages_and_the_planned_start():
    def slow_mw(*arguments):
        return [mw[-1] for mw in reach_mw(*arguments)]

    # An hour down, and then the hour that the start may take.
    assert slow_mw(replace(GT, initial=off_for(0.5)), "- - - - -") == [0, 0, 0, 100, 100]
    # An hour up and an hour down before its own start.
    assert slow_mw(GT, "- - - - - r40 r40") == [100, 100, 0, 0, 0, 0, 0]
    limits_mw = [60, 100, 100, 100, 100, 0, 100, 100, 100]
    assert slow_mw(GT, "- " * 9, limits_mw) == [60, 60, 60, 100, 0, 0, 0, 0, 100]


@pytest.fixture(scope="module")
def day():
    case = reserve_case([GT], [10], {}, PAID)
    plan = audited(case)
    return case, plan, files_of(case, plan)


def test_the_offer_declares_its_start_and_accepts_no_less_than_the_minimum_output(day):
    case, plan, files = day
    # 300,000 yen over 100,000 kW and two slots is 1.50, which is no income.
    assert plan.reserve_profit_jpy == pytest.approx(100_000 * (5 - 1.5 - 0.06))
    assert "eprx_dcm.xml" not in files
    assert (
        b'MinimumQuantityInKw="40000" Tertiary2OfferQuantityInKw="100000" OfferUnitPrice="5.00" '
        b'StartUpUnitPrice="1.50"'
    ) in files["eprx_dam.xml"]
    assert b"GT,thermal,off,,0,0,50000,0,GT" in files["generation_plan.csv"]
    report = audit_reserve(case, plan, files)
    summary = reserve_summary(case, plan, registered(case), ParticipantSettings(), report)
    assert any("GT offers up to 100 MW while stopped" in text for text in summary["warnings"])


@pytest.mark.skipif(not SCHEMA.exists(), reason="mi-market.xsd: run python tests/fetch_schema.py")
def test_eprxs_schema_takes_the_start_up_part(day):
    from lxml import etree

    etree.XMLSchema(file=str(SCHEMA)).assertValid(etree.fromstring(day[2]["eprx_dam.xml"]))


def test_it_takes_no_depth_from_a_unit_that_needs_no_start():
    running = make_unit(on=(9, 100), min_up_h=99)
    case = reserve_case([running, GT], [10], {"U1": 100}, {"tertiary2": 5})
    odds = replace(case.odds["tokyo", "tertiary2"], depth_mw=np.array([100.0]))
    plan = audited(replace(case, odds={("tokyo", "tertiary2"): odds}))
    assert [(p.unit, p.expected_kw) for p in plan.pieces] == [("U1", 100_000), ("GT", 0)]


@pytest.mark.parametrize(
    ("rule", "old", "new"),
    [
        ("least_award", b'"40000"', b'"39000"'),
        ("reserve_start", b'"100000"', b'"101000"'),
        ("start_price", b'"1.50"', b'"1.49"'),
        ("price_floor", b'"5.00"', b'"1.55"'),
    ],
)
def test_the_audit_catches_a_bad_offer(day, rule, old, new):
    case, plan, files = day
    changed = files | {"eprx_dam.xml": files["eprx_dam.xml"].replace(old, new)}
    assert rule in {v.rule for v in audit_reserve(case, plan, changed).violations}


@pytest.mark.parametrize(
    ("unit", "states", "product", "rules"),
    [
        (replace(GT, sync_min=0), "-", "secondary2", []),
        (replace(GT, sync_min=0), "-", "secondary1", ["reserve_online"]),
        (GT, "-", "tertiary1", ["reserve_start"]),
        (GT, "- - - r40", "tertiary2", ["reserve_start"]),
        (replace(GT, initial=off_for(1.5)), "-", "tertiary2", ["reserve_start"]),
    ],
)
def test_the_audit_knows_when_a_unit_can_start(unit, states, product, rules):
    planned = schedule(states)
    piece = Offered((product,), np.array([[50_000.0]]), np.array([[5.0]]), 3.0)
    found = standby_violations(UnitCase.plain(unit, planned.phase.shape[1]), planned, [piece])
    assert [violation.rule for violation in found] == rules


@settings(max_examples=40)
@given(unit_cases(12), st.sampled_from([None, 0, 10]), st.integers(0, 12))
def test_the_reference_can_answer_any_call(case, sync_min, dear_from):
    case = replace(case, unit=replace(case.unit, sync_min=sync_min))
    price = np.where(np.arange(12) < dear_from, 1.0, 30.0)[None]
    planned = best_schedule(case, UnitMarket.at_spot(price))
    found = standby_headroom(case, planned.phase, EPRX_PRODUCTS, 12)
    if found is None:
        return
    pieces = [
        Offered(tier.products, kw, kw, found.start_jpy_per_kw_slot)
        for tier, kw in zip(found.tiers, found.tier_kw, strict=True)
    ]
    assert {v.rule for v in standby_violations(case, planned, pieces)} <= {"least_award"}
    # The reference has no slots before midnight in which to start.
    offered = [t for t in np.flatnonzero(found.reach_kw[-1, 0]).tolist() if t >= 2]
    for slot in {*offered[:1], *offered[-1:]}:
        assert called_mw(case, planned, slot) >= found.reach_kw[-1, 0, slot] / 1000 - 1e-4


@pytest.mark.parametrize(
    ("governor_mw", "output_mw", "kw"),
    [(0, 100, 0), (12, 100, 12_000), (12, 195, 5_000), (80, 100, 30_000)],
)
def test_primary_reserve_is_the_governors_range_within_headroom_and_ramp(
    governor_mw, output_mw, kw
):
    unit = make_unit(on=(9, output_mw), ramp_mw_per_min=(6.0,), governor_mw=governor_mw)
    case = reserve_case([unit], [10], {"U1": output_mw}, {"primary": 1})
    assert sum(piece.volume_kw for piece in audited(case).pieces) == kw
