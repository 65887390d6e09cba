"""Hypothesis strategies for small, awkward units and days."""

from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from models.fleet.case import UnitCase
from models.fleet.units import Phase, StartMode, UnitState
from models.paths.reconcile import reconcile
from tests.builders import make_case, make_unit

one_of = st.sampled_from


def table(draw, values, rows, columns):
    cells = draw(st.lists(values, min_size=rows * columns, max_size=rows * columns))
    return np.reshape(cells, (rows, columns)).astype(float)


BANDS = ((100.0, 200.0, 260.0, 400.0), (100.0, 200.0), (50.0, 150.0, 250.0))
FIXED = ((150.0, 150.0),)


@st.composite
def units(draw, ramps=(100.0, 4.0, 2.0, 1.0), bands=BANDS):
    edges = draw(one_of(bands))
    profiles = one_of([(), (40.0,), (30.0, 120.0)])
    count = draw(one_of([1, len(edges) - 1]))
    colder = (StartMode(1.5, draw(one_of([900_000.0, 100_000.0])), draw(profiles)),)
    return make_unit(
        band_edges_mw=edges,
        band_hold_min=draw(one_of([30, 0, 60, 75])),
        ramp_mw_per_min=tuple(draw(one_of(ramps)) for _ in range(count)),
        min_up_h=draw(one_of([1, 0, 1.75, 9])),
        min_down_h=draw(one_of([1, 0, 1.25])),
        start_profile_mw=draw(profiles),
        stop_profile_mw=draw(profiles),
        start_cost_jpy=draw(one_of([300_000.0, 0.0])),
        no_load_jpy_per_h=draw(one_of([100_000.0, 0.0])),
        quadratic_jpy_per_mw2h=draw(one_of([5.0, 0.0])),
        colder_starts=draw(one_of([(), colder])),
    )


@st.composite
def states(draw, unit):
    """Any state that yesterday can hand over, or None for a free start."""
    rules, edges = unit.in_steps(), unit.band_edges_mw
    band, up_min = draw(st.integers(0, unit.band_count - 1)), draw(one_of([600.0, 30.0, 75.0]))
    output_mw = edges[band] + draw(one_of([1, 0, 0.37])) * (edges[band + 1] - edges[band])
    choices = [
        UnitState(Phase.RUN, up_min=up_min, band=band, output_mw=output_mw),
        UnitState(Phase.OFF, elapsed_min=draw(one_of([600.0, 0.0, 30.0, 60.0]))),
        None,
    ]
    for mode, profile in enumerate(rules.start_profiles_mw):
        for done, mw in enumerate(profile, 1):
            choices.append(UnitState(Phase.START, 30.0 * done, output_mw=mw, start_mode=mode))
    for done, mw in enumerate(rules.stop_profile_mw, 1):
        choices.append(UnitState(Phase.STOP, 30.0 * done, output_mw=mw))
    if rules.hold_steps and unit.band_count > 1:
        edge_mw = draw(one_of([mw for mw in edges[band : band + 2] if mw in edges[1:-1]]))
        held_min = 30.0 * draw(st.integers(1, rules.hold_steps))
        choices.append(UnitState(Phase.SWITCH, held_min, max(up_min, held_min), band, edge_mw))
    phase = draw(one_of(list(dict.fromkeys(state and state.phase for state in choices))))
    return draw(one_of([state for state in choices if (state and state.phase) == phase]))


@st.composite
def unit_cases(draw, slots, name="U1", least=False, **options):
    """With a derate or outage, a must-run period and dearer fuel now and then."""
    unit = replace(draw(units(**options)), name=name)
    case = replace(UnitCase.plain(unit, slots), initial=draw(states(unit)))

    def period():
        first = draw(st.integers(0, slots - 1))
        return slice(first, first + draw(st.integers(1, 3)))

    if draw(st.booleans()):
        case.available_mw[period()] = draw(one_of([0.0, 60.0, 110.0, 175.0]))
    if draw(st.integers(0, 3)) == 3:
        case.must_run[period()] = True
    if draw(st.booleans()):
        case.cost_scale[slots // 2 :] = 1.2
    if least:
        case = replace(case, least_mw=np.zeros(slots))
        for span in (period(), period()):
            case.must_run[span] = True
            case.least_mw[span] = unit.max_mw * draw(one_of([0.57, 0.83, 1.0, 0.5]))
    return reconcile(case)[0]


@st.composite
def day_cases(draw, unit_count=1, scenarios=3, slots=7, reserve=True, **options):
    fleet = [draw(unit_cases(slots, f"U{g}", **options)) for g in range(unit_count)]
    prices = table(draw, one_of([12.0, 20.0, 4.0, 0.01, 9.5, 11.3, 35.0]), scenarios, slots)
    offered = one_of([(), ("secondary2", "tertiary1"), ("tertiary2",), ("secondary2",)])
    paid = one_of([1.0, 0.0, 0.3, 4.0])
    names = draw(offered) if reserve else ()
    return make_case(
        fleet,
        prices,
        {name: table(draw, paid, scenarios, slots) for name in names},
        confidence=draw(one_of([0.5, 0.95])),
        risk_weight=draw(one_of([0.3, 0.0, 1.0])),
    )
