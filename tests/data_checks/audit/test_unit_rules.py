from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from data_checks.audit.units import unit_cost_jpy, unit_violations
from models.fleet.case import UnitCase
from models.fleet.schedule import cost_jpy
from models.fleet.units import Phase, StartMode, UnitState
from models.markets.products import EPRX_PRODUCTS
from models.paths.best import best_schedule
from models.paths.earnings import UnitMarket
from models.paths.reconcile import reconcile
from tests.builders import make_case, make_unit, off_for
from tests.paper_plan import schedule

BANDS = {"band_edges_mw": (100.0, 200.0, 300.0, 400.0)}
PROFILES = {"start_profile_mw": (30.0, 60.0), "stop_profile_mw": (40.0,)}
COLD = {"start_profile_mw": (50.0,), "colder_starts": (StartMode(2, 900.0, (20.0, 50.0)),)}
ON = {"on": (9, 100)}
TRIP = UnitState(Phase.OFF)


def case_of(unit, row, available=None, must_run=None, forced=None):
    case = UnitCase.plain(make_unit(**unit), len(row.split()))
    return replace(
        case,
        available_mw=case.available_mw if available is None else np.array(available, float),
        must_run=case.must_run if must_run is None else np.array(must_run, bool),
        forced=forced or {},
    )


def broken(unit, row, step_min=30, **limits):
    found = unit_violations(case_of(unit, row, **limits), schedule(row), step_min)
    return {violation.rule for violation in found}


@pytest.mark.parametrize(
    ("rule", "unit", "legal", "illegal"),
    [
        ("min_up_time", {"min_up_h": 1.2}, "r100 r100 r100 -", "r100 r100 - -"),
        ("min_up_time", {"min_up_h": 3, "on": (2.2, 100)}, "r100 r100 -", "r100 - -"),
        ("min_up_time", {"min_up_h": 1, **PROFILES}, "s30 s60 r100 r100", "s30 s60 r100 p40"),
        ("min_down_time", {"min_down_h": 1, **ON}, "- - r100", "- r100 r100"),
        ("min_down_time", {"min_down_h": 2, "initial": off_for(1.4)}, "- - r100", "- r100 r100"),
        ("min_down_time", {"min_down_h": 1, **PROFILES, **ON}, "p40 - - s30", "p40 - s30 s60"),
        ("start_profile", PROFILES, "s30 s60 r200", "s30 r200 r200"),
        ("start_profile", PROFILES, "s30 s60", "s30 s61"),
        ("start_profile", PROFILES, "- s30", "s30 -"),
        ("start_profile", PROFILES, "s30", "r100"),
        ("start_profile", {}, "r100", "s100"),
        ("start_profile", {**COLD, "initial": off_for(1.5)}, "- s20 s50", "- s50 r100"),
        ("start_profile", {**COLD, "initial": off_for(1.5)}, "s50 r100", "s20 s50"),
        ("start_profile", {**PROFILES, "initial": UnitState(Phase.START, 30)}, "s60", "s30"),
        ("stop_profile", {**PROFILES, **ON}, "p40 -", "- -"),
        ("stop_profile", {**PROFILES, **ON}, "p40 -", "p40 r100"),
        ("stop_profile", {**PROFILES, "initial": None}, "p40 -", "p40 p40"),
        ("stop_band", {**BANDS, "on": (9, 250)}, "w200:0 -", "r200:1 -"),
        ("band_limits", BANDS, "r200", "r201"),
        ("band_limits", BANDS, "r100", "r99"),
        ("band_switch", {**BANDS, **ON}, "w200:1 r250:1", "r200 r250:1"),
        ("band_switch", BANDS, "w200:1 w300:2 w300:1", "w200:1 w300:2 w200:1"),
        ("band_switch", {**BANDS, **ON}, "w200:1", "w300:2"),
        ("band_switch", {**BANDS, "initial": None}, "w300:1 r250:1", "w250:1 r250:1"),
        ("band_switch", {**BANDS, "band_hold_min": 0}, "r200 r400:2", "r250:1 r400:2"),
        ("band_switch", {**BANDS, "band_hold_min": 0}, "r200 r200:1", "r200 w200:1"),
        ("band_hold", {**BANDS, "band_hold_min": 31}, "w200:1 w200:1 r250:1", "w200:1 r250:1"),
        (
            "band_hold",
            {**BANDS, "band_hold_min": 60, "initial": UnitState(Phase.SWITCH, 30, 99, 1, 200)},
            "w200:1 r250:1",
            "r250:1 r250:1",
        ),
        ("ramp", {"ramp_mw_per_min": (1.0,)}, "r200 r170 -", "r200 r169 -"),
        ("ramp", {"ramp_mw_per_min": (1.0,), **ON}, "r130", "r131"),
        ("ramp", {**BANDS, "ramp_mw_per_min": (9.0, 1.0, 9.0)}, "w200:1 r230:1", "w200:1 r231:1"),
        (
            "ramp",
            {**BANDS, "band_hold_min": 0, "ramp_mw_per_min": (9.0, 4.0, 9.0)},
            "r200 r320:2",
            "r200 r321:2",
        ),
        ("off_output", {}, "-", "-5"),
        ("shape", {}, "r100", "rnan"),
        ("shape", {}, "r100", "r100:1"),
    ],
)
def test_each_rule_tells_a_legal_schedule_from_its_illegal_twin(rule, unit, legal, illegal):
    assert broken(unit, legal) == set()
    assert broken(unit, illegal) == {rule}


