"""A whole portfolio planned on paper: four slots, two scenarios, and no optimiser.

Spot is 8 yen/kWh in one scenario and 14 in the other; a MW for a slot is 500 kWh.
"""

from dataclasses import replace

import numpy as np

from models.fleet.assets import Contract, Pond, Renewable, StoragePlant
from models.fleet.case import FleetState
from models.fleet.schedule import Schedule
from models.fleet.units import Phase, UnitState
from models.markets.bids import Block, Curve, Offer
from models.spot.plan import AssetPlan, Plan, Surplus, UnitPlan
from tests.builders import make_case, make_unit

_PHASES = {"-": Phase.OFF, "s": Phase.START, "r": Phase.RUN, "w": Phase.SWITCH, "p": Phase.STOP}


def schedule(*rows, reserve=None):
    """A row is words such as "- s50 r100 w200:1 r250:1 p40": phase, MW and band from 0."""
    words = [[(word[0], *word[1:].partition(":")[::2]) for word in row.split()] for row in rows]
    phase = np.array([[_PHASES[p] for p, _, _ in row] for row in words], dtype=np.int8)
    band = np.array([[int(b or 0) for _, _, b in row] for row in words], dtype=np.int8)
    output = np.array([[float(mw or 0) for _, mw, _ in row] for row in words])
    held = np.zeros((0, *output.shape)) if reserve is None else np.array(reserve, dtype=float)
    return Schedule(phase, band, output, held.reshape(-1, *output.shape))


def curve(*steps, slots=4):
    """The same (price, MW) steps in every slot."""
    table = np.array(steps, dtype=float).reshape(-1, 2)
    return Curve(np.tile(table[:, 0], (slots, 1)), np.tile(table[:, 1], (slots, 1)))


def paper_plan(names=("U1", "U 2")):
    first = make_unit(name=names[0], on=(5, 100))
    second = make_unit(name=names[1], start_cost_jpy=100_000.0)
    case = replace(
        make_case(
            [first, second],
            [[8] * 4, [14] * 4],
            reserve={"tertiary1": 0.5},
            confidence=0.5,
            block_bids=True,
        ),
        ponds=(Pond("LAKE", "tokyo", 0, 100, 20, 20, (StoragePlant("PUMP", 50, 50, 0.8),)),),
        renewables=(Renewable("SUN", "tokyo", 30, np.array([[10.0] * 4, [20.0] * 4])),),
        contracts=(Contract("FIRM", "tokyo", np.full(4, 60.0), np.full(4, 12.0)),),
    )
    none, zeros = curve(), np.zeros(4)
    low, high = "r100 r100 r100 r100", "r200 r200 r200 r200"
    units = (
        # At 8: 4 x (-2 x 50,000 + 0.5 x 100,000). At 14: 4 x 4 x 100,000.
        UnitPlan(
            Offer(names[0], "tokyo", curve((0.01, 50), (10, 100)), none, np.full(4, 50.0)),
            schedule(low, high, reserve=[[100] * 4, [0] * 4]),
            np.ones(4, bool),
            schedule(high, reserve=zeros),
            np.array([-200_000.0, 1_600_000.0]),
        ),
        # The block clears at 14 only: 4 x 4 x 75,000 less the start.
        UnitPlan(
            Offer.selling(names[1], "tokyo", none, (Block(0, (150.0,) * 4, 12.5),)),
            schedule("- - - -", "r150 r150 r150 r150", reserve=np.zeros(8)),
            np.zeros(4, bool),
            schedule("- - - -", reserve=zeros),
            np.array([0.0, 1_100_000.0]),
        ),
    )
    assets = (
        # It pumps 4 x 5,000 kWh at 8.
        AssetPlan(
            "storage",
            Offer("PUMP", "tokyo", none, curve((9, 10)), zeros),
            np.array([[-10.0] * 4, zeros]),
            zeros,
            np.array([-160_000.0, 0.0]),
        ),
        # 15 MW sold: 5 short at 8 + 3, or 5 over at 14 - 3.
        AssetPlan(
            "renewable",
            Offer.selling("SUN", "tokyo", curve((0.01, 15))),
            np.array([[10.0] * 4, [20.0] * 4]),
            np.full(4, 15.0),
            np.array([130_000.0, 530_000.0]),
        ),
        # 120,000 kWh sold at 12.
        AssetPlan(
            "contracts",
            Offer("contracts", "tokyo", none, curve((999.99, 10)), np.full(4, 10.0)),
            np.zeros((2, 4)),
            zeros,
            np.array([480_000.0, -240_000.0]),
        ),
    )
    states = {
        names[0]: UnitState(Phase.RUN, up_min=420, output_mw=200.0),
        names[1]: UnitState(Phase.OFF, elapsed_min=6120),
    }
    return case, Plan(
        method="adaptive",
        units=units,
        assets=assets,
        expected_profit_jpy=1_620_000.0,
        expected_reserve_profit_jpy=100_000.0,
        var_jpy=2_990_000.0,
        cvar_jpy=250_000.0,
        objective_jpy=1_483_000.0,
        upper_bound_jpy=2_000_000.0,
        undelivered_mwh=5.0,
        unsold_mwh=5.0,
        final_state=FleetState(states, {"LAKE": 20.0}),
        surplus=(Surplus(names[1], 0, 50.0, "not_started"),),
        stage_seconds={"commitment": 1.0, "band": 0.25, "dispatch": 0.5},
    )
