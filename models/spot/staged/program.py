"""The linear program of one unit's dispatch, (4.36) to (4.48), as matrices for highspy.

Columns are segments of output above each range's low end, unsold output, and reserve. Rows that
the columns' bounds already satisfy are left out.
"""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from models.fleet.case import UnitCase
from models.markets.jepx import KW_PER_MW, SLOT_KWH_PER_MW, SLOT_MIN
from models.milp.cvar import ROW_JPY, add_cvar_rows
from models.numerics.arrays import Floats, Ints
from models.paths.earnings import UnitMarket, cost_terms
from models.paths.envelope import Envelope
from models.spot.staged.objective import EXPECTED_WEIGHT
from models.spot.staged.ranges import Ranges

# Segments across a unit's whole range: few where there are many outputs to choose, else many.
_FEWEST_SEGMENTS, _MOST_SEGMENTS, _SEGMENT_BUDGET = 8, 1024, 4096
_NEGLIGIBLE_MW = 1e-9


@dataclass(frozen=True)
class Volumes:
    """Arrays are (scenario, slot); `reserve_mw` is (product, scenario, slot)."""

    output_mw: Floats
    sold_mw: Floats
    reserve_mw: Floats


class DispatchProgram:
    """A cell is a (scenario, slot) pair; each quantity is a sparse (cell, column) matrix."""

    def __init__(
        self, case: UnitCase, market: UnitMarket, limits: Envelope, ranges: Ranges
    ) -> None:
        self.case, self.market, self.limits, self.ranges = case, market, limits, ranges
        self.base_mw = ranges.low_mw.ravel()
        spot_jpy = SLOT_KWH_PER_MW * market.spot_jpy_per_kwh.ravel()
        _, self.linear, self.quadratic = np.tile(cost_terms(case).T, len(ranges.low_mw))

        cells, middle_mw, length_mw = self._segments()
        slope_jpy = self.linear[cells] + 2 * self.quadratic[cells] * middle_mw
        groups = [(cells, length_mw, spot_jpy[cells] - slope_jpy)]
        prices_jpy = [-spot_jpy, *(KW_PER_MW * market.reserve_jpy_per_kw_slot)]
        for most_mw, jpy in zip([ranges.unsold_mw, *ranges.reserve_mw], prices_jpy, strict=True):
            cells = np.flatnonzero(most_mw > _NEGLIGIBLE_MW)
            groups.append((cells, most_mw.ravel()[cells], jpy.ravel()[cells]))
        self.cell, self.most_mw, self.profit_jpy = map(np.concatenate, zip(*groups, strict=True))
        group = np.repeat(np.arange(len(groups)), [len(each[0]) for each in groups])
        self.output, self.unsold, *self.reserve = (
            self._by_cell(np.flatnonzero(group == g)) for g in range(len(groups))
        )
        margin_jpy = spot_jpy - self.linear - self.quadratic * self.base_mw
        self.base_jpy = (margin_jpy * self.base_mw).reshape(-1, case.steps).sum(axis=1)
        self._rows: list[tuple[sparse.csr_array, Floats, Floats]] = []

    def add_unit_limits(self) -> None:
        self._add_reserve_headroom()
        self._add_ramp_limits()

    def add_rising_curves(self, slots: int) -> None:
        """(4.44) to (4.47). Equal prices get equal volumes."""
        market = self.market
        self._rise(market.spot_jpy_per_kwh, self.output - self.unsold, self.base_mw, slots)
        for price, reserve in zip(market.reserve_jpy_per_kw_slot, self.reserve, strict=True):
            self._rise(price, reserve, 0 * self.base_mw, slots)

    def load(self, highs: highspy.Highs, risk: tuple[Floats, float] | None) -> None:
        """With (probability, confidence), maximise CVaR; without, each scenario's profit."""
        count, profit = len(self.cell), self.profit_jpy / ROW_JPY
        if risk:
            add_cvar_rows(highs, self.base_jpy, *risk)
            scenario = self.cell // self.case.steps
            cost = EXPECTED_WEIGHT * risk[0][scenario] * profit
            entries = (count, np.arange(count), scenario, profit)
        else:
            highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
            cost, entries = profit, (0, np.zeros(count, int), np.zeros(0, int), np.zeros(0))
        first = highs.getNumCol()
        highs.addCols(count, cost, np.zeros(count), self.most_mw, *entries)
        for rows, low, high in self._rows:
            entries = (rows.nnz, rows.indptr[:-1], rows.indices + first, rows.data)
            highs.addRows(len(low), low, high, *entries)

    def volumes(self, columns: Floats) -> Volumes:
        shape, columns = self.ranges.low_mw.shape, np.clip(columns, 0, self.most_mw)
        output_mw = (self.base_mw + self.output @ columns).reshape(shape)
        return Volumes(
            output_mw,
            output_mw - (self.unsold @ columns).reshape(shape),
            np.reshape([reserve @ columns for reserve in self.reserve], (-1, *shape)),
        )

    def _segments(self) -> tuple[Ints, Floats, Floats]:
        """Each segment's cell, middle and length. A chord is as steep as the curve's middle."""
        unit, width_mw = self.case.unit, self.ranges.high_mw.ravel() - self.base_mw
        share = width_mw / max(unit.max_mw - unit.min_mw, _NEGLIGIBLE_MW)
        across = np.clip(_SEGMENT_BUDGET / (share.sum() + 1), _FEWEST_SEGMENTS, _MOST_SEGMENTS)
        pieces = np.where(self.quadratic > 0, np.ceil(share * across), 1).astype(int)
        pieces[width_mw <= _NEGLIGIBLE_MW] = 0
        cells = np.repeat(np.arange(len(pieces)), pieces)
        rank = np.arange(len(cells)) - (pieces.cumsum() - pieces)[cells]
        length_mw = width_mw[cells] / pieces[cells]
        return cells, self.base_mw[cells] + (rank + 0.5) * length_mw, length_mw

    def _by_cell(self, columns: Ints) -> sparse.csr_array:
        shape = (len(self.base_mw), len(self.cell))
        return sparse.csr_array((np.ones(len(columns)), (self.cell[columns], columns)), shape)

    def _add(self, rows: sparse.csr_array, low: Floats, high: Floats) -> None:
        net_mw, gross_mw = rows @ self.most_mw, abs(rows) @ self.most_mw
        too_low = (net_mw - gross_mw) / 2 < low - _NEGLIGIBLE_MW
        can_bind = too_low | ((net_mw + gross_mw) / 2 > high + _NEGLIGIBLE_MW)
        if len(kept := np.flatnonzero(can_bind & (gross_mw > 0))):
            self._rows.append((rows[kept], low[kept], high[kept]))

    def _at_most(self, rows: sparse.csr_array, high: Floats) -> None:
        self._add(rows, np.full(high.size, -np.inf), high.ravel())

    def _add_reserve_headroom(self) -> None:
        """(4.17), (4.38)."""
        if self.reserve:
            self._at_most(sum(self.reserve, self.output), self.limits.high_mw - self.ranges.low_mw)

    def _add_ramp_limits(self) -> None:
        """(4.14) and (4.18)."""
        limits, low_mw = self.limits, self.ranges.low_mw
        cells = np.arange(low_mw.size)
        follows = np.tile(np.isnan(limits.given_before_mw), len(low_mw))
        rise = self.output - sparse.diags_array(follows * 1.0) @ self.output[cells - 1]
        base_rise_mw = low_mw - limits.before_mw(low_mw)
        self._add(
            rise, (-limits.ramp_mw - base_rise_mw).ravel(), (limits.ramp_mw - base_rise_mw).ravel()
        )
        if not self.reserve:
            return
        pairs = zip(self.reserve, self.market.response_min, strict=True)
        used = sum(reserve * (SLOT_MIN / response_min) for reserve, response_min in pairs)
        ramp_mw = SLOT_MIN * limits.reserve_ramp_mw_per_min
        self._at_most(used, ramp_mw)
        linked = np.isfinite(limits.ramp_mw) & self.ranges.reserve_mw.any(axis=0)
        self._at_most(used + rise, np.where(linked, ramp_mw - base_rise_mw, np.inf))

    def _rise(self, price: Floats, volume: sparse.csr_array, base_mw: Floats, slots: int) -> None:
        ticks = price.round(2)
        order = np.argsort(ticks[:, :slots], axis=0, kind="stable")
        cells = order * self.case.steps + np.arange(slots)
        cheaper, dearer = cells[:-1].T.ravel(), cells[1:].T.ravel()
        low_mw = base_mw[cheaper] - base_mw[dearer]
        tied = ticks.ravel()[cheaper] == ticks.ravel()[dearer]
        self._add(volume[dearer] - volume[cheaper], low_mw, np.where(tied, low_mw, np.inf))
