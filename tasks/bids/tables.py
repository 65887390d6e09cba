"""The spot set's CSV files, for people."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from models.fleet.case import DayCase
from models.fleet.schedule import Schedule
from models.fleet.units import Phase
from models.markets.bids import Offer
from models.markets.jepx import slot_clock
from models.spot.plan import Plan, Surplus
from models.spot.surplus import REASONS
from tasks.bids.jepx import steps_in_order
from tasks.tables.writer import csv_bytes

Row = tuple[object, ...]

PLACE_COLUMNS = ("delivery_date", "slot", "start", "area", "unit")
_RESERVE_POINTS = 3


def spot_tables(case: DayCase, plan: Plan) -> dict[str, bytes]:
    reserve_columns = [f"{product.name}_mw" for product in case.products]
    tables = {
        "bids.csv": (
            ("type", "number", "price_jpy_per_kwh", "volume_mw", "cumulative_mw"),
            _bid_rows(case, plan),
        ),
        "plan.csv": (
            (
                *("kind", "state", "band", "output_mw", "position_mw", "contracted_mw"),
                *("expected_price_jpy_per_kwh", "probability_on", *reserve_columns),
            ),
            _plan_rows(case, plan),
        ),
        "reserve_curves.csv": (
            ("product", "price_jpy_per_kw_slot", "volume_mw", "probability"),
            _reserve_rows(case, plan),
        ),
        "surplus.csv": (("volume_mw", "reason", "explanation"), _surplus_rows(case, plan)),
    }
    return {
        name: csv_bytes((*PLACE_COLUMNS, *columns), rows)
        for name, (columns, rows) in tables.items()
    }


def places(case: DayCase, area: str, name: str) -> list[Row]:
    """By slot, the cells under `PLACE_COLUMNS`."""
    day = case.delivery_date.isoformat()
    return [(day, slot + 1, slot_clock(slot), area, name) for slot in range(case.bid_slots)]


def state_cells(schedule: Schedule, slot: int) -> tuple[str, int | None]:
    """The first scenario's state, and its band from 1 while it runs."""
    phase = Phase(schedule.phase[0, slot])
    running = phase in (Phase.RUN, Phase.SWITCH)
    return phase.name.lower(), int(schedule.band[0, slot]) + 1 if running else None


def _bid_rows(case: DayCase, plan: Plan) -> Iterator[Row]:
    for offer in plan.sent_offers:
        place = places(case, offer.area, offer.name)
        total_mw: dict[tuple[int, str], float] = defaultdict(float)
        for slot, side, number, price, volume_mw in steps_in_order(offer):
            total_mw[slot, side] += volume_mw
            yield *place[slot], side, number, price, volume_mw, total_mw[slot, side]
        for number, block in enumerate(offer.blocks, start=1):
            for slot, volume_mw in enumerate(block.volume_mw, start=block.first_slot):
                price = block.price_jpy_per_kwh
                yield *place[slot], "block", number, price, round(volume_mw, 6), None


def _plan_rows(case: DayCase, plan: Plan) -> Iterator[Row]:
    spot = case.scenarios.central().spot_jpy_per_kwh

    def traded(offer: Offer) -> list[Row]:
        price = spot[offer.area][:, : case.bid_slots]
        columns = [offer.position_mw(price)[0], offer.contracted_mw, price[0]]
        return list(map(tuple, np.column_stack(columns).round(3).tolist()))

    for unit in plan.units:
        trade, expected = traded(unit.offer), unit.expected
        on = (case.scenarios.probability @ (unit.schedule.phase != Phase.OFF)).round(4)
        output_mw, reserve_mw = expected.output_mw[0].round(3), expected.reserve_mw[:, 0].round(3)
        for t, place in enumerate(places(case, unit.offer.area, unit.offer.name)):
            state = state_cells(expected, t)
            yield *place, "thermal", *state, output_mw[t], *trade[t], on[t], *reserve_mw[:, t]
    for asset in plan.assets:
        trade, output_mw = traded(asset.offer), np.ravel(asset.expected_output_mw).round(3)
        held: list[list[float | None]] = [[None] * len(case.products)] * case.bid_slots
        if asset.expected_offers:
            held = asset.expected_offers.by_product_mw(case.products)[:, 0].T.round(3).tolist()
        for t, place in enumerate(places(case, asset.offer.area, asset.offer.name)):
            yield *place, asset.kind, None, None, output_mw[t], *trade[t], None, *held[t]


def _reserve_rows(case: DayCase, plan: Plan) -> Iterator[Row]:
    """Scenarios are grouped by the product's price; a row gives one group's mean price and MW."""
    slots, probability = case.bid_slots, case.scenarios.probability
    holders = [(unit.offer, unit.schedule.reserve_mw) for unit in plan.units]
    holders += [(a.offer, a.offers.by_product_mw(case.products)) for a in plan.assets if a.offers]
    for offer, reserve_mw in holders:
        place = places(case, offer.area, offer.name)
        for product, held_mw in zip(case.products, reserve_mw, strict=True):
            price = case.scenarios.reserve_jpy_per_kw_slot[offer.area, product.name][:, :slots]
            bounds = np.quantile(price, np.arange(1, _RESERVE_POINTS) / _RESERVE_POINTS, axis=0)
            group = (price > bounds[:, None]).sum(axis=0)
            weight = (group[..., None] == np.arange(_RESERVE_POINTS)) * probability[:, None, None]
            share = weight.sum(axis=0)
            means = np.einsum("stg,kst->ktg", weight, np.array([price, held_mw[:, :slots]]))
            mean_price, mean_mw = (means / np.maximum(share, 1e-300)).round(3)
            for t, g in np.argwhere(mean_mw > 0).tolist():
                yield *place[t], product.name, mean_price[t, g], mean_mw[t, g], share[t, g]


def _surplus_rows(case: DayCase, plan: Plan) -> Iterator[Row]:
    place = {offer.name: places(case, offer.area, offer.name) for offer in plan.offers}
    for row in plan.surplus:
        why = [
            REASONS[row.reason],
            *(_reasons_given(case, row) if row.reason == "override" else ()),
        ]
        yield *place[row.unit][row.slot], round(row.volume_mw, 3), row.reason, " ".join(why)


def _reasons_given(case: DayCase, row: Surplus) -> list[str]:
    """Those of the overrides on that slot, or else of the nearest, for which the unit ramps."""
    spans = {o: o.span(case.delivery_date) for o in case.overrides if o.name == row.unit}
    away = {o: max(span.start - row.slot, row.slot + 1 - span.stop, 0) for o, span in spans.items()}
    return list(dict.fromkeys(o.reason for o in away if away[o] == min(away.values())))
