"""The three stages of `staged`, and the bids that follow from the last."""

from collections.abc import Sequence

import numpy as np

from models.fleet.case import DayCase, UnitCase
from models.fleet.costs import marginal_jpy_per_kwh
from models.fleet.schedule import Schedule
from models.fleet.units import Phase
from models.markets.bids import Curve, Offer
from models.numerics.arrays import Codes, Floats
from models.paths.earnings import UnitMarket
from models.paths.envelope import envelope
from models.paths.reach import reachable_mw, unavoidable_mw
from models.paths.search import Paths, commitment_of
from models.spot.curves import PriceLadder
from models.spot.plan import UnitDispatch
from models.spot.staged.bands import choose_bands
from models.spot.staged.commitment import choose_commitments
from models.spot.staged.dispatch import choose_volumes


def commit(case: DayCase) -> tuple[Codes, ...]:
    return choose_commitments(case)


def band(case: DayCase, commitments: Sequence[Codes]) -> tuple[Paths, ...]:
    return tuple(map(choose_bands, case.units, UnitMarket.by_unit(case), commitments))


def dispatch(case: DayCase, bands: Sequence[Paths]) -> tuple[UnitDispatch, ...]:
    triples = zip(case.units, UnitMarket.by_unit(case), bands, strict=True)
    return tuple(_dispatch_unit(case, *triple) for triple in triples)


def _dispatch_unit(day: DayCase, case: UnitCase, market: UnitMarket, paths: Paths) -> UnitDispatch:
    limits = envelope(case, paths.phase, paths.band, paths.output_mw)
    volumes = choose_volumes(day, case, market, limits)
    commitment = commitment_of(paths.phase[0])
    curve = _spot_curve(day, case, market, volumes.sold_mw, commitment)
    output_mw = np.clip(volumes.output_mw, limits.low_mw, limits.high_mw)
    # The solver's tolerance must not put reserve above its limit.
    limit_mw = limits.reserve_limit_mw(output_mw, market.response_min)
    reserve_mw = np.minimum(volumes.reserve_mw, limit_mw).round(7)
    return UnitDispatch(
        Offer.selling(case.unit.name, case.unit.area, curve),
        Schedule(paths.phase, paths.band, output_mw, reserve_mw),
        commitment != Phase.OFF,
    )


def _spot_curve(
    day: DayCase, case: UnitCase, market: UnitMarket, sold_mw: Floats, commitment: Codes
) -> Curve:
    slots, deliverable_mw = day.bid_slots, reachable_mw(case, commitment)
    top_price = marginal_jpy_per_kwh(case, deliverable_mw[:, None])[:slots, 0]
    return PriceLadder.of(market.spot_jpy_per_kwh[:, :slots]).curve(
        sold_mw[:, :slots].round(5),
        day.scenarios.probability,
        day.options.max_steps,
        top=(top_price, deliverable_mw[:slots]),
        limit_mw=deliverable_mw[:slots],
        floor=(unavoidable_mw(case, commitment)[:slots], top_price),
        least_step_mw=day.options.least_step_share * case.unit.max_mw,
    )
