"""What all workers offer, and the simplest kind."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Protocol, TypeVar

from models.errors import KomaError

T = TypeVar("T")


class WorkersLostError(KomaError):
    """The workers cannot be used, so no later call would fare better."""


class Workers(Protocol):
    # How many calls can run at once. Submit no more, or a call's wait counts against its limit.
    size: int

    def submit(
        self, function: Callable[..., T], *args: Any, what: str = "", limit_s: float | None = None
    ) -> Future[T]:
        """Begin a picklable call. `what` names it in messages."""


class ThisProcess:
    """Runs each call as it is submitted. Nothing can stop it at a time limit."""

    size = 1

    def submit(
        self, function: Callable[..., T], *args: Any, what: str = "", limit_s: float | None = None
    ) -> Future[T]:
        future: Future[T] = Future()
        try:
            future.set_result(function(*args))
        except Exception as error:
            future.set_exception(error)
        return future
