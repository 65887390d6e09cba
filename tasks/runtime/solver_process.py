"""Solves in a process of their own, because a timeout cannot interrupt native code."""

import importlib
import pickle
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing.process import BaseProcess
from typing import Any, Self, TypeVar

from models.errors import KomaError, SolveError
from models.numerics.jit_cache import spare_the_disk
from tasks.runtime import children

T = TypeVar("T")
_Call = Callable[[], object]


class SolverTimeoutError(SolveError):
    """A call overran its limit, and its process was killed."""


class SolverProcess:
    """Runs picklable calls one at a time. After a kill, the next call starts a new process.

    Enter it early: the process imports `preload` and calls `warm_up` while the caller works on.
    """

    def __init__(self, preload: Sequence[str] = (), warm_up: _Call | None = None) -> None:
        imports = [partial(importlib.import_module, module) for module in preload]
        self._warm_ups = [spare_the_disk, *imports, *filter(None, [warm_up])]
        self._process: BaseProcess | None = None
        self._pipe: Any = None

    def __enter__(self) -> Self:
        # If the host cannot start a process now, `call` tries again and says so.
        with suppress(OSError):
            self._start()
        # The safe plan is compiled in the caller's own process.
        spare_the_disk()
        return self

    def __exit__(self, *exc_info: object) -> None:
        self._kill()

    def call(
        self, function: Callable[..., T], *args: Any, limit_s: float | None = None, what: str = ""
    ) -> T:
        """`function(*args)`, or whatever it raises. `what` names the work in messages."""
        what = what or getattr(function, "__name__", "the solve")
        if limit_s is not None and limit_s <= 0:
            raise SolverTimeoutError(f"No time was left for {what}.")
        request = pickle.dumps((function, args))
        if self._process is None or not self._process.is_alive():
            self._start()
        # Even sending blocks when the child is stuck, so the whole exchange is under the limit.
        with ThreadPoolExecutor(1) as thread:
            reply = thread.submit(self._exchange, request)
            try:
                failed, value = pickle.loads(reply.result(limit_s))
            except TimeoutError:
                self._kill()
                raise SolverTimeoutError(
                    f"The solver overran the {limit_s:.0f} s allowed for {what}, and was stopped."
                ) from None
            except (EOFError, OSError):
                self._kill()
                raise SolveError(
                    f"The solver process died during {what}. The host may be short of memory."
                ) from None
            except BaseException:
                self._kill()
                raise
        if failed:
            raise value
        return value

    def _exchange(self, request: bytes) -> bytes:
        self._pipe.send_bytes(request)
        return self._pipe.recv_bytes()

    def _start(self) -> None:
        self._pipe, theirs = children.SPAWN.Pipe()
        with theirs:
            self._process = children.spawn("koma-solver", _answer_calls, theirs, self._warm_ups)

    def _kill(self) -> None:
        if self._process is not None:
            children.stop(self._process)
            self._process = None


def _answer_calls(pipe: Any, warm_ups: list[_Call]) -> None:
    for warm_up in warm_ups:
        # The call that needs it raises the same error, where it can be reported.
        with suppress(Exception):
            warm_up()
    with suppress(EOFError, OSError):
        while True:
            pipe.send_bytes(_answer(pipe.recv_bytes()))


def _answer(request: bytes) -> bytes:
    try:
        function, args = pickle.loads(request)
        return pickle.dumps((False, function(*args)))
    except KomaError as error:
        return pickle.dumps((True, error))
    except Exception as error:
        # A library's own exception may not survive pickling, so only its text travels.
        failure = SolveError(f"The solver failed with {type(error).__name__}: {error}")
        failure.add_note(traceback.format_exc())
        return pickle.dumps((True, failure))
