"""A linear program put together from arrays of column and row numbers, for highspy."""

from collections.abc import Sequence

import highspy
import numpy as np
from numpy.typing import ArrayLike

from models.numerics.arrays import Floats, Ints
from models.numerics.solver import new_highs


class LinearProgram:
    """Add columns, rows and entries in any order, then `load` once. Arguments broadcast."""

    def __init__(self, *, maximise: bool = False) -> None:
        self._highs = new_highs()
        if maximise:
            self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self._row_count = 0
        self._row_limits: list[Floats] = []
        self._entries: list[Sequence[np.ndarray]] = []

    def columns(self, objective: ArrayLike, low: ArrayLike, high: ArrayLike) -> Ints:
        """The new columns' numbers, in the shape of the arguments."""
        table = np.array(np.broadcast_arrays(objective, low, high), dtype=float)
        first, count, none = self._highs.getNumCol(), table[0].size, np.zeros(0, np.int32)
        gains, lows, highs = table.reshape(3, count)
        self._highs.addCols(count, gains, lows, highs, 0, none, none, np.zeros(0))
        return np.arange(first, first + count).reshape(table[0].shape)

    def rows(self, low: ArrayLike, high: ArrayLike, *terms: tuple[ArrayLike, Ints]) -> Ints:
        """The new rows' numbers. A term is a factor and a column for each row."""
        limits = np.array(np.broadcast_arrays(low, high), dtype=float)
        rows = self._row_count + np.arange(limits.shape[1])
        self._row_count += len(rows)
        self._row_limits.append(limits)
        for factor, columns in terms:
            self.enter(rows, columns, factor)
        return rows

    def enter(self, rows: Ints, columns: Ints, factors: ArrayLike) -> None:
        """A column may enter a row only once."""
        self._entries.append([a.ravel() for a in np.broadcast_arrays(rows, columns, factors)])

    def load(self) -> highspy.Highs:
        rows, columns, factors = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        order = np.lexsort((columns, rows))
        order = order[factors[order] != 0]
        starts = np.searchsorted(rows[order], np.arange(self._row_count))
        low, high = np.hstack(self._row_limits)
        entries = (len(order), starts, columns[order], factors[order].astype(float))
        if self._highs.addRows(len(low), low, high, *entries) == highspy.HighsStatus.kError:
            raise ValueError("HiGHS refused the rows. Does a column enter one of them twice?")
        return self._highs