def test_outages_derates_and_must_run():
    assert broken({}, "r150 - r100", available=[150, 0, 200], must_run=[1, 0, 1]) == set()
    assert broken({}, "r151", available=[150]) == {"availability"}
    assert broken(PROFILES, "s30 s60", available=[50, 50]) == {"availability"}
    assert broken({"start_profile_mw": (0.0,)}, "s0", available=[0]) == {"availability"}
    assert broken(PROFILES, "s30", must_run=[1]) == {"must_run"}


def test_five_minute_steps_stretch_profiles_and_shrink_ramps():
    unit = {"start_profile_mw": (30.0,), "ramp_mw_per_min": (2.0,), "min_up_h": 0.2}
    start = "s30 " * 6
    assert broken(unit, start + "r100 r110 r120 -", 5) == set()
    assert broken(unit, start + "r100 r111 r120 -", 5) == {"ramp"}
    assert broken(unit, start + "r100 r110 -", 5) == {"min_up_time"}
    assert broken(unit, "s30 r100", 5) == {"start_profile"}


def test_a_violation_names_its_unit_slot_and_scenario():
    case = case_of({}, "- - -")
    (found,) = unit_violations(case, schedule("- - -", "- r99 r99"))
    assert (
        str(found) == "U1: is outside its band in slot 2 of scenario 2, and in 1 more [band_limits]"
    )


def test_a_trip_is_accepted_only_where_an_outage_leaves_no_choice():
    owing = {"min_up_h": 4, "on": (1, 100)}
    assert broken(owing, "r100 -", available=[200, 0]) == {"min_up_time"}
    assert broken(owing, "r100 -", available=[200, 0], forced={1: TRIP}) == set()
    assert broken(owing, "r100 -", forced={1: TRIP}) == {"forced_state"}
    assert broken(owing, "r100 -", available=[200, 0], forced={1: off_for(9)}) == {"forced_state"}
    late = {"available": [200] * 20 + [0], "forced": {20: TRIP}}
    assert broken(owing, "r100 " * 20 + "-", **late) == {"forced_state"}
    assert broken(owing, "r100 " * 20 + "-", must_run=[1] * 20 + [0], **late) == set()


def test_a_runback_must_be_to_a_new_derate_from_running():
    high = {**BANDS, "on": (9, 400)}
    back = {0: UnitState(Phase.RUN, up_min=540, output_mw=150)}
    assert broken(high, "r150", available=[150], forced=back) == set()
    assert broken(high, "r150", available=[160], forced=back) == {"forced_state"}
    assert broken(BANDS, "r150", available=[150], forced=back) == {"forced_state"}


@pytest.mark.parametrize(
    ("rule", "row", "secondary2", "tertiary1"),
    [
        (None, "r100", 10, 0),
        (None, "r130", 0, 15),
        ("reserve_ramp", "r100", 11, 0),
        ("reserve_ramp", "r130", 0, 16),
        ("reserve_product", "r100", 1, 1),
        ("reserve_sign", "r100", -1, 0),
        ("reserve_phase", "-", 1, 0),
        ("reserve_headroom", "r145", 0, 6),
    ],
)
def test_reserve_fits_the_headroom_and_the_ramp_left(rule, row, secondary2, tertiary1):
    case = case_of({"ramp_mw_per_min": (2.0,), **ON}, row, available=[150])
    products = [EPRX_PRODUCTS["secondary2"], EPRX_PRODUCTS["tertiary1"]]
    found = unit_violations(case, schedule(row, reserve=[secondary2, tertiary1]), 30, products)
    assert [violation.rule for violation in found] == [rule] * bool(rule)


def test_cost_counts_profiles_the_kind_of_start_and_the_fuel_scale():
    unit = {**COLD, "start_cost_jpy": 500.0, "no_load_jpy_per_h": 200.0}
    unit |= {"linear_jpy_per_mwh": 10.0, "quadratic_jpy_per_mw2h": 0.02}
    row = "s20 s50 r100 - s50"
    case = replace(case_of(unit, row), cost_scale=np.array([1, 1, 1, 1, 2.0]))
    assert unit_cost_jpy(case, schedule(row)).tolist() == [[1104, 375, 700, 0, 1750]]


@given(st.data())
def test_the_shortest_paths_and_the_audit_agree(data):
    def pick(*options):
        return data.draw(st.sampled_from(options))

    unit = make_unit(
        **BANDS,
        **pick({}, PROFILES, COLD),
        **pick({}, {"initial": None}, {"on": (0.5, 130)}, {"on": (9, 390)}),
        band_hold_min=pick(0, 30, 60),
        ramp_mw_per_min=pick((9.0,), (2.0, 1.0, 5.0)),
        min_up_h=pick(0, 2),
        min_down_h=pick(0, 1.5),
        start_cost_jpy=pick(0.0, 1e5),
    )
    random = np.random.default_rng(data.draw(st.integers(0, 999)))
    limited = replace(
        UnitCase.plain(unit, 24),
        available_mw=random.choice([400.0, 400.0, 250.0, 50.0, 0.0], 4).repeat(6),
        must_run=(random.random(6) < 0.3).repeat(4),
    )
    unit_case, _ = reconcile(limited)
    case = make_case([unit_case], random.uniform(1, 22, (6, 24)), reserve={"secondary2": 2})
    best = best_schedule(unit_case, UnitMarket.of(case, "tokyo"))
    assert unit_violations(unit_case, best, products=case.products) == []
    assert unit_cost_jpy(unit_case, best) == pytest.approx(cost_jpy(unit_case, best))
