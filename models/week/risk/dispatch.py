"""Each scenario's outputs under a fixed commitment: one linear program, with ramps and ponds."""

from collections.abc import Sequence

import numpy as np

from models.errors import SolveError
from models.fleet.assets import Pond
from models.fleet.schedule import Schedule, cost_jpy
from models.markets.jepx import SLOT_KWH_PER_MW
from models.numerics.arrays import Floats, Ints
from models.numerics.linear import LinearProgram
from models.numerics.solver import run_to_optimum
from models.storage.model import PondSchedule, add_flows, add_levels, netted
from models.week.risk.case import RiskCase
from models.week.risk.commitment import Commitment, commitment_along
from models.week.risk.forwards import ForwardChoice
from models.week.risk.merit import cost_pieces
from models.week.risk.plan import Operation

_NOISE_MW = 1e-6
_BLOCK = 100


def dispatch(case: RiskCase, commitments: Sequence[Commitment], choice: int) -> Operation:
    forwards = case.choices[choice]
    program = _Program(case, commitments, forwards)
    outputs_mw = np.empty((len(commitments), case.count, case.slots))
    flows_mw = [np.empty((case.count, *flows.shape)) for flows in program.flows]
    # Thousands of whole solutions would not fit in memory.
    for first in range(0, case.count, _BLOCK):
        rows = slice(first, first + _BLOCK)
        solution = np.array([program.solve(scenario) for scenario in range(case.count)[rows]])
        for index, output_mw in enumerate(outputs_mw):
            output_mw[rows] = program.output_mw(solution, index)
        for flows, flow_mw in zip(program.flows, flows_mw, strict=True):
            flow_mw[rows] = solution[:, flows]
    schedules = []
    for unit, output_mw in zip(commitments, outputs_mw, strict=True):
        np.clip(output_mw, unit.low_mw, unit.high_mw, out=output_mw)
        phase, band = (np.tile(row, (case.count, 1)) for row in (unit.phase, unit.band))
        schedules.append(Schedule(phase, band, output_mw, np.zeros((0, *output_mw.shape))))
    ponds = [
        netted(pond, *flow_mw.transpose(1, 2, 0, 3))
        for pond, flow_mw in zip(case.ponds, flows_mw, strict=True)
    ]
    return operation_of(case, forwards, schedules, ponds)


def replay(operation: Operation, case: RiskCase) -> Operation:
    """The same forwards and unit states, dispatched in other scenarios of the same week."""
    return dispatch(case, commitments_of(operation, case), case.choice_of(operation.forwards))


def commitments_of(operation: Operation, case: RiskCase) -> list[Commitment]:
    commitments = []
    for unit, plan in zip(case.units, operation.schedules, strict=True):
        commitment = commitment_along(unit, plan.phase[0], plan.band[0], plan.output_mw[0])
        if commitment is None:
            raise SolveError(f"{unit.unit.name} cannot follow the plan within its ramp limits.")
        commitments.append(commitment)
    return commitments


def operation_of(
    case: RiskCase,
    forwards: ForwardChoice,
    schedules: Sequence[Schedule],
    ponds: Sequence[PondSchedule],
) -> Operation:
    """Trade the difference between output and obligations, and count the profit of (2.2)."""
    net_mw = -(case.demand_mw + forwards.volume_mw)
    profit_jpy = case.bilateral_revenue_jpy + forwards.revenue_jpy
    for unit, schedule in zip(case.units, schedules, strict=True):
        net_mw += schedule.output_mw
        profit_jpy -= cost_jpy(unit, schedule).sum(axis=1)
    for pond in ponds:
        net_mw += pond.output_mw.sum(axis=0)
    net_mw[np.abs(net_mw) < _NOISE_MW] = 0.0
    spot_mw = net_mw if case.may_buy else np.maximum(net_mw, 0)
    shortfall_mw = spot_mw - net_mw
    traded = case.spot_jpy_per_kwh * spot_mw - case.cover_jpy_per_kwh * shortfall_mw
    profit_jpy += SLOT_KWH_PER_MW * traded.sum(axis=1)
    return Operation(
        forwards.sold, tuple(schedules), tuple(ponds), spot_mw, shortfall_mw, profit_jpy
    )


