"""Candidate commitments for one unit: the best for all scenarios, and for cheap or dear ones."""

from dataclasses import dataclass

import numpy as np

from models.fleet.case import UnitCase
from models.numerics.arrays import Codes, Floats
from models.paths.earnings import UnitMarket, profit_score
from models.paths.graph import Modes
from models.paths.search import commitment_of, search

# Each price level weighs the scenarios around one rank of the unit's profit, poorest first.
# The last is the dearest few. Only blocks go by it, so that a spike finds the unit on offer.
_LEVEL_RANKS = np.array([0.1, 0.3, 0.5, 0.7, 0.9, 1.0])
_LEVEL_WIDTH = np.array([0.12, 0.12, 0.12, 0.12, 0.12, 0.02])
# Ranks by price level the scenarios in which the unit earns nothing.
_JPY_PER_PRICE_LEVEL = 1000.0


@dataclass(frozen=True)
class Candidates:
    # (candidate, slot), distinct. The first is the best for all scenarios together.
    commitments: Codes
    # (level, slot) output of the best single schedule for each price level, poorest first.
    by_level_mw: Floats


def candidates(
    case: UnitCase, market: UnitMarket, foresight_jpy: Floats, probability: Floats, weight: Floats
) -> Candidates:
    """`weight` is what each scenario's profit is worth to the fleet's objective."""
    level = foresight_jpy + _JPY_PER_PRICE_LEVEL * market.spot_jpy_per_kwh.mean(axis=1)
    order = np.argsort(level, kind="stable")
    rank = np.empty(len(order))
    rank[order] = np.cumsum(probability[order]) - probability[order] / 2
    distance = ((rank[:, None] - _LEVEL_RANKS) / _LEVEL_WIDTH) ** 2
    # Measured from the nearest scenario, so that a narrow level never loses all its weight.
    closeness = np.exp(-0.5 * (distance - distance.min(axis=0)))
    weights = np.column_stack([weight, closeness * probability[:, None]])
    weights /= weights.sum(axis=0)
    by_scenario = profit_score(case, market)

    def averaged(modes: Modes, span: slice) -> tuple[Floats, Floats]:
        output_mw, reward = by_scenario(modes, span)
        return output_mw @ weights, reward @ weights

    paths = search(case, averaged, moving=True)
    distinct = {row.tobytes(): row for row in commitment_of(paths.phase[:-1])}
    return Candidates(np.array(list(distinct.values())), paths.output_mw[1:])
