"""Reserve under a daily maximum needs the fuel for one call."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data_checks.audit.reserve import audit_reserve
from data_checks.audit.spot import audit_spot
from models.fleet.energy import DailyLimit
from models.reserve.replan import pooled_plan, unit_by_unit_plan
from models.spot.overrides.binding import after_the_auction
from tasks.bids.spot import spot_files
from tests.audited import audited_plan
from tests.builders import make_unit
from tests.models.energy.test_against_milp import limited_cases
from tests.models.reserve.test_evening import (
    EVERY_PRODUCT,
    RUNNING,
    award,
    evening,
    outputs,
    revised,
)
from tests.models.reserve.test_standby import GT
from tests.models.spot.test_overrides import offering_case, ordered
from tests.reserve_cases import after_auction, audited, files_of, reserve_case

# It stays at 100 of its 200 MW, which is 100 MWh in two slots.
HELD_ON = make_unit(on=(1, 100), linear_jpy_per_mwh=30_000.0, min_up_h=24)


def at_most(mwh, *names):
    return (DailyLimit("LNG", names, max_mwh=mwh),)


def afternoon(units, mwh, own_mw=None, spot=8):
    limits = at_most(mwh, *(unit.name for unit in units))
    return reserve_case(units, [spot] * 2, own_mw or {}, {"tertiary2": 9}, energy_limits=limits)


def offered_mw(plan, slot=0):
    return {piece.unit: piece.volume_kw / 1000 for piece in plan.pieces if piece.slot == slot}


# Its shortest run is two slots at 40 MW, or 40 MWh. Each MWh beyond that backs 2 MW more.
@pytest.mark.parametrize("planner", [unit_by_unit_plan, pooled_plan])
@pytest.mark.parametrize(("mwh", "mw"), [(0, None), (39, None), (40, 40), (50, 60), (500, 100)])
def test_a_stopped_unit_needs_the_fuel_for_a_whole_run(planner, mwh, mw):
    plan = audited(afternoon([GT], mwh), planner)
    assert [offered_mw(plan, slot).get("GT") for slot in (0, 1)] == [mw, mw]
    for piece in plan.pieces:
        assert 2 * piece.volume_kw * piece.start_jpy_per_kw_slot == pytest.approx(300_000)


@pytest.mark.parametrize(
    ("mwh", "mw"), [(100, {}), (120, {"U1": 40}), (195, {"U1": 100, "GT": 50})]
)
def test_units_share_what_is_left_and_running_ones_come_first(mwh, mw):
    assert offered_mw(audited(afternoon([GT, HELD_ON], mwh, {"U1": 100}))) == mw


def test_areas_share_what_is_left_by_size():
    units = [HELD_ON, replace(HELD_ON, name="U2", area="kansai")]
    plan = audited(afternoon(units, 240, {"U1": 100, "U2": 100}))
    assert offered_mw(plan) == {"U1": 40, "U2": 40}


def test_the_replan_sets_fuel_aside_where_reserve_pays_more():
    # A kWh bought back costs 12 + 23 - 10 yen, and backs 2 kW in two slots at 9 yen.
    plan = audited(afternoon([replace(RUNNING, min_up_h=24)], 140, {"U1": 140}, spot=12))
    assert plan.schedules[0].output_mw[0].tolist() == [100, 100]
    assert offered_mw(plan) == {"U1": 80}


def test_the_evening_keeps_the_fuel_for_a_stopped_units_award():
    # A call for 60 MW burns 50 MWh, which leaves 125 for the other unit.
    awards = [award(60, unit="GT", product="tertiary2", least_kw=40_000)]
    limits = at_most(175, "U1", "GT")
    revision = revised(evening([RUNNING, GT], {"U1": 150}, awards, energy_limits=limits))
    assert (sum(outputs(revision)[0]) / 2, revision.holdings[0].missing_kw) == (125, 0)


def test_an_award_without_fuel_is_not_held():
    case = evening([HELD_ON], {"U1": 100}, [award(50)], energy_limits=at_most(110, "U1"))
    assert revised(case).holdings[0].missing_kw == 30_000


def test_the_morning_expects_no_more_and_its_audit_checks_that():
    plenty, short = (offering_case(HELD_ON, energy_limits=at_most(mwh, "U1")) for mwh in (900, 120))
    plan = audited_plan(short, "adaptive")
    assert plan.units[0].offers.offered_kw.tolist() == [[[40_000, 40_000]]]
    plan = audited_plan(plenty, "adaptive")
    found = audit_spot(short, plan, spot_files(plenty, plan)).violations
    assert "reserve_backing" in {violation.rule for violation in found}


@pytest.mark.parametrize(("unit", "mwh"), [(GT, 69), (HELD_ON, 149)])
def test_the_audit_finds_offers_without_fuel(unit, mwh):
    plenty, short = (afternoon([unit], each) for each in (mwh + 1, mwh))
    plan = audited(plenty)
    found = audit_reserve(short, plan, files_of(plenty, plan)).violations
    assert "reserve_backing" in {violation.rule for violation in found}


@settings(max_examples=15)
@given(limited_cases(scenarios=1, reserve=False), st.integers(1, 7), st.sampled_from([0, 0.5, 1]))
def test_with_any_limits_and_exact_sale_every_offer_can_be_awarded_and_held(day, slot, share):
    unit = day.units[0].unit
    mw = share and unit.min_mw + share * (unit.max_mw - unit.min_mw)
    day = after_the_auction(ordered(day, ("U0", slot, min(slot + 2, 7), "sell_mw", mw)))
    case = after_auction(day, {"U0": 130}, EVERY_PRODUCT, margin=0.0)
    audited(case, unit_by_unit_plan)
    awards = tuple(replace(p, expected_kw=p.volume_kw) for p in audited(case).pieces)

    revision = revised(replace(case, awards=awards))

    assert [each for each in revision.holdings if each.missing_kw] == []