class _Program:
    """Scenarios differ only in prices and in what is owed, so each starts from the last basis."""

    def __init__(
        self, case: RiskCase, commitments: Sequence[Commitment], forwards: ForwardChoice
    ) -> None:
        self.case, self.commitments, self.program = case, commitments, LinearProgram()
        self.owed_mw = case.demand_mw + forwards.volume_mw - sum(c.low_mw for c in commitments)
        self.balance = self.program.rows(np.zeros(case.slots), 0.0)
        self.market = self.program.columns(0.0, 0.0, np.full((2, case.slots), np.inf))
        self.program.enter(self.balance, self.market, np.array([[-1.0], [1.0]]))
        self._add_pieces()
        for index, commitment in enumerate(commitments):
            self._add_ramps(index, commitment)
        self.flows = [self._add_pond(pond) for pond in case.ponds]
        self.highs = self.program.load()

    def solve(self, scenario: int) -> Floats:
        case, highs, owed_mw = self.case, self.highs, self.owed_mw[scenario]
        cost = np.concatenate([-case.spot_jpy_per_kwh[scenario], case.cover_jpy_per_kwh[scenario]])
        highs.changeColsCost(len(cost), self.market.ravel(), cost)
        highs.changeRowsBounds(case.slots, self.balance, owed_mw, owed_mw)  # type: ignore[attr-defined]
        return np.array(run_to_optimum(highs, f"the dispatch of scenario {scenario + 1}").col_value)

    def output_mw(self, solution: Floats, unit: int) -> Floats:
        own = self.piece_unit == unit
        output_mw = np.tile(self.commitments[unit].low_mw, (len(solution), 1))
        np.add.at(output_mw.T, self.piece_slot[own], solution[:, self.pieces[own]].T)
        return output_mw

    def _add_pieces(self) -> None:
        """Output above each unit's lower limit, a column for each straight piece of its cost."""
        slots = self.case.slots
        pieces, slot = cost_pieces(self.case.units, slots), np.arange(slots)[:, None]
        low_mw = np.reshape([c.low_mw for c in self.commitments], (-1, slots))[pieces.unit, slot]
        high_mw = np.reshape([c.high_mw for c in self.commitments], (-1, slots))[pieces.unit, slot]
        width_mw = np.minimum(high_mw, pieces.high_mw) - np.maximum(low_mw, pieces.low_mw)
        used = width_mw > 0
        self.piece_slot, self.piece_unit = np.nonzero(used)[0], pieces.unit[used]
        self.pieces = self.program.columns(pieces.cost_jpy_per_kwh[used], 0.0, width_mw[used])
        self.program.enter(self.balance[self.piece_slot], self.pieces, 1.0)

    def _add_ramps(self, unit: int, commitment: Commitment) -> None:
        """(2.10)."""
        limited = np.flatnonzero(np.isfinite(commitment.ramp_mw))
        ramp_mw = commitment.ramp_mw[limited]
        rise_mw = commitment.low_mw[limited] - commitment.low_mw[limited - 1]
        row_of_slot = np.full(self.case.slots + 1, -1)
        row_of_slot[limited] = self.program.rows(-ramp_mw - rise_mw, ramp_mw - rise_mw)
        own = self.piece_unit == unit
        for offset, sign in ((0, 1.0), (1, -1.0)):
            rows = row_of_slot[self.piece_slot[own] + offset]
            self.program.enter(rows[rows >= 0], self.pieces[own][rows >= 0], sign)

    def _add_pond(self, pond: Pond) -> Ints:
        flows = add_flows(self.program, pond, np.zeros((2, self.case.slots)))
        add_levels(self.program, pond, flows)
        self.program.enter(self.balance, flows, np.array([1.0, -1.0])[:, None, None])
        return flows
