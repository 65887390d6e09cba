"""Block bids: fixed runs on top of a commitment's curve, which the market takes or leaves whole."""

from collections.abc import Iterator

import numpy as np

from models.markets.bids import Block
from models.markets.jepx import FLOOR_JPY_PER_KWH, MIN_BLOCK_SLOTS, SLOT_KWH_PER_MW
from models.markets.rounding import down_to_lot, down_to_tick
from models.numerics.arrays import Bools, Codes, Floats
from models.spot.adaptive.columns import Bidder, Column, CurveLimits

# Below this expected gain a block is not worth a desk's attention.
_LEAST_GAIN_JPY = 1000.0


def with_blocks(
    bidder: Bidder,
    base_mw: Floats,
    committed: Bools,
    by_level_mw: Floats,
    weight: Floats,
    commitment: Codes | None = None,
) -> Column | None:
    """Add, from the lowest price level up, each stretch of output that the bids so far leave out.

    `base_mw` is the (scenario, bid slot) output under the commitment with no block. Beside a
    block, ordinary steps never exceed that, so none of them depends on its being accepted.
    """
    price = bidder.price_jpy_per_kwh
    position_mw = bidder.rank_matched(base_mw)
    firm_mw = down_to_lot(base_mw.max(axis=0))
    offered_mw = firm_mw.copy()
    least_mw = bidder.options.least_step_share * bidder.case.unit.max_mw
    blocks: list[Block] = []
    profit_jpy = None
    for wanted_mw in np.minimum(by_level_mw[:, : bidder.slots], bidder.available_mw):
        extra_mw = down_to_lot(wanted_mw - offered_mw)
        for span in _stretches(extra_mw > 0):
            if extra_mw[span].max() < least_mw:
                continue
            if profit_jpy is None:
                profit_jpy = bidder.replan(position_mw).total
            taken_mw = position_mw.copy()
            taken_mw[:, span] += extra_mw[span]
            taken_jpy = bidder.replan(taken_mw).total
            gain_jpy, least_price = taken_jpy - profit_jpy, _dearest_beneath(blocks, span)
            block = _priced(span, extra_mw[span], price, gain_jpy, weight, least_price)
            if block:
                accepted = block.accepted(price)
                position_mw[accepted] = taken_mw[accepted]
                profit_jpy = np.where(accepted, taken_jpy, profit_jpy)
                offered_mw[span] += extra_mw[span]
                blocks.append(block)
    if not blocks:
        return None
    limit_mw = np.where(offered_mw > firm_mw, firm_mw, bidder.available_mw)
    return bidder.fit(
        CurveLimits(committed, limit_mw, tuple(blocks), commitment), position_mw, weight
    )


def _stretches(wanted: Bools) -> Iterator[slice]:
    edges = np.flatnonzero(np.diff(wanted, prepend=False, append=False)).reshape(-1, 2).tolist()
    return (slice(first, end) for first, end in edges if end - first >= MIN_BLOCK_SLOTS)


def _dearest_beneath(blocks: list[Block], span: slice) -> float:
    """A block on top of others is of no use without them, so it should not be cheaper."""
    beneath = (b for b in blocks if b.span.start < span.stop and span.start < b.span.stop)
    return max((block.price_jpy_per_kwh for block in beneath), default=FLOOR_JPY_PER_KWH)


def _priced(
    span: slice,
    volume_mw: Floats,
    price: Floats,
    gain_jpy: Floats,
    weight: Floats,
    least_jpy_per_kwh: float,
) -> Block | None:
    """The limit price that admits the scenarios in which the block gains, if any does."""
    mean_price = price[:, span] @ volume_mw / volume_mw.sum()
    order = np.argsort(-mean_price, kind="stable")
    ranked, gained_jpy = mean_price[order], np.cumsum((gain_jpy * weight)[order])
    # A limit cannot part scenarios that have the same price.
    gained_jpy[:-1][ranked[:-1] == ranked[1:]] = -np.inf
    last = int(gained_jpy.argmax())
    if gained_jpy[last] < _LEAST_GAIN_JPY:
        return None
    # Halfway to the next scenario, unless that would give away more than the last one gains.
    # Below them all, a real price may still pay for the run.
    even = ranked[last] - gain_jpy[order[last]] / (SLOT_KWH_PER_MW * volume_mw.sum())
    lowest = ranked[last : last + 2].mean() if last + 1 < len(ranked) else least_jpy_per_kwh
    limit = down_to_tick(min(max(even, lowest), ranked[last]))
    return Block(span.start, tuple(volume_mw.tolist()), float(limit))
