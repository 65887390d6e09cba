"""When a unit may offer a product: whole blocks, after a response time in one band (3.27)."""

from collections.abc import Sequence

import numpy as np

from models.fleet.case import UnitCase
from models.fleet.units import Phase, steps_up
from models.markets.products import ReserveProduct
from models.numerics.arrays import Bools, Codes
from models.week.reserve.case import STEP_MIN, STEPS_PER_SLOT


def block_steps(product: ReserveProduct) -> int:
    return product.block_min // STEP_MIN


def lead_steps(product: ReserveProduct) -> int:
    """The response time in whole steps."""
    return steps_up(product.response_min, STEP_MIN)


def open_slots(case: UnitCase, products: Sequence[ReserveProduct]) -> Bools:
    """(product, slot): blocks that lie, with their response time, inside the plan."""
    steady = np.zeros(case.steps, np.int8)
    return eligible_slots(case, products, steady + np.int8(Phase.RUN), steady)


def eligible_slots(
    case: UnitCase, products: Sequence[ReserveProduct], phase: Codes, band: Codes
) -> Bools:
    """(product, slot): blocks in which a path stays in one band, and did so beforehand."""
    index = np.arange(case.steps)
    staying = phase == Phase.RUN
    begins = np.r_[True, ~staying[:-1] | (band[1:] != band[:-1])]
    begins[list(case.forced)] = True
    stayed_steps = staying * (index + 1 - np.maximum.accumulate(index * begins))
    eligible = np.zeros((len(products), case.steps // STEPS_PER_SLOT), bool)
    for row, product in zip(eligible, products, strict=True):
        length = block_steps(product)
        whole = stayed_steps[length - 1 :: length] >= length + lead_steps(product)
        slots = np.repeat(whole, length // STEPS_PER_SLOT)
        row[: len(slots)] = slots
    return eligible


def product_sets(products: Sequence[ReserveProduct]) -> tuple[frozenset[int], ...]:
    """The sets of products for which a unit can be eligible at once, smallest first.

    Being eligible for a product implies being so for any whose block lies inside its block and
    whose response time is no longer. That leaves three sets of the thesis's sixteen.
    """
    sets: set[frozenset[int]] = {frozenset()}
    for product in products:
        implied = frozenset(
            j
            for j, other in enumerate(products)
            if product.block_min % other.block_min == 0 and lead_steps(other) <= lead_steps(product)
        )
        sets |= {each | implied for each in sets}
    return tuple(sorted(sets, key=lambda each: (len(each), sorted(each))))
