"""What every stage maximises: CVaR, plus a hundredth of expected profit (4.48)."""

import highspy
import numpy as np

from models.arrays import Floats
from models.milp.tail import ROW_JPY, tail_limits

EXPECTED_WEIGHT = 0.01
# The same objective, as (1 - w) * expected profit + w * CVaR.
RISK_WEIGHT = 1 / (1 + EXPECTED_WEIGHT)
# More than a horizon can earn, so that profit only decides between paths of equal penalty.
PENALTY_JPY = 1e12


def add_cvar_rows(
    highs: highspy.Highs, constant_jpy: Floats, probability: Floats, confidence: float
) -> None:
    """Begin a program with (4.21) to (4.23): row s and column s + 1 belong to scenario s.

    Each later column adds its profit, over `ROW_JPY`, to those rows.
    """
    count = len(probability)
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    nothing = np.zeros(0, np.int32)
    low, high = -constant_jpy / ROW_JPY, np.full(count, np.inf)
    highs.addRows(count, low, high, 0, np.zeros(count, np.int32), nothing, np.zeros(0))
    rows = np.arange(count)
    highs.addCol(1.0, -np.inf, np.inf, count, rows, -np.ones(count))
    cost = -tail_limits(probability, confidence)
    highs.addCols(count, cost, np.zeros(count), high, count, rows, rows, np.ones(count))
