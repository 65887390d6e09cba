"""A unit's cost curve from points on it."""

from typing import NamedTuple

import numpy as np

from models.numerics.arrays import Floats


class CostFit(NamedTuple):
    """The fleet file's three coefficients."""

    no_load_jpy_per_h: float
    linear_jpy_per_mwh: float
    quadratic_jpy_per_mw2h: float

    def cost_jpy_per_h(self, output_mw: Floats) -> Floats:
        return np.asarray(np.polynomial.polynomial.polyval(output_mw, self))


class FitError(NamedTuple):
    """Where a unit's curve lies furthest from its points. Positive where the curve is above."""

    unit: str
    output_mw: float
    jpy_per_h: float
    share: float


def fit_costs(output_mw: Floats, cost_jpy_per_h: Floats, max_mw: float) -> CostFit:
    """No term is negative, and the relative error is least."""
    from scipy.optimize import nnls

    # No more terms than points: one gives a plain cost per MWh, two a straight line.
    powers = np.array([1, 0, 2][: len(output_mw)])
    weight = 1 / np.maximum(cost_jpy_per_h, max(cost_jpy_per_h.max() / 100, 1e-9))
    shapes = (output_mw / max_mw)[:, None] ** powers
    fitted, _ = nnls(shapes * weight[:, None], cost_jpy_per_h * weight)
    terms = np.zeros(3)
    terms[powers] = fitted / max_mw**powers
    return CostFit(*terms.tolist())


def largest_error(unit: str, fit: CostFit, output_mw: Floats, cost_jpy_per_h: Floats) -> FitError:
    error_jpy = fit.cost_jpy_per_h(output_mw) - cost_jpy_per_h
    share = error_jpy / cost_jpy_per_h
    worst = np.abs(share).argmax()
    return FitError(unit, float(output_mw[worst]), float(error_jpy[worst]), float(share[worst]))
