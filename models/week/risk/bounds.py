"""From bounds on sets of scenarios to a bound on the objective.

A plan's VaR is its least profit over the scenarios that it keeps. To exceed a figure, it must
therefore exclude a member of every set whose bound is no higher. Where (2.3) allows too few
exclusions for that, the figure is an upper bound. Expected profit and CVaR exclude nothing.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import highspy
import numpy as np

from models.numerics.arrays import Floats
from models.numerics.solver import new_highs
from models.week.risk.relaxation import Focus

# A limit on work and not on time, so that the same case gives the same plan on any machine.
_MOST_NODES = 300


class Bounds:
    """What has been proved so far, for each choice of forwards."""

    def __init__(self, count: int, excluded: int, choices: int) -> None:
        self.count, self.excluded = count, excluded
        self._sets_jpy: dict[tuple[int, ...], Floats] = {}
        self._bound_jpy = np.full(choices, np.inf)
        # By choice, the kept scenarios for which least is proved. Forgotten when a set is added.
        self._weakest: dict[int, Focus] = {}

    def add(self, scenarios: tuple[int, ...], by_choice_jpy: Floats) -> None:
        """No plan earns more than this in all of these scenarios."""
        known_jpy = self._sets_jpy.get(scenarios, np.inf)
        self._sets_jpy[scenarios] = np.minimum(known_jpy, by_choice_jpy)
        self._weakest.clear()

    def alone_jpy(self, scenario: int, choice: int) -> float:
        alone_jpy = self._sets_jpy.get((scenario,))
        return np.inf if alone_jpy is None else float(alone_jpy[choice])

    def best_choice(self, scenarios: tuple[int, ...]) -> int:
        return int(self._sets_jpy[scenarios].argmax())

    def upper_jpy(self) -> float:
        return float(self._bound_jpy[next(self.open_foci(-np.inf)).choice])

    def open_foci(self, above_jpy: float) -> Iterator[Focus]:
        """Where a plan might still earn more than so much, most promising first.

        Bounds only fall, so a choice is brought up to date only when its old one is the highest.
        """
        left = list(range(len(self._bound_jpy)))
        while left:
            choice = max(left, key=lambda each: self._bound_jpy[each])
            if self._bound_jpy[choice] <= above_jpy:
                return
            if choice in self._weakest:
                left.remove(choice)
                yield self._weakest[choice]
            else:
                self._tighten(choice)

    def ranked(self, focus: Focus) -> list[int]:
        """Its scenarios, from the lowest bound of their own to the highest."""
        return sorted(focus.scenarios, key=lambda s: (self.alone_jpy(s, focus.choice), s))

    def others(self, focus: Focus, above_jpy: float) -> Iterator[Focus]:
        """Further open foci of that choice, each without the weaker part of any before it."""
        sets = [each for each, jpy in self._sets_jpy.items() if jpy[focus.choice] <= above_jpy]
        while self.excluded:
            sets.append(tuple(self.ranked(focus)[: math.ceil(0.6 * len(focus.scenarios))]))
            dropped, _ = _hitting_set(sets, self.excluded)
            if dropped is None:
                return
            focus = self._keeping_best(dropped, focus.choice)
            yield focus

    def _tighten(self, choice: int) -> None:
        """Bisect for the shortest list of lowest sets that the exclusions cannot all break."""
        sets = sorted(self._sets_jpy, key=lambda each: self._sets_jpy[each][choice])
        breakable, unsure, dropped = 0, len(sets) + 1, set[int]()
        while unsure - breakable > 1:
            size = (breakable + unsure) // 2
            found, impossible = _hitting_set(sets[:size], self.excluded)
            if impossible:
                proved_jpy = self._sets_jpy[sets[size - 1]][choice]
                self._bound_jpy[choice], unsure = min(self._bound_jpy[choice], proved_jpy), size
            else:
                breakable, dropped = size, dropped if found is None else found
        self._weakest[choice] = self._keeping_best(dropped, choice)

    def _keeping_best(self, dropped: set[int], choice: int) -> Focus:
        rest = self.ranked(Focus(tuple(set(range(self.count)) - dropped), choice))
        return Focus(tuple(sorted(rest[self.excluded - len(dropped) :])), choice)


def _hitting_set(sets: Sequence[tuple[int, ...]], most: int) -> tuple[set[int] | None, bool]:
    """At most so many members that meet every set, and whether it is proved that there are none."""
    forced = {each[0] for each in sets if len(each) == 1}
    left = [each for each in sets if forced.isdisjoint(each)]
    if len(forced) + _disjoint_count(left) > most:
        return None, True
    greedy, unmet = set(forced), left
    while unmet:
        greedy.add(Counter(s for each in unmet for s in each).most_common(1)[0][0])
        unmet = [each for each in unmet if greedy.isdisjoint(each)]
    if len(greedy) <= most:
        return greedy, False
    found, impossible = _exact_hitting_set(left, most - len(forced))
    return None if found is None else found | forced, impossible


def _disjoint_count(sets: Sequence[tuple[int, ...]]) -> int:
    used, count = set[int](), 0
    for each in sorted(sets, key=len):
        if used.isdisjoint(each):
            used.update(each)
            count += 1
    return count


def _exact_hitting_set(sets: Sequence[tuple[int, ...]], most: int) -> tuple[set[int] | None, bool]:
    size = max(map(max, sets)) + 1
    columns, highs = np.arange(size), new_highs()
    highs.setOptionValue("mip_max_nodes", _MOST_NODES)
    highs.addVars(size, np.zeros(size), np.ones(size))
    highs.changeColsIntegrality(size, columns, np.full(size, highspy.HighsVarType.kInteger))
    highs.addRow(0.0, most, size, columns, np.ones(size))
    for each in sets:
        highs.addRow(1.0, np.inf, len(each), np.array(each), np.ones(len(each)))
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        return set(np.flatnonzero(np.array(highs.getSolution().col_value) > 0.5).tolist()), False
    return None, highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
