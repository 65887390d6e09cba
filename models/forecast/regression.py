"""A ridge regression that walks forward through history, so that its errors are out of sample."""

import numpy as np

from models.arrays import Floats

_REFIT_DAYS = 14
_HALF_LIFE_DAYS = 300
_GROUPS = 12
_RIDGE = 1.0
_HUBER = 0.03


def walk_forward(features: Floats, target: Floats, lead_days: int) -> Floats:
    """(origin, slot) predictions, each from the targets that were known at its origin."""
    days, slots, width = features.shape
    x = features.reshape(days, _GROUPS, -1, width).transpose(1, 0, 2, 3)
    y = target.reshape(days, _GROUPS, -1).transpose(1, 0, 2)
    known = np.isfinite(y)
    y = np.where(known, y, 0.0)
    groups = np.arange(_GROUPS)
    share = np.exp(-0.5 * ((groups[:, None] - groups) / 0.8) ** 2) + 0.03
    gram, moment = np.zeros((_GROUPS, width, width)), np.zeros((_GROUPS, width))
    prediction = np.zeros_like(y)
    starts = sorted({0, *range(days - 1, 0, -_REFIT_DAYS)})
    learnt = 0
    for start, stop in zip(starts, [*starts[1:], days], strict=True):
        new = slice(learnt, max(learnt, start - lead_days + 1))
        weight = known[:, new] * _HUBER / np.maximum(np.abs(y[:, new] - prediction[:, new]), _HUBER)
        rows = x[:, new].reshape(_GROUPS, -1, width)
        weighted = (rows * weight.reshape(_GROUPS, -1, 1)).transpose(0, 2, 1)
        decay = 0.5 ** ((new.stop - new.start) / _HALF_LIFE_DAYS)
        gram = decay * gram + weighted @ rows
        moment = decay * moment + (weighted @ y[:, new].reshape(_GROUPS, -1, 1))[..., 0]
        learnt = new.stop
        left = np.tensordot(share, gram, 1) + _RIDGE * np.eye(width)
        slope = np.linalg.solve(left, (share @ moment)[..., None])
        prediction[:, start:stop] = (x[:, start:stop] @ slope[:, None])[..., 0]
    return prediction.transpose(1, 0, 2).reshape(days, slots)
