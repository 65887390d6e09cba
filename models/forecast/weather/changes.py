"""How the weather of the day forecast differs from that of the days whose prices are known.

Recent prices already hold the recent weather, so only the change is news.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from models.forecast.averages import decaying_mean
from models.forecast.features import LIKENESS, typical
from models.forecast.panel import PricePanel
from models.forecast.weather.sky import Sky, read_skies, sun_height
from models.markets.calendar import day_types
from models.markets.history import MarketHistory
from models.markets.jepx import AREAS
from models.numerics.arrays import Bools, Floats

# A change needs one of so many days before it to compare with.
COMPARED_DAYS = 7
_HALF_LIFE_DAYS = 4
_HEATING_BELOW_C, _COOLING_ABOVE_C = 17.0, 21.0
# The 50 Hz side. Little power crosses to the other.
_EAST = AREAS[:3]
_DEMAND_GW = dict(zip(AREAS, (3, 8, 28, 13, 3, 14, 6, 3, 9), strict=True))
# Without the other side's weather, it is taken to change by this share of the area's own side.
_ACROSS = 0.5
# Days of like weather are looked for so far back, and count half as much after so many days.
_LIKE_DAYS, _LIKE_HALF_LIFE_DAYS = 35, 10
_DAYTIME = slice(16, 32)


@dataclass(frozen=True)
class Changes:
    """One area's weather news at each origin. Arrays end in (origin, slot)."""

    provider: str
    east: bool
    # By origin, whether there is any. The other origins' figures mean nothing.
    seen: Bools
    # (region, against). Regions: the area, its side of the country, the other side.
    # Against: the origin, recent days, recent days of the same kind.
    sunshine: Floats
    heating: Floats
    cooling: Floats
    # The area's own sunshine, heating and cooling on the day itself.
    level: Floats
    sun_height: Floats
    # (days before the origin, origin): the share of each in a mean over days of like weather.
    like_days: Floats


def weather_changes(
    public: MarketHistory, panel: PricePanel, areas: Sequence[str], lead_days: int
) -> dict[str, Changes]:
    """For those of the areas that have the whole day so far after the panel's last."""
    if public.weather.empty and public.bulletins.empty:
        return {}
    skies = {}
    for area, rivals in read_skies(public, panel.first_day, panel.days + lead_days).items():
        if usable := [sky for sky in rivals if _seen(sky.whole_days, lead_days)[-1]]:
            skies[area] = usable[0]
    if not any(area in skies for area in areas):
        return {}
    levels = {area: _levels(sky) for area, sky in skies.items()}
    sides = {east: _side(levels, east, panel, lead_days) for east in (True, False)}
    height = sun_height(panel.first_day + timedelta(lead_days), panel.days)
    found = {}
    for area in (area for area in areas if area in skies):
        east = area in _EAST
        own = _changes(levels[area], panel, lead_days)
        side = np.where(np.isnan(sides[east]), own, sides[east])
        other = np.where(np.isnan(sides[not east]), _ACROSS * side, sides[not east])
        sunshine, heating, cooling = np.nan_to_num(np.stack([own, side, other], axis=1), copy=False)
        found[area] = Changes(
            provider=skies[area].provider,
            east=east,
            seen=_seen(skies[area].whole_days, lead_days),
            sunshine=sunshine,
            heating=heating,
            cooling=cooling,
            level=np.nan_to_num(levels[area][:, lead_days:]),
            sun_height=height,
            like_days=_like_days(levels[area], panel, lead_days),
        )
    return found


def _seen(whole_days: Bools, lead_days: int) -> Bools:
    recent = np.convolve(whole_days, np.ones(COMPARED_DAYS))[: len(whole_days) - lead_days] > 0
    return np.asarray(whole_days[lead_days:] & recent)


def _levels(sky: Sky) -> Floats:
    """(3, day, slot). Ten degrees count as much as a clear noon."""
    cold, heat = _HEATING_BELOW_C - sky.temperature_c, sky.temperature_c - _COOLING_ABOVE_C
    return np.stack([sky.sunshine, np.maximum(cold, 0) / 10, np.maximum(heat, 0) / 10])


def _like_days(levels: Floats, panel: PricePanel, lead_days: int) -> Floats:
    sunshine, degrees = levels[0, :, _DAYTIME].mean(axis=1), levels[1:].sum(axis=0).mean(axis=1)
    types, back = day_types(panel.first_day, panel.days + lead_days), np.arange(_LIKE_DAYS)[:, None]
    past = np.maximum(np.arange(panel.days) - back, 0)
    distance = 12 * np.abs(sunshine[lead_days:] - sunshine[past])
    distance += 5 * np.abs(degrees[lead_days:] - degrees[past])
    weight = np.nan_to_num(np.exp(-distance)) + 1e-12
    weight *= LIKENESS[types[lead_days:], types[past]] * 0.5 ** (back / _LIKE_HALF_LIFE_DAYS)
    return np.asarray(weight / weight.sum(axis=0))


def _side(levels: Mapping[str, Floats], east: bool, panel: PricePanel, lead_days: int) -> Floats:
    """Every day is the mean of the same areas, or a missing one would pass for a change."""
    areas = [area for area in levels if (area in _EAST) == east]
    if not areas:
        return np.array(np.nan)
    total = sum(_DEMAND_GW[area] for area in areas)
    mean = np.asarray(sum(_DEMAND_GW[area] / total * levels[area] for area in areas))
    return _changes(mean, panel, lead_days)


def _changes(levels: Floats, panel: PricePanel, lead_days: int) -> Floats:
    """(figure, against, origin, slot), NaN at an origin without news."""
    whole = np.isfinite(levels[0, :, 0])
    types = day_types(panel.first_day, panel.days + lead_days)
    weight = whole[: panel.days, None] * 1.0
    found = np.empty((3, 3, panel.days, levels.shape[2]))
    for figure, values in enumerate(levels):
        now, then = np.nan_to_num(values[: panel.days]), values[lead_days:]
        recent = decaying_mean(now, _HALF_LIFE_DAYS, weight)
        by_type = typical(now, types[: panel.days], _HALF_LIFE_DAYS, weight)
        alike = by_type[types[lead_days:], np.arange(panel.days)]
        found[figure] = then - np.stack([np.where(weight, now, recent), recent, alike])
    found[:, :, ~_seen(whole, lead_days)] = np.nan
    return found
