"""A desk's own price scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from models.errors import InputError
from models.forecast.options import ScenarioOptions
from models.forecast.reserve import ratio_prices
from models.markets.jepx import CAP_JPY_PER_KWH, FLOOR_JPY_PER_KWH, SLOTS_PER_DAY, parse_area
from models.markets.products import EPRX_PRODUCTS, ReserveProduct
from models.markets.scenarios import Scenarios
from models.numerics.arrays import Floats, Ints
from tasks.desk.given import remarking
from tasks.desk.scenario_labels import require_once, scenario_index, slot_index
from tasks.desk.unread import split
from tasks.settings.scenarios import ScenarioSettings
from tasks.settings.tables import TableSettings
from tasks.tables.cells import parse_share
from tasks.tables.grid import Column
from tasks.tables.table import Table, read_table

_MAX_SLOTS = 7 * SLOTS_PER_DAY
_SPOT = "spot_jpy_per_kwh"
_COLUMNS = ("scenario", "slot", _SPOT)
_PRODUCT_COLUMNS = {name: f"{name}_jpy_per_kw_slot" for name in EPRX_PRODUCTS}
# Three scenarios of 0.33 are meant to sum to 1.
_PROBABILITY_SLACK = 0.0101
# A thousandth of the highest price that JEPX has seen.
_FAINT_JPY_PER_KWH = 0.26


@dataclass(frozen=True)
class _Layout:
    """Which row of the file holds each price."""

    # By area, (scenario, slot) over the plan's horizon.
    rows: dict[str, Ints]
    scenario: Ints


def read_scenarios(
    path: Path,
    areas: Sequence[str],
    products: Sequence[ReserveProduct],
    slots: int,
    settings: ScenarioSettings | None = None,
    own: TableSettings | None = None,
) -> Scenarios:
    """Where the file ends before the horizon does, its last day repeats."""
    with remarking(own or TableSettings(), {path: "scenarios"}) as remarks:
        scenarios = _read(path, areas, products, slots, settings)
    warnings, not_ready = split(remarks)
    return replace(scenarios, warnings=(*warnings, *scenarios.warnings), not_ready=not_ready)


def _read(
    path: Path,
    areas: Sequence[str],
    products: Sequence[ReserveProduct],
    slots: int,
    settings: ScenarioSettings | None,
) -> Scenarios:
    table = read_table(path, _COLUMNS, ["probability", "area", *_PRODUCT_COLUMNS.values()])
    if not len(table):
        raise InputError(f"{table.source}: has a header but no prices.")
    layout = _layout(table, areas, slots)
    spot, warnings = _spot_prices(table[_SPOT])
    options = settings.options if settings else ScenarioOptions()
    reserve: dict[tuple[str, str], Floats] = {}
    for product in products:
        column = table[f"{product.name}_jpy_per_kw_slot"]
        if any(column.texts):
            prices = _reserve_prices(column, spot)
        elif not options.trusts_ratios:
            prices = np.zeros(spot.shape)
        else:
            prices = ratio_prices(spot, product.name, options)
            warnings.append(
                f"{table.source} has no {product.name} prices, so a ratio to spot is assumed."
            )
        reserve |= {(area, product.name): prices[rows] for area, rows in layout.rows.items()}
    return Scenarios(
        _probabilities(table, layout.scenario),
        {area: spot[rows] for area, rows in layout.rows.items()},
        reserve,
        source="file",
        warnings=tuple(warnings),
    )


def _layout(table: Table, areas: Sequence[str], slots: int) -> _Layout:
    table["scenario"].require(table["scenario"].texts != "", "is empty. Name each row's scenario.")
    scenario, labels = scenario_index(table["scenario"])
    slot = slot_index(table["slot"], _MAX_SLOTS)
    given = max(int(slot.max()) + 1, min(slots, SLOTS_PER_DAY))
    horizon = np.arange(slots)
    repeated = given - SLOTS_PER_DAY + (horizon - given) % SLOTS_PER_DAY
    horizon = np.where(horizon < given, horizon, repeated)
    row_area = table["area"].map(parse_area) if any(table["area"].texts) else None
    rows = {}
    for area in areas:
        own = np.arange(len(table)) if row_area is None else np.flatnonzero(row_area == area)
        if not len(own):
            raise InputError(f"{table.source}: has no prices for {area}, where the desk trades.")
        require_once(table.take(own)["slot"], scenario[own] * given + slot[own], "scenario")
        found = np.full((len(labels), given), -1)
        found[scenario[own], slot[own]] = own
        if (found < 0).any():
            gap_scenario, gap_slot = np.argwhere(found < 0)[0]
            raise InputError(
                f"{table.source}: scenario {labels[gap_scenario]} lacks slot {gap_slot + 1}"
                f"{'' if row_area is None else f' in {area}'}. Each needs slots 1 to {given}."
            )
        rows[area] = found[:, horizon]
    return _Layout(rows, scenario)


def _spot_prices(column: Column) -> tuple[Floats, list[str]]:
    given = column.numbers()
    column.require(given >= 0, f"is negative. JEPX's floor is {FLOOR_JPY_PER_KWH} yen/kWh.")
    column.require(
        given <= CAP_JPY_PER_KWH,
        f"is above JEPX's cap of {CAP_JPY_PER_KWH}, and looks wrong by a factor of 1,000. "
        "Give yen per kWh, not per MWh.",
    )
    on_tick = np.maximum(given.round(2), FLOOR_JPY_PER_KWH)
    moved = np.abs(on_tick - given) > 1e-9
    warnings = []
    if given.max() < _FAINT_JPY_PER_KWH:
        # A whole day at the floor is possible, but its prices would lie on the tick.
        column.require(~moved | (given == 0), _too_small(given, "kWh"))
        warnings.append(f"No price in {column.source} is above {on_tick.max():g} yen/kWh.")
    if moved.any():
        warnings.append(
            f"{moved.sum():,} price(s) in {column.source} were rounded to JEPX's tick and floor "
            "of 0.01 yen/kWh."
        )
    return on_tick, warnings


def _too_small(prices: Floats, per: str) -> str:
    return (
        f"looks wrong by a factor of 1,000: no price in this column is above {prices.max():g}. "
        f"Give yen per {per}."
    )


def _reserve_prices(column: Column, spot_jpy_per_kwh: Floats) -> Floats:
    prices = column.numbers()
    column.require(prices >= 0, "is negative. Give 0 where reserve earns nothing.")
    paid = prices[prices > 0]
    if len(paid):
        # Single awards of a few hundred yen have happened; a usual price of 100 has not.
        column.require(
            prices <= (1_000 if np.median(paid) <= 100 else 100),
            "looks wrong by a factor of 1,000. Give yen per kW and slot, not per MW.",
        )
        if paid.max() < 0.01 and spot_jpy_per_kwh.max() > 1:
            column.require(prices == 0, _too_small(prices, "kW and slot"))
    return prices


def _probabilities(table: Table, scenario: Ints) -> Floats:
    count, column = int(scenario.max()) + 1, table["probability"]
    if not any(column.texts):
        return np.full(count, 1 / count)
    stated = column.texts != ""
    column, owner = table.take(stated)["probability"], scenario[stated]
    given = column.map(lambda text: parse_share(text, column.decimal_mark), np.float64)
    column.require((given > 0) & (given <= 1), "is not above 0 and at most 1.")
    probability = np.zeros(count)
    probability[owner[::-1]] = given[::-1]
    column.require(probability[owner] == given, "differs from an earlier row of this scenario.")
    table["scenario"].require(probability[scenario] > 0, "has no probability in any of its rows.")
    if abs(probability.sum() - 1) > _PROBABILITY_SLACK:
        raise InputError(
            f"{table.source}, probability: the scenarios sum to {probability.sum():g}, not to 1."
        )
    return np.asarray(probability / probability.sum())
