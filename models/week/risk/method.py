"""The fast method: lower the bound where it is highest, and look for a plan in the same place."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain, islice

import numpy as np

from models.numerics.gap import Stop, relative_gap
from models.week.risk.bounds import Bounds
from models.week.risk.case import RiskCase
from models.week.risk.dispatch import dispatch
from models.week.risk.improve import Draft, Improver, best_of
from models.week.risk.objective import Objective, capped
from models.week.risk.plan import Operation, RiskPlan
from models.week.risk.relaxation import Focus, Multipliers, Relaxation, merit_order_prices

_MEAN = Objective("expected")
_STEPS, _FINE_STEPS, _TRIM_STEPS = 25, 60, 5
_TRIM_PACE, _LAST_PACE = 0.4, 0.1
_MOST_TRIES = 2
_LEAST_GAP = 1e-8
# Foci, and their scenarios, relaxed together in one round.
_ROUND_FOCI, _ROUND_ROWS = 8, 80
_GROUP_SIZE = 8
_SHED_WEIGHT = 0.05
# The share by which one round tries to lower the bound.
_STRIDE = 0.01


def plan_week(
    case: RiskCase,
    objective: Objective,
    gap: float = 0.01,
    time_limit_s: float = 120.0,
    clock: Callable[[], float] = time.monotonic,
) -> RiskPlan:
    """Search until the gap is proved or time is up. Even a limit of 0 gives a plan and a bound.

    The limit is on the search; the dispatch of the best plan follows it.
    """
    began = clock()
    search = _Search(case, objective, lambda: clock() - began >= time_limit_s)
    stopped_by = search.run(max(gap, _LEAST_GAP))
    operation = search.operation()
    upper_jpy = search.bounds.upper_jpy()
    # Equal figures, summed in different orders, could otherwise cross.
    upper_jpy += 1e-9 * abs(upper_jpy)
    return RiskPlan(objective, operation, upper_jpy, clock() - began, stopped_by)


class _Search:
    def __init__(self, case: RiskCase, objective: Objective, expired: Callable[[], bool]) -> None:
        self.case, self.objective, self.expired = case, objective, expired
        self.improver = Improver(case, expired)
        self.bounds = Bounds(case.count, objective.excluded(case.count), len(case.choices))
        self.known: dict[Focus, Multipliers] = {}
        self.seen: set[tuple[int, ...]] = set()
        kept = case.count - self.bounds.excluded
        self.batch_size = min(max(_ROUND_ROWS // kept, 1), _ROUND_FOCI)
        self.misses = self.pause = 0
        self.tries = Counter[Focus]()
        self._dispatched: tuple[Draft, Operation] | None = None
        self._begin()

    def _begin(self) -> None:
        """Every objective starts from the plan and the prices for expected profit."""
        case, everything = self.case, tuple(range(self.case.count))
        even = np.full(case.count, 1 / case.count)
        focus, start = Focus(everything, 0), Multipliers(even, merit_order_prices(case))
        self._relax({focus: start}, _STEPS // 2, cap=even[0])
        start, focus = self.known[focus], Focus(everything, self.bounds.best_choice(everything))
        self._relax({focus: start}, _STEPS, cap=even[0])
        self.mean = self.known[focus]
        self.known.clear()
        if self.bounds.excluded:
            alone = [Focus((scenario,), focus.choice) for scenario in everything]
            starts = {each: self.mean.only(np.array(each.scenarios)) for each in alone}
            self._relax(starts, _STEPS, any_choice=True)
        draft = self.improver.recover(_MEAN, focus, self.mean)
        self.best = self.improver.with_best_forwards(draft, self.objective)
        if self.bounds.excluded:
            self.best = self.improver.lift_quantile(self.objective, self.best)

    def run(self, gap: float) -> Stop:
        # What ramps and exact costs take from a draft, known once one has been dispatched.
        loss_jpy = 0.0
        while True:
            draft_jpy = self.objective.value_jpy(self.best.profit_jpy)
            upper_jpy = self.bounds.upper_jpy()
            if relative_gap(draft_jpy - loss_jpy, upper_jpy) <= gap:
                exact_jpy = self.objective.value_jpy(self.operation().profit_jpy)
                if relative_gap(exact_jpy, upper_jpy) <= gap:
                    return "gap"
                loss_jpy = draft_jpy - exact_jpy
            if self.expired():
                return "time"
            value_jpy = draft_jpy - loss_jpy
            weakest = self.bounds.open_foci(value_jpy + gap * abs(value_jpy))
            untried = (focus for focus in weakest if self.tries[focus] < _MOST_TRIES)
            if foci := list(islice(untried, self.batch_size)):
                self._round(foci, gap)
            elif not self._shake():
                return "time" if self.expired() else "stalled"

    def operation(self) -> Operation:
        """The best draft dispatched, unless an earlier one proved better with its ramps."""
        earlier = self._dispatched
        if earlier and earlier[0] is self.best:
            return earlier[1]
        found = [dispatch(self.case, self.best.commitments, self.best.choice)]
        found += [earlier[1]] if earlier else []
        best = max(found, key=lambda operation: self.objective.value_jpy(operation.profit_jpy))
        self._dispatched = self.best, best
        return best

    def _round(self, weakest: Sequence[Focus], gap: float) -> None:
        """A first look at a set of scenarios is brief and covers every choice of forwards."""
        rough = bool(self.bounds.excluded) and weakest[0].scenarios not in self.seen
        if rough:
            foci = self._unseen(weakest, self._level_jpy(gap))
            self.seen.update(focus.scenarios for focus in foci)
        else:
            foci = list(weakest)
            self.tries.update(foci)
        starts = {focus: self._start(focus) for focus in (*foci, *self._groups(foci[0]))}
        bounds_jpy = self._relax(starts, _STEPS if rough else _FINE_STEPS, any_choice=rough)
        # Among many scenarios, the set with the weakest proof is seldom the one to plan for.
        many = rough and self.batch_size == 1
        focus = foci[-1] if many else max(foci, key=bounds_jpy.__getitem__)
        value_jpy = self.objective.value_jpy(self.best.profit_jpy)
        # A plan then also costs several rounds, so fruitless tries grow rarer.
        self.pause -= 1
        due = not many or self.pause <= 0
        if due and relative_gap(value_jpy, bounds_jpy[focus]) > 0.6 * gap and not self.expired():
            choice = self.bounds.best_choice(focus.scenarios) if rough else focus.choice
            self._recover(Focus(focus.scenarios, choice), self.known[focus])
        if self.bounds.excluded:
            self._trim(bounds_jpy, self._level_jpy(gap), any_choice=rough)

    def _recover(self, focus: Focus, multipliers: Multipliers) -> None:
        draft = self.improver.recover(self.objective, focus, multipliers)
        draft = self.improver.with_best_forwards(draft, self.objective)
        self.best = best_of(self.objective, self.best, draft)
        self.misses = 0 if self.best is draft else self.misses + 1
        self.pause = 3 * self.misses

    def _shake(self) -> bool:
        """The last resort, and whether it helped. Small fleets, being lumpy, need it most."""
        before = self.best
        focus = Focus(self.objective.kept(before.profit_jpy), before.choice)
        if focus not in self.known:
            self._relax({focus: self._start(focus)}, _STEPS)
        self.best = self.improver.shake(self.objective, before, focus, self.known[focus])
        return self.best is not before

    def _level_jpy(self, gap: float) -> float:
        """The bound to aim at next: the one that ends the search, unless that is still far."""
        value_jpy, upper_jpy = (
            self.objective.value_jpy(self.best.profit_jpy),
            self.bounds.upper_jpy(),
        )
        enough_jpy = value_jpy + gap * abs(value_jpy)
        return max(enough_jpy, upper_jpy - _STRIDE * abs(upper_jpy))

    def _unseen(self, weakest: Sequence[Focus], level_jpy: float) -> list[Focus]:
        """Most of a step's cost is the same for one focus as for many."""
        found: dict[tuple[int, ...], Focus] = {}
        size = self.batch_size
        others = islice(self.bounds.others(weakest[0], level_jpy), 4 * size)
        for focus in chain(weakest[: (size + 1) // 2], others):
            if focus.scenarios not in self.seen:
                found.setdefault(focus.scenarios, focus)
            if len(found) == size:
                break
        # The best plan so far was made for other scenarios than it turns out to keep.
        kept = self.objective.kept(self.best.profit_jpy)
        if kept not in self.seen:
            found.setdefault(kept, Focus(kept, self.best.choice))
        return list(found.values())

    def _groups(self, focus: Focus) -> list[Focus]:
        """Disjoint parts of many kept scenarios: each low bound then costs its own exclusion."""
        parts = min(len(focus.scenarios) // _GROUP_SIZE, self.bounds.excluded + 1)
        ranked = self.bounds.ranked(focus)
        groups = (tuple(sorted(ranked[part::parts])) for part in range(parts if parts > 1 else 0))
        return [Focus(group, focus.choice) for group in groups]

    def _trim(self, bounds_jpy: dict[Focus, float], level_jpy: float, any_choice: bool) -> None:
        """Shed the lightest scenarios while the bound holds: a small set is harder to escape."""
        while not self.expired():
            low = [f for f, jpy in bounds_jpy.items() if jpy <= level_jpy and len(f.scenarios) > 2]
            if not low:
                return
            starts = dict(self._lighter(focus) for focus in low)
            bounds_jpy = self._relax(starts, _TRIM_STEPS, any_choice, _TRIM_PACE)

    def _lighter(self, focus: Focus) -> tuple[Focus, Multipliers]:
        multipliers = self.known[focus]
        lightest = np.argsort(multipliers.weights, kind="stable")
        shed = int((multipliers.weights[lightest].cumsum() < _SHED_WEIGHT).sum())
        rows = np.sort(lightest[min(max(shed, 1), len(lightest) - 2) :])
        scenarios = tuple(np.array(focus.scenarios)[rows].tolist())
        return Focus(scenarios, focus.choice), multipliers.only(rows)

    def _start(self, focus: Focus) -> Multipliers:
        if focus in self.known:
            return self.known[focus]
        scenarios = list(focus.scenarios)
        profit_jpy = self.best.profit_jpy[scenarios]
        if self.bounds.excluded:
            profit_jpy = np.array([self.bounds.alone_jpy(s, focus.choice) for s in scenarios])
        lead = (profit_jpy - profit_jpy.min()) / (profit_jpy.std() + 1.0)
        weights = capped(np.exp(-2 * lead), self.objective.weight_cap(self.case.count))
        return Multipliers(weights, self.mean.price_jpy_per_kwh[scenarios])

    def _relax(
        self,
        starts: dict[Focus, Multipliers],
        steps: int,
        any_choice: bool = False,
        pace: float = 1.0,
        cap: float | None = None,
    ) -> dict[Focus, float]:
        """Record what can be proved for each focus, and return the bound that it aimed at."""
        cap = cap or self.objective.weight_cap(self.case.count)
        relaxation = Relaxation(self.case, starts, cap, any_choice)
        for each in np.geomspace(pace, _LAST_PACE, steps):
            relaxation.step(each)
            if self.expired() or relaxation.is_fixed:
                break
        for index, focus in enumerate(starts):
            self.bounds.add(focus.scenarios, relaxation.bounds_jpy[index])
            self.known[focus] = relaxation.best[index]
        return dict(zip(starts, relaxation.best_jpy.tolist(), strict=True))
