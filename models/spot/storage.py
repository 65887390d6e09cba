"""A day's bids for storage, and the operation once they have cleared.

The exchange clears each slot by itself, so a curve in each slot would buy or sell more than the
pond holds. A plant therefore bids one volume in a slot, from one schedule that fits the pond, with
a limit at which the trade still pays. After clearing the pond is planned again: levels always hold,
and any gap is traded intraday.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.errors import SolveError
from models.fleet.assets import Pond
from models.fleet.case import DayCase
from models.markets.bids import Curve, Offer
from models.markets.gaps import GapRule
from models.markets.jepx import CAP_JPY_PER_KWH, LOT_MW, SLOT_H, SLOT_KWH_PER_MW
from models.markets.rounding import down_to_tick
from models.numerics.arrays import Floats
from models.spot.loops import with_loops
from models.spot.plan import AssetPlan
from models.spot.reserve import forgone_jpy_per_kwh, leaving_room
from models.storage.break_even import break_even_jpy_per_kwh
from models.storage.limits import held_mw, holding
from models.storage.model import PondSchedule, PondSolver, level_warnings, run_pond, wear_jpy
from models.storage.reserve import spare_mw
from models.storage.volumes import bid_volumes_mw

# These were chosen on FY2023. Smoothing moves a price by at most this many standard deviations.
_SMOOTHING = 0.25
# The share of scenarios whose break-even price lies within a limit, from the widest limit down.
_COVERAGES = (0.995, 0.9, 0.5)
# Of the energy expected to clear. Tighter limits than the widest must keep within it.
_MOST_MISFIT = 0.002


@dataclass(frozen=True)
class PondPlans:
    assets: tuple[AssetPlan, ...]
    # By scenario, the most that all ponds could earn in the delivery day.
    bound_jpy: Floats
    # At midnight, if the expected prices clear.
    final_levels_mwh: Mapping[str, float]
    warnings: tuple[str, ...]


def plan_ponds(case: DayCase, given: Mapping[str, Offer] | None = None) -> PondPlans:
    slots = case.bid_slots
    assets, levels_mwh, bound_jpy = [], {}, np.zeros(case.scenarios.count)
    warnings = [text for pond in case.ponds for text in level_warnings(pond, case.slots)]
    for pond in case.ponds:
        solver, price = PondSolver(pond, case.slots), case.scenarios.spot_jpy_per_kwh[pond.area]
        forecast = case.scenarios.central().spot_jpy_per_kwh[pond.area]
        try:
            held = leaving_room(case, pond, _planned_price(case, pond.area))
        except SolveError:
            # One pond's trouble must not cost the whole desk its optimised bids.
            held = pond
            warnings.append(
                f"The reserve of {pond.name} could not be planned, so its bids leave no room."
            )
        if given:
            held = _yielding(held, [given[plant.name] for plant in pond.plants], forecast[0])
        candidates = [[given[p.name] for p in pond.plants]] if given else _candidates(case, held)
        offers, output_mw, profit_jpy = _best_offers(case, held, candidates)
        expected = settle_pond(held, offers, forecast[0], case.options.gap)
        assets += [
            AssetPlan("storage", offer, mw[:, :slots], expected_mw[0, :slots], jpy)
            for offer, mw, expected_mw, jpy in zip(
                offers, output_mw, expected.output_mw, profit_jpy[..., :slots].sum(2), strict=True
            )
        ]
        levels_mwh[pond.name] = expected.level_after_mwh(pond, slots)
        # The day earns most if the lookahead refills the pond for nothing.
        day_price = price * (np.arange(case.slots) < slots)
        best_mw = solver.best(day_price).output_mw
        bound_jpy += (SLOT_KWH_PER_MW * best_mw.sum(0) * day_price - wear_jpy(pond, best_mw)).sum(1)
    return PondPlans(tuple(assets), bound_jpy, levels_mwh, tuple(warnings))


def settle_pond(
    pond: Pond,
    offers: Sequence[Offer],
    price_jpy_per_kwh: Floats,
    spread_jpy_per_kwh: float | GapRule,
) -> PondSchedule:
    """The best operation at one row of prices, given an offer for each plant."""
    owed_mw = _position_mw(offers, price_jpy_per_kwh[None])[:, 0]
    return run_pond(pond, price_jpy_per_kwh, owed_mw, spread_jpy_per_kwh)


def _yielding(pond: Pond, offers: Sequence[Offer], price_jpy_per_kwh: Floats) -> Pond:
    """The pond, holding only the reserve that these offers leave room for at one row of prices."""
    wanted_mw = held_mw(pond, len(price_jpy_per_kwh))
    if not wanted_mw.any():
        return pond
    free = holding(pond, 0 * wanted_mw)
    output_mw = settle_pond(free, offers, price_jpy_per_kwh, CAP_JPY_PER_KWH).output_mw
    day = np.s_[:, : offers[0].sell.slots]
    left_mw = spare_mw(free, output_mw, [np.inf] * len(offers))[:, 0]
    # The lookahead keeps none, since the day may no longer leave the level for it.
    kept_mw = np.minimum(wanted_mw, left_mw)[day]
    return pond if np.allclose(kept_mw, wanted_mw[day], atol=2 * LOT_MW) else holding(pond, kept_mw)


def _position_mw(offers: Sequence[Offer], price: Floats) -> Floats:
    return np.array([offer.position_mw(price) for offer in offers])


def _best_offers(
    case: DayCase, pond: Pond, candidates: Iterable[list[Offer]]
) -> tuple[list[Offer], Floats, Floats]:
    """The offers with the best expected settled profit; its (plant, scenario, slot) tables."""
    price, gap = case.scenarios.spot_jpy_per_kwh[pond.area], case.options.gap
    weight, solver = case.scenarios.probability, PondSolver(pond, case.slots)
    settled: list[tuple[list[Offer], Floats, Floats]] = []
    for offers in candidates:
        position_mw = _position_mw(offers, price)
        cleared_mwh = SLOT_H * weight @ np.abs(position_mw).sum(axis=(0, 2))
        if settled and weight @ solver.misfit_mwh(position_mw) > _MOST_MISFIT * cleared_mwh:
            continue
        output_mw = solver.best(price, position_mw, gap).output_mw
        worn_jpy = [
            wear_jpy(replace(pond, plants=(plant,)), mw[None])
            for plant, mw in zip(pond.plants, output_mw, strict=True)
        ]
        settled.append(
            (offers, output_mw, gap.income_jpy(output_mw, price, position_mw) - worn_jpy)
        )
    # To the yen, so that a tie goes to the wider limits.
    return max(settled, key=lambda each: round(weight @ each[2].sum(axis=(0, 2))))


def _candidates(case: DayCase, pond: Pond) -> Iterator[list[Offer]]:
    """The same volumes under ever tighter limits. All of them clear at the forecast prices."""
    price, weight = case.scenarios.spot_jpy_per_kwh[pond.area], case.scenarios.probability
    forecast = case.scenarios.central().spot_jpy_per_kwh[pond.area][0]
    plain = case.options.method == "deterministic"
    planned = _planned_price(case, pond.area)
    output_mw = bid_volumes_mw(pond, planned, case.bid_slots)

    # With this sign a higher limit is a wider one, for a sale as for a purchase.
    side = np.where(output_mw > 0, -1.0, 1.0)
    # A sale must also cover the reserve that it displaces.
    forgone = forgone_jpy_per_kwh(case, pond, output_mw)
    even = break_even_jpy_per_kwh(pond, output_mw, np.vstack([planned, price]) - forgone) + forgone
    break_even, even_as_planned = side[:, None] * even[:, 1:], side * even[:, 0]
    # A trade that only a level calls for pays while it beats the intraday market.
    for_a_level = ~(even_as_planned >= side * planned)[:, None]
    intraday = side[:, None] * price + case.options.spread_jpy_per_kwh
    bearable = np.where(for_a_level, np.fmax(intraday, break_even), break_even)[
        ..., : case.bid_slots
    ]

    def offers(limit: Floats) -> list[Offer]:
        day = np.s_[:, : case.bid_slots]
        limit = side[day] * np.maximum(limit[day], (side * forecast)[day])
        rows = zip(pond.plants, output_mw[day], limit, strict=True)
        steps = [_offer(plant.name, pond.area, mw, jpy) for plant, mw, jpy in rows]
        return with_loops(pond, steps) if _may_loop(case, pond) else steps

    for coverage in _COVERAGES[:1] if plain else _COVERAGES:
        yield offers(np.quantile(bearable, coverage, axis=1, weights=weight, method="inverted_cdf"))
    if not plain:
        # Each side keeps half of the margin, so that the two tend to clear or fail together.
        yield offers((np.fmax(even_as_planned, side * planned) + side * planned) / 2)


def _may_loop(case: DayCase, pond: Pond) -> bool:
    options = case.options
    allowed = options.block_bids and (options.method, options.conduct) == (
        "adaptive",
        "co-optimise",
    )
    return allowed and not any(plant.name in case.overridden for plant in pond.plants)


def _planned_price(case: DayCase, area: str) -> Floats:
    """Halfway from the forecast to the mean, which spikes make noisy, and smoothed over slots."""
    price, weight = case.scenarios.spot_jpy_per_kwh[area], case.scenarios.probability
    forecast: Floats = case.scenarios.central().spot_jpy_per_kwh[area][0]
    if case.options.method == "deterministic":
        return forecast
    mean = weight @ price
    middle = (mean + forecast) / 2
    smooth = np.convolve(np.pad(middle, 1, "edge"), [0.25, 0.5, 0.25], "valid")
    doubt = _SMOOTHING * np.sqrt(weight @ (price - mean) ** 2)
    return np.asarray(np.clip(smooth, middle - doubt, middle + doubt))


def _offer(name: str, area: str, output_mw: Floats, limit_jpy_per_kwh: Floats) -> Offer:
    mw, limit = output_mw[:, None], down_to_tick(limit_jpy_per_kwh[:, None])
    offer = Offer.selling(name, area, Curve(limit, np.maximum(mw, 0)))
    return replace(offer, buy=Curve(limit, np.maximum(-mw, 0)))
