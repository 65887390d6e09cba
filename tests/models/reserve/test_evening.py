"""The re-plan around EPRX's awards, each through its audit."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data_checks.audit.revised import audit_revised
from models.fleet.assets import Contract, Pond, StoragePlant
from models.fleet.case import UnitCase
from models.fleet.energy import DailyLimit
from models.markets.products import EPRX_PRODUCTS
from models.paths.reconcile import reconcile
from models.reserve.evening import Wanted, revise
from models.reserve.plan import Piece
from models.reserve.sources import energy_by_source_jpy
from tasks.revise.files import revised_files
from tests.builders import make_case, make_unit
from tests.random_units import day_cases
from tests.reserve_cases import after_auction, audited, registered

# 100 to 200 MW at 10 yen/kWh. Spot is 12, a gap costs 3 more, and an imbalance 23.
RUNNING = make_unit(on=(9, 150))
EVERY_PRODUCT = dict.fromkeys(EPRX_PRODUCTS, 6.0)


def award(mw, slot=0, unit="U1", product="tertiary1", price=2.0, **more):
    return Piece(unit, slot, (product,), round(1000 * mw), price, 0.0, 1000.0 * mw, **more)


def evening(units, own_mw, awards=(), trades=(), slots=2, spot=12.0, **assets):
    day = make_case(units, [spot] * slots, gap_depth_mw=500, gap_margin_jpy_per_kwh=20)
    case = after_auction(replace(day, **assets), own_mw, margin=0.0)
    qualified = dict.fromkeys(case.qualified, tuple(EPRX_PRODUCTS))
    return replace(case, qualified=qualified, awards=tuple(awards), trades=tuple(trades))


def limited(unit, available_mw):
    case = UnitCase.plain(unit, len(available_mw))
    return reconcile(replace(case, available_mw=np.array(available_mw, dtype=float)))[0]


def revised(case):
    revision = revise(case)
    files = revised_files(case, revision, registered(case))
    audit_revised(case, revision.plan, files).require_pass()
    return revision


def outputs(revision):
    return [schedule.output_mw[0].round(3).tolist() for schedule in revision.plan.schedules]


def test_after_a_derate_the_award_stays_free_and_the_energy_is_bought():
    case = evening([limited(RUNNING, [170, 200])], {"U1": 150}, [award(50), award(50, slot=1)])

    revision = revised(case)

    assert outputs(revision) == [[120, 150]]
    assert [each.missing_kw for each in revision.holdings] == [0, 0]
    assert revision.wanted == (Wanted("tokyo", 0, -30.0, 35.0, avoidable=False),)
    # 100,000 kW at 2 yen, less the fee of 0.06.
    assert revision.plan.reserve_profit_jpy == pytest.approx(194_000)


def test_what_cannot_be_held_is_the_cheapest_award_and_has_its_penalty_and_a_stand_in():
    units = [limited(RUNNING, [130, 200]), replace(RUNNING, name="U2", linear_jpy_per_mwh=11e3)]
    awards = [award(25, price=1.0), award(25, price=4.0)]

    revision = revised(evening(units, {"U1": 150, "U2": 100}, awards))

    # Between 100 and 130 MW there is room for 30. The 20,000 kW left cost 1.5 times 1 yen.
    assert [h[1:] for h in revision.holdings] == [(25_000, 0, None), (5_000, 30_000, "U2")]
    assert revision.plan.reserve_profit_jpy == pytest.approx(125_000 - 3_000 - 30_000)


def test_a_unit_runs_for_its_award_though_stopping_would_pay():
    dear = make_unit(on=(9, 100), linear_jpy_per_mwh=30_000.0)
    assert outputs(revised(evening([dear], {"U1": 100}))) == [[0, 0]]
    assert outputs(revised(evening([dear], {"U1": 100}, [award(40, slot=1)])))[0][1] == 100


def test_a_unit_takes_the_band_in_which_its_award_fits():
    banded = make_unit(on=(9, 190), band_edges_mw=(100.0, 200.0, 300.0), band_hold_min=0)
    revision = revised(evening([banded], {"U1": 190}, [award(95, slot=1)]))
    assert (outputs(revision)[0][1], revision.holdings[0].missing_kw) == (200, 0)


def test_fuel_that_has_run_short_goes_to_the_slots_with_an_award():
    # 100 MWh run it for the awards' two slots at its minimum, and 25 more back a call.
    short = (DailyLimit("fuel", ("U1",), max_mwh=125),)
    awards = [award(50, slot=2), award(50, slot=3)]
    revision = revised(evening([RUNNING], {"U1": 150}, awards, slots=4, energy_limits=short))
    assert outputs(revision) == [[0, 0, 100, 100]]
    assert [each.missing_kw for each in revision.holdings] == [0, 0]


def test_a_trade_pays_up_to_the_cost_of_the_fleets_own_next_mw():
    # U1 is out in the first slot. U2 has 100 MW to spare at 18 yen, and nothing has the other 50.
    spare = make_unit(on=(9, 100), name="U2", linear_jpy_per_mwh=18_000.0, min_up_h=24)
    revision = revised(evening([limited(RUNNING, [0]), spare], {"U1": 150, "U2": 100}, slots=1))
    assert revision.wanted == (
        Wanted("tokyo", 0, -50.0, 35.0, avoidable=False),
        Wanted("tokyo", 0, -100.0, 18.0, avoidable=True),
    )


def test_the_limit_counts_the_start_that_a_purchase_saves():
    # A start and 100,000 kWh at 14 yen come to 2,100,000 yen, or 21 yen/kWh.
    cold = make_unit(name="U2", linear_jpy_per_mwh=14_000.0, start_cost_jpy=700_000.0)
    revision = revised(evening([limited(RUNNING, [0, 0]), cold], {"U1": 100}))
    assert [trade[2:] for trade in revision.wanted] == [(-100.0, 21.0, True)] * 2


def test_trades_done_close_the_gap_at_their_own_price():
    bought = Contract("bought", "tokyo", np.array([-100.0, -150.0]), np.array([14.0, 16.0]))
    case = evening([limited(RUNNING, [0, 0])], {"U1": 150}, trades=[bought])

    revision = revised(case)

    assert [trade[1:3] for trade in revision.wanted] == [(0, -50.0)]
    assert energy_by_source_jpy(case, revision.plan) == pytest.approx(
        {"spot": 1_800_000, "contracts": 0, "trades": -1_900_000, "gaps": -375_000, "costs": 0}
    )


def test_a_battery_keeps_the_power_and_the_energy_of_its_award():
    pond = Pond("B", "tokyo", 0, 20, 10, 0, (StoragePlant("B", 20, 0, 1.0),))
    revision = revised(evening([], {"B": [20, 0]}, [award(12, slot=1, unit="B")], ponds=(pond,)))
    # Of its 10 MWh, 6 back the award.
    assert revision.plan.asset_output_mw["B"].round(3).tolist() == [8, 0]
    assert revision.holdings[0].missing_kw == 0


def test_a_stopped_unit_stays_ready_for_its_award_and_loses_it_in_an_outage():
    quick = make_unit(name="U2", linear_jpy_per_mwh=5_000.0)
    standing_by = award(150, 1, "U2", "tertiary2", least_kw=100_000)

    def held_kw(available_mw):
        units = [limited(quick, available_mw)]
        revision = revised(evening(units, {}, [standing_by], slots=4))
        return revision.holdings[0].held_kw

    assert (held_kw([200] * 4), held_kw([200, 0, 200, 200])) == (150_000, 0)


@settings(max_examples=25)
@given(day_cases(unit_count=2, scenarios=1, reserve=False), st.sampled_from([0, 130, 260]))
def test_if_nothing_changed_every_offer_can_be_awarded_and_held(day, sold_mw):
    afternoon = after_auction(day, {"U0": sold_mw}, EVERY_PRODUCT, margin=0.0)
    awards = tuple(replace(p, expected_kw=p.volume_kw) for p in audited(afternoon).pieces)

    revision = revised(replace(afternoon, awards=awards))

    assert [each.held_kw for each in revision.holdings if each.missing_kw] == []


@pytest.mark.parametrize(
    ("name", "old", "new", "rule"),
    [
        ("awards.csv", b"30000,20000,60000", b"50000,0,0", "reserve_headroom"),
        ("awards.csv", b"20000,60000", b"20000,40000", "misstates the penalty"),
        ("awards.csv", b"50000,2,30000,20000,60000", b"30000,2,30000,0,0", "from the awards"),
        ("intraday.csv", b",35,", b",36,", "has a limit of 36"),
        ("intraday.csv", b"buy,50", b"buy,40", "does not close the gap"),
    ],
)
def test_the_audit_finds_a_flattering_table(name, old, new, rule):
    case = evening([limited(RUNNING, [130, 200])], {"U1": 150}, [award(50)])
    revision = revise(case)
    files = revised_files(case, revision, registered(case))
    assert old in files[name]

    report = audit_revised(case, revision.plan, files | {name: files[name].replace(old, new)})

    assert rule in " ".join(map(str, report.violations))
