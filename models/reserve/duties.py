"""Awards as duties: what each resource must keep free, what a plan does keep, and the penalty."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.fleet.case import UnitCase
from models.fleet.schedule import Schedule
from models.fleet.units import Phase, ThermalUnit, steps_up
from models.markets.jepx import KW_PER_MW, SLOT_MIN
from models.markets.products import EPRX_PRODUCTS, LEAST_KW, ReserveTerms
from models.numerics.arrays import Bools, Floats
from models.paths.graph import Modes
from models.paths.search import Score
from models.reserve.fuel import Fuel, call_mwh
from models.reserve.headroom import tiers_of
from models.reserve.offers import area_headroom
from models.reserve.plan import Piece, ReserveCase
from models.reserve.standby import standby_headroom

# An award binds whatever the settings say that a resource qualifies for.
TIERS = tiers_of(EPRX_PRODUCTS)
# EPRX's penalty I, as a multiple of the payment for the kW that are missing.
PENALTY_FACTOR = 1.5
# What a plan gives for holding a kW, beside the penalty. It is more than a slot's energy costs at
# JEPX's cap, so an award is never given up for the sake of a trade.
DUTY_JPY_PER_KW_SLOT = 500.0
_RAMP_MIN = np.array([tier.ramp_min for tier in TIERS])


def tier_of(piece: Piece) -> int:
    return [tier.response_min for tier in TIERS].index(
        EPRX_PRODUCTS[piece.products[0]].response_min
    )


def is_standby(piece: Piece) -> bool:
    """Whether it was offered by a unit that is stopped."""
    offline = not any(EPRX_PRODUCTS[name].online for name in piece.products)
    return offline and (piece.start_jpy_per_kw_slot > 0 or piece.least_kw > LEAST_KW)


@dataclass(frozen=True)
class Duty:
    """One resource's awards. The first two are (tier, slot), and the tiers share no kW."""

    mw: Floats
    jpy_per_kw_slot: Floats
    # By slot, where the unit is to hold them by staying stopped.
    standby: Bools

    @classmethod
    def of(cls, awards: Iterable[Piece], slots: int) -> "Duty":
        kw, jpy, standby = *np.zeros((2, len(TIERS), slots)), np.zeros(slots, bool)
        for piece in awards:
            kw[tier_of(piece), piece.slot] += piece.volume_kw
            jpy[tier_of(piece), piece.slot] += piece.volume_kw * piece.price_jpy_per_kw_slot
            standby[piece.slot] |= is_standby(piece)
        worth = DUTY_JPY_PER_KW_SLOT + PENALTY_FACTOR * jpy / kw.clip(min=1)
        # The generation plan is in whole kWh, so its headroom comes in steps of 2 kW.
        kw[-1] += kw.sum(axis=0) % 2
        return cls(kw / KW_PER_MW, worth, standby)

    def call_mwh(self, unit: ThermalUnit) -> Floats:
        """By slot, what a call on all of its awards would burn."""
        mw = self.mw.sum(axis=0)
        return np.where(self.standby, call_mwh(unit, mw, True), call_mwh(unit, mw, False))


def duties_by_name(case: ReserveCase) -> dict[str, Duty]:
    awards = case.awards or ()
    return {
        name: Duty.of((award for award in awards if award.unit == name), case.day.bid_slots)
        for name in {award.unit for award in awards}
    }


def holding_score(unit: UnitCase, duty: Duty, score_of: Callable[[UnitCase], Score]) -> Score:
    """A unit's score with the awarded MW kept free below its band's top, or else paid for."""
    due_mw = np.pad(duty.mw.cumsum(axis=0), ((0, 0), (0, unit.steps - duty.mw.shape[1])))
    resting, window = _resting(unit, duty)
    edges_mw, ramps = np.array(unit.unit.band_edges_mw), np.array(unit.unit.band_ramps_mw_per_min)
    # (band, step). What a slot's ramp cannot reach must be able to begin in the slot before.
    early_mw = np.roll((due_mw[-1] - ramps[:, None] * SLOT_MIN).clip(min=0), -1, axis=1)
    early_mw[:, -1] = 0
    free_mw = np.maximum(due_mw[-1], early_mw * ~np.roll(resting, -1))
    top_mw = np.minimum(edges_mw[1:, None], unit.available_mw)
    slow_mw = (due_mw - (ramps[:, None] * _RAMP_MIN)[..., None]).max(axis=1).clip(min=0)
    by_band = [score_of(replace(unit, available_mw=mw)) for mw in (top_mw - free_mw).clip(min=0)]
    plain = score_of(unit)

    def score(modes: Modes, span: slice) -> tuple[Floats, Floats]:
        output_mw, reward = plain(modes, span)
        off = modes.phase == Phase.OFF.value
        idle_mw = due_mw[-1, span, None] * ~(resting[span, None] & off)
        missing_mw = np.repeat(idle_mw[..., None], reward.shape[2], axis=2)
        for band, own in enumerate(by_band):
            inside = (modes.phase == Phase.RUN.value) & (modes.band == band)
            if inside.any():
                output_mw[:, inside], reward[:, inside] = (t[:, inside] for t in own(modes, span))
                over_mw = output_mw[:, inside] + (free_mw - top_mw)[band, span, None, None]
                missing_mw[:, inside] = np.maximum(over_mw, slow_mw[band, span, None, None])
        missing_mw += (window[span, None] * ~off)[..., None]
        return output_mw, reward - DUTY_JPY_PER_KW_SLOT * KW_PER_MW * missing_mw

    return score


