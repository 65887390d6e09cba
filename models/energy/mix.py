"""The best mix of each unit's known plans under the limits, and the price that it puts on each.

This is Dantzig-Wolfe decomposition. The limits' prices go to the units, each answers with its best
plan at those prices, and the mix is solved again until no answer improves it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import highspy
import numpy as np

from models.fleet.case import UnitCase
from models.fleet.energy import DailyLimit
from models.fleet.schedule import Schedule
from models.markets.jepx import KW_PER_MW, SLOT_H, SLOTS_PER_DAY
from models.numerics.arrays import Floats, Ints
from models.numerics.linear import LinearProgram
from models.numerics.solver import run_to_optimum

# Above any price that the market can pay.
PROHIBITIVE_JPY_PER_MWH = 2e6
# No profit makes up for a miss on the delivery day. The lookahead is only a forecast.
_MISS_JPY_PER_MWH = 1e9
_LOOKAHEAD_MISS_JPY_PER_MWH = 1e6
_MOST_ROUNDS = 60
_WORTH_JPY = 1.0


@dataclass(frozen=True)
class Column:
    """One plan of one unit. Its value is before any price on the limits."""

    unit: int
    value_jpy: float
    # By day of the horizon.
    made_mwh: Floats
    schedule: Schedule | None = None


# From a unit's index, and a premium in yen per MWh for each step.
Answer = Callable[[int, Floats], Column]


@dataclass(frozen=True)
class Mix:
    columns: tuple[Column, ...]
    weights: Floats
    # By limit.
    price_jpy_per_mwh: Floats
    made_mwh: Floats


def daily_mwh(output_mw: Floats) -> Floats:
    return SLOT_H * np.add.reduceat(output_mw, np.arange(0, len(output_mw), SLOTS_PER_DAY))


def miss_jpy_per_mwh(limit: DailyLimit) -> float:
    """What a choice among plans charges for each MWh outside the limit."""
    return _LOOKAHEAD_MISS_JPY_PER_MWH if limit.day else _MISS_JPY_PER_MWH


def premium_jpy_per_mwh(
    unit: UnitCase, limits: Sequence[DailyLimit], price_jpy_per_mwh: Sequence[float] | Floats
) -> Floats:
    """By step, the prices of all the limits that the unit is under."""
    premium = np.zeros(unit.steps)
    for limit, price in zip(limits, price_jpy_per_mwh, strict=True):
        premium[limit.span] += price * (unit.unit.name in limit.units)
    return premium


def at_premium(unit: UnitCase, premium: Floats) -> UnitCase:
    return replace(unit, premium_jpy_per_mwh=premium if premium.any() else None)


@dataclass(frozen=True)
class Group:
    """Limits, and the units that they name."""

    units: Sequence[UnitCase]
    limits: Sequence[DailyLimit]

    def answers(self, answer: Answer, price_jpy_per_mwh: Floats) -> list[Column]:
        return [
            answer(index, premium_jpy_per_mwh(unit, self.limits, price_jpy_per_mwh))
            for index, unit in enumerate(self.units)
        ]

    def shares_mwh(self, columns: Sequence[Column]) -> Floats:
        """(limit, column) energy that counts."""
        named = np.array([[u.unit.name in each.units for u in self.units] for each in self.limits])
        made_mwh = np.array([column.made_mwh for column in columns]).T
        return np.asarray(
            named[:, [column.unit for column in columns]]
            * made_mwh[[limit.day for limit in self.limits]]
        )

    def gains_jpy(self, columns: Sequence[Column], price_jpy_per_mwh: Floats) -> Floats:
        values_jpy = np.array([column.value_jpy for column in columns])
        return np.asarray(values_jpy - price_jpy_per_mwh @ self.shares_mwh(columns))

    def best_mix(self, answer: Answer, columns: Sequence[Column] = ()) -> Mix:
        """`columns` are plans known already: none, or some for every unit."""
        known = [*columns] or self.answers(answer, np.zeros(len(self.limits)))
        for _ in range(_MOST_ROUNDS):
            mix = self._mix(known)
            price, best_jpy = mix.price_jpy_per_mwh, np.full(len(self.units), -np.inf)
            np.maximum.at(best_jpy, [each.unit for each in known], self.gains_jpy(known, price))
            fresh = self.answers(answer, price)
            better = np.flatnonzero(self.gains_jpy(fresh, price) > best_jpy + _WORTH_JPY)
            if not len(better):
                break
            known += [fresh[index] for index in better]
        return mix

    def best_kinds(self, kinds: Sequence[Sequence[Column]]) -> list[Sequence[Column]]:
        """For each unit, the one kind of plan within which it mixes."""
        columns = [column for kind in kinds for column in kind]
        program, weights, _ = self._program(columns)
        chosen = program.columns(np.zeros(len(kinds)), 0, 1)
        rows = program.rows(np.zeros(len(kinds)), 0, (-1, chosen))
        program.enter(np.repeat(rows, [len(kind) for kind in kinds]), weights, 1.0)
        highs = program.load()
        whole = np.full(len(kinds), highspy.HighsVarType.kInteger)
        highs.changeColsIntegrality(len(kinds), chosen.astype(np.int32), whole)
        # A limit on nodes, unlike one on time, gives the same answer on every machine.
        highs.setOptionValue("mip_max_nodes", 2000)
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.setOptionValue("mip_abs_gap", 1.0)
        highs.run()
        order = np.argsort(np.array(highs.getSolution().col_value)[chosen], kind="stable")
        by_unit = {kinds[index][0].unit: kinds[index] for index in order}
        return [by_unit[index] for index in range(len(self.units))]

    def _mix(self, columns: Sequence[Column]) -> Mix:
        program, weights, rows = self._program(columns)
        solution = run_to_optimum(program.load(), "the energy limits")
        weight = np.array(solution.col_value)[weights].clip(min=0)
        price = KW_PER_MW * np.array(solution.row_dual)[rows]
        # Any higher, and rounding would swamp the rest of a unit's profit.
        price = price.clip(-PROHIBITIVE_JPY_PER_MWH, PROHIBITIVE_JPY_PER_MWH)
        return Mix(tuple(columns), weight, price, self.shares_mwh(columns) @ weight)

    def _program(self, columns: Sequence[Column]) -> tuple[LinearProgram, Ints, Ints]:
        """In thousands of yen. Also the columns of the weights, and the rows of the limits."""
        program = LinearProgram(maximise=True)
        weights = program.columns([each.value_jpy / KW_PER_MW for each in columns], 0, np.inf)
        whole = program.rows(np.ones(len(self.units)), 1)
        program.enter(whole[[column.unit for column in columns]], weights, 1.0)
        miss = np.array([*map(miss_jpy_per_mwh, self.limits)]) / KW_PER_MW
        over, under = (program.columns(-miss, 0, np.inf) for _ in range(2))
        # A minimum of 0 binds nothing, and must not get a price.
        least_mwh = [limit.min_mwh or -np.inf for limit in self.limits]
        most_mwh = [limit.max_mwh for limit in self.limits]
        rows = program.rows(least_mwh, most_mwh, (-1, over), (1, under))
        program.enter(rows[:, None], weights, self.shares_mwh(columns))
        return program, weights, rows
