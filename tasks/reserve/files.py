"""The files of a reserve set that depend on the plan alone."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from models.fleet.schedule import Schedule
from models.fleet.units import Phase
from models.markets.jepx import SLOT_H, slot_clock
from models.markets.rounding import on_lot
from models.numerics.arrays import Floats
from models.paths.envelope import envelope
from models.reserve.headroom import plan_kwh
from models.reserve.plan import ReserveCase, ReservePlan
from models.storage.limits import available_ratings_mw
from tasks.bids.state import STATE_FILE, state_bytes
from tasks.bids.tables import PLACE_COLUMNS, Row, places, state_cells
from tasks.reserve.eprx import eprx_files
from tasks.reserve.registration import Registration
from tasks.settings.reserve import ParticipantSettings
from tasks.tables.writer import csv_bytes

_AREA_COLUMNS = PLACE_COLUMNS[:-1]


class Trade(NamedTuple):
    """What an area still has to trade in one slot. `slot` is an index from 0."""

    area: str
    slot: int
    side: str
    volume_mw: float
    spot_jpy_per_kwh: float


def reserve_files(
    case: ReserveCase,
    plan: ReservePlan,
    registered: Mapping[str, Registration],
    participant: ParticipantSettings,
) -> dict[str, bytes]:
    """All but the summary, the report and the manifest."""
    documents = eprx_files(case.day.delivery_date, plan.pieces, registered, participant)
    return documents | plan_files(case, plan, registered)


def plan_files(
    case: ReserveCase, plan: ReservePlan, registered: Mapping[str, Registration]
) -> dict[str, bytes]:
    """The tables and the final state, which a revised set has too."""
    day = case.day.delivery_date
    trades = (
        (day, t.slot + 1, slot_clock(t.slot), t.area, *t[2:]) for t in intraday_trades(case, plan)
    )
    return {
        "generation_plan.csv": csv_bytes(
            (
                *(*PLACE_COLUMNS, "kind", "state", "band", "generation_kwh", "pumping_kwh"),
                *("upper_limit_kwh", "lower_limit_kwh", "eprx_resource"),
            ),
            _generation_rows(case, plan, registered),
        ),
        "sales_plan.csv": csv_bytes(
            (
                *(*_AREA_COLUMNS, "net_generation_kwh", "contracts_kwh"),
                *("spot_sold_kwh", "spot_bought_kwh", "gap_kwh"),
                *["traded_kwh"] * (case.awards is not None),
            ),
            _sales_rows(case, plan),
        ),
        "intraday.csv": csv_bytes(
            (*_AREA_COLUMNS, "side", "volume_mw", "spot_jpy_per_kwh"), trades
        ),
        "reserve_offers.csv": csv_bytes(
            (
                *(*PLACE_COLUMNS, "products", "volume_kw", "price_jpy_per_kw_slot"),
                *("cost_jpy_per_kw_slot", "expected_award_kw"),
                *("least_award_kw", "start_jpy_per_kw_slot"),
            ),
            _offer_rows(case, plan),
        ),
        STATE_FILE: state_bytes(day, plan.final_state),
    }


def intraday_trades(case: ReserveCase, plan: ReservePlan) -> list[Trade]:
    """Each gap, on the exchange's lot."""
    spot = case.day.scenarios.spot_jpy_per_kwh
    return [
        Trade(area, slot, "sell" if mw > 0 else "buy", abs(mw), float(spot[area][0, slot]))
        for area, gap_mw in plan.gap_mw.items()
        for slot, mw in enumerate(on_lot(gap_mw).tolist())
        if mw
    ]


def standby_kw(plan: ReservePlan, name: str, schedule: Schedule) -> Floats:
    """By step, what a unit offers while it is off."""
    kw = np.zeros(schedule.phase.shape[1])
    for piece in plan.pieces:
        if piece.unit == name:
            kw[piece.slot] += piece.volume_kw
    return np.asarray(kw * (schedule.phase[0] == Phase.OFF))


def _assets(case: ReserveCase) -> Iterator[tuple[str, str, str, Floats | float]]:
    """Area, name, kind and upper limit in MW."""
    for pond in case.day.ponds:
        upper_mw = available_ratings_mw(pond, case.day.bid_slots)[0]
        for each, mw in zip(pond.plants, upper_mw, strict=True):
            yield pond.area, each.name, "storage", mw
    for plant in case.day.renewables:
        yield plant.area, plant.name, "renewable", plant.available_mw[0, : case.day.bid_slots]


def _generation_rows(
    case: ReserveCase, plan: ReservePlan, registered: Mapping[str, Registration]
) -> Iterator[Row]:
    for unit, schedule in zip(case.day.units, plan.schedules, strict=True):
        name, output_mw = unit.unit.name, schedule.output_mw
        limits = envelope(unit, schedule.phase, schedule.band, output_mw)
        kwh = plan_kwh(np.vstack([output_mw, 0 * output_mw, limits.high_mw, limits.low_mw]))
        # EPRX fines an award beyond the upper limit, so a stopped unit states what it offers.
        kwh[2] += np.ceil(SLOT_H * standby_kw(plan, name, schedule))
        resource = registered[name].resource_name
        for t, place in enumerate(places(case.day, unit.unit.area, name)):
            yield *place, "thermal", *state_cells(schedule, t), *kwh[:, t], resource
    for area, name, kind, upper_mw in _assets(case):
        mw = plan.asset_output_mw[name]
        kwh = plan_kwh(np.array([mw.clip(min=0), -mw.clip(max=0), upper_mw + 0 * mw, 0 * mw]))
        known = registered[name].resource_name if case.qualified.get(name) else None
        for t, place in enumerate(places(case.day, area, name)):
            yield *place, kind, None, None, *kwh[:, t], known


def _sales_rows(case: ReserveCase, plan: ReservePlan) -> Iterator[Row]:
    """Sums follow rounding, since OCCTO refuses a total that differs from its parts."""
    slots, cleared = case.day.bid_slots, case.cleared
    made_kwh = {area: np.zeros(slots) for area in case.areas}
    for unit, schedule in zip(case.day.units, plan.schedules, strict=True):
        made_kwh[unit.unit.area] += plan_kwh(schedule.output_mw[0, :slots])
    for area, name, _, _ in _assets(case):
        made_kwh[area] += plan_kwh(plan.asset_output_mw[name])
    for area, made in made_kwh.items():
        traded_mw = [case.contracted_mw(area), cleared.sold_mw[area], cleared.bought_mw[area]]
        contracts, sold, bought = plan_kwh(np.array(traded_mw))
        intraday = plan_kwh(case.traded_mw(area))
        gap = made + bought - contracts - sold - intraday
        columns = np.array(
            [made, contracts, sold, bought, gap, *[intraday] * (case.awards is not None)]
        )
        for t, place in enumerate(places(case.day, area, "")):
            yield *place[:-1], *columns[:, t]


def _offer_rows(case: ReserveCase, plan: ReservePlan) -> Iterator[Row]:
    place = {name: places(case.day, area, name) for name, area in case.day.reserve_areas.items()}
    for piece in plan.pieces:
        yield (
            *place[piece.unit][piece.slot],
            "|".join(piece.products),
            piece.volume_kw,
            piece.price_jpy_per_kw_slot,
            piece.cost_jpy_per_kw_slot,
            round(piece.expected_kw),
            piece.least_kw,
            piece.start_jpy_per_kw_slot,
        )
