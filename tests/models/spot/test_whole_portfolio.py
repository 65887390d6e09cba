"""Everything at once: two areas, outages, contracts, storage and wind, at awkward figures."""

from dataclasses import replace

import numpy as np
import pytest

from models.fleet.assets import Contract, Pond, Renewable, StoragePlant
from models.fleet.case import UnitCase
from models.paths.reconcile import reconcile
from models.spot.settlement import perfect_foresight, settle
from tests.audited import METHODS, audited_plan
from tests.builders import make_case, make_unit

PRICES = [0.01, 0.02, 4, 9.99, 10, 12.5, 30, 999.98, 999.99]
ODDS = np.array([2, 1, 4, 4, 4, 6, 3, 0.3, 0.3])


def awkward_unit(rng, name, area, slots):
    unit = make_unit(
        on=[None, (0.5, 251.17), (30, 100.05)][rng.integers(3)],
        name=name,
        area=area,
        band_edges_mw=(100.05, 177.77, 299.97),
        band_hold_min=rng.choice([0, 45]).item(),
        ramp_mw_per_min=(rng.choice([1.7, 100]).item(),),
        min_up_h=2,
        min_down_h=1,
        start_profile_mw=(33.33,) * rng.integers(3),
        stop_profile_mw=(55.55,) * rng.integers(2),
        start_cost_jpy=300_000.0,
        quadratic_jpy_per_mw2h=rng.choice([0, 4.0]).item(),
    )
    case = UnitCase.plain(unit, slots)
    first, must = rng.integers(slots, size=2)
    case.available_mw[first : first + 3] = rng.choice([0, 133.33, 299.97])
    case.must_run[must : must + 2] = rng.random() < 0.3
    return reconcile(case)[0]


def awkward_case(seed):
    rng = np.random.default_rng(seed)
    slots, areas = rng.choice([8, 8, 52]).item(), ("tokyo", "kyushu")
    probability = [[1.0], [0.5, 0.0, 0.5], [0.0, 0.02, 0.28, 0.7, 0.0]][rng.integers(3)]
    shape = (len(probability), slots)
    spot = {area: rng.choice(PRICES, shape, p=ODDS / ODDS.sum()) for area in areas}
    products = ("secondary2", "tertiary1")[: rng.integers(3)]
    case = make_case(
        [awkward_unit(rng, f"U{g}", areas[g % 2], slots) for g in range(rng.integers(4))],
        spot["tokyo"],
        reserve=dict.fromkeys(products, 0.0),
        probability=probability,
        risk_weight=rng.choice([0, 0.3, 1]).item(),
        block_bids=rng.random() < 0.5,
        conduct=rng.choice(["co-optimise", "co-optimise", "marginal-cost"]).item(),
        max_steps=rng.choice([3, 5, 15]).item(),
        spread_jpy_per_kwh=rng.choice([0.0, 3.0]).item(),
    )
    reserve = {(area, name): rng.choice([0, 0.5, 7], shape) for area in areas for name in products}
    plants = (StoragePlant("P1", 33.35, 44.45, 0.7), StoragePlant("P2", 20, 0, 0.9))
    wind_mw = rng.choice([0, 12.34, 40.06], (shape[0], case.bid_slots))
    return replace(
        case,
        scenarios=replace(case.scenarios, spot_jpy_per_kwh=spot, reserve_jpy_per_kw_slot=reserve),
        ponds=(Pond("Upper", "tokyo", 5, 90, 30, 30, plants),),
        renewables=(Renewable("W1", rng.choice(areas).item(), 40.06, wind_mw),),
        contracts=tuple(
            Contract(area, area, rng.choice([0, 20.1, 150.3, 900], slots), np.full(slots, 13.0))
            for area in areas
        ),
    )


def in_scenario(case, s):
    scenarios = case.scenarios
    return replace(
        scenarios,
        probability=np.ones(1),
        spot_jpy_per_kwh={k: v[[s]] for k, v in scenarios.spot_jpy_per_kwh.items()},
        reserve_jpy_per_kw_slot={k: v[[s]] for k, v in scenarios.reserve_jpy_per_kw_slot.items()},
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(16))
def test_an_awkward_portfolio_passes_the_audit_and_settles(seed, method):
    case = awkward_case(seed)
    plan = audited_plan(case, method)
    assert plan.objective_jpy <= plan.upper_bound_jpy + 1

    actual = in_scenario(case, -1)
    settled = settle(case, plan.offers, actual)
    assert np.isfinite(settled.profit_jpy)
    # With a lookahead, foresight may give up some of the day for what follows.
    if case.slots == case.bid_slots:
        assert settled.profit_jpy <= perfect_foresight(case, actual).profit_jpy * 1.001 + 1e5
