"""Small cases for the plan after the auction, each planned through its audit."""

from dataclasses import replace

import numpy as np

from data_checks.audit.reserve import audit_reserve
from models.markets.awards import award_odds
from models.markets.products import EPRX_PRODUCTS
from models.reserve.plan import Cleared, ReserveCase
from models.reserve.replan import pooled_plan
from tasks.reserve.files import reserve_files
from tasks.reserve.registration import registrations
from tasks.settings.schema import Settings
from tests.builders import DAY, make_case


def after_auction(day, own_mw, paid=None, margin=20.0):
    """`own_mw` is each resource's net sale; `paid`, by product, the most that is surely awarded."""
    slots, paid = day.bid_slots, paid or {}
    own_mw = {name: np.array(mw, dtype=float) + np.zeros(slots) for name, mw in own_mw.items()}
    where = {unit.unit.name: unit.unit.area for unit in day.units}
    areas = day.scenarios.spot_jpy_per_kwh

    def total(sign):
        return {
            area: sum(
                ((sign * mw).clip(0) for n, mw in own_mw.items() if where.get(n, "tokyo") == area),
                np.zeros(slots),
            )
            for area in areas
        }

    odds = {
        (area, name): award_odds(
            None, np.full(slots, price), EPRX_PRODUCTS[name].cap_jpy_per_kw_slot(day.delivery_date)
        )
        for area in areas
        for name, price in paid.items()
    }
    cleared = Cleared(total(1), total(-1), own_mw)
    qualified = dict.fromkeys(day.reserve_areas, tuple(paid))
    return ReserveCase(day, cleared, odds, qualified, 0.06, margin)


def reserve_case(units, prices, own_mw, paid=None, margin=20.0, date=DAY, **assets):
    day = replace(make_case(units, prices), delivery_date=date, **assets)
    return after_auction(day, own_mw, paid, margin)


def registered(case):
    return registrations(Settings(), list(case.day.reserve_areas))


def files_of(case, plan):
    return reserve_files(case, plan, registered(case), Settings().participant)


def audited(case, planner=pooled_plan):
    plan = planner(case)
    audit_reserve(case, plan, files_of(case, plan)).require_pass()
    return plan
