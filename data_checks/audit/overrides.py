"""Whether the bids and the generation plan as written do what the trader ordered."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from data_checks.audit.eprx import Stack
from data_checks.audit.findings import SLACK_MW, Violation, flag
from data_checks.audit.generation_plan import StatedPlan
from data_checks.audit.jepx import CAP_JPY_PER_MWH, Bid, Book, Owner, total_mw
from models.fleet.case import DayCase
from models.fleet.overrides import Override
from models.numerics.arrays import Bools, Floats
from models.spot.plan import AssetPlan, Plan, UnitPlan

_FLOOR_JPY_PER_MWH = 10


def override_violations(
    case: DayCase, plan: Plan, books: Mapping[Owner, Book], contracted_mw: Mapping[Owner, Floats]
) -> list[Violation]:
    """A volume counts the resource's share of the contracts, and a unit must also run for it."""
    owners = {owner[0]: owner for owner in contracted_mw}
    found = []
    for override in case.overrides:
        if override.day != case.delivery_date:
            continue
        owner, ordered = owners[override.name], f"{override.rule} {override.value:g}"
        slot = np.arange(1, len(contracted_mw[owner]) + 1)
        inside = (override.first_slot <= slot) & (slot <= override.last_slot)
        broken = _broken(override, books.get(owner, Book()), contracted_mw[owner])
        found += flag("override", override.name, inside & broken, f"is not bid with {ordered}")
        for unit in plan.units:
            if unit.offer.name == override.name and override.rule == "sell_mw":
                output_mw = np.vstack([unit.schedule.output_mw, unit.expected.output_mw])
                astray = np.abs(output_mw[:, : len(slot)] - override.value).max(axis=0) > 1e-3
                found += flag("override", override.name, inside & astray, f"does not run {ordered}")
    parts: list[UnitPlan | AssetPlan] = [*plan.units, *plan.assets]
    for part in parts:
        if part.offers:
            found += _called_violations(case, part.offer.name, part.offers.offered_kw.sum(axis=0))
    return found


def replanned_override_violations(
    case: DayCase, stated: StatedPlan, stacks: Sequence[Stack]
) -> list[Violation]:
    """After the auction, `sell_mw` binds units and storage. The case names what has given way."""
    found = []
    for name in case.reserve_areas:
        given_kwh, taken_kwh = stated.kwh[name][:2]
        astray = np.abs(given_kwh - taken_kwh - 500 * _ordered_mw(case, name, len(given_kwh))) > 1
        found += flag("override", name, astray, "does not run at its sell_mw")
        offered_kw = np.zeros(len(given_kwh))
        for stack in stacks:
            if stack.resource == stated.resource_by_unit.get(name):
                offered_kw[stack.slot] += stack.size_kw
        found += _called_violations(case, name, offered_kw)
    return found


def _called_violations(case: DayCase, name: str, offered_kw: Floats) -> list[Violation]:
    fixed = ~np.isnan(_ordered_mw(case, name, offered_kw.shape[-1]))
    return flag("override", name, fixed & (offered_kw > 0), "has reserve beside its sell_mw")


def _ordered_mw(case: DayCase, name: str, slots: int) -> Floats:
    """By slot, NaN where no exact sale is ordered."""
    mw = np.full(slots, np.nan)
    for each in case.overrides:
        if (each.day, each.name, each.rule) == (case.delivery_date, name, "sell_mw"):
            mw[each.first_slot - 1 : each.last_slot] = each.value
    return mw


def _broken(override: Override, book: Book, contracted_mw: Floats) -> Bools:
    def mw(bids: Iterable[Bid]) -> Floats:
        return total_mw(bids, len(contracted_mw))

    sales, value = [*book.sells, *book.block_bids], override.value
    if override.rule == "min_sell_price":
        return mw(bid for bid in sales if bid.jpy_per_mwh < round(1000 * value)) > 0
    if override.rule == "max_buy_price":
        return mw(bid for bid in book.buys if bid.jpy_per_mwh > round(1000 * value)) > 0
    if override.rule == "max_sell_mw":
        return np.asarray(contracted_mw + mw(sales) > value + SLACK_MW)
    doubtful = [
        *(bid for bid in book.sells if bid.jpy_per_mwh > _FLOOR_JPY_PER_MWH),
        *(bid for bid in book.buys if bid.jpy_per_mwh < CAP_JPY_PER_MWH),
        *book.block_bids,
    ]
    missed_mw = np.abs(contracted_mw + mw(book.sells) - mw(book.buys) - value)
    return np.asarray((missed_mw > SLACK_MW) | (mw(doubtful) > 0))
