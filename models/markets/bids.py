"""Spot bids on the exchange's tick and lot, and how they clear."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit

from models.markets.rounding import on_lot
from models.numerics.arrays import Bools, Floats

# Far below the tick: it only absorbs binary rounding when prices are compared.
_TIE_JPY_PER_KWH = 1e-7


@dataclass(frozen=True)
class Curve:
    """Incremental steps as (slot, step) arrays. A step without volume is padding."""

    price_jpy_per_kwh: Floats
    volume_mw: Floats

    @classmethod
    def empty(cls, slots: int) -> "Curve":
        return cls(np.zeros((slots, 0)), np.zeros((slots, 0)))

    @classmethod
    def joined(cls, curves: Sequence["Curve"]) -> "Curve":
        """The steps of all, cheapest first, with those at one price made one."""
        price = np.hstack([curve.price_jpy_per_kwh for curve in curves])
        return cls(price, np.hstack([curve.volume_mw for curve in curves])).at_prices(price)

    def at_prices(self, price_jpy_per_kwh: Floats) -> "Curve":
        """The same volumes at other prices, cheapest first. Of equal prices the last takes all."""
        order = np.argsort(price_jpy_per_kwh, axis=1, kind="stable")
        price = np.take_along_axis(price_jpy_per_kwh, order, axis=1).round(2)
        last = np.diff(price, axis=1, append=np.inf) > 0
        total_mw = np.take_along_axis(self.volume_mw, order, axis=1).cumsum(axis=1)
        total_mw = np.maximum.accumulate(total_mw * last, axis=1)
        return Curve(price, on_lot(np.diff(total_mw, axis=1, prepend=0.0)))

    @property
    def slots(self) -> int:
        return len(self.volume_mw)

    @property
    def total_mw(self) -> Floats:
        return np.asarray(self.volume_mw.sum(axis=1))

    def steps(self, slot: int) -> list[tuple[float, float]]:
        """(price, volume) of a slot's real steps, cheapest first."""
        pairs = zip(self.price_jpy_per_kwh[slot], self.volume_mw[slot], strict=True)
        return sorted((float(price), float(volume)) for price, volume in pairs if volume > 0)

    def at_or_below_mw(self, price_jpy_per_kwh: Floats) -> Floats:
        """(scenario, slot) volume of the steps priced at or below each price."""
        if price_jpy_per_kwh.shape[1] != self.slots:
            raise ValueError("The prices and the curve cover different slots.")
        tables = (self.price_jpy_per_kwh, self.volume_mw, price_jpy_per_kwh.T + _TIE_JPY_PER_KWH)
        taken_mw = _at_or_below(*(np.ascontiguousarray(table, dtype=float) for table in tables))
        return np.ascontiguousarray(taken_mw.T)


@njit(cache=True)
def _at_or_below(price: Floats, volume: Floats, limit: Floats) -> Floats:
    taken = np.zeros(limit.shape)
    for t in range(len(price)):
        row, limits = taken[t], limit[t]
        for k in range(price.shape[1]):
            step_price, step_volume = price[t, k], volume[t, k]
            for s in range(len(row)):
                row[s] += step_volume if step_price <= limits[s] else 0.0
    return taken


@dataclass(frozen=True)
class Block:
    """An all-or-nothing sale over consecutive slots, from the index `first_slot`.

    A purchase has negative volumes. It forms a loop with the offer's next block, which is a sale.
    """

    first_slot: int
    volume_mw: tuple[float, ...]
    price_jpy_per_kwh: float

    @property
    def span(self) -> slice:
        return slice(self.first_slot, self.first_slot + len(self.volume_mw))

    @property
    def buys(self) -> bool:
        return self.volume_mw[0] < 0

    def accepted(self, price_jpy_per_kwh: Floats) -> Bools:
        """By scenario, whether the volume-weighted price meets its own limit."""
        weights = np.array(self.volume_mw) / sum(self.volume_mw)
        mean_price = price_jpy_per_kwh[:, self.span] @ weights
        gain = (mean_price - self.price_jpy_per_kwh) * (-1 if self.buys else 1)
        return np.asarray(gain >= -_TIE_JPY_PER_KWH)


@dataclass(frozen=True)
class Offer:
    """All that is bid in one resource's name, and its share of the volume sold ahead."""

    name: str
    area: str
    sell: Curve
    buy: Curve
    contracted_mw: Floats
    blocks: tuple[Block, ...] = ()

    @classmethod
    def selling(cls, name: str, area: str, sell: Curve, blocks: tuple[Block, ...] = ()) -> "Offer":
        return cls(name, area, sell, Curve.empty(sell.slots), np.zeros(sell.slots), blocks)

    def position_mw(self, price_jpy_per_kwh: Floats) -> Floats:
        """(scenario, bid slot) MW that the resource owes once the auction has cleared."""
        price = price_jpy_per_kwh[:, : self.sell.slots]
        position_mw = self.contracted_mw + self.sell.at_or_below_mw(price)
        if self.buy.volume_mw.size:
            # A purchase clears at or above the price, so it fails only when strictly below.
            position_mw -= self.buy.total_mw - self.buy.at_or_below_mw(price - 2 * _TIE_JPY_PER_KWH)
        for block, accepted in self.accepted_blocks(price):
            position_mw[accepted, block.span] += block.volume_mw
        return position_mw

    def block_groups(self) -> Iterator[tuple[Block, ...]]:
        """Each block alone, or the two of a loop."""
        blocks = iter(self.blocks)
        for block in blocks:
            yield (block, next(blocks)) if block.buys else (block,)

    def accepted_blocks(self, price_jpy_per_kwh: Floats) -> Iterator[tuple[Block, Bools]]:
        """Each block, and by scenario whether it clears. A loop needs both limits to be met."""
        for group in self.block_groups():
            accepted = np.all([block.accepted(price_jpy_per_kwh) for block in group], axis=0)
            yield from ((block, accepted) for block in group)


def by_area(offers: Sequence[Offer]) -> tuple[Offer, ...]:
    """Each area's offers as one, in the area's name."""
    areas: dict[str, list[Offer]] = {}
    for offer in offers:
        areas.setdefault(offer.area, []).append(offer)
    return tuple(
        Offer(
            area,
            area,
            Curve.joined([offer.sell for offer in own]),
            Curve.joined([offer.buy for offer in own]),
            on_lot(np.sum([offer.contracted_mw for offer in own], axis=0)),
            tuple(block for offer in own for block in offer.blocks),
        )
        for area, own in areas.items()
    )
