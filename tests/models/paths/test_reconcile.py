"""Outages, derates and must-run periods that cut across a unit's own rules."""

import pytest

from models.fleet.case import UnitCase
from models.paths.reconcile import reconcile
from tests.audited import METHODS, audited_plan
from tests.builders import make_case, make_unit, off_for

BANDS = {"band_edges_mw": (100.0, 200.0, 300.0), "band_hold_min": 60}
pytestmark = pytest.mark.parametrize("method", METHODS)


def planned(unit, method, price, available_mw=None, must_run=()):
    case = UnitCase.plain(unit, 6)
    case.available_mw[:] = available_mw or unit.max_mw
    case.must_run[list(must_run)] = True
    case, warnings = reconcile(case)
    plan = audited_plan(make_case([case], [price] * 6), method)
    return plan.units[0].expected.output_mw[0].tolist(), " ".join(warnings)


def test_an_outage_seen_in_time_is_approached_through_the_bands(method):
    unit = make_unit(on=(9, 300.0), **BANDS)
    assert planned(unit, method, 20, [300] * 4 + [0, 0]) == ([300, 300, 200, 200, 0, 0], "")


def test_an_outage_inside_the_minimum_up_time_trips_the_unit(method):
    unit = make_unit(on=(1, 200.0), min_up_h=8, min_down_h=1)
    output_mw, warning = planned(unit, method, 20, [200, 200, 0, 200, 200, 200])
    assert output_mw == [200, 200, 0, 0, 200, 200]
    assert "trips" in warning
    assert "slot 3" in warning


def test_a_derate_below_the_present_band_runs_the_unit_back(method):
    output_mw, warning = planned(make_unit(on=(9, 300.0), **BANDS), method, 20, [150] * 6)
    assert output_mw == [150] * 6
    assert "runs back" in warning


def test_no_start_is_made_that_an_outage_would_cut_short(method):
    unit = make_unit(min_up_h=2)
    assert planned(unit, method, 20, [200] * 3 + [0] * 3) == ([0] * 6, "")


def test_must_run_gives_way_to_the_minimum_down_time(method):
    unit = make_unit(min_down_h=1, initial=off_for(0))
    output_mw, warning = planned(unit, method, 5, must_run=range(4))
    assert output_mw == [0, 0, 100, 100, 0, 0]
    assert "from slot 1 to 2" in warning
