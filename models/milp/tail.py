"""What the CVaR rows (4.21) to (4.23) share, whether Pyomo or highspy states them."""

import numpy as np

from models.arrays import Floats

# Rows count profit in thousands of yen, so that their tolerances suit their size.
ROW_JPY = 1000.0


def tail_limits(probability: Floats, confidence: float) -> Floats:
    """The most weight that CVaR can put on each scenario: the factors of eta in (4.21)."""
    return np.asarray(np.minimum(probability / max(1 - confidence, 1e-9), 1.0))
