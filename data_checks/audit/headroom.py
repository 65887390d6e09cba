"""Whether a unit could deliver its offers if every one were awarded and called at once."""

from collections.abc import Collection, Sequence

import numpy as np

from data_checks.audit.awards import Offered
from data_checks.audit.eprx import RESPONSE_MIN, Stack
from data_checks.audit.findings import Violation, flag
from data_checks.audit.trace import Physics, traces
from models.fleet.case import UnitCase
from models.fleet.schedule import Schedule
from models.fleet.units import Phase
from models.numerics.arrays import Floats

_SLACK_KW = 0.01


def output_limits_mw(case: UnitCase, schedule: Schedule) -> tuple[Floats, Floats]:
    """By step, the lowest and highest output that the first scenario's state allows."""
    edges_mw, band = np.array(case.unit.band_edges_mw), schedule.band[0]
    stays, output_mw = schedule.phase[0] == Phase.RUN, schedule.output_mw[0]
    top_mw = np.minimum(edges_mw[band + 1], case.available_mw)
    low_mw = np.maximum(edges_mw[band], 0 if case.least_mw is None else case.least_mw)
    return np.where(stays, low_mw, output_mw), np.where(stays, top_mw, output_mw)


def stack_violations(
    case: UnitCase,
    schedule: Schedule,
    stacks: Sequence[Stack],
    qualified: Collection[str],
    stated_headroom_kw: Floats,
    floor_jpy_per_kw_slot: Floats,
) -> list[Violation]:
    """`stated_headroom_kw` is the generation plan's upper limit less its output, by slot.

    What a start can reach is for `standby_violations`.
    """
    name, slots = case.unit.name, len(stated_headroom_kw)
    # Within ten seconds it is the governor that answers, and not the ramp.
    times_min = sorted(set(RESPONSE_MIN.values()))[1:]
    due_kw = np.zeros((len(times_min), slots))
    for stack in stacks:
        for row, minutes in enumerate(times_min):
            due = [
                kw
                for product, kw in stack.kw_by_product.items()
                if RESPONSE_MIN[product] <= minutes
            ]
            due_kw[row, stack.slot] += max(due, default=0)
    headroom_mw = output_limits_mw(case, schedule)[1] - schedule.output_mw[0]
    off = schedule.phase[0, :slots] == Phase.OFF
    headroom_kw = np.where(off, np.inf, 1000 * headroom_mw[:slots])
    headroom_kw = np.minimum(headroom_kw, stated_headroom_kw).clip(min=0)
    reach_kw = 1000 * _reach_mw(case, schedule, headroom_mw, times_min)[:, :slots]
    slow = ~off & ((due_kw - reach_kw).max(axis=0) > _SLACK_KW)
    return [
        *terms_violations(name, stacks, qualified, floor_jpy_per_kw_slot),
        *flag(
            "reserve_headroom",
            name,
            due_kw[-1] > headroom_kw + _SLACK_KW,
            "offers beyond its headroom",
        ),
        *flag("reserve_ramp", name, slow, "offers more than it can add within the response time"),
    ]


def terms_violations(
    name: str, stacks: Sequence[Stack], qualified: Collection[str], floor_jpy_per_kw_slot: Floats
) -> list[Violation]:
    cheap, unqualified = np.zeros((2, len(floor_jpy_per_kw_slot)), dtype=bool)
    for stack in stacks:
        kept = stack.price_jpy_per_kw_slot - stack.start_jpy_per_kw_slot
        cheap[stack.slot] |= kept < floor_jpy_per_kw_slot[stack.slot] - 1e-7
        unqualified[stack.slot] |= not set(stack.kw_by_product) <= set(qualified)
    return [
        *flag("qualification", name, unqualified, "offers a product that it is not qualified for"),
        *flag("price_floor", name, cheap, "offers reserve below its cost"),
    ]


def governor_violations(
    name: str, governor_mw: float, pieces: Sequence[Offered]
) -> list[Violation]:
    primary_kw = [piece.kw for piece in pieces if "primary" in piece.products]
    over = sum(primary_kw, np.zeros(1)) > 1000 * governor_mw + _SLACK_KW
    return flag("governor_range", name, over, "offers more primary reserve than its governor gives")


def _reach_mw(
    case: UnitCase, schedule: Schedule, headroom_mw: Floats, times_min: Sequence[float]
) -> Floats:
    """(response time, step) MW that the ramp allows beyond what the plan itself uses."""
    physics, parts = Physics.of(case.unit, 30), []
    for trace in traces(case, schedule, physics):
        before, now = trace.before, trace.now
        rise_mw = (np.maximum(now.output_mw - before.output_mw, 0) * before.running)[0]
        spare_mw_per_min = (physics.ramps_mw_per_min[now.band[0]] - rise_mw / 30).clip(min=0)
        in_slot_mw = 30 * spare_mw_per_min
        # It can move early only where it stood in the same band, and had room there.
        early_mw = np.minimum(in_slot_mw, headroom_mw[trace.span])[:-1]
        early_mw = np.append(0, early_mw * (now.band == before.band)[0, 1:])
        parts.append(np.minimum(np.outer(times_min, spare_mw_per_min), in_slot_mw + early_mw))
    return np.hstack(parts)
