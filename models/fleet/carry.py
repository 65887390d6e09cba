"""Where each unit and pond begins, given what the day before handed over."""

from dataclasses import replace

from models.errors import InputError
from models.fleet.assets import MEASURING_SLACK, Pond
from models.fleet.case import FleetState
from models.fleet.units import Phase, ThermalUnit, UnitState, steps_down
from models.markets.jepx import SLOT_MIN

# Absorbs a solver's tolerance and the rounding of a stored state, nothing more.
_SLACK = 0.01
_REMEDY = "If it was edited since, give its actual state for this day in state.csv."


def starting_state(
    unit: ThermalUnit, handed: FleetState | None
) -> tuple[UnitState | None, tuple[str, ...]]:
    """The state at midnight, and any warning. A `free` unit takes nothing over."""
    if unit.initial is None or handed is None:
        return unit.initial, ()
    state = handed.units.get(unit.name)
    if state is None:
        note = f"{unit.name} has no state from the day before, so it begins as the fleet file says."
        return unit.initial, (note,)
    if _fits(unit, state):
        return _within_band(unit, state), ()
    if state.running and unit.min_mw <= state.output_mw <= unit.max_mw:
        moved = unit.running_state(state.up_min / 60, state.output_mw)
        return moved, (
            f"{unit.name} ended the day before at {state.output_mw:g} MW with other bands than it "
            f"has now, so it begins in band {moved.band + 1}.",
        )
    nearest_mw = min(max(state.output_mw, unit.min_mw), unit.max_mw)
    if state.running and abs(state.output_mw - nearest_mw) <= MEASURING_SLACK * unit.max_mw:
        return unit.running_state(state.up_min / 60, nearest_mw), (
            f"{unit.name} stands at {state.output_mw:g} MW, just outside its bands, so the plan "
            f"begins from {nearest_mw:g} MW.",
        )
    doing = {Phase.START: "starting", Phase.STOP: "stopping"}.get(state.phase, "running")
    raise InputError(
        f"{unit.name} ended the day before {doing} at {state.output_mw:g} MW, which its bands and "
        f"profiles in the fleet file do not allow. {_REMEDY}"
    )


def _fits(unit: ThermalUnit, state: UnitState) -> bool:
    rules = unit.in_steps()
    done = steps_down(state.elapsed_min, SLOT_MIN)
    match state.phase:
        case Phase.OFF:
            return True
        case Phase.START:
            profiles = rules.start_profiles_mw
            return state.start_mode < len(profiles) and done <= len(profiles[state.start_mode])
        case Phase.STOP:
            return done <= len(rules.stop_profile_mw)
    if state.band >= unit.band_count:
        return False
    low_mw, high_mw = unit.band_edges_mw[state.band : state.band + 2]
    if state.phase == Phase.RUN:
        return low_mw - _SLACK <= state.output_mw <= high_mw + _SLACK
    shared_edges_mw = {low_mw, high_mw} - {unit.min_mw, unit.max_mw}
    at_edge = any(abs(state.output_mw - edge_mw) <= _SLACK for edge_mw in shared_edges_mw)
    return at_edge and done <= rules.hold_steps


def _within_band(unit: ThermalUnit, state: UnitState) -> UnitState:
    if not state.running:
        return state
    low_mw, high_mw = unit.band_edges_mw[state.band : state.band + 2]
    return replace(state, output_mw=min(max(state.output_mw, low_mw), high_mw))


def starting_level_mwh(pond: Pond, handed: FleetState | None) -> float:
    level_mwh = handed.levels_mwh.get(pond.name, pond.initial_mwh) if handed else pond.initial_mwh
    nearest_mwh = min(max(level_mwh, pond.min_mwh), pond.max_mwh)
    if abs(level_mwh - nearest_mwh) <= _SLACK:
        return nearest_mwh
    if not pond.may_begin_at(level_mwh):
        raise InputError(
            f"{pond.name} ended the day before at {level_mwh:g} MWh, outside the "
            f"{pond.min_mwh:g} to {pond.max_mwh:g} MWh of the storage file. {_REMEDY}"
        )
    return level_mwh


def range_warnings(pond: Pond) -> tuple[str, ...]:
    if pond.min_mwh <= pond.initial_mwh <= pond.max_mwh:
        return ()
    return (
        f"{pond.name} begins at {pond.initial_mwh:g} MWh, outside its {pond.min_mwh:g} to "
        f"{pond.max_mwh:g} MWh, so the plan first brings it back.",
    )
