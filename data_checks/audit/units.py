"""Every rule of a thermal unit, in every scenario, at steps of 30 or 5 minutes."""

from collections.abc import Iterator, Sequence

import numpy as np

from data_checks.audit.findings import SLACK_MW, Violation, flag
from data_checks.audit.forced import forced_violations
from data_checks.audit.trace import Physics, Trace, traces
from models.fleet.case import UnitCase
from models.fleet.schedule import Schedule
from models.fleet.units import Phase
from models.markets.products import ReserveProduct
from models.numerics.arrays import Bools, Floats, Ints

# The rule's name, where it is broken, and what is wrong there.
_Checks = Iterator[tuple[str, Bools, str]]


def unit_violations(
    case: UnitCase,
    schedule: Schedule,
    step_min: int = 30,
    products: Sequence[ReserveProduct] | None = None,
    stacked: bool = False,
) -> list[Violation]:
    """With `products`, also the spot plan's rules for reserve. Messages call a step a slot.

    At EPRX, products are `stacked` in one slot; in the thesis a unit holds only one at a time.
    """
    name, physics = case.unit.name, Physics.of(case.unit, step_min)
    if problem := _malformed(case, schedule, physics, products):
        return [Violation("shape", name, problem)]
    found = forced_violations(case, schedule, physics)
    for trace in traces(case, schedule, physics):
        checks = [
            *_starts(trace, physics),
            *_stops(trace, physics),
            *_bands(trace, physics),
            *_ramps(trace, physics),
            *_limits(trace, case),
        ]
        if products:
            checks += _reserve(trace, physics, case, schedule.reserve_mw, products, stacked)
        for rule, broken, problem in checks:
            found += flag(rule, name, broken, problem, trace.span.start)
    return found


def unit_cost_jpy(case: UnitCase, schedule: Schedule, step_min: int = 30) -> Floats:
    """(scenario, step) cost of fuel, no-load and starts."""
    unit, physics, mw = case.unit, Physics.of(case.unit, step_min), schedule.output_mw
    starts_jpy = np.hstack(
        [
            trace.starts * physics.start_cost_jpy[trace.now.start_kind]
            for trace in traces(case, schedule, physics)
        ]
    )
    hourly_jpy = unit.no_load_jpy_per_h * (schedule.phase != Phase.OFF)
    hourly_jpy = hourly_jpy + unit.linear_jpy_per_mwh * mw + unit.quadratic_jpy_per_mw2h * mw**2
    return np.asarray((hourly_jpy * step_min / 60 + starts_jpy) * case.cost_scale)


def _malformed(
    case: UnitCase, schedule: Schedule, physics: Physics, products: Sequence[ReserveProduct] | None
) -> str | None:
    shape = (len(schedule.phase), len(case.available_mw))
    if {schedule.phase.shape, schedule.band.shape, schedule.output_mw.shape} != {shape}:
        return f"its schedule does not cover the {shape[1]} steps of the case"
    if products is not None and schedule.reserve_mw.shape != (len(products), *shape):
        return "its reserve does not match the products and steps of the case"
    if not (np.isfinite(schedule.output_mw).all() and np.isfinite(schedule.reserve_mw).all()):
        return "its schedule holds a value that is not a number"
    if schedule.phase.min() < min(Phase) or schedule.phase.max() > max(Phase):
        return "its schedule holds an unknown phase"
    if schedule.band.min() < 0 or schedule.band.max() >= len(physics.ramps_mw_per_min):
        return "its schedule names a band that it does not have"
    return None


def _profile_mw(profiles: Sequence[Floats], kind: Ints | int, done: Ints) -> Floats:
    """The output that follows `done` steps of a profile; NaN once it is over."""
    longest = max(len(profile) for profile in profiles)
    table = np.full((len(profiles), longest + 1), np.nan)
    for row, profile in zip(table, profiles, strict=True):
        row[: len(profile)] = profile
    return np.asarray(table[kind, np.minimum(done, longest)])


def _strays(trace: Trace, phase: Phase, due_mw: Floats, then: Bools) -> Bools:
    """Where a step is not the profile's next, or not `then` once the profile is over."""
    follows = (trace.now.phase == phase) & (np.abs(trace.now.output_mw - due_mw) <= SLACK_MW)
    return ~np.where(np.isnan(due_mw), then, follows)


def _starts(trace: Trace, physics: Physics) -> _Checks:
    before, now = trace.before, trace.now
    early = trace.starts & (before.stint < physics.min_down)
    yield "min_down_time", early, "starts before its minimum down time is over"
    midway = before.phase == Phase.START
    due_mw = _profile_mw(physics.start_profiles_mw, now.start_kind, before.stint * midway)
    strays = _strays(trace, Phase.START, due_mw, now.running)
    broken = np.where(trace.starts | midway, strays, now.phase == Phase.START)
    yield "start_profile", broken, "leaves its start profile"


