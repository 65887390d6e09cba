"""An exact sale after the auction. The unit makes 100 to 200 MW at 10 yen/kWh, and spot is 20."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from data_checks.audit.reserve import audit_reserve
from models.day.desk import Desk
from models.fleet.case import UnitCase
from models.fleet.overrides import Override
from models.reserve.replan import pooled_plan, unit_by_unit_plan
from models.spot.overrides.binding import after_the_auction
from tasks.report.messages import in_japanese
from tests.builders import DAY, make_case, make_unit
from tests.english import english_in
from tests.models.reserve.test_evening import award, limited, outputs, revised
from tests.models.spot.test_overrides import BATTERY, SLOW, ordered
from tests.reserve_cases import after_auction, audited, files_of

PLANNERS = (unit_by_unit_plan, pooled_plan)
RUNNING = make_unit(on=(9, 200))
FULL = replace(BATTERY, initial_mwh=10)


def cleared(units, *rows, prices=(20, 20, 20), paid=None, **assets):
    day = ordered(replace(make_case(units, list(prices)), **assets), *rows)
    return after_auction(after_the_auction(day), {}, paid, margin=0.0)


@pytest.mark.parametrize("planner", PLANNERS)
@pytest.mark.parametrize("mw", [0, 150])
def test_a_unit_stays_at_its_exact_sale_and_takes_no_call(planner, mw):
    rows = ("U1", 1, 1, "max_sell_mw", 120), ("U1", 2, 2, "sell_mw", mw)
    plan = audited(cleared([RUNNING], *rows, paid={"tertiary2": 0.5}), planner)
    assert plan.schedules[0].output_mw[0].tolist() == [200, mw, 200]
    assert plan.pieces == ()


@pytest.mark.parametrize("planner", PLANNERS)
@pytest.mark.parametrize(
    ("mw", "course_mw"), [(0, [10, 0, 10]), (4, [10, 4, 6]), (-4, [10, -4, 10])]
)
def test_so_does_storage(planner, mw, course_mw):
    row, prices = ("B", 2, 2, "sell_mw", mw), (21, 30, 20)
    plan = audited(cleared([], row, prices=prices, paid={"tertiary2": 0.5}, ponds=(FULL,)), planner)
    assert plan.asset_output_mw["B"][1] == pytest.approx(mw)
    assert 1 not in [piece.slot for piece in plan.pieces]
    plan = audited(cleared([], row, prices=prices, ponds=(FULL,)), planner)
    assert plan.asset_output_mw["B"] == pytest.approx(course_mw)


def test_the_evening_keeps_it_too_and_names_the_award_that_it_displaces():
    case = cleared([RUNNING], ("U1", 2, 2, "sell_mw", 150))
    revision = revised(replace(case, awards=(award(30, slot=1), award(30, slot=2))))
    assert outputs(revision) == [[200, 150, 170]]
    assert [each.missing_kw for each in revision.holdings] == [30_000, 0]


@pytest.mark.parametrize(
    ("unit", "mw", "course_mw", "missed"),
    [
        (limited(RUNNING, [200, 120, 0]), 150, [150, 120, 0], "2 slot(s), from slot 2 to 3"),
        (
            replace(UnitCase.plain(RUNNING, 3), must_run=np.array([False, False, True])),
            0,
            [0, 0, 200],
            "1 slot(s), from slot 3 to 3",
        ),
        # It comes down by 60 MW a slot, and no order makes it trip.
        (make_unit(on=(9, 400), **SLOW), 280, [340, 280, 280], "1 slot(s), from slot 1 to 1"),
    ],
)
def test_what_a_unit_can_no_longer_meet_is_named(unit, mw, course_mw, missed):
    case = cleared([unit], ("U1", 1, 3, "sell_mw", mw))
    assert outputs(revised(replace(case, awards=()))) == [course_mw]
    (warning,) = case.day.warnings
    assert warning == f"row 2: U1 cannot keep sell_mw {mw} for {DAY} in {missed}."
    assert not english_in(in_japanese(warning.replace("row 2", "overrides.csv")))


def test_an_outage_that_leaves_a_pond_short_is_named():
    # It could not charge in the first slot, so its 5 MWh last for one slot of the two.
    plant = replace(BATTERY.plants[0], available_mw=(0.0,))
    pond = replace(BATTERY, initial_mwh=5, plants=(plant,))
    case = cleared([], ("B", 1, 1, "sell_mw", -10), ("B", 2, 3, "sell_mw", 10), ponds=(pond,))
    assert audited(case).asset_output_mw["B"].tolist() == [0, 10, 0]
    assert [each[-22:] for each in case.day.warnings] == [
        "(s), from slot 1 to 1.",
        "(s), from slot 3 to 3.",
    ]


@pytest.mark.parametrize("name", ["U1", "B"])
def test_the_audit_finds_a_plan_that_leaves_an_exact_sale(name):
    free = cleared([RUNNING], prices=(20, 30, 20), ponds=(FULL,))
    plan, case = pooled_plan(free), replace(free, day=ordered(free.day, (name, 2, 2, "sell_mw", 0)))
    (found,) = audit_reserve(case, plan, files_of(free, plan)).violations
    assert (found.rule, found.detail) == ("override", "does not run at its sell_mw in slot 2")


def test_the_audit_finds_reserve_beside_an_exact_sale():
    free = cleared([RUNNING], paid={"tertiary1": 7.0})
    plan = pooled_plan(free)
    case = replace(free, day=ordered(free.day, ("U1", 2, 2, "sell_mw", 100)))
    (found,) = audit_reserve(case, plan, files_of(free, plan)).violations
    assert found.detail == "has reserve beside its sell_mw in slot 2"


def test_the_weekly_plans_say_that_they_leave_overrides_out():
    desk = Desk((RUNNING,), overrides=(Override(DAY + timedelta(1), "U1", 1, 2, "sell_mw", 0),))
    assert desk.unit_cases(DAY, 336)[1] == ("The weekly plans leave out the overrides of U1.",)
    assert desk.unit_cases(DAY + timedelta(2), 336)[1] == ()
