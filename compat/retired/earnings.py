import math

from numba import njit

from models.markets.gaps import energy_jpy


@njit
def traded_jpy(output_mw: float, price: float, position_mw: float, spread: float) -> float:
    return energy_jpy(output_mw, price, position_mw, spread, math.inf, 0.0)
