"""Output by fuel, storage, solar and wind: in one order and one colour on every page."""

import zlib
from collections.abc import Iterable

import numpy as np

from models.fleet.fuel import fuel_kind
from models.numerics.arrays import Floats
from tasks.report import svg
from tasks.report.charts import Bars
from tasks.report.words import Words

STORAGE_COLOUR, RENEWABLE_COLOUR = svg.GREEN, "#e3cf3c"
# From the bottom of a stack up.
_FUEL_COLOURS = {
    "nuclear": "#7b5ea7",
    "geothermal": "#a8584f",
    "hydro": svg.BLUE,
    "biomass": "#8c6d31",
    "coal": svg.GREY,
    "lng": svg.SKY,
    "oil": svg.ORANGE,
    "other": "#b9c2cc",
}
_MOST_OWN_NAMES = 4


def source_bars(
    say: Words,
    thermal: Iterable[tuple[str, Floats]],
    renewables: Iterable[Floats] = (),
    storage: Iterable[Floats] = (),
) -> list[Bars]:
    """From each unit's fuel and MW by slot, and each plant's MW. What gives nothing is left out."""
    by_fuel: dict[str, list[Floats]] = {kind: [] for kind in _FUEL_COLOURS}
    for fuel, output_mw in thermal:
        kind, room = fuel_kind(fuel), len(by_fuel) < len(_FUEL_COLOURS) + _MOST_OWN_NAMES
        by_fuel.setdefault(kind if room or kind in by_fuel else "other", []).append(output_mw)
    groups = [
        *((say.fuel(kind), _colour(kind), outputs) for kind, outputs in by_fuel.items()),
        (say("Solar and wind", "太陽光・風力"), RENEWABLE_COLOUR, list(renewables)),
        (say("Storage", "揚水・蓄電池"), STORAGE_COLOUR, list(storage)),
    ]
    return [
        Bars(label, np.sum(outputs, axis=0), colour=colour)
        for label, colour, outputs in groups
        if np.any(outputs)
    ]


def _colour(kind: str) -> str:
    """A fuel that koma does not know takes its hue from its name."""
    return _FUEL_COLOURS.get(kind) or f"hsl({zlib.crc32(kind.encode()) % 360},40%,45%)"
