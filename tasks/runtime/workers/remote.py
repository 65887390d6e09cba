"""The worker's end of a call to a Dask cluster."""

import pickle
import threading

# Pyomo's output capture deadlocks when two threads of one process solve at once.
_ONE_AT_A_TIME = threading.Lock()


def answer(request: bytes) -> bytes:
    function, args = pickle.loads(request)
    with _ONE_AT_A_TIME:
        return pickle.dumps(function(*args))
