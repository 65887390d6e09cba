"""Loop bids for storage: a purchase and the sale of that energy clear together or not at all.

Each run of purchases is paired with a neighbouring run of sales. The level only rises in one and
only falls in the other, so the pond keeps its limits whether or not the pair clears.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from models.fleet.assets import Pond
from models.markets.bids import Block, Curve, Offer
from models.markets.jepx import MIN_BLOCK_SLOTS, TICK_JPY_PER_KWH
from models.markets.rounding import down_to_tick, on_lot
from models.numerics.arrays import Floats, Ints


def with_loops(pond: Pond, offers: Sequence[Offer]) -> list[Offer]:
    """From one step a slot for each plant. What no block can take stays an ordinary step."""
    net_mw = np.sum([offer.sell.total_mw - offer.buy.total_mw for offer in offers], axis=0)
    active = np.flatnonzero(net_mw)
    runs = np.split(active, np.flatnonzero(np.diff(net_mw[active] > 0)) + 1)
    return [
        _looped(offer, plant.efficiency, runs)
        for plant, offer in zip(pond.plants, offers, strict=True)
    ]


def _looped(offer: Offer, efficiency: float, runs: Sequence[Ints]) -> Offer:
    left_mw, blocks = offer.sell.total_mw - offer.buy.total_mw, list[Block]()
    for spans in _pairs(left_mw.copy(), runs):
        buying, selling = sorted(spans, key=lambda span: left_mw[span].sum())
        stored_mw = min(-efficiency * left_mw[buying].sum(), left_mw[selling].sum())
        bought_mw = _scaled_mw(-left_mw[buying], stored_mw / efficiency)
        sold_mw = _scaled_mw(left_mw[selling], stored_mw)
        if bought_mw.all() and sold_mw.all():
            blocks += [_block(offer.buy, buying, -bought_mw), _block(offer.sell, selling, sold_mw)]
            left_mw[buying] += bought_mw
            left_mw[selling] -= sold_mw
    left_mw = on_lot(left_mw)[:, None]
    return replace(
        offer,
        sell=replace(offer.sell, volume_mw=left_mw.clip(min=0)),
        buy=replace(offer.buy, volume_mw=(-left_mw).clip(min=0)),
        blocks=tuple(blocks),
    )


def _pairs(output_mw: Floats, runs: Sequence[Ints]) -> Iterator[tuple[slice, slice]]:
    """The longest unbroken stretch of each of two neighbouring runs, where both make a block."""
    before = None
    for run in runs:
        own = run[output_mw[run] != 0]
        stretch = max(np.split(own, np.flatnonzero(np.diff(own) > 1) + 1), key=len)
        one_way = abs(np.sign(output_mw[stretch]).sum()) == len(stretch)
        if len(stretch) < MIN_BLOCK_SLOTS or not one_way:
            before = None
            continue
        span = slice(int(stretch[0]), int(stretch[-1]) + 1)
        if before and output_mw[before.start] * output_mw[span.start] < 0:
            yield before, span
            before = None
        else:
            before = span


def _scaled_mw(volume_mw: Floats, total_mw: float) -> Floats:
    """In whole lots, whose errors do not add up."""
    scaled_mw = np.diff(on_lot(volume_mw.cumsum() * total_mw / volume_mw.sum()), prepend=0.0)
    return on_lot(np.minimum(scaled_mw, volume_mw))


def _block(steps: Curve, span: slice, volume_mw: Floats) -> Block:
    """At the mean of the steps' limits, rounded to the side on which it clears."""
    mean = np.average(steps.price_jpy_per_kwh[span, 0], weights=volume_mw)
    limit = down_to_tick(np.asarray(mean + 0.999 * TICK_JPY_PER_KWH * (volume_mw[0] < 0)))
    return Block(span.start, tuple(volume_mw.tolist()), float(limit))
