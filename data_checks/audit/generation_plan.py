"""The generation plan, the sales plan and the intraday list, against the plan and each other."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from data_checks.audit.findings import Violation
from data_checks.audit.headroom import output_limits_mw
from data_checks.audit.storage import plant_limits_mw
from data_checks.audit.tables import Files, csv_rows, file_violations, names_by_cell
from models.fleet.units import Phase
from models.numerics.arrays import Floats
from models.reserve.plan import ReserveCase, ReservePlan

_ROUNDING_KWH = 0.5 + 1e-3
_KWH_COLUMNS = ("generation_kwh", "pumping_kwh", "upper_limit_kwh", "lower_limit_kwh")


@dataclass
class StatedPlan:
    """`generation_plan.csv` as read. `kwh` is (column of `_KWH_COLUMNS`, slot), by name."""

    kwh: dict[str, Floats] = field(default_factory=dict)
    resource_by_unit: dict[str, str] = field(default_factory=dict)

    def headroom_kw(self, name: str) -> Floats:
        return np.asarray(2 * (self.kwh[name][2] - self.kwh[name][0]))


def areas_by_name(case: ReserveCase) -> dict[str, str]:
    return {
        **{unit.unit.name: unit.unit.area for unit in case.day.units},
        **{plant.name: pond.area for pond in case.day.ponds for plant in pond.plants},
        **{plant.name: plant.area for plant in case.day.renewables},
    }


def read_generation_plan(
    case: ReserveCase, plan: ReservePlan, files: Files, slots: int
) -> tuple[StatedPlan, list[Violation]]:
    areas, stated = areas_by_name(case), StatedPlan()
    names = names_by_cell(list(areas))

    def read(data: bytes) -> str | None:
        stated.kwh = {name: np.full((len(_KWH_COLUMNS), slots), np.nan) for name in areas}
        rows = list(csv_rows(data, "unit", "area", "slot", "eprx_resource", *_KWH_COLUMNS))
        for cell, area, slot, resource, *kwh in rows:
            if areas[names[cell]] != area:
                return f"puts {cell} in {area}"
            stated.kwh[names[cell]][:, int(slot) - 1] = [int(value) for value in kwh]
            if resource:
                stated.resource_by_unit[names[cell]] = resource.removeprefix("'")
        for name, mw in _planned_mw(case, plan, slots).items():
            if not (np.abs(stated.kwh[name][: len(mw)] - 500 * mw) <= _ROUNDING_KWH).all():
                return f"differs from the plan for {name}"
        named = stated.resource_by_unit
        if len({*named.values()}) < len(named) or any(
            u.unit.name not in named for u in case.day.units
        ):
            return "does not give each unit an EPRX resource name of its own"
        return None if len(rows) == len(areas) * slots else "repeats a row"

    return stated, file_violations(files, "generation_plan.csv", read)


def _planned_mw(case: ReserveCase, plan: ReservePlan, slots: int) -> dict[str, Floats]:
    planned = {name: np.array([mw, -mw]).clip(min=0) for name, mw in plan.asset_output_mw.items()}
    for unit, schedule in zip(case.day.units, plan.schedules, strict=True):
        low_mw, high_mw = output_limits_mw(unit, schedule)
        # A stopped unit states what it offers, rounded up to a whole kWh.
        standby_kw = np.zeros(len(high_mw))
        for piece in plan.pieces:
            if piece.unit == unit.unit.name and schedule.phase[0, piece.slot] == Phase.OFF:
                standby_kw[piece.slot] += piece.volume_kw
        columns = [
            schedule.output_mw[0],
            0 * low_mw,
            high_mw + np.ceil(standby_kw / 2) / 500,
            low_mw,
        ]
        planned[unit.unit.name] = np.array(columns)[:, :slots]
    for plant in (plant for pond in case.day.ponds for plant in pond.plants):
        planned[plant.name] = np.vstack([planned[plant.name], plant_limits_mw(plant, slots)[0]])
    return planned


def traded_mw(case: ReserveCase, area: str, slots: int) -> Floats:
    return sum((trade.volume_mw for trade in case.trades if trade.area == area), np.zeros(slots))


def balance_violations(
    case: ReserveCase,
    stated: StatedPlan,
    contracts_mw: Mapping[str, Floats],
    gap_mw: Mapping[str, Floats],
    files: Files,
) -> list[Violation]:
    """Totals are the sums of their parts, and every gap is listed for intraday trade."""
    areas, cleared = areas_by_name(case), case.cleared

    def sales(data: bytes) -> str | None:
        keys = (
            "net_generation_kwh",
            "contracts_kwh",
            "spot_sold_kwh",
            "spot_bought_kwh",
            *["traded_kwh"] * (case.awards is not None),
            "gap_kwh",
        )
        table = {
            (a, int(t)): [int(v) for v in kwh]
            for a, t, *kwh in csv_rows(data, "area", "slot", *keys)
        }
        for area, owed_mw in contracts_mw.items():
            made, *traded, gap = np.array([table[area, t + 1] for t in range(len(owed_mw))]).T
            parts = sum(kwh[0] - kwh[1] for name, kwh in stated.kwh.items() if areas[name] == area)
            due_mw = np.array([owed_mw, cleared.sold_mw[area], cleared.bought_mw[area]])
            due_mw = np.vstack([due_mw, traded_mw(case, area, len(owed_mw))])[: len(traded)]
            if np.abs(traded - 500 * due_mw).max() > _ROUNDING_KWH:
                return f"misstates what was sold or bought in {area}"
            owed = traded[0] + traded[1] - traded[2] + sum(traded[3:])
            if (made != parts).any() or (gap != made - owed).any():
                return f"does not add up in {area}"
        return None

    def intraday(data: bytes) -> str | None:
        left_mw = {area: mw.copy() for area, mw in gap_mw.items()}
        for area, slot, side, mw in csv_rows(data, "area", "slot", "side", "volume_mw"):
            if not float(mw) == round(float(mw), 1) > 0:
                return f"lists {mw} MW, which is not on the lot"
            left_mw[area][int(slot) - 1] -= {"sell": 1, "buy": -1}[side] * float(mw)
        wrong = [area for area, mw in left_mw.items() if np.abs(mw).max() > 0.05 + 1e-6]
        return f"does not close the gap in {', '.join(wrong)}" if wrong else None

    return [
        *file_violations(files, "sales_plan.csv", sales),
        *file_violations(files, "intraday.csv", intraday),
    ]
