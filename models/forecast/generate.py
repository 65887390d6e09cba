"""Scenarios for one delivery day, from what was public before its gate."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from models.errors import InputError
from models.forecast.options import ScenarioOptions
from models.forecast.panel import PricePanel, price_panel
from models.forecast.reserve import with_reserve
from models.forecast.spot import draw_scenarios, forecast_days
from models.forecast.thesis import thesis_scenarios
from models.forecast.weather.changes import COMPARED_DAYS, weather_changes
from models.markets.history import MarketHistory
from models.markets.jepx import SLOTS_PER_DAY, days_spanned, spot_gate
from models.markets.products import ReserveProduct
from models.markets.rounding import nearest_tick
from models.markets.scenarios import Scenarios, WeatherEffect

# Nothing older is read, so a caller need not load it.
HISTORY_DAYS = 730
_FEWEST_DAYS = 14
_REMEDY = "Load more with `koma fetch` or `koma ingest`, or give a scenario file."


def make_scenarios(
    history: MarketHistory,
    delivery_date: date,
    areas: Sequence[str],
    products: Sequence[ReserveProduct],
    count: int,
    slots: int,
    options: ScenarioOptions,
) -> Scenarios:
    """Equally likely scenarios over `slots` from midnight. The same arguments give the same bytes.

    `history` may run past the gate: only what was public before it is used.
    """
    public = history.known_at(spot_gate(delivery_date))
    areas = sorted(set(areas))
    panel = _usable_panel(public, delivery_date, areas)
    days = [delivery_date + timedelta(days=n) for n in range(days_spanned(slots))]
    rng = np.random.default_rng([options.seed, delivery_date.toordinal()])
    warnings, effects = _warnings(panel, delivery_date, areas), {}
    if options.generator == "thesis":
        paths, points = thesis_scenarios(panel, areas, days, count, options, rng)
    else:
        lead = (delivery_date - panel.last_day).days
        leads = range(lead, lead + len(days))
        forecasts = forecast_days(panel, public.outlook, areas, leads)
        weather = weather_changes(public, panel, areas, lead)
        paths, points = draw_scenarios(panel, forecasts, weather, leads, count, rng)
        for area, news in weather.items():
            shift = points[area][:SLOTS_PER_DAY] - forecasts[area][0].median_jpy_per_kwh
            effects[area] = WeatherEffect(news.provider, shift.round(2))
        warnings += _without_weather(public, delivery_date, [a for a in areas if a not in weather])
    spot = {area: nearest_tick(paths[area][:, :slots]) for area in areas}
    scenarios = Scenarios(
        probability=np.full(count, 1 / count),
        spot_jpy_per_kwh=spot,
        forecast_jpy_per_kwh={area: nearest_tick(points[area][:slots]) for area in areas},
        source=options.generator,
        synthetic=history.synthetic,
        warnings=warnings,
        weather=effects,
    )
    return with_reserve(scenarios, public.awards, products, delivery_date, options)


def _usable_panel(public: MarketHistory, delivery_date: date, areas: Sequence[str]) -> PricePanel:
    panel = price_panel(public.spot, delivery_date - timedelta(days=HISTORY_DAYS), HISTORY_DAYS)
    if panel is None:
        raise InputError(
            f"No spot prices are stored for the days before {delivery_date}. {_REMEDY}"
        )
    for area in areas:
        days = int(panel.whole_days(area).sum())
        if days < _FEWEST_DAYS:
            raise InputError(
                f"Scenarios for {delivery_date} need {_FEWEST_DAYS} earlier days of spot prices "
                f"for {area}, and the store has {days}. {_REMEDY}"
            )
    return panel


def _warnings(panel: PricePanel, delivery_date: date, areas: Sequence[str]) -> tuple[str, ...]:
    warnings = []
    if (lead := (delivery_date - panel.last_day).days) > 1:
        warnings.append(
            f"Spot prices end on {panel.last_day}, so the forecast looks {lead} days ahead."
        )
    for area in areas:
        if not panel.whole_days(area)[-1]:
            warnings.append(
                f"{area} has no price on {panel.last_day}; the other areas stand in for it."
            )
    return tuple(warnings)


def _without_weather(
    public: MarketHistory, delivery_date: date, areas: Sequence[str]
) -> tuple[str, ...]:
    """Where none at all is stored, the step that fetches it has said so."""
    if not areas or (public.weather.empty and public.bulletins.empty):
        return ()
    return (
        f"Prices in {', '.join(areas)} are forecast without weather: that needs the whole of "
        f"{delivery_date} as forecast before the gate, and one of the {COMPARED_DAYS} days before.",
    )
