"""The three stages of `adaptive`. docs/engineering/methods.md explains the design."""

from dataclasses import dataclass, replace

import numpy as np

from models.fleet.case import DayCase
from models.fleet.units import Phase
from models.numerics.arrays import Floats
from models.paths.best import best_paths, best_schedule
from models.paths.earnings import UnitMarket
from models.paths.reach import idlest_path
from models.paths.search import commitment_of
from models.spot.adaptive.blocks import with_blocks
from models.spot.adaptive.columns import Bidder, Column, CurveLimits
from models.spot.adaptive.commitments import Candidates, candidates
from models.spot.adaptive.master import Objective, choose
from models.spot.adaptive.periods import PooledPrices
from models.spot.curves import PriceLadder
from models.spot.plan import UnitDispatch

# Pure CVaR ignores most scenarios; a little expected profit keeps their bids sensible.
_MOST_RISK_WEIGHT = 0.999
# Under a smaller spread the outputs stray from the bids, which leads the fit out of a local
# optimum. Chosen on FY2023: much less than this fits the scenarios better and real prices worse.
_REFIT_SPREAD_SHARE = 0.5
_REFITS = 2


@dataclass(frozen=True)
class Commitments:
    objective: Objective
    weight: Floats
    by_unit: list[Candidates]


@dataclass(frozen=True)
class Bands:
    commitments: Commitments
    # By unit and candidate commitment, the (scenario, bid slot) output on the best band paths.
    output_mw: list[list[Floats]]


def commit(case: DayCase, other_jpy: Floats) -> Commitments:
    """Candidate commitments, for weights taken from the fleet's profit under perfect foresight."""
    probability, options = case.scenarios.probability, case.options
    risk_weight = min(options.risk_weight, _MOST_RISK_WEIGHT)
    objective = Objective(probability, options.confidence, risk_weight, other_jpy)
    pairs = list(zip(case.units, UnitMarket.by_unit(case), strict=True))
    foresight_jpy = [best_paths(unit, market).total for unit, market in pairs]
    weight = objective.weights(objective.total_jpy(foresight_jpy))
    by_unit = [
        candidates(unit, market, own_jpy, probability, weight)
        for (unit, market), own_jpy in zip(pairs, foresight_jpy, strict=True)
    ]
    return Commitments(objective, weight, by_unit)


def band(case: DayCase, commitments: Commitments) -> Bands:
    """The best band path in each scenario under each candidate, reserve value included."""
    output_mw = [
        [
            best_paths(unit, market, row).output_mw[:, : case.bid_slots].copy()
            for row in own.commitments
        ]
        for unit, market, own in zip(
            case.units, UnitMarket.by_unit(case), commitments.by_unit, strict=True
        )
    ]
    return Bands(commitments, output_mw)


def dispatch(case: DayCase, bands: Bands) -> tuple[UnitDispatch, ...]:
    """Fit and settle bids for every candidate, and pick the set that serves the fleet best."""
    objective, weight = bands.commitments.objective, bands.commitments.weight
    bidders = _bidders(case)
    pools = [
        _columns(bidder, own, output_mw, weight)
        for bidder, own, output_mw in zip(
            bidders, bands.commitments.by_unit, bands.output_mw, strict=True
        )
    ]
    chosen = _chosen(pools, objective, weight)
    # Settled profits may put other scenarios in the tail than foresight did.
    settled_weight = objective.weights(objective.total_jpy([c.profit_jpy for c in chosen]))
    if not np.allclose(settled_weight, weight):
        weight = (weight + settled_weight) / 2
        for bidder, pool, column in zip(bidders, pools, chosen, strict=True):
            pool.append(bidder.refit(column, weight))
        chosen = _chosen(pools, objective, weight)

    return tuple(
        UnitDispatch(
            column.offer,
            best_schedule(unit, bidder.market.after(column.offer, case.options.gap)),
            column.limits.committed,
        )
        for unit, bidder, column in zip(case.units, bidders, chosen, strict=True)
    )


def _bidders(case: DayCase) -> list[Bidder]:
    prices = {a: p[:, : case.bid_slots] for a, p in case.scenarios.spot_jpy_per_kwh.items()}
    ladders = {area: PriceLadder.of(price) for area, price in prices.items()}
    pooled = {area: PooledPrices(price) for area, price in prices.items()}
    probability, unblocked = case.scenarios.probability, replace(case.options, block_bids=False)
    options = dict.fromkeys(case.overridden, unblocked)
    return [
        Bidder(
            unit,
            market,
            ladders[unit.unit.area],
            probability,
            options.get(unit.unit.name, case.options),
            pooled[unit.unit.area],
        )
        for unit, market in zip(case.units, UnitMarket.by_unit(case), strict=True)
    ]


def _columns(
    bidder: Bidder, own: Candidates, outputs_mw: list[Floats], weight: Floats
) -> list[Column]:
    bases = [
        (output_mw, CurveLimits(row != Phase.OFF, bidder.available_mw, commitment=row))
        for output_mw, row in zip(outputs_mw, own.commitments, strict=True)
    ]
    columns = [bidder.fit(limits, bidder.rank_matched(mw), weight) for mw, limits in bases]
    if bidder.options.block_bids and bidder.options.conduct == "co-optimise":
        if all(limits.committed.any() for _, limits in bases):
            idlest = idlest_path(bidder.case)
            row = commitment_of(idlest.phase[0])
            least_mw = np.tile(idlest.output_mw[:, : bidder.slots], (len(weight), 1))
            bases.append((least_mw, CurveLimits(row != Phase.OFF, bidder.available_mw, (), row)))
        found = (
            with_blocks(bidder, mw, limits.committed, own.by_level_mw, weight, limits.commitment)
            for mw, limits in bases
        )
        columns += [column for column in found if column]
    for _ in range(_REFITS):
        best = max(columns, key=lambda column: column.profit_jpy @ weight)
        columns.append(bidder.refit(best, weight, _REFIT_SPREAD_SHARE))
        if columns[-1].profit_jpy @ weight <= best.profit_jpy @ weight:
            break
    return columns


def _chosen(pools: list[list[Column]], objective: Objective, weight: Floats) -> list[Column]:
    tables_jpy = [np.array([column.profit_jpy for column in pool]) for pool in pools]
    picks = choose(tables_jpy, objective, weight)
    return [pool[pick] for pool, pick in zip(pools, picks, strict=True)]