def _stops(trace: Trace, physics: Physics) -> _Checks:
    before, now = trace.before, trace.now
    stops = before.running & ~now.running
    early = stops & (before.up < physics.min_up)
    yield "min_up_time", early, "stops before its minimum up time is over"
    yield "stop_band", stops & (before.band != 0), "stops from above its lowest band"
    midway = before.phase == Phase.STOP
    due_mw = _profile_mw([physics.stop_profile_mw], 0, before.stint * midway)
    strays = _strays(trace, Phase.STOP, due_mw, now.phase == Phase.OFF)
    broken = np.where(stops | midway, strays, now.phase == Phase.STOP)
    yield "stop_profile", broken, "leaves its stop profile"


def _bands(trace: Trace, physics: Physics) -> _Checks:
    before, now, edges_mw = trace.before, trace.now, physics.edges_mw
    stays, switches = now.phase == Phase.RUN, now.phase == Phase.SWITCH
    outside = now.output_mw < edges_mw[now.band] - SLACK_MW
    outside |= now.output_mw > edges_mw[now.band + 1] + SLACK_MW
    yield "band_limits", np.where(now.running, outside, now.band != 0), "is outside its band"
    stood_in = before.band * before.running
    if not physics.hold:
        yield "band_switch", switches, "holds for a switch, though its hold time is 0"
        skips = stays & ~before.running & (now.band != 0)
        yield "band_switch", skips, "ends a start above its lowest band"
        return
    holding = (before.phase == Phase.SWITCH) & (before.stint < physics.hold)
    held = switches & (now.band == before.band)
    held &= np.abs(now.output_mw - before.output_mw) <= SLACK_MW
    yield "band_hold", holding & ~held, "cuts the hold at a band's edge short"
    yield "band_switch", stays & (now.band != stood_in), "changes band without a switch"
    at_edge = np.abs(now.output_mw - edges_mw[np.maximum(now.band, stood_in)]) <= SLACK_MW
    begun_well = at_edge & (np.abs(now.band - stood_in) == 1)
    problem = "switches other than at the edge shared with a neighbouring band"
    yield "band_switch", switches & ~holding & ~begun_well, problem


def _ramps(trace: Trace, physics: Physics) -> _Checks:
    before, now, ramps = trace.before, trace.now, physics.ramps_mw_per_min
    ramp = ramps[before.band]
    if not physics.hold:
        low, high = np.minimum(before.band, now.band), np.maximum(before.band, now.band)
        for band, limit in enumerate(ramps):
            ramp = np.where((low <= band) & (band <= high), np.minimum(ramp, limit), ramp)
    fast = np.abs(now.output_mw - before.output_mw) > ramp * physics.step_min + SLACK_MW
    yield "ramp", fast & before.running & now.running, "moves faster than its ramp limit"


def _limits(trace: Trace, case: UnitCase) -> _Checks:
    now, available_mw = trace.now, case.available_mw[trace.span]
    off = now.phase == Phase.OFF
    yield "off_output", off & (np.abs(now.output_mw) > SLACK_MW), "produces while off"
    over = (now.output_mw > available_mw + SLACK_MW) | (~off & (available_mw == 0))
    yield "availability", over, "runs beyond what an outage or derate leaves"
    yield "must_run", case.must_run[trace.span] & ~now.running, "must run and does not"
    if case.least_mw is not None:
        least_mw = case.least_mw[trace.span]
        under = now.running & (now.output_mw < least_mw - SLACK_MW)
        yield "least_output", under, "runs below the least output of its must-run period"


def _reserve(
    trace: Trace,
    physics: Physics,
    case: UnitCase,
    reserve_mw: Floats,
    products: Sequence[ReserveProduct],
    stacked: bool,
) -> _Checks:
    before, now, held_mw = trace.before, trace.now, reserve_mw[..., trace.span]
    held = held_mw > SLACK_MW
    holds = held.any(axis=0)
    yield "reserve_sign", held_mw.min(axis=0) < -SLACK_MW, "holds negative reserve"
    yield "reserve_phase", holds & (now.phase != Phase.RUN), "holds reserve while not in a band"
    yield (
        "reserve_product",
        (held.sum(axis=0) > 1) & (not stacked),
        "holds two reserve products at once",
    )
    top_mw = np.minimum(physics.edges_mw[now.band + 1], case.available_mw[trace.span])
    over = now.output_mw + held_mw.sum(axis=0) > top_mw + SLACK_MW
    yield "reserve_headroom", holds & over, "holds more reserve than its headroom"
    rise_mw = np.maximum(now.output_mw - before.output_mw, 0) * before.running
    spare_mw_per_min = physics.ramps_mw_per_min[now.band] - rise_mw / physics.step_min
    response_min = np.array([product.response_min for product in products], dtype=float)
    if case.unit.governor_mw:
        # The ramp has five minutes in which to take over from the governor.
        primary = np.array([product.name == "primary" for product in products])
        response_min[primary] = 5
        beyond = held_mw[primary].sum(axis=0) > case.unit.governor_mw + SLACK_MW
        yield "governor_range", beyond, "holds more primary reserve than its governor gives"
    due_mw = np.tensordot(response_min[:, None] >= response_min, held_mw, axes=1)
    slow = held & (due_mw > spare_mw_per_min * response_min[:, None, None] + SLACK_MW)
    yield "reserve_ramp", slow.any(axis=0), "holds more reserve than it can reach in time"
