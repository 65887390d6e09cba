"""A weekly risk plan: what is decided now, what follows in each scenario, and how good it is."""

from dataclasses import dataclass

from models.fleet.schedule import Schedule
from models.numerics.arrays import Floats
from models.numerics.gap import Stop, relative_gap
from models.storage.model import PondSchedule
from models.week.risk.forwards import Forward
from models.week.risk.objective import Objective


@dataclass(frozen=True)
class Operation:
    """Tuples follow the case's units and ponds; tables are (scenario, slot)."""

    forwards: tuple[Forward, ...]
    schedules: tuple[Schedule, ...]
    ponds: tuple[PondSchedule, ...]
    # Sold at spot; negative where bought.
    spot_mw: Floats
    shortfall_mw: Floats
    # By scenario, from the exact costs.
    profit_jpy: Floats


@dataclass(frozen=True)
class Trial:
    """One of several plans for a week, and its profit in each scenario that chooses among them."""

    objective: Objective
    forwards: tuple[Forward, ...]
    profit_jpy: Floats


@dataclass(frozen=True)
class Selection:
    """The first trial is the plan for expected profit. `confidence` is of the VaR that chose."""

    confidence: float
    trials: tuple[Trial, ...]
    chosen: int


@dataclass(frozen=True)
class RiskPlan:
    objective: Objective
    operation: Operation
    # No plan with one phase and band per unit and slot does better on these scenarios.
    upper_bound_jpy: float
    solve_seconds: float
    stopped_by: Stop
    selection: Selection | None = None

    @property
    def confidence(self) -> float:
        """The one that the desk asked for, at which VaR and CVaR are stated."""
        return (self.selection or self.objective).confidence

    @property
    def objective_jpy(self) -> float:
        return self.objective.value_jpy(self.operation.profit_jpy)

    @property
    def gap(self) -> float:
        return relative_gap(self.objective_jpy, self.upper_bound_jpy)
