"""Storage, solar and wind within their limits."""

from collections.abc import Mapping

from data_checks.audit.findings import SLACK_MW, Violation, flag
from data_checks.audit.storage import pond_violations
from models.fleet.case import DayCase
from models.numerics.arrays import Floats


def asset_violations(
    case: DayCase, output_mw: Mapping[str, Floats], *, expected: bool = False
) -> list[Violation]:
    """Outputs are (scenario, bid slot) by name; if `expected`, one row for the mean weather."""
    found = []
    for pond in case.ponds:
        horizon = case.scenarios.spot_jpy_per_kwh[pond.area].shape[1]
        steps_left = horizon - output_mw[pond.plants[0].name].shape[1]
        found += pond_violations(pond, output_mw, steps_left=steps_left)
    for plant in case.renewables:
        mw = output_mw[plant.name]
        available_mw = plant.available_mw[:, : mw.shape[1]]
        if expected and len(available_mw) > 1:
            available_mw = case.scenarios.probability[None] @ available_mw
        within = (mw >= -SLACK_MW) & (mw <= available_mw.clip(max=plant.capacity_mw) + SLACK_MW)
        found += flag("renewable_output", plant.name, ~within, "is beyond what the weather gives")
    return found
