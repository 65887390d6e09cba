"""The price on each limit at which its units, knowing a scenario's prices, keep it on average."""

from collections.abc import Sequence
from dataclasses import replace

from models.energy.mix import Column, Group, at_premium, daily_mwh
from models.fleet.case import UnitCase
from models.fleet.energy import SLACK_MWH, DailyLimit, LimitPrice
from models.markets.jepx import KW_PER_MW
from models.numerics.arrays import Floats
from models.paths.best import best_paths
from models.paths.earnings import UnitMarket


def limit_prices(
    units: Sequence[UnitCase],
    markets: Sequence[UnitMarket],
    probability: Floats,
    limits: Sequence[DailyLimit],
) -> tuple[LimitPrice, ...]:
    """A limit out of reach gets the least price at which the units come as near as they can."""
    if not limits:
        return ()
    named = {name for limit in limits for name in limit.units}
    pairs = [pair for pair in zip(units, markets, strict=True) if pair[0].unit.name in named]
    group = Group([unit for unit, _ in pairs], limits)

    def answer(index: int, premium: Floats) -> Column:
        unit, market = pairs[index]
        paths = best_paths(at_premium(unit, premium), market)
        output_mw = probability @ paths.output_mw
        paid_jpy = daily_mwh(premium * output_mw).sum()
        return Column(index, float(probability @ paths.total + paid_jpy), daily_mwh(output_mw))

    mix = group.best_mix(answer)
    reached = [_widened(*pair) for pair in zip(limits, mix.made_mwh.tolist(), strict=True)]
    mix = replace(group, limits=reached).best_mix(answer, mix.columns)
    price = (mix.price_jpy_per_mwh / KW_PER_MW).round(2) + 0.0
    return tuple(map(LimitPrice, limits, price.tolist(), mix.made_mwh.tolist()))


def _widened(limit: DailyLimit, made_mwh: float) -> DailyLimit:
    """With a hair to spare, since a limit that is only just met has many prices."""
    least_mwh = max(min(limit.min_mwh, made_mwh) - SLACK_MWH, 0.0)
    return replace(limit, min_mwh=least_mwh, max_mwh=max(limit.max_mwh, made_mwh) + SLACK_MWH)
