"""The stages of section 4.4 on paper. The unit costs 10 yen/kWh and runs at 100 to 200 MW."""

from dataclasses import replace

import numpy as np
import pytest

from models.fleet.case import UnitCase
from models.fleet.units import Phase
from models.paths.earnings import UnitMarket
from models.paths.graph import Modes
from models.spot.staged import method
from models.spot.staged.bands import band_penalty, ramped_output_mw
from models.spot.staged.dispatch import choose_products
from tasks.bids.spot import spot_files
from tests.audited import audited_plan
from tests.builders import make_case, make_unit

OFF, RUN, SWITCH = Phase.OFF, Phase.RUN, Phase.SWITCH
TWO_BANDS = (100.0, 200.0, 300.0)


def commitments(*arguments, **options):
    return [row.tolist() for row in method.commit(make_case(*arguments, **options))]


def limited(unit, available_mw):
    plain = UnitCase.plain(unit, len(available_mw))
    return replace(plain, available_mw=np.array(available_mw, dtype=float))


def kept_on(**changes):
    return make_unit(**{"on": (0, 200), "min_up_h": 24, **changes})


def test_cvar_leaves_off_a_unit_that_could_lose():
    assert commitments([make_unit()], [[20], [9]], confidence=0.5) == [[OFF]]


def test_expected_profit_breaks_a_tie_in_cvar():
    assert commitments([make_unit()], [[20], [10]], confidence=0.5) == [[RUN]]


def test_units_that_hedge_each_other_run_although_neither_would_alone():
    early, late = limited(make_unit(), [200, 0]), limited(make_unit(name="U2"), [0, 200])
    prices = [[20, 9], [9, 20]]
    assert commitments([early], prices, confidence=0.5) == [[OFF, OFF]]
    assert commitments([early, late], prices, confidence=0.5) == [[RUN, OFF], [OFF, RUN]]


def test_commitment_counts_reserve_only_at_minimum_output():
    # Reserve would earn 100,000. Energy loses 70,000 at 9.8 and 50,000 at 10.1, at full output.
    unit = make_unit(no_load_jpy_per_h=120_000)
    assert commitments([unit], [9.8, 10.1], {"tertiary1": 1}) == [[RUN, OFF]]


def test_a_unit_that_cannot_ramp_down_to_a_derate_stops_for_it():
    unit = limited(make_unit(on=(10, 200), ramp_mw_per_min=(1,)), [200, 110, 200])
    plan = audited_plan(make_case([unit], [20, 20, 20]), "staged")
    assert plan.units[0].schedule.output_mw.tolist() == [[200, 0, 200]]


def test_the_penalties_are_those_of_table_4_4():
    unit = UnitCase.plain(make_unit(band_edges_mw=(100, 200, 300, 400)), 1)
    phase, band = np.array([RUN, SWITCH, RUN, SWITCH, RUN]), np.array([2, 1, 1, 1, 0])
    low_mw = np.array([300.0, 300, 200, 200, 100])
    high_to_low = band_penalty(unit, Modes(phase, band, low_mw, low_mw))[:, ::-1]
    table = [[0, 1, 2], [0.5, 0.5, 1.5], [1, 0, 1], [1.5, 0.5, 0.5], [2, 1, 0]]
    assert high_to_low.tolist() == table


def test_the_wanted_output_climbs_ahead_of_a_spike():
    case = make_case([kept_on(on=(0, 100), ramp_mw_per_min=(1,))], [[9, 9, 30], [9, 9, 9]])
    market, running = UnitMarket.of(case, "tokyo"), np.full(3, RUN, np.int8)
    output_mw = ramped_output_mw(case.units[0], market, running)
    np.testing.assert_allclose(output_mw, [[130, 160, 190], [100, 100, 100]], atol=2e-3)


