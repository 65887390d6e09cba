import operator
import os

import psutil
import pytest

from models.errors import FieldError, SolveError, require
from tasks.runtime.solver_process import SolverProcess, SolverTimeoutError
from tests import faults


def test_errors_travel_back_and_the_process_lives_on():
    with SolverProcess(["no.such.module"]) as solver:
        pid = solver.call(os.getpid)
        with pytest.raises(FieldError, match="ramp: is wrong"):
            solver.call(require, False, "ramp", "is wrong")
        with pytest.raises(SolveError, match="ZeroDivisionError"):
            solver.call(operator.truediv, 1, 0)
        with pytest.raises(SolverTimeoutError, match="No time was left for the band stage"):
            solver.call(os.getpid, limit_s=0, what="the band stage")
        assert solver.call(os.getpid) == pid != os.getpid()
    assert not psutil.pid_exists(pid)


def test_an_overrun_or_a_death_costs_one_call_only():
    with SolverProcess() as solver:
        pid = solver.call(os.getpid)
        with pytest.raises(SolverTimeoutError, match="overran"):
            solver.call(faults.hang, limit_s=0.3)
        assert not psutil.pid_exists(pid)
        with pytest.raises(SolveError, match="died during"):
            solver.call(os._exit, 1)
        assert solver.call(operator.add, 1, 2) == 3


def test_the_limit_holds_while_a_stuck_process_will_not_take_the_request():
    with SolverProcess(warm_up=faults.hang) as solver, pytest.raises(SolverTimeoutError):
        solver.call(len, bytes(10_000_000), limit_s=0.3)
