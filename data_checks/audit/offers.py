"""Whether each resource can stand behind its bids, and the contracts are all covered."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from data_checks.audit.findings import SLACK_MW, Violation, flag
from data_checks.audit.jepx import CAP_JPY_PER_MWH, Book, Owner, total_mw
from data_checks.audit.storage import plant_limits_mw, pond_violations
from models.fleet.assets import StoragePlant
from models.fleet.case import DayCase
from models.numerics.arrays import Bools, Floats

_LOT_MW = 0.1


@dataclass(frozen=True)
class Rating:
    """The most that a resource can deliver, by slot, and take."""

    kind: str
    deliver_mw: Floats | float
    take_mw: Floats | float = 0.0


def ratings(case: DayCase, slots: int) -> list[tuple[Owner, Rating]]:
    """Every resource that the case holds."""
    return [
        *(
            ((u.unit.name, u.unit.area), Rating("thermal", u.available_mw[:slots]))
            for u in case.units
        ),
        *(
            ((plant.name, pond.area), Rating("storage", *plant_limits_mw(plant, slots)))
            for pond in case.ponds
            for plant in pond.plants
        ),
        *(((r.name, r.area), Rating("renewable", r.capacity_mw)) for r in case.renewables),
        *(
            (("contracts", area), Rating("contracts", np.inf))
            for area in sorted({contract.area for contract in case.contracts})
        ),
    ]


def offer_violations(
    name: str, book: Book, contracted_mw: Floats, rating: Rating, max_steps: int
) -> list[Violation]:
    slots = len(contracted_mw)
    steps = np.bincount([bid.slot for bid in (*book.sells, *book.buys)], minlength=slots)
    cheapest_sale, dearest_purchase = np.full(slots, np.inf), np.zeros(slots)
    for slot, price, _ in book.sells:
        cheapest_sale[slot] = min(cheapest_sale[slot], price)
    for slot, price, _ in book.buys:
        dearest_purchase[slot] = max(dearest_purchase[slot], price)
    block_sells = [bid for bid in book.block_bids if bid.lots > 0]
    block_buys = [bid._replace(lots=-bid.lots) for bid in book.block_bids if bid.lots < 0]
    most_mw = contracted_mw + total_mw((*book.sells, *block_sells), slots)
    least_mw = contracted_mw - total_mw((*book.buys, *block_buys), slots)
    oversold = most_mw > rating.deliver_mw + SLACK_MW
    # Contracts need not be on the lot, so buying one back may overshoot by part of a lot.
    overbought = least_mw < -rating.take_mw - _LOT_MW + SLACK_MW
    crosses = dearest_purchase >= cheapest_sale
    found = [
        *flag("step_limit", name, steps > max_steps, f"bids more than {max_steps} prices"),
        *flag("self_trade", name, crosses, "bids to buy at or above its own price to sell"),
        *flag("capacity", name, oversold, "could owe more than it can deliver"),
        *flag("capacity", name, overbought, "could buy more than it owes or can take"),
    ]
    if rating.kind == "contracts":
        sure_mw = total_mw((b for b in book.buys if b.jpy_per_mwh == CAP_JPY_PER_MWH), slots)
        uncovered = most_mw - sure_mw > _LOT_MW - SLACK_MW
        found += flag("contract_cover", name, uncovered, "is neither produced nor surely bought")
    return found


def storage_bid_violations(
    case: DayCase, books: Mapping[Owner, Book], contracted_mw: Mapping[Owner, Floats], slots: int
) -> list[Violation]:
    """What clears at the forecast prices fits each pond, to within a lot."""
    found = []
    for pond in case.ponds:
        scenarios = case.scenarios
        mean = scenarios.probability @ scenarios.spot_jpy_per_kwh[pond.area]
        forecast = scenarios.forecast_jpy_per_kwh.get(pond.area, mean).reshape(1, -1)
        cleared_mw = {
            plant.name: contracted_mw[plant.name, pond.area]
            + books.get((plant.name, pond.area), Book()).cleared_mw(forecast[:, :slots])
            for plant in pond.plants
        }
        biddable = replace(pond, plants=tuple(map(_in_whole_lots, pond.plants)))
        left = forecast.shape[1] - slots
        found += pond_violations(biddable, cleared_mw, steps_left=left, slack_mwh=_LOT_MW / 2)
    when = "if its bids clear at the forecast prices"
    return [Violation("storage_bids", each.subject, f"{each.detail}, {when}") for each in found]


def _in_whole_lots(plant: StoragePlant) -> StoragePlant:
    rated_mw = np.array([plant.generate_mw, plant.pump_mw, *plant.available_mw])
    give_mw, take_mw, *available_mw = (np.floor(rated_mw / _LOT_MW + 1e-6) * _LOT_MW).tolist()
    give_mw = max(give_mw, SLACK_MW)
    return replace(plant, generate_mw=give_mw, pump_mw=take_mw, available_mw=tuple(available_mw))


def block_violations(name: str, book: Book, committed: Bools, slots: int) -> list[Violation]:
    """No ordinary step may need a block's run to be accepted."""
    in_block = total_mw(book.block_bids, slots) > 0
    depends = in_block & ~committed[:slots] & (total_mw(book.sells, slots) > 0)
    return flag("block_dependence", name, depends, "has steps that depend on its block")


def contract_violations(
    case: DayCase, contracted_mw: Mapping[Owner, Floats], slots: int
) -> list[Violation]:
    """The shares of an area's resources add up to what was sold ahead there."""
    found = []
    for area in sorted({area for _, area in contracted_mw}):
        shares_mw = np.array([mw for owner, mw in contracted_mw.items() if owner[1] == area])
        owed_mw = sum(c.volume_mw[:slots] for c in case.contracts if c.area == area)
        adds_up = np.abs(shares_mw.sum(axis=0) - owed_mw) <= _LOT_MW / 2 + SLACK_MW
        wrong = ~adds_up | (shares_mw < -SLACK_MW).any(axis=0)
        found += flag("contract_total", area, wrong, "the shares do not add up to its contracts")
    return found
