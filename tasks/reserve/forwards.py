"""JEPX delivers a forward by a spot bid of its own, so the results hold it as contracts.csv does.

It stays with the contracts, and is taken out of what the results say was sold.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import combinations

import numpy as np

from models.day.afternoon import cleared_by
from models.fleet.assets import Contract
from models.fleet.timetable import Sale, contracts_over
from models.markets.bids import Offer
from models.markets.jepx import LOT_MW, SLOT_H, SLOTS_PER_DAY
from models.markets.rounding import on_lot
from models.numerics.arrays import Bools, Floats
from tasks.reserve.auction import Auction

# Up to so many contracts without a kind, every combination is tried as the forwards.
_MOST_COMBINED = 10


def forwards_once(
    source: str, auction: Auction, sales: Sequence[Sale], offers: Sequence[Offer] | None, day: date
) -> Auction:
    """`auction` holds all that the results show as traded, JEPX's bids for forwards included."""
    sold_mw, bought_mw = dict(auction.cleared.sold_mw), dict(auction.cleared.bought_mw)
    warnings, not_ready = [*auction.warnings], [*auction.not_ready]
    beyond_mw = None if offers is None else _beyond_our_bids_mw(auction, offers)
    for area in auction.cleared.sold_mw:
        listed, unsaid = (
            contracts_over([s for s in sales if (s.area, s.kind) == (area, k)], day, SLOTS_PER_DAY)
            for k in ("jepx-forward", None)
        )
        if auction.forward_mw is not None:
            shown_mw = auction.forward_mw[area]
            doubt = (shown_mw > _total_mw(listed) + LOT_MW / 2).any() and not any(
                _same(shown_mw, [*listed, *chosen]) for chosen in _choices(unsaid)
            )
        elif beyond_mw is not None:
            shown_mw = _likeliest_mw(beyond_mw[area], listed, unsaid)
            doubt = any(_mostly(beyond_mw[area] > shown_mw + LOT_MW / 2, [c]) for c in unsaid)
        else:
            shown_mw, doubt = _total_mw(listed), True
            if listed:
                warnings.append(f"{source} is taken to include the forwards in {area}.")
        if doubt and unsaid:
            not_ready.append(
                f"A forward in {source} may be counted twice. In contracts.csv, give "
                f"{_names(unsaid)} the kind jepx-forward or bilateral."
            )
        if not shown_mw.any():
            if listed:
                warnings.append(
                    f"{source} does not show the forwards in {area}. They are owed as "
                    "contracts.csv lists them."
                )
            continue
        guessed = next((c for c in _choices(unsaid) if _same(shown_mw, [*listed, *c])), None)
        forwards_mw = _total_mw([*listed, *(guessed or ())])
        left_mw = on_lot(sold_mw[area] - forwards_mw)
        sold_mw[area], bought_mw[area] = left_mw.clip(min=0), bought_mw[area] - left_mw.clip(max=0)
        if guessed:
            warnings.append(
                f"{_names(guessed)} in contracts.csv is taken to be the forward in {source}, and "
                "is counted once. Give it the kind jepx-forward, or bilateral if it is not."
            )
        elif guessed is None:
            warnings.append(
                f"{source} delivers {SLOT_H * shown_mw.sum():,.1f} MWh of forwards in {area}, and "
                f"contracts.csv lists {SLOT_H * forwards_mw.sum():,.1f}. The results count."
            )
    cleared = replace(auction.cleared, sold_mw=sold_mw, bought_mw=bought_mw)
    return replace(auction, cleared=cleared, warnings=(*warnings,), not_ready=(*not_ready,))


def _beyond_our_bids_mw(auction: Auction, offers: Sequence[Offer]) -> Mapping[str, Floats]:
    real = auction.cleared
    ours = cleared_by(offers, auction.price_jpy_per_kwh, list(real.sold_mw))
    return {
        area: real.sold_mw[area] - real.bought_mw[area] - ours.sold_mw[area] + ours.bought_mw[area]
        for area in real.sold_mw
    }


def _likeliest_mw(
    beyond_mw: Floats, listed: Sequence[Contract], unsaid: Sequence[Contract]
) -> Floats:
    """Net results do not name a forward. It shows as a sale that koma's bids do not explain."""
    rivals = [_total_mw(listed), _total_mw(())]
    for chosen in filter(None, _choices(unsaid)):
        total_mw = _total_mw([*listed, *chosen])
        # Not in every slot, as JEPX may have filled a tied step in part.
        if _mostly(np.abs(beyond_mw - total_mw) < LOT_MW / 2, chosen):
            rivals.append(total_mw)
    return min(rivals, key=lambda mw: float(np.abs(beyond_mw - mw).sum()))


def _mostly(holds: Bools, contracts: Sequence[Contract]) -> bool:
    """In more than half of the slots in which they deliver."""
    return bool(holds[_total_mw(contracts) > 0].mean() > 0.5)


def _choices(contracts: Sequence[Contract]) -> Iterator[tuple[Contract, ...]]:
    """The fewest first, beginning with none."""
    count = len(contracts)
    for size in range(count + 1) if count <= _MOST_COMBINED else (0, 1, count):
        yield from combinations(contracts, size)


def _total_mw(contracts: Sequence[Contract]) -> Floats:
    return sum((contract.volume_mw for contract in contracts), np.zeros(SLOTS_PER_DAY))


def _same(volume_mw: Floats, contracts: Sequence[Contract]) -> bool:
    return bool(np.abs(volume_mw - _total_mw(contracts)).max() < LOT_MW / 2)


def _names(contracts: Sequence[Contract]) -> str:
    return ", ".join(contract.name for contract in contracts)
