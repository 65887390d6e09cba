"""How near a search came to its bound, and why it ended."""

from typing import Literal

# The gap was reached, time ran out, or the method had nothing left to try.
Stop = Literal["gap", "time", "stalled"]


def relative_gap(objective_jpy: float, upper_bound_jpy: float) -> float:
    """How much better the best plan could be, as a share of this one's objective."""
    return max(upper_bound_jpy - objective_jpy, 0.0) / max(abs(objective_jpy), 1.0)
