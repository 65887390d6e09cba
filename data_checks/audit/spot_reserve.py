"""The reserve behind a spot plan's figures: whether it could be offered, and what it earns."""

from datetime import date
from itertools import chain

import numpy as np

from data_checks.audit.awards import Offered, reserve_income_jpy
from data_checks.audit.energy import backing_violations
from data_checks.audit.eprx import RESPONSE_MIN
from data_checks.audit.findings import SLACK_MW, Violation, flag, misstated
from data_checks.audit.headroom import governor_violations
from data_checks.audit.standby import standby_violations
from data_checks.audit.storage import pond_reserve_violations
from data_checks.audit.trace import Physics
from models.fleet.case import DayCase, UnitCase
from models.fleet.schedule import Schedule
from models.fleet.units import Phase
from models.numerics.arrays import Floats
from models.spot.plan import AssetPlan, ExpectedOffers, Plan, UnitPlan


def unit_reserve_jpy(case: DayCase, unit: UnitCase, part: UnitPlan, slots: int) -> Floats:
    """(scenario, slot). Income from offers is as stated: the next function checks it by area."""
    if part.offers:
        return np.asarray(part.offers.income_jpy.sum(axis=0))
    income_jpy = np.zeros(part.schedule.output_mw.shape)
    for product, held_mw in zip(case.products, part.schedule.reserve_mw, strict=True):
        price = case.scenarios.reserve_jpy_per_kw_slot[unit.unit.area, product.name]
        income_jpy += (
            1000 * held_mw * price * (product.name in case.terms.products_of(unit.unit.name))
        )
    return income_jpy[:, :slots]


def asset_reserve_jpy(part: AssetPlan) -> Floats:
    """(scenario, slot), as stated."""
    return part.offers.income_jpy.sum(axis=0) if part.offers else np.zeros(part.output_mw.shape)


def expected_offer_violations(case: DayCase, plan: Plan) -> list[Violation]:
    found = []
    for unit, part in zip(case.units, plan.units, strict=True):
        if part.offers and part.offers.products:
            found += _undeliverable(unit, part.schedule, _pieces(part.offers))
    by_unit = {part.offer.name: _pieces(part.offers) for part in plan.units if part.offers}
    found += backing_violations(case, [part.schedule for part in plan.units], by_unit)
    output_mw = {asset.offer.name: asset.output_mw for asset in plan.assets}
    stored = {asset.offer.name: _pieces(asset.offers) for asset in plan.assets if asset.offers}
    for pond in case.ponds:
        found += pond_reserve_violations(pond, output_mw, stored)
    by_area: dict[str, list[ExpectedOffers]] = {}
    parts: list[UnitPlan | AssetPlan] = [*plan.units, *plan.assets]
    for name, area, own in ((each.offer.name, each.offer.area, each.offers) for each in parts):
        if own:
            by_area.setdefault(area, []).append(own)
            if not set(chain(*own.products)) <= set(case.terms.products_of(name)):
                problem = "counts on a product that it may not offer"
                found.append(Violation("qualification", name, problem))
    fee = case.terms.fee_jpy_per_kw_slot
    if fee is None:
        fee = 0.06 if case.delivery_date >= date(2026, 4, 1) else 0.03
    holding, count = fee + case.terms.wear_jpy_per_kw_slot, len(case.scenarios.probability)
    for area, offers in by_area.items():
        pieces = [piece for each in offers for piece in _pieces(each)]
        income_jpy = reserve_income_jpy(pieces, case.scenarios.odds, area, holding, count)
        stated_jpy = np.sum([each.income_jpy.sum(axis=(0, 2)) for each in offers], axis=0)
        found += misstated("reserve_income", area, stated_jpy, income_jpy)
    return found


def _pieces(offers: ExpectedOffers) -> list[Offered]:
    start = np.broadcast_to(offers.start_jpy_per_kw_slot, offers.offered_kw.shape)
    rows = zip(offers.products, offers.offered_kw, offers.price_jpy_per_kw_slot, start, strict=True)
    return [Offered(*row) for row in rows]


def _undeliverable(unit: UnitCase, schedule: Schedule, pieces: list[Offered]) -> list[Violation]:
    name, slots = unit.unit.name, pieces[0].kw.shape[1]
    band, phase = schedule.band[:, :slots], schedule.phase[:, :slots]
    top_mw = np.minimum(np.array(unit.unit.band_edges_mw)[band + 1], unit.available_mw[:slots])
    room_mw = (top_mw - schedule.output_mw[:, :slots]) * (phase == Phase.RUN)
    beyond = np.zeros(phase.shape, dtype=bool)
    for minutes in (5, 15, 60):
        due_kw = sum(p.kw for p in pieces if RESPONSE_MIN[p.products[0]] <= minutes)
        reach_mw = minutes * Physics.of(unit.unit, 30).ramps_mw_per_min[band]
        beyond |= (phase != Phase.OFF) & (due_kw / 1000 > np.minimum(room_mw, reach_mw) + SLACK_MW)
    return [
        *flag("reserve_headroom", name, beyond, "counts on reserve that it lacks"),
        *governor_violations(name, unit.unit.governor_mw, pieces),
        *standby_violations(unit, schedule, pieces),
    ]
