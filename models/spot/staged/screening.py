"""Drop the arcs that no optimal commitment can use, so that the MILP is small.

Under any scenario weights that CVaR allows, the units' longest paths add up to a bound on the
objective. An arc whose best path falls short of its unit's longest by more than the gap between
that bound and a known commitment cannot be in the optimum. The weights are the duals of the
MILP's relaxation, which is solved over paths.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.milp.cvar import ROW_JPY, add_cvar_rows
from models.milp.networks import CommitmentArc, connected
from models.numerics.arrays import Floats
from models.numerics.risk import risk_objective
from models.numerics.solver import new_highs, run_to_optimum
from models.spot.staged.objective import EXPECTED_WEIGHT, RISK_WEIGHT

_ROUNDS = 60
_TOLERANCE_JPY = 1.0


@dataclass(frozen=True)
class Network:
    """A unit's commitment arcs, sorted by tail, and their (arc, scenario) profit."""

    arcs: tuple[CommitmentArc, ...]
    profit_jpy: Floats

    @property
    def is_one_path(self) -> bool:
        return len({arc.tail for arc in self.arcs}) == len(self.arcs)

    @cached_property
    def _ends(self) -> list[tuple[int, int]]:
        nodes = sorted({node for arc in self.arcs for node in (arc.tail, arc.head)})
        number = {node: i for i, node in enumerate(nodes)}
        return [(number[arc.tail], number[arc.head]) for arc in self.arcs]

    def longest_path(self, weights: Floats) -> tuple[int, ...]:
        _, came_by = self._forward((self.profit_jpy @ weights).tolist())
        path = [came_by[-1]]
        while tail := self._ends[path[-1]][0]:
            path.append(came_by[tail])
        return tuple(reversed(path))

    def within(self, weights: Floats, slack_jpy: float) -> "Network":
        """The arcs on paths that fall short of the longest by no more than the slack."""
        values = (self.profit_jpy @ weights).tolist()
        before, _ = self._forward(values)
        after, kept = [-np.inf] * (len(before) - 1) + [0.0], []
        for i, (tail, head) in reversed(list(enumerate(self._ends))):
            after[tail] = max(after[tail], values[i] + after[head])
            if before[tail] + values[i] + after[head] >= before[-1] - slack_jpy:
                kept.append(i)
        arcs = connected([self.arcs[i] for i in reversed(kept)], self.arcs[-1].head.time)
        number = {self.arcs[i]: i for i in kept}
        return Network(tuple(arcs), self.profit_jpy[[number[arc] for arc in arcs]])

    def _forward(self, values: list[float]) -> tuple[list[float], list[int]]:
        nodes = self._ends[-1][1] + 1
        best, came_by = [0.0] + [-np.inf] * (nodes - 1), [0] * nodes
        for i, (tail, head) in enumerate(self._ends):
            if (reached := best[tail] + values[i]) > best[head]:
                best[head], came_by[head] = reached, i
        return best, came_by


def screen(networks: Sequence[Network], probability: Floats, confidence: float) -> list[Network]:
    """Smaller networks with the same optimum."""
    if not networks:
        return []
    relaxation = _Relaxation(len(networks), probability, confidence)
    weights = best_weights = probability
    bound_jpy = np.inf
    for _ in range(_ROUNDS):
        paths = [network.longest_path(weights) for network in networks]
        profits = [n.profit_jpy[list(p)].sum(axis=0) for n, p in zip(networks, paths, strict=True)]
        if (total_jpy := float(weights @ sum(profits))) < bound_jpy:
            bound_jpy, best_weights = total_jpy, weights
        if not relaxation.add(paths, profits):
            break
        weights = relaxation.solve()
    slack_jpy = bound_jpy - relaxation.rounded_jpy() + _TOLERANCE_JPY
    return [network.within(best_weights, slack_jpy) for network in networks]


class _Relaxation:
    """Each unit mixes the paths found so far."""

    def __init__(self, units: int, probability: Floats, confidence: float) -> None:
        self.probability, self.confidence = probability, confidence
        self.highs = new_highs()
        add_cvar_rows(self.highs, np.zeros(len(probability)), probability, confidence)
        for _ in range(units):
            self.highs.addRow(1.0, 1.0, 0, np.zeros(0, np.int32), np.zeros(0))
        self.known: set[tuple[int, tuple[int, ...]]] = set()
        # By unit, the column and scenario profits of each path.
        self.columns: list[dict[int, Floats]] = [{} for _ in range(units)]

    def add(self, paths: Sequence[tuple[int, ...]], profits_jpy: Sequence[Floats]) -> bool:
        """Whether any path was new."""
        count, fresh = len(self.probability), sorted(set(enumerate(paths)) - self.known)
        self.known.update(fresh)
        for g, _ in fresh:
            self.columns[g][self.highs.getNumCol()] = profits_jpy[g]
            profit = profits_jpy[g] / ROW_JPY
            cost = EXPECTED_WEIGHT * float(self.probability @ profit)
            rows = np.array([*range(count), count + g])
            self.highs.addCol(cost, 0.0, np.inf, count + 1, rows, np.append(profit, 1.0))
        return bool(fresh)

    def solve(self) -> Floats:
        duals = run_to_optimum(self.highs, "the commitment's relaxation").row_dual
        tail = np.abs(duals[: len(self.probability)])
        return np.asarray(RISK_WEIGHT * (tail + EXPECTED_WEIGHT * self.probability))

    def rounded_jpy(self) -> float:
        """The objective of a good commitment: each unit's largest share, then single swaps."""
        share = self.highs.getSolution().col_value
        chosen = [columns[max(columns, key=share.__getitem__)] for columns in self.columns]
        total_jpy = np.sum(chosen, axis=0)
        best_jpy, before_jpy = self._objective_jpy(total_jpy), -np.inf
        while best_jpy > before_jpy:
            before_jpy = best_jpy
            for g, columns in enumerate(self.columns):
                for profit_jpy in columns.values():
                    trial_jpy = total_jpy - chosen[g] + profit_jpy
                    if (value_jpy := self._objective_jpy(trial_jpy)) > best_jpy + _TOLERANCE_JPY:
                        best_jpy, total_jpy, chosen[g] = value_jpy, trial_jpy, profit_jpy
        return best_jpy

    def _objective_jpy(self, profit_jpy: Floats) -> float:
        return risk_objective(profit_jpy, self.probability, self.confidence, RISK_WEIGHT)
