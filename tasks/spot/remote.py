"""Plans for days that do not depend on each other, made on a Dask cluster."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from models.day.desk import Desk
from models.errors import KomaError
from models.fleet.case import DayCase
from models.spot.plan import Plan
from models.spot.planning import plan_day
from tasks.runtime.deadline import Deadline
from tasks.runtime.outcome import explain
from tasks.runtime.solver_process import SolverTimeoutError
from tasks.runtime.workers.base import Workers, WorkersLostError
from tasks.runtime.workers.choose import uses_dask
from tasks.settings.operations import OperationSettings
from tasks.spot.steps import Optimiser

# Enough to keep each worker busy while this host audits and publishes.
_DAYS_PER_WORKER = 4
_HERE = "Days were planned on this host."


@dataclass(frozen=True)
class RemotePlanner:
    workers: Workers
    max_solve_s: float
    warn: Callable[[str], None]

    @property
    def days_ahead(self) -> int:
        return _DAYS_PER_WORKER * self.workers.size

    def submit(self, case: DayCase, local: Optimiser) -> Optimiser:
        """Begin a plan, and return what waits for it. `local` takes over if the cluster fails."""
        try:
            limit_s = _DAYS_PER_WORKER * self.max_solve_s
            what = f"the plan for {case.delivery_date}"
            future = self.workers.submit(plan_day, case, what=what, limit_s=limit_s)
        except WorkersLostError as error:
            self.warn(f"{_HERE} {error}")
            return local

        def collect(case: DayCase, deadline: Deadline) -> Plan:
            try:
                return future.result(deadline.share_s(1.0))
            except TimeoutError:
                raise SolverTimeoutError(f"The Dask cluster overran on {what}.") from None
            except Exception as error:
                if isinstance(error, KomaError) and not isinstance(error, WorkersLostError):
                    raise
                self.warn(f"{_HERE} {explain(error)}")
            return local(case, deadline)

        return collect


@contextmanager
def remote_planner(
    operations: OperationSettings, desk: Desk, offline: bool, warn: Callable[[str], None]
) -> Iterator[RemotePlanner | None]:
    """None where no cluster is set, or none can be used. The bids are the same either way."""
    planner = None
    with ExitStack() as stack:
        if operations.dask_address and not desk.days_are_free:
            warn(f"{_HERE} Each needs the state that the one before left, so Dask cannot help.")
        elif uses_dask(operations.dask_address, offline):
            from tasks.runtime.workers.dask import dask_workers

            try:
                workers = stack.enter_context(dask_workers(operations.dask_address))
                planner = RemotePlanner(workers, operations.max_solve_seconds, warn)
            except WorkersLostError as error:
                warn(f"{_HERE} {error}")
        elif operations.dask_address:
            warn(f"{_HERE} The Dask cluster is on another, and the run is offline.")
        yield planner
