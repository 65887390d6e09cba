"""What contracts are owed on given days, once the buyers' nominations are laid over them.

A supply contract has no volume of its own: its `Sale` carries only its limit.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from models.fleet.assets import Contract
from models.fleet.timetable import Sale, contracts_over
from models.markets.jepx import SLOTS_PER_DAY, days_spanned
from models.numerics.arrays import Bools, Floats

_NONE = np.full(SLOTS_PER_DAY, np.nan)


@dataclass(frozen=True)
class Nominations:
    supplies: tuple[Sale, ...] = ()
    # By contract and day, MW by slot. NaN where none is given.
    volumes_mw: Mapping[str, Mapping[date, Floats]] = field(default_factory=dict)

    def owed(self, sales: Sequence[Sale], first_day: date, slots: int) -> tuple[Contract, ...]:
        """Every contract. A fixed sale under a supply contract's name stands for a nomination."""

        def volume_mw(sale: Sale) -> Floats:
            return self._volume_mw(sale, first_day, slots)

        return contracts_over([*self.supplies, *sales], first_day, slots, volume_mw)

    def fixed(self, sales: Sequence[Sale], first_day: date, slots: int) -> tuple[Contract, ...]:
        """Without the supply contracts, for a plan that takes those as shares of demand."""

        def volume_mw(sale: Sale) -> Floats:
            supplied = _delivered(self.supplies, sale, first_day, slots)
            return self._volume_mw(sale, first_day, slots) * ~supplied

        return contracts_over(sales, first_day, slots, volume_mw)

    def lacking(self, sales: Sequence[Sale], day: date) -> Iterator[str]:
        """For each supply contract whose volume on that day is not known, what is assumed."""
        for supply in self.supplies:
            unknown = supply.delivers(day, SLOTS_PER_DAY) & np.isnan(self._on(supply, day))
            unknown &= ~_delivered(sales, supply, day, SLOTS_PER_DAY)
            if not unknown.any():
                continue
            if np.isfinite(self._latest_mw(supply, day)[unknown]).all():
                assumed = "Its latest earlier nomination is assumed."
            elif np.isfinite(supply.volume_mw):
                assumed = f"Without an earlier one, its max_mw of {supply.volume_mw:g} is assumed."
            else:
                assumed = "Without an earlier one or a max_mw, nothing is set aside for it."
            yield (
                f"{supply.contract} has no nomination for {unknown.sum()} slot(s) of {day}; add "
                f"them to nominations.csv. {assumed}"
            )

    def raised(self, sales: Sequence[Sale], day: date) -> Iterator[str]:
        """A warning for each fixed sale that is nominated above its volume."""
        for sale in sales:
            nominated_mw = self._on(sale, day)[sale.delivers(day, SLOTS_PER_DAY)]
            if (nominated_mw > sale.volume_mw).any():
                yield (
                    f"{sale.contract} is nominated at up to {np.nanmax(nominated_mw):g} MW for "
                    f"{day}, above its {sale.volume_mw:g} MW in contracts.csv. The nomination "
                    "is used."
                )

    def _on(self, sale: Sale, day: date) -> Floats:
        return self.volumes_mw.get(sale.contract, {}).get(day, _NONE)

    def _latest_mw(self, sale: Sale, day: date) -> Floats:
        """By slot, the nomination of that day or else of the last day before it that has one."""
        found = _NONE
        for each in sorted(self.volumes_mw.get(sale.contract, ()), reverse=True):
            if each <= day and np.isnan(found).any():
                found = np.where(np.isnan(found), self._on(sale, each), found)
        return found

    def _volume_mw(self, sale: Sale, first_day: date, slots: int) -> Floats:
        on = self._latest_mw if sale.kind == "supply" else self._on
        days = [on(sale, first_day + timedelta(n)) for n in range(days_spanned(slots))]
        otherwise_mw = sale.volume_mw if np.isfinite(sale.volume_mw) else 0.0
        return np.nan_to_num(np.concatenate(days)[:slots], nan=otherwise_mw)


def _delivered(sales: Sequence[Sale], like: Sale, first_day: date, slots: int) -> Bools:
    """The slots in which any of the sales with that one's name and area delivers."""
    due = np.zeros(slots, bool)
    for sale in sales:
        if (sale.contract, sale.area) == (like.contract, like.area):
            due |= sale.delivers(first_day, slots)
    return due
