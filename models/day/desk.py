"""A desk's portfolio on the calendar, and the case that it makes for any one horizon."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from models.errors import InputError
from models.fleet.assets import Contract, Pond
from models.fleet.carry import starting_level_mwh, starting_state
from models.fleet.case import DayCase, FleetState, PlanOptions, UnitCase
from models.fleet.fuel import FuelPrices
from models.fleet.timetable import RenewablePlant, Restriction, Sale, contracts_over
from models.fleet.units import ThermalUnit
from models.markets.jepx import AREAS
from models.markets.products import ReserveProduct
from models.markets.scenarios import Scenarios

# Plans hold several arrays of this many rows for each slot.
MAX_UNIT_SCENARIOS = 1_000_000


@dataclass(frozen=True)
class Desk:
    units: tuple[ThermalUnit, ...]
    restrictions: tuple[Restriction, ...] = ()
    fuel_prices: FuelPrices | None = None
    sales: tuple[Sale, ...] = ()
    ponds: tuple[Pond, ...] = ()
    renewables: tuple[RenewablePlant, ...] = ()
    # About the files themselves; every case repeats them.
    warnings: tuple[str, ...] = ()

    @property
    def areas(self) -> tuple[str, ...]:
        """Every area whose prices matter, in JEPX's order."""
        groups = (self.units, self.sales, self.ponds, self.renewables)
        used = {item.area for group in groups for item in group}
        return tuple(area for area in AREAS if area in used)

    @property
    def days_are_free(self) -> bool:
        """Whether no day hands anything to the next."""
        return not self.ponds and all(unit.initial is None for unit in self.units)

    def unit_cases(
        self, first_day: date, slots: int, state: FleetState | None = None
    ) -> tuple[tuple[UnitCase, ...], tuple[str, ...]]:
        """Each unit over the slots from that day's midnight, and what the desk should know."""
        warnings = [*self.warnings]
        if self.fuel_prices:
            warnings += self.fuel_prices.warnings(first_day)
        cases = []
        for unit in self.units:
            initial, notes = starting_state(unit, state)
            case = replace(UnitCase.plain(unit, slots), initial=initial)
            if self.fuel_prices:
                case = replace(case, cost_scale=self.fuel_prices.scale(unit, first_day, slots))
            case, conflicts = self._restricted(case, first_day)
            cases.append(case)
            warnings += [*notes, *conflicts]
        return tuple(cases), tuple(warnings)

    def _restricted(self, case: UnitCase, first_day: date) -> tuple[UnitCase, tuple[str, ...]]:
        own = [each for each in self.restrictions if each.unit == case.unit.name]
        if not own:
            return case, ()
        # Brings in Numba, which a desk without outages need not wait for.
        from models.paths.reconcile import reconcile

        available_mw, must_run = case.available_mw.copy(), case.must_run.copy()
        for restriction in own:
            span = restriction.span(first_day)
            available_mw[span] = np.minimum(available_mw[span], restriction.available_mw)
            must_run[span] |= restriction.must_run
        return reconcile(replace(case, available_mw=available_mw, must_run=must_run))

    def contracts(self, first_day: date, slots: int) -> tuple[Contract, ...]:
        """Those with any volume in the horizon."""
        return contracts_over(self.sales, first_day, slots)

    def ponds_from(self, state: FleetState | None) -> tuple[Pond, ...]:
        """The ponds, beginning at the levels that the state hands over."""
        return tuple(replace(p, initial_mwh=starting_level_mwh(p, state)) for p in self.ponds)

    def day_case(
        self,
        delivery_date: date,
        scenarios: Scenarios,
        options: PlanOptions,
        products: Sequence[ReserveProduct] = (),
        state: FleetState | None = None,
    ) -> DayCase:
        """The case's warnings are the desk's own; the scenarios keep theirs."""
        if len(self.units) * scenarios.count > MAX_UNIT_SCENARIOS:
            raise InputError(
                f"{len(self.units):,} units times {scenarios.count:,} scenarios is above the limit "
                f"of {MAX_UNIT_SCENARIOS:,}. Use fewer scenarios."
            )
        units, warnings = self.unit_cases(delivery_date, scenarios.slots, state)
        renewables = [plant.on(delivery_date, scenarios.count) for plant in self.renewables]
        return DayCase(
            delivery_date,
            tuple(_with_move_cost(unit, options) for unit in units),
            scenarios,
            options,
            tuple(products),
            ponds=self.ponds_from(state),
            renewables=tuple(renewable for renewable, _ in renewables),
            contracts=self.contracts(delivery_date, scenarios.slots),
            warnings=(*warnings, *(note for _, notes in renewables for note in notes)),
        )


def _with_move_cost(case: UnitCase, options: PlanOptions) -> UnitCase:
    own = case.unit.move_cost_jpy_per_mw
    return replace(case, move_cost_jpy_per_mw=options.move_cost_jpy_per_mw if own is None else own)
