"""Section 4.3: the best plan for one forecast, with its volumes offered at the floor price.

With one price path the units are independent, and each one's program is a shortest path.
"""

from dataclasses import replace

import numpy as np

from models.fleet.case import DayCase
from models.fleet.schedule import Schedule
from models.fleet.units import Phase
from models.markets.bids import Offer
from models.markets.rounding import down_to_lot
from models.numerics.arrays import Codes
from models.paths.best import best_paths, best_schedule
from models.paths.earnings import UnitMarket
from models.paths.search import commitment_of
from models.spot.curves import fixed_volume_curve
from models.spot.plan import UnitDispatch


def _markets(case: DayCase) -> list[UnitMarket]:
    return UnitMarket.by_unit(replace(case, scenarios=case.scenarios.central()))


def commit(case: DayCase) -> list[Codes]:
    pairs = zip(case.units, _markets(case), strict=True)
    return [commitment_of(best_paths(unit, market).phase[0]) for unit, market in pairs]


def band(case: DayCase, commitments: list[Codes]) -> list[Schedule]:
    triples = zip(case.units, _markets(case), commitments, strict=True)
    return [best_schedule(*triple) for triple in triples]


def dispatch(case: DayCase, schedules: list[Schedule]) -> tuple[UnitDispatch, ...]:
    dispatches = []
    for unit, market, best in zip(case.units, _markets(case), schedules, strict=True):
        volume_mw = np.minimum(best.output_mw[0], down_to_lot(unit.available_mw))
        curve = fixed_volume_curve(volume_mw[: case.bid_slots])
        offer = Offer.selling(unit.unit.name, unit.unit.area, curve)
        # Planned once more, so that the unit produces the rounded volumes.
        sold = market.after(offer, case.options.gap)
        schedule = best_schedule(unit, sold, commitment_of(best.phase[0]))
        everywhere = schedule.rows([0] * case.scenarios.count)
        dispatches.append(UnitDispatch(offer, everywhere, schedule.phase[0] != Phase.OFF))
    return tuple(dispatches)