def _resting(unit: UnitCase, duty: Duty) -> tuple[Bools, Floats]:
    """By step: where it can hold its awards stopped, and the MW that being on would forfeit."""
    resting, window_mw = np.zeros(unit.steps, bool), np.zeros(unit.steps)
    slots, off = len(duty.standby), np.full((1, unit.steps), Phase.OFF.value, np.int8)
    if duty.standby.any() and (reach := standby_headroom(unit, off, EPRX_PRODUCTS, slots)):
        resting[:slots] = duty.standby & (reach.reach_kw[-1, 0] > 0)
    rules = unit.unit.in_steps()
    after = rules.min_up_steps + len(rules.stop_profile_mw) + rules.min_down_steps
    for slot in np.flatnonzero(resting):
        lead = steps_up(float(_RAMP_MIN[duty.mw[:, slot] > 2 / KW_PER_MW].max(initial=1)), SLOT_MIN)
        around = window_mw[max(slot - rules.min_down_steps - lead, 0) : slot + after]
        np.maximum(around, duty.mw[:, slot].sum(), out=around)
    return resting, window_mw


class Room:
    """The headroom of an area's resources for every product, as it is shared out."""

    def __init__(
        self,
        case: ReserveCase,
        area: str,
        schedules: Iterable[tuple[UnitCase, Schedule]],
        storage_mw: Mapping[str, Floats],
        fuel: Fuel,
    ) -> None:
        self._fuel, self._slots = fuel, np.arange(case.day.bid_slots)
        spot = case.day.scenarios.spot_jpy_per_kwh[area][:1, : case.day.bid_slots]
        ponds = [pond for pond in case.day.ponds if pond.area == area]
        rows_mw = {name: mw[None] for name, mw in storage_mw.items()}
        # By resource and whether it is stopped: the (tier, slot) kW that are still free.
        self._free_kw: dict[tuple[str, bool], Floats] = {}
        for each in area_headroom(ReserveTerms(), schedules, ponds, rows_mw, spot):
            online_only = len(TIERS) - len(each.tiers)
            reach_kw = np.pad(each.reach_kw[:, 0], ((online_only, 0), (0, 0)))
            self._free_kw[each.name, bool(online_only)] = reach_kw
        self.names = tuple(name for name, stopped in self._free_kw if not stopped)

    def hold(self, awards: Sequence[Piece]) -> list[tuple[Piece, int]]:
        """This area's awards, each with the kW that its resource holds. The dearest come first."""
        own = [award for award in awards if award.unit in self.names]
        own.sort(key=lambda award: -award.price_jpy_per_kw_slot)
        return [(award, self._take(award, award.unit, award.volume_kw)) for award in own]

    def stand_in(self, award: Piece, missing_kw: int, names: Iterable[str]) -> str | None:
        """The first of these that has all of the missing kW to spare."""
        for name in names:
            if self._most_kw(award, name, stopped=False) >= missing_kw:
                self._take(award, name, missing_kw)
                return name
        return None

    def _room_kw(self, award: Piece, name: str, stopped: bool) -> Floats:
        free_kw = self._free_kw.get((name, stopped))
        return np.zeros(1) if free_kw is None else free_kw[tier_of(award) :, award.slot]

    def _most_kw(self, award: Piece, name: str, stopped: bool) -> int:
        kw = self._room_kw(award, name, stopped).min()
        if self._fuel.limits(name):
            kw = min(kw, self._fuel.most_kw(name, stopped)[0, award.slot])
        return int(kw)

    def _take(self, award: Piece, name: str, wanted_kw: int) -> int:
        stopped = is_standby(award) and not self._room_kw(award, name, stopped=False).any()
        kw = min(wanted_kw, self._most_kw(award, name, stopped))
        self._room_kw(award, name, stopped)[:] -= kw
        if self._fuel.limits(name):
            self._fuel.take(name, stopped, 1.0 * kw * (self._slots == award.slot))
        return kw


def held_pieces(held: Iterable[tuple[Piece, int]]) -> list[Piece]:
    return [
        replace(award, volume_kw=kw, expected_kw=award.expected_kw * kw / award.volume_kw)
        for award, kw in held
        if kw
    ]


def penalty_jpy(pieces: Iterable[Piece]) -> float:
    """If none of these is held. An offer whose fate is not known counts by its chance."""
    return PENALTY_FACTOR * sum(p.price_jpy_per_kw_slot * p.expected_kw for p in pieces)


def holding_merit_jpy(held: Sequence[Piece]) -> float:
    return penalty_jpy(held) + DUTY_JPY_PER_KW_SLOT * sum(piece.volume_kw for piece in held)


def awards_profit_jpy(case: ReserveCase, held: Iterable[Piece]) -> float:
    """An award is paid in full, and the penalty on what is missing comes off."""
    awards = case.awards or ()
    return case.expected_reserve_jpy(awards) - penalty_jpy(awards) + penalty_jpy(held)
