"""The reserve behind a spot plan's figures: whether the units could offer it, and what it earns."""

from datetime import date

import numpy as np

from data_checks.audit.awards import Offered, reserve_income_jpy
from data_checks.audit.eprx import RESPONSE_MIN
from data_checks.audit.findings import SLACK_MW, Violation, flag, misstated
from data_checks.audit.trace import Physics
from models.fleet.case import DayCase, UnitCase
from models.fleet.units import Phase
from models.numerics.arrays import Floats
from models.spot.plan import ExpectedOffers, Plan, UnitPlan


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


def expected_offer_violations(case: DayCase, plan: Plan) -> list[Violation]:
    found = []
    by_area: dict[str, list[ExpectedOffers]] = {}
    for unit, part in zip(case.units, plan.units, strict=True):
        if part.offers:
            by_area.setdefault(unit.unit.area, []).append(part.offers)
            found += _undeliverable(case, unit, part, part.offers)
    fee = case.terms.fee_jpy_per_kw_slot
    if fee is None:
        fee = 0.06 if case.delivery_date >= date(2026, 4, 1) else 0.03
    holding, count = fee + case.terms.wear_jpy_per_kw_slot, len(case.scenarios.probability)
    for area, offers in by_area.items():
        pieces = [
            Offered(*piece)
            for each in offers
            for piece in zip(
                each.products, each.offered_kw, each.price_jpy_per_kw_slot, strict=True
            )
        ]
        income_jpy = reserve_income_jpy(pieces, case.scenarios.odds, area, holding, count)
        stated_jpy = np.sum([each.income_jpy.sum(axis=(0, 2)) for each in offers], axis=0)
        found += misstated("reserve_income", area, stated_jpy, income_jpy)
    return found


def _undeliverable(
    case: DayCase, unit: UnitCase, part: UnitPlan, offers: ExpectedOffers
) -> list[Violation]:
    name, slots, schedule = unit.unit.name, offers.offered_kw.shape[2], part.schedule
    band = schedule.band[:, :slots]
    top_mw = np.minimum(np.array(unit.unit.band_edges_mw)[band + 1], unit.available_mw[:slots])
    room_mw = (top_mw - schedule.output_mw[:, :slots]) * (schedule.phase[:, :slots] == Phase.RUN)
    minutes = np.array([RESPONSE_MIN[products[0]] for products in offers.products])
    reach_mw = minutes[:, None, None] * Physics.of(unit.unit, 30).ramps_mw_per_min[band]
    beyond = offers.offered_kw.cumsum(axis=0) / 1000 > np.minimum(room_mw, reach_mw) + SLACK_MW
    found = flag("reserve_headroom", name, beyond.any(axis=0), "counts on reserve that it lacks")
    if not {p for products in offers.products for p in products} <= set(
        case.terms.products_of(name)
    ):
        found.append(Violation("qualification", name, "counts on a product that it may not offer"))
    return found
