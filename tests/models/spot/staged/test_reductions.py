"""Screening arcs and narrowing ranges must not change the optimum."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings

from models.markets.jepx import KW_PER_MW, SLOT_H
from models.numerics.risk import risk_objective
from models.paths.earnings import UnitMarket
from models.paths.envelope import envelope
from models.spot.staged import dispatch, method
from models.spot.staged.commitment import best_arcs, unit_network
from models.spot.staged.objective import RISK_WEIGHT
from models.spot.staged.ranges import Ranges
from models.spot.staged.screening import screen
from tests.random_units import day_cases


def objective_jpy(case, profit_jpy):
    probability = case.scenarios.probability
    return risk_objective(profit_jpy, probability, case.options.confidence, RISK_WEIGHT)


@given(day_cases(unit_count=3, scenarios=4, slots=6))
def test_screening_keeps_the_best_commitment(case):
    networks = [unit_network(unit, UnitMarket.of(case, "tokyo")) for unit in case.units]

    def optimum_jpy(offered):
        profit_jpy = sum(
            network.profit_jpy[network.arcs.index(arc)]
            for network, path in zip(networks, best_arcs(case, offered), strict=True)
            for arc in path
        )
        return objective_jpy(case, profit_jpy)

    screened = screen(networks, case.scenarios.probability, case.options.confidence)
    assert optimum_jpy(screened) == pytest.approx(optimum_jpy(networks), rel=2e-5, abs=1)


def whole_bands(case, market, limits, allowed, curve_slots):
    unsold_mw = limits.high_mw * (np.arange(case.steps) < curve_slots)
    reserve_mw = (limits.high_mw - limits.low_mw) * allowed[:, None]
    return Ranges(limits.low_mw, limits.high_mw, unsold_mw, reserve_mw)


@settings(max_examples=60)
@given(day_cases(scenarios=4, slots=6))
def test_narrowing_keeps_the_best_dispatch(case):
    unit, market = case.units[0], UnitMarket.of(case, "tokyo")
    (paths,) = method.band(case, method.commit(case))
    limits = envelope(unit, paths.phase, paths.band, paths.output_mw)
    allowed = np.arange(len(case.products))[:, None] == np.arange(case.slots) % 2

    def profit_jpy(volumes):
        income = SLOT_H * market.spot_jpy_per_kwh * volumes.sold_mw
        income += (market.reserve_jpy_per_kw_slot * volumes.reserve_mw).sum(axis=0)
        cost_jpy = SLOT_H * unit.cost_scale * unit.unit.cost_jpy_per_h(volumes.output_mw)
        return (KW_PER_MW * income - cost_jpy).sum(axis=1)

    def both_passes_jpy():
        second = dispatch.second_pass(case, unit, market, limits, allowed)
        first = dispatch.first_pass(unit, market, limits)
        return [*profit_jpy(first), objective_jpy(case, profit_jpy(second))]

    narrowed_jpy = both_passes_jpy()
    with mock.patch.object(dispatch, "narrow", whole_bands):
        assert narrowed_jpy == pytest.approx(both_passes_jpy(), abs=20)
