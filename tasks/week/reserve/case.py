"""From the workspace to a five-minute week, saying what is assumed and what is left out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from models.fleet.assets import Contract
from models.forecast.reserve import expected_prices
from models.markets.products import THESIS_PRODUCTS, ReserveProduct
from models.numerics.arrays import Floats
from models.paths.reconcile import reconcile
from models.week.reserve.case import STEP_MIN, ReserveMarket, ReserveWeek, in_five_minutes
from models.week.reserve.markets import ACTIVATION, CAPACITY_RATIOS, ENERGY_RATIOS, Assumptions
from models.week.risk.forwards import WEEK_SLOTS
from models.week.risk.scenarios import fit_mean_reversion
from tasks.week.demand import demand_history, demand_warnings
from tasks.week.inputs import WeekInputs


@dataclass(frozen=True)
class ReserveStudy:
    week: ReserveWeek
    # By product and area: the ratio to spot, or None where the price follows EPRX's results.
    capacity_ratios: Mapping[tuple[str, str], float | None]
    warnings: tuple[str, ...]
    files_read: tuple[Path, ...]


def build_study(inputs: WeekInputs) -> ReserveStudy:
    desk, settings = inputs.desk, inputs.settings.week_reserve
    half_hourly, desk_warnings = desk.unit_cases(inputs.start, WEEK_SLOTS, inputs.state)
    # A limit that a unit can meet between two half hours may come too soon for five minutes.
    reconciled = [reconcile(in_five_minutes(case), STEP_MIN) for case in half_hourly]
    paths = {name: inputs.tables.get(name) for name in ("supply_contracts", "demand")}
    supplies, supply_warnings = _supplies(inputs, paths["demand"])
    contracts = (*desk.contracts(inputs.start, WEEK_SLOTS), *supplies)
    areas = sorted({each.area for each in desk.units} | {each.area for each in contracts})
    spot = {area: inputs.expected_spot(area) for area in areas}
    priced = [_market(inputs, product, spot) for product in _products(inputs)]
    week = ReserveWeek(
        inputs.start,
        tuple(case for case, _ in reconciled),
        spot,
        tuple(market for market, _ in priced),
        contracts,
        settings.may_buy,
        settings.shortfall_jpy_per_kwh,
    )
    ratios = {(m.product.name, area): r for m, by_area in priced for area, r in by_area.items()}
    warnings = (
        *_left_out(inputs, ratios),
        *_beyond_governors(week),
        *desk_warnings,
        *(warning for _, notes in reconciled for warning in notes),
        *supply_warnings,
    )
    return ReserveStudy(week, ratios, warnings, tuple(filter(None, paths.values())))


def _products(inputs: WeekInputs) -> list[ReserveProduct]:
    settings = inputs.settings.week_reserve
    chosen = THESIS_PRODUCTS.values() if settings.products == "thesis" else inputs.settings.products
    lengths = settings.block_min
    return [replace(each, block_min=lengths.get(each.name, each.block_min)) for each in chosen]


def _market(
    inputs: WeekInputs, product: ReserveProduct, spot: Mapping[str, Floats]
) -> tuple[ReserveMarket, dict[str, float | None]]:
    """The market, and by area the ratio to spot that stands for its price, if any."""
    settings, options = inputs.settings.week_reserve, inputs.settings.scenarios.options
    assumed = Assumptions(
        {**CAPACITY_RATIOS, **settings.capacity_ratios},
        {**ENERGY_RATIOS, **settings.energy_ratios},
        {**ACTIVATION, **settings.activation},
    )
    ratio = assumed.capacity_ratios.get(product.name)
    ratios: dict[str, float | None] = dict.fromkeys(spot, ratio)
    if product.eprx_code is None:
        return assumed.market(product, spot), ratios
    awards = inputs.history.awards
    if ratio is not None:
        awards, options = awards[:0], replace(options, reserve_ratios={product.name: ratio})
    capacity = {}
    for area, row in spot.items():
        prices = expected_prices(awards, area, product, inputs.start, row[None], options)
        capacity[area] = prices.jpy_per_kw_slot[0]
        ratios[area] = options.reserve_ratios[product.name] if prices.assumed else None
    rules = inputs.settings.reserve
    unqualified = frozenset(
        unit.name
        for unit in inputs.desk.units
        if product.name not in rules.qualified_by_unit.get(unit.name, rules.qualified)
    )
    return replace(assumed.market(product, spot, capacity), unqualified=unqualified), ratios


def _supplies(inputs: WeekInputs, demand_path: Path | None) -> tuple[list[Contract], list[str]]:
    """Contracts for a share of demand, at the demand expected."""
    in_force, warnings = inputs.supplies()
    contracts = []
    for area in sorted({each.area for each in in_force}):
        own = [each for each in in_force if each.area == area]
        _, history = demand_history(inputs, area, demand_path)
        recent = history.ending(history.last_day, inputs.settings.week_risk.history_days)
        path_mw = fit_mean_reversion(recent, "demand").paths(
            inputs.start, np.zeros((1, WEEK_SLOTS))
        )
        for supply in own:
            sold = supply.under(np.maximum(path_mw, 0.0), inputs.start)
            price = np.broadcast_to(sold.price_jpy_per_kwh, WEEK_SLOTS)
            contracts.append(Contract(sold.name, area, sold.volume_mw[0].round(1), price))
        warnings += demand_warnings(inputs, own, history, demand_path)
    return contracts, warnings


def _beyond_governors(week: ReserveWeek) -> Iterator[str]:
    """This plan gives every product what the ramp reaches in its response time."""
    names = [
        unit.name
        for market in week.markets
        for unit in (case.unit for case in week.units)
        if market.product.governed
        and unit.name not in market.unqualified
        and market.product.response_min * max(unit.ramp_mw_per_min) > unit.governor_mw
    ]
    if names:
        yield (
            f"The five-minute plan may hold more primary reserve on {', '.join(names)} than the "
            "daily offers, which keep within governor_mw."
        )


def _left_out(inputs: WeekInputs, ratios: Mapping[tuple[str, str], float | None]) -> Iterator[str]:
    desk, settings = inputs.desk, inputs.settings.week_reserve
    if names := [pond.name for pond in desk.ponds] + [each.name for each in desk.renewables]:
        yield (
            f"The five-minute plan covers thermal units only, and leaves out {', '.join(names)}. "
            "They supply no contract here."
        )
    planned = {name for name, _ in ratios}
    if settings.products == "thesis":
        yield "The reserve products are those of 2020, at assumed prices. EPRX trades others now."
    elif assumed := sorted(
        {n for (n, _), r in ratios.items() if r is not None} - set(settings.capacity_ratios)
    ):
        yield (
            f"Reserve prices are assumed ratios to spot for {', '.join(assumed)}: "
            "no recent EPRX results are stored."
        )
    tables = (
        settings.block_min,
        settings.activation,
        settings.energy_ratios,
        settings.capacity_ratios,
    )
    if unused := sorted({name for table in tables for name in table} - planned):
        yield f"[week_reserve] has figures for {', '.join(unused)}, which this plan does not offer."
    if unknown := sorted(set(inputs.settings.reserve.qualified_by_unit) - set(desk.reserve_areas)):
        yield f"reserve.qualified_by_unit names {', '.join(unknown)}, which the fleet lacks."
