"""Child processes that never outlive their parent."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from multiprocessing.process import BaseProcess
from typing import Any

# Forking would copy the parent's threads, locks and database handles, and Windows cannot.
SPAWN = multiprocessing.get_context("spawn")
_PR_SET_PDEATHSIG = 1


def spawn(name: str, target: Callable[..., object], *args: Any) -> BaseProcess:
    """Start `target(*args)`. On Linux the child also ends with the thread that calls this."""
    process = SPAWN.Process(target=_run_child, args=(target, args), name=name)
    process.start()
    return process


def stop(process: BaseProcess, grace_s: float = 0.0) -> None:
    """Ask a child to end, and kill it once the grace has passed."""
    if grace_s:
        process.terminate()
        process.join(grace_s)
    process.kill()
    process.join()


def _end_with_parent() -> None:
    """In a process that `multiprocessing` started: exit as soon as the parent is gone."""
    parent = multiprocessing.parent_process()
    if parent is None:
        return

    def watch() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, name="parent-watch", daemon=True).start()
    if sys.platform == "linux":
        # The thread cannot run while native code holds the interpreter lock. The kernel can.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _run_child(target: Callable[..., object], args: tuple[Any, ...]) -> None:
    # Ctrl+C reaches every process of the terminal; the parent decides who stops, and when.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _end_with_parent()
    # Pyomo makes a lock on import. Under "spawn" it has a name, which a kill would leak, noisily.
    # Our own children come from `SPAWN`, so the default method has no other effect.
    if "fork" in multiprocessing.get_all_start_methods():
        multiprocessing.set_start_method("fork", force=True)
    target(*args)
