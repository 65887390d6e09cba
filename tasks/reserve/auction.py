"""What the auction left the desk with: from JEPX's results, or from our bids and its prices."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from models.day.afternoon import cleared_by
from models.errors import InputError
from models.markets.bids import Offer
from models.markets.jepx import SLOT_H, SLOTS_PER_DAY
from models.numerics.arrays import Floats
from models.reserve.plan import Cleared
from tasks.bids.jepx import is_area_note, name_in, steps_in_order
from tasks.reserve.results import Fill
from tasks.reserve.shares import shared_out

# Area, slot index, whether it sells, limit, MW and the resource's name.
_Bid = tuple[str, int, bool, float | None, float, str | None]


@dataclass(frozen=True)
class Auction:
    cleared: Cleared
    # By area.
    price_jpy_per_kwh: Mapping[str, Floats]
    warnings: tuple[str, ...]
    # By area, the part of the net sale that is JEPX's own bid for forwards. None if not told.
    forward_mw: Mapping[str, Floats] | None = None
    # Why a plan made from this must not be sent.
    not_ready: tuple[str, ...] = ()


def clear_own_bids(
    offers: Sequence[Offer], price_jpy_per_kwh: Mapping[str, Floats], areas: Sequence[str]
) -> Auction:
    """With a warning where JEPX may have cleared them otherwise."""
    ties = blocks = 0
    for offer in offers:
        price = price_jpy_per_kwh[offer.area][None]
        for curve in (offer.sell, offer.buy):
            ties += int(
                (np.isclose(curve.price_jpy_per_kwh, price.T) & (curve.volume_mw > 0)).sum()
            )
        blocks += sum(bool(accepted[0]) for _, accepted in offer.accepted_blocks(price))
    doubt = (
        f"{ties} step(s) at exactly the area price and {blocks} block(s) are taken as filled. "
        "JEPX may fill such a step in part and reject such a block: rerun with --results."
    )
    cleared = cleared_by(offers, price_jpy_per_kwh, areas)
    return Auction(cleared, price_jpy_per_kwh, (doubt,) * bool(ties + blocks))


def from_results(
    source: str,
    fills: Sequence[Fill],
    offers: Sequence[Offer] | None,
    resources: Mapping[str, Collection[str]],
    codes: Collection[str],
    stored_jpy_per_kwh: Mapping[str, Floats],
) -> Auction:
    """The results are what is owed, so they count even where they differ from our bids.

    `resources` gives the names in each area, and `codes` the desk's contract codes. Stored prices
    are NaN where there are none.
    """
    fills = list(shared_out(fills, offers or ()))
    named = [(fill, _resource(fill.note, resources.get(fill.area, ()))) for fill in fills]
    known = any(name or is_area_note(fill.note) for fill, name in named)
    if not known and not all(f.delivers_forward for f in fills):
        raise InputError(
            f"{source}: no row's note and area belong to a unit of this workspace. "
            "Check that these are the results of koma's bids."
        )
    ours = [
        (f, name) for f, name in named if name or (f.contract_code in codes and f.area in resources)
    ]
    sold_mw, bought_mw, forward_mw = (_by_area(resources) for _ in range(3))
    own_mw = {offer.name: offer.contracted_mw.copy() for offer in offers or ()}
    for fill, name in ours:
        (sold_mw if fill.sells else bought_mw)[fill.area][fill.slot] += fill.cleared_mw
        signed_mw = fill.cleared_mw if fill.sells else -fill.cleared_mw
        if fill.delivers_forward:
            forward_mw[fill.area][fill.slot] += signed_mw
        elif name:
            own_mw.setdefault(name, np.zeros(SLOTS_PER_DAY))[fill.slot] += signed_mw
    prices, warnings = _prices(source, fills, stored_jpy_per_kwh)
    if len(ours) < len(fills):
        warnings.append(
            f"{len(fills) - len(ours)} row(s) of {source} are for other contract codes or for "
            "areas without a resource, and are left out."
        )
    if offers is None:
        warnings.append(unchecked(source))
    else:
        warnings += _differences(source, [o for o in ours if not o[0].delivers_forward], offers)
    return Auction(Cleared(sold_mw, bought_mw, own_mw), prices, tuple(warnings), forward_mw)


def unchecked(source: str) -> str:
    return f"No spot bids are published for this day, so {source} was not checked."


def price_differences(
    source: str, prices: Mapping[str, Floats], stored: Mapping[str, Floats]
) -> list[str]:
    return [
        f"{source} and the stored prices differ in {differ} slot(s) in {area}."
        for area, price in prices.items()
        if (differ := int((np.abs(price - stored[area]) > 1e-6).sum()))
    ]


def _by_area(areas: Collection[str]) -> dict[str, Floats]:
    return {area: np.zeros(SLOTS_PER_DAY) for area in areas}


def _resource(note: str, names: Collection[str]) -> str | None:
    """The longest name that the note begins with, should a label have been typed by hand."""
    for name in (name_in(note), note):
        while name and name not in names:
            name = name_in(name)
        if name:
            return name
    return None


def _prices(
    source: str, fills: Sequence[Fill], stored: Mapping[str, Floats]
) -> tuple[dict[str, Floats], list[str]]:
    prices = {area: price.copy() for area, price in stored.items()}
    for fill in fills:
        if fill.area in prices and fill.area_price_jpy_per_kwh:
            prices[fill.area][fill.slot] = fill.area_price_jpy_per_kwh
    known = np.isfinite(list(prices.values()))
    if not known.any():
        raise InputError(
            f"{source} holds no prices, and the day's are not stored. Load them with `koma ingest`."
        )
    warnings = price_differences(source, prices, stored)
    stand_in = next(price for price in prices.values() if np.isfinite(price).any())
    for area, price in prices.items():
        if missing := int(np.isnan(price).sum()):
            basis = price if missing < SLOTS_PER_DAY else stand_in
            slots = np.flatnonzero(np.isfinite(basis))
            prices[area] = np.interp(np.arange(SLOTS_PER_DAY), slots, basis[slots]).round(2)
            warnings.append(
                f"{missing} slot(s) in {area} have no bid and no stored price. "
                "They are valued at the nearest known prices."
            )
    return prices, warnings


def _differences(
    source: str, fills: Sequence[tuple[Fill, str | None]], offers: Sequence[Offer]
) -> list[str]:
    published = Counter(bid for offer in offers for bid in _bids(offer))
    missing, foreign = published.copy(), []
    for fill, name in fills:
        bid = (fill.area, fill.slot, fill.sells, fill.limit_jpy_per_kwh, fill.bid_mw, name)
        missing[bid] -= 1
        foreign += [fill] * (missing[bid] < 0)
    warnings = []
    if foreign:
        first, mwh = foreign[0], SLOT_H * sum(fill.cleared_mw for fill in foreign)
        warnings.append(
            f"{len(foreign)} row(s) of {source} are not among the published bids, or repeat one; "
            f"the first is {first.note!r} in slot {first.slot + 1}. Their {mwh:,.1f} MWh count as "
            "traded."
        )
    if absent := list((+missing).elements()):
        warnings.append(
            f"{len(absent)} published bid(s) are not in {source} and count as unfilled; "
            f"the first is {absent[0][5]}'s in slot {absent[0][1] + 1}."
        )
    return warnings


def _bids(offer: Offer) -> list[_Bid]:
    steps = [
        (slot, side == "sell", price, mw) for slot, side, _, price, mw in steps_in_order(offer)
    ]
    for block in offer.blocks:
        slots = enumerate(block.volume_mw, start=block.first_slot)
        steps += [(slot, not block.buys, block.price_jpy_per_kwh, abs(mw)) for slot, mw in slots]
    return [(offer.area, *step, offer.name) for step in steps]
