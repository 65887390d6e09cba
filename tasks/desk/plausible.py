"""Ranges that real plants stay within, and that a slip of a factor of 1,000 leaves."""

from collections.abc import Iterator

from models.errors import FieldError, require
from models.fleet.units import ThermalUnit

_MAX_PLANT_MW = 5_000.0
MAX_SALE_MW = 20_000.0
LARGEST_DEMAND_MW = 200_000
_SALE_RANGE_JPY_PER_KWH = (0.3, 300)

# Field: (least, most, what the range measures). A cost of exactly 0 is taken as meant.
_COST_RANGES = {
    "linear_jpy_per_mwh": (200, 200_000, "yen/MWh"),
    "quadratic_jpy_per_mw2h": (0, 50_000, "yen/MWh at full output"),
    "no_load_jpy_per_h": (5, 50_000, "yen/h per MW of capacity"),
    "start_cost_jpy": (25, 300_000, "yen per MW of capacity"),
}


def require_megawatts(value_mw: float, field: str, most_mw: float = _MAX_PLANT_MW) -> None:
    require(value_mw >= 0, field, "must be 0 or more.")
    require(value_mw <= most_mw, field, f"{value_mw:,g} is above {most_mw:,g} MW. Is it in kW?")


def require_sale_price(price_jpy_per_kwh: float, field: str) -> None:
    least, most = _SALE_RANGE_JPY_PER_KWH
    require(
        least <= price_jpy_per_kwh <= most,
        field,
        f"is {price_jpy_per_kwh:,g}, which looks wrong by a factor of 1,000. "
        f"Give yen per kWh, from {least} to {most}.",
    )


def odd_costs(unit: ThermalUnit) -> Iterator[FieldError]:
    """An error for each cost that looks wrong by a factor of 1,000."""
    figures = [
        ("linear_jpy_per_mwh", unit.linear_jpy_per_mwh),
        ("quadratic_jpy_per_mw2h", unit.quadratic_jpy_per_mw2h * unit.max_mw),
        ("no_load_jpy_per_h", unit.no_load_jpy_per_h / unit.max_mw),
        *(("start_cost_jpy", mode.cost_jpy / unit.max_mw) for mode in unit.start_modes),
    ]
    for field, figure in figures:
        least, most, measure = _COST_RANGES[field]
        if figure and not least <= figure <= most:
            yield FieldError(
                field,
                f"comes to {figure:,.6g} {measure}, where real units lie between {least:,} and "
                f"{most:,}. It looks wrong by a factor of 1,000: costs are in yen and MWh, not "
                "thousands of yen or kWh. If it is right, put yes in the fleet file's "
                "unusual_costs column.",
            )
