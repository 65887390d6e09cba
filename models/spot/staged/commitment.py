"""Stage 1 (section 4.4.2): the fleet's starts and stops, from (4.21) to (4.30)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from models.errors import no_schedule
from models.fleet.case import DayCase, UnitCase
from models.fleet.units import Phase
from models.markets.jepx import KW_PER_MW, SLOT_H, SLOT_KWH_PER_MW
from models.milp.cvar import add_risk_objective
from models.milp.networks import CommitmentArc, commitment_arcs, commitment_phases
from models.numerics.arrays import Codes, Floats
from models.paths.earnings import UnitMarket
from models.paths.graph import Modes
from models.paths.search import commitment_of, search, slot_rules
from models.spot.staged.objective import PENALTY_JPY, RISK_WEIGHT
from models.spot.staged.peak import peak_mw, running_range_mw
from models.spot.staged.screening import Network, screen


def choose_commitments(case: DayCase) -> tuple[Codes, ...]:
    """A row of phases for each unit, each of which some band path can follow."""
    markets = UnitMarket.by_unit(case)
    networks = [unit_network(*pair) for pair in zip(case.units, markets, strict=True)]
    networks = screen(networks, case.scenarios.probability, case.options.confidence)
    commitments = [commitment_phases(path, case.slots) for path in best_arcs(case, networks)]
    triples = zip(case.units, markets, commitments, strict=True)
    return tuple(_followable(*triple, case.scenarios.probability) for triple in triples)


def unit_network(case: UnitCase, market: UnitMarket) -> Network:
    """(4.27), (4.30): what each arc earns in each scenario."""
    arcs = commitment_arcs(_with_time_to_descend(case), slot_rules(case.unit))
    running, profile_mw, profile_jpy = np.zeros((3, len(arcs), case.steps))
    for i, arc in enumerate(arcs):
        running[i, arc.running.start : arc.running.stop] = 1.0
        for t, mw in arc.profile:
            profile_mw[i, t], profile_jpy[i, t] = mw, SLOT_H * case.unit.cost_jpy_per_h(mw)
    cost_jpy = profile_jpy @ case.cost_scale + [arc.start_cost_jpy for arc in arcs]
    cost_jpy += SLOT_H * profile_mw @ case.step_premium_jpy_per_mwh
    income_jpy = running @ running_profit_jpy(case, market).T
    income_jpy += SLOT_KWH_PER_MW * profile_mw @ market.spot_jpy_per_kwh.T
    return Network(tuple(arcs), income_jpy - cost_jpy[:, None])


def running_profit_jpy(case: UnitCase, market: UnitMarket) -> Floats:
    """(scenario, slot) profit if running. Reserve counts only at minimum output (4.28, 4.29)."""
    unit, spot = case.unit, market.spot_jpy_per_kwh
    low_mw, high_mw = running_range_mw(case)
    output_mw = peak_mw(case, spot, low_mw, high_mw)
    energy_jpy = KW_PER_MW * spot * output_mw - case.cost_scale * unit.cost_jpy_per_h(output_mw)
    energy_jpy -= case.step_premium_jpy_per_mwh * output_mw
    reserve_mw = np.minimum(
        np.minimum(unit.band_edges_mw[1], high_mw) - low_mw,
        unit.ramp_mw_per_min[0] * market.response_min[:, None, None],
    )
    reserve_jpy = KW_PER_MW * (reserve_mw * market.reserve_jpy_per_kw_slot).max(axis=0, initial=0)
    return np.asarray(SLOT_H * energy_jpy + reserve_jpy * (output_mw == low_mw))


def best_arcs(case: DayCase, networks: Sequence[Network]) -> list[Sequence[CommitmentArc]]:
    """Solve the MILP. A unit with a single path left enters it as a constant."""
    paths: list[Sequence[CommitmentArc]] = [network.arcs for network in networks]
    undecided = [g for g, network in enumerate(networks) if not network.is_one_path]
    if not undecided:
        return paths

    import pyomo.environ as pyo

    from models.milp.commitment import add_commitment_flow, taken_arcs
    from models.numerics.solver import solve

    model = pyo.ConcreteModel("the commitment")
    model.unit = pyo.Block(undecided)
    for g in undecided:
        add_commitment_flow(model.unit[g], networks[g].arcs)
    takes = [variable for g in undecided for variable in model.unit[g].takes.values()]
    decided_jpy = sum(
        (network.profit_jpy.sum(axis=0) for network in networks if network.is_one_path),
        np.zeros(case.scenarios.count),
    )
    by_scenario = np.vstack([networks[g].profit_jpy for g in undecided]).T.tolist()
    profit_jpy = [
        pyo.quicksum((jpy * v for jpy, v in zip(row, takes, strict=True) if jpy), start=constant)
        for constant, row in zip(decided_jpy.tolist(), by_scenario, strict=True)
    ]
    probability, confidence = case.scenarios.probability, case.options.confidence
    add_risk_objective(model, profit_jpy, probability, confidence, RISK_WEIGHT)
    # A limit on nodes, unlike one on time, gives the same answer on every machine.
    solve(model, gap=1e-5, mip_max_nodes=1000)
    for g in undecided:
        paths[g] = taken_arcs(model.unit[g])
    return paths


def _at_lowest(modes: Modes, reward: Floats) -> tuple[Floats, Floats]:
    """A score from a (step, mode) reward. A path at these outputs is open to every scenario."""
    return np.tile(modes.low_mw[:, None], (len(reward), 1, 1)), reward[..., None].copy()


def _with_time_to_descend(case: UnitCase) -> UnitCase:
    """This stage sees no bands or ramps, so it is told how long a running unit needs to stop."""

    def soonest_stop(modes: Modes, span: slice) -> tuple[Floats, Floats]:
        running = commitment_of(modes.phase) == Phase.RUN
        return _at_lowest(modes, np.outer(np.ones(span.stop - span.start), -1.0 * running))

    must_run = case.must_run.copy()
    for span, state in case.spans:
        if state and state.running:
            alone = replace(UnitCase.plain(case.unit, len(span)), initial=state)
            phase = commitment_of(search(alone, soonest_stop).phase[0])
            must_run[span] |= phase == Phase.RUN
    return replace(case, must_run=must_run)


def _followable(
    case: UnitCase, market: UnitMarket, commitment: Codes, probability: Floats
) -> Codes:
    """The nearest commitment that keeps every rule; of several, the one that earns most.

    It differs only where a unit can stop in time for a derate but cannot ramp down to it, or
    can start in time for a least output but cannot climb to it.
    """
    if case.available_mw.min() >= case.unit.max_mw and case.least_mw is None:
        return commitment
    expected_jpy = probability @ running_profit_jpy(case, market)

    def agreement(modes: Modes, span: slice) -> tuple[Floats, Floats]:
        kinds = commitment_of(modes.phase)
        reward = expected_jpy[span, None] * (kinds == Phase.RUN)
        return _at_lowest(modes, reward - PENALTY_JPY * (commitment[span, None] != kinds))

    nearest = search(case, agreement)
    if not nearest.feasible[0]:
        raise no_schedule(case.unit.name)
    return commitment_of(nearest.phase[0])