def test_a_spike_shorter_than_the_hold_is_not_worth_a_switch():
    unit = kept_on(band_edges_mw=TWO_BANDS, band_hold_min=90)
    case = make_case([unit], [[5, 5, 5, 50, 5, 5, 5], [50] * 7])
    (paths,) = method.band(case, method.commit(case))
    assert paths.phase.tolist() == [[RUN] * 7, [SWITCH] * 3 + [RUN] * 4]
    assert paths.band.tolist() == [[0] * 7, [1] * 7]


def test_output_that_a_dearer_scenario_cannot_match_goes_unsold():
    # In slot 1 the first scenario holds at 200 MW to switch up. The second has no reason to.
    case = make_case([kept_on(band_edges_mw=TWO_BANDS)], [[8, 20, 20], [9, 4, 4]], confidence=0.5)
    plan = audited_plan(case, "staged")
    (unit,) = plan.units
    assert unit.schedule.output_mw.tolist() == [[200, 300, 300], [100, 100, 100]]
    assert unit.offer.sell.steps(0) == [(0.01, 100), (10, 100)]
    assert plan.unsold_mwh == pytest.approx(25)


def test_an_equal_price_gets_an_equal_volume_even_from_different_bands():
    case = make_case([kept_on(band_edges_mw=TWO_BANDS)], [[8, 20, 20], [8, 4, 4]], confidence=0.5)
    plan = audited_plan(case, "staged")
    assert plan.units[0].offer.sell.steps(0)[0] == (0.01, 100)
    assert (plan.undelivered_mwh, plan.unsold_mwh) == pytest.approx((0, 25))


def test_above_the_highest_price_the_rest_is_offered_but_not_below_cost():
    case = make_case([kept_on(quadratic_jpy_per_mw2h=10)], [[12.5], [13]])
    sell = audited_plan(case, "staged").units[0].offer.sell
    assert sell.steps(0) == [(0.01, 100), (12.5, 25), (13, 25), (14, 50)]


@pytest.mark.parametrize(("fast_price", "reserve_mw"), [(1.5, [0, 30]), (4.0, [10, 0])])
def test_a_slot_offers_the_one_product_that_earned_more(fast_price, reserve_mw):
    # At 2 MW a minute the unit gives 10 MW in 5 minutes or 30 MW in 15.
    unit = kept_on(on=(0, 100), ramp_mw_per_min=(2,))
    case = make_case([unit], [9], {"secondary2": fast_price, "tertiary1": 1})
    schedule = audited_plan(case, "staged").units[0].schedule
    assert schedule.reserve_mw.ravel().tolist() == pytest.approx(reserve_mw)


def test_the_product_is_chosen_by_cvar_and_then_by_mean():
    prices = {"secondary1": 1, "secondary2": 1, "tertiary1": 1}
    case = make_case([make_unit()], [[9, 9], [9, 9]], prices, confidence=0.5)
    reserve_mw = np.array([[[0, 0], [90, 10]], [[5, 0], [5, 20]], [[4, 0], [50, 5]]])
    chosen = choose_products(case, UnitMarket.of(case, "tokyo"), reserve_mw)
    assert chosen.tolist() == [[False, False], [True, True], [False, False]]


def test_reserve_rises_with_its_own_price():
    # Alone, the second scenario would sell all its energy. The tail scenario's reserve binds it.
    case = make_case([kept_on()], [[9], [15]], {"tertiary1": [[1], [2]]}, confidence=0.5)
    schedule = audited_plan(case, "staged").units[0].schedule
    assert schedule.reserve_mw.ravel().tolist() == pytest.approx([100, 100])


def test_the_same_case_gives_the_same_bytes():
    prices = np.random.default_rng(1).uniform(5, 20, (12, 10)).round(2)
    units = [make_unit(name=n, band_edges_mw=TWO_BANDS, quadratic_jpy_per_mw2h=3) for n in "AB"]
    case = make_case(units, prices + 3, {"secondary2": prices / 9, "tertiary1": prices / 7})
    first, second = (spot_files(case, audited_plan(case, "staged")) for _ in range(2))
    assert first == second
