"""A ridge regression that walks forward through history, so that its errors are out of sample."""

import numpy as np

from models.forecast.averages import nearness
from models.numerics.arrays import Floats

_HALF_LIFE_DAYS = 250
_REFIT_DAYS = 21
# With fewer days than this behind it, a fit is shrunk harder.
_YOUNG_DAYS = 60
# Each two hours of the day have their own coefficients, fitted also to the hours beside them.
_GROUPS = 12
_SHARING = nearness(_GROUPS, 0.8) + 0.005


def walk_forward(
    features: Floats,
    target: Floats,
    weight: Floats,
    lead_days: int,
    *,
    ridge: float,
    outlier: float,
) -> Floats:
    """(origin, slot) predictions, each fitted only to targets that were known at its origin.

    The last origin always gets a fresh fit. A row whose prediction missed by more than `outlier`
    is learnt with less weight: Huber's loss, in one pass.
    """
    days, slots, width = features.shape
    known = _grouped(np.isfinite(target) * weight)
    x, y = _grouped(features), _grouped(np.nan_to_num(target))
    gram, moment = np.zeros((_GROUPS, width, width)), np.zeros((_GROUPS, width))
    prediction = np.zeros_like(y)
    # Young fits change quickly, so they are renewed more often.
    starts = sorted({*range(0, min(days, 28), 4), *range(days - 1, 0, -_REFIT_DAYS)})
    learnt = 0
    for start, stop in zip(starts, [*starts[1:], days], strict=True):
        new = slice(learnt, max(learnt, start - lead_days + 1))
        miss = np.abs(y[:, new] - prediction[:, new])
        root = np.sqrt(known[:, new] * outlier / np.maximum(miss, outlier))
        rows = (x[:, new] * root[..., None]).reshape(_GROUPS, -1, width)
        decay = 0.5 ** ((new.stop - new.start) / _HALF_LIFE_DAYS)
        gram = decay * gram + rows.transpose(0, 2, 1) @ rows
        moment = decay * moment + ((root * y[:, new]).reshape(_GROUPS, 1, -1) @ rows)[:, 0]
        learnt = new.stop
        penalty = ridge * (1 + _YOUNG_DAYS / (1 + learnt))
        normal = np.tensordot(_SHARING, gram, 1) + penalty * np.eye(width)
        slopes = np.linalg.solve(normal, (_SHARING @ moment)[..., None])
        prediction[:, start:stop] = (x[:, start:stop] @ slopes[:, None])[..., 0]
    return prediction.transpose(1, 0, 2).reshape(days, slots)


def _grouped(values: Floats) -> Floats:
    """(origin, slot, ...) as (group, origin, slot of the group, ...)."""
    return values.reshape(len(values), _GROUPS, -1, *values.shape[2:]).swapaxes(0, 1)
