"""A desk's portfolio on the calendar, and the case that it makes for any one horizon."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime

import numpy as np

from models.errors import InputError
from models.fleet.assets import Contract, Pond, Renewable, StoragePlant
from models.fleet.carry import starting_level_mwh, starting_state
from models.fleet.case import DayCase, FleetState, PlanOptions, UnitCase, reserve_areas
from models.fleet.energy import EnergyLimit, limits_over
from models.fleet.fuel import FuelPrices
from models.fleet.heat_rates import FitError
from models.fleet.nominations import Nominations
from models.fleet.overrides import Override
from models.fleet.timetable import RenewablePlant, Restriction, Sale, available_mw
from models.fleet.units import ThermalUnit
from models.markets.jepx import AREAS, LOT_MW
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
    # Of the units whose costs are fitted to heat-rate points.
    fit_errors: tuple[FitError, ...] = ()
    # Why nothing planned from these files may be sent. `day_case` adds those of one day.
    not_ready: tuple[str, ...] = ()
    nominations: Nominations = field(default_factory=Nominations)
    overrides: tuple[Override, ...] = ()
    energy_limits: tuple[EnergyLimit, ...] = ()

    @property
    def areas(self) -> tuple[str, ...]:
        """Every area whose prices matter, in JEPX's order."""
        groups = (self.units, self.sales, self.nominations.supplies, self.ponds, self.renewables)
        used = {item.area for group in groups for item in group}
        return tuple(area for area in AREAS if area in used)

    @property
    def storage_plants(self) -> tuple[StoragePlant, ...]:
        return tuple(plant for pond in self.ponds for plant in pond.plants)

    @property
    def reserve_areas(self) -> dict[str, str]:
        return reserve_areas(self.units, self.ponds)

    @property
    def days_are_free(self) -> bool:
        """Whether no day hands anything to the next."""
        return not self.ponds and all(unit.initial is None for unit in self.units)

    @property
    def below_one_lot(self) -> tuple[str, ...]:
        """Resources too small to bid. They cannot trade intraday either, so they stand idle."""
        sizes_mw = {
            **{unit.name: unit.max_mw for unit in self.units},
            **{plant.name: plant.generate_mw for pond in self.ponds for plant in pond.plants},
            **{plant.name: plant.capacity_mw for plant in self.renewables},
        }
        return tuple(name for name, mw in sizes_mw.items() if mw < LOT_MW)

    @property
    def all_warnings(self) -> tuple[str, ...]:
        """Those that hold on any day."""
        small = (
            f"{name} is smaller than JEPX's lot of {LOT_MW:g} MW, so it is neither bid nor run."
            for name in self.below_one_lot
        )
        weak = (
            f"{plant.name} takes in less than JEPX's lot of {LOT_MW:g} MW, so it never charges."
            for pond in self.ponds
            for plant in pond.plants
            if 0 < plant.pump_mw < LOT_MW <= plant.generate_mw
        )
        return (*self.warnings, *small, *weak)

    def unit_cases(
        self, first_day: date, slots: int, state: FleetState | None = None
    ) -> tuple[tuple[UnitCase, ...], tuple[str, ...]]:
        """Each unit over the slots from that day's midnight, and what the desk should know.

        The weekly plans begin here, so the warnings name what is left out for them.
        """
        plain = tuple(replace(each, min_mw=0.0) for each in self.restrictions)
        cases, warnings = replace(self, restrictions=plain)._unit_cases(first_day, slots, state)
        floored = (r for r in self.restrictions if r.min_mw and range(slots)[r.span(first_day)])
        if names := ", ".join(dict.fromkeys(each.unit for each in floored)):
            warnings += (
                f"The weekly plans keep {names} running where it must, but leave out min_mw.",
            )
        limits = limits_over(self.energy_limits, first_day, slots)
        if names := ", ".join(dict.fromkeys(limit.name for limit in limits)):
            warnings += (f"The weekly plans leave out the energy limit(s) {names}.",)
        ordered = (each.name for each in self.overrides if each.touches(first_day, slots))
        if names := ", ".join(dict.fromkeys(ordered)):
            warnings += (f"The weekly plans leave out the overrides of {names}.",)
        left_out = [
            plant.name
            for pond in self._ponds_over(first_day, slots, None)
            for plant in pond.plants
            if plant.wear_jpy_per_mwh or np.isfinite(plant.available_mw).any()
        ]
        note = f"The weekly plans leave out the wear and outages of {', '.join(left_out)}."
        return cases, (*warnings, note) if left_out else warnings

    def _unit_cases(
        self, first_day: date, slots: int, state: FleetState | None
    ) -> tuple[tuple[UnitCase, ...], tuple[str, ...]]:
        warnings = [*self.all_warnings]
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

    def _restrictions_on(self, name: str, size_mw: float) -> list[Restriction]:
        if size_mw < LOT_MW:
            return [Restriction(name, datetime.min, datetime.max, 0.0)]
        return [each for each in self.restrictions if each.unit == name]

    def _restricted(self, case: UnitCase, first_day: date) -> tuple[UnitCase, tuple[str, ...]]:
        own = self._restrictions_on(case.unit.name, case.unit.max_mw)
        if not own:
            return case, ()
        # Brings in Numba, which a desk without outages need not wait for.
        from models.paths.reconcile import reconcile

        most_mw = np.minimum(case.available_mw, available_mw(own, first_day, case.steps))
        must_run, least_mw = case.must_run.copy(), np.zeros(case.steps)
        for restriction in own:
            span = restriction.span(first_day)
            must_run[span] |= restriction.must_run
            least_mw[span] = np.maximum(least_mw[span], restriction.min_mw)
        case = replace(case, available_mw=most_mw, must_run=must_run)
        return reconcile(replace(case, least_mw=least_mw) if least_mw.any() else case)

    def contracts(self, first_day: date, slots: int) -> tuple[Contract, ...]:
        """Those with any volume, but for supply contracts: a weekly plan adds them by demand."""
        return self.nominations.fixed(self.sales, first_day, slots)

    def ponds_from(self, state: FleetState | None) -> tuple[Pond, ...]:
        """The ponds at the levels handed over, without wear or outages, for the weekly plans."""
        return tuple(
            replace(
                pond,
                initial_mwh=starting_level_mwh(pond, state),
                plants=tuple(replace(plant, wear_jpy_per_mwh=0.0) for plant in pond.plants),
            )
            for pond in self.ponds
        )

    def _ponds_over(
        self, first_day: date, slots: int, state: FleetState | None
    ) -> tuple[Pond, ...]:
        def limited(plant: StoragePlant) -> StoragePlant:
            if plant.pump_mw < LOT_MW:
                plant = replace(plant, pump_mw=0.0)
            own = self._restrictions_on(plant.name, plant.generate_mw)
            if not own:
                return plant
            return replace(plant, available_mw=tuple(available_mw(own, first_day, slots).tolist()))

        return tuple(
            replace(p, initial_mwh=starting_level_mwh(p, state), plants=(*map(limited, p.plants),))
            for p in self.ponds
        )

    def _curtailed(self, plant: Renewable, day: date) -> Renewable:
        own = self._restrictions_on(plant.name, plant.capacity_mw)
        most_mw = available_mw(own, day, plant.available_mw.shape[1])
        return replace(plant, available_mw=np.minimum(plant.available_mw, most_mw))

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
        units, warnings = self._unit_cases(delivery_date, scenarios.slots, state)
        renewables = [plant.on(delivery_date, scenarios.count) for plant in self.renewables]
        warnings += (*self.nominations.raised(self.sales, delivery_date),)
        unnominated = self.nominations.lacking(self.sales, delivery_date)
        return DayCase(
            delivery_date,
            tuple(_with_move_cost(unit, options) for unit in units),
            scenarios,
            options,
            tuple(products),
            ponds=self._ponds_over(delivery_date, scenarios.slots, state),
            renewables=tuple(self._curtailed(plant, delivery_date) for plant, _ in renewables),
            contracts=self.nominations.owed(self.sales, delivery_date, scenarios.slots),
            energy_limits=limits_over(self.energy_limits, delivery_date, scenarios.slots),
            overrides=tuple(o for o in self.overrides if o.touches(delivery_date, scenarios.slots)),
            warnings=(*warnings, *(note for _, notes in renewables for note in notes)),
            not_ready=(*self.not_ready, *scenarios.not_ready, *unnominated),
        )


def _with_move_cost(case: UnitCase, options: PlanOptions) -> UnitCase:
    own = case.unit.move_cost_jpy_per_mw
    return replace(case, move_cost_jpy_per_mw=options.move_cost_jpy_per_mw if own is None else own)
