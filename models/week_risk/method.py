"""The fast method: lower the bound where it is highest, and look for a plan in the same place."""

import time
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from models.week_risk.bounds import Bounds
from models.week_risk.case import RiskCase
from models.week_risk.dispatch import dispatch
from models.week_risk.improve import Draft, Improver, best_of
from models.week_risk.objective import Objective, capped
from models.week_risk.plan import Operation, RiskPlan, Stop, relative_gap
from models.week_risk.relaxation import Focus, Multipliers, Relaxation, merit_order_prices

_MEAN = Objective("expected")
# Steps of a relaxation from a rough start, and from the multipliers of a close relative.
_STEPS, _WARM_STEPS = 60, 20
_WARM_PACE, _LAST_PACE = 0.4, 0.1
_MOST_TRIES = 2
_LEAST_GAP = 1e-8
# Scenarios relaxed together in one round, which sets its memory and its time.
_ROUND_ROWS = 60
_GROUP_SIZE = 8
_TRIMMED_SIZES = (2, 3, 5, 8, 13)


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
        self.tries = Counter[Focus]()
        self._dispatched: tuple[Draft, Operation] | None = None
        self._begin()

    def _begin(self) -> None:
        """Every objective starts from the plan and the prices for expected profit."""
        case, everything = self.case, tuple(range(self.case.count))
        even = np.full(case.count, 1 / case.count)
        focus, start = Focus(everything, 0), Multipliers(even, merit_order_prices(case))
        rough = self._relax({focus: start}, _MEAN, _WARM_STEPS)
        focus = Focus(everything, int(rough.bounds_jpy[0].argmax()))
        self.mean = self._relax({focus: rough.best[0]}, _MEAN, 2 * _WARM_STEPS).best[0]
        self.known.clear()
        if self.bounds.excluded:
            alone = [Focus((scenario,), focus.choice) for scenario in everything]
            starts = {each: self.mean.only(np.array(each.scenarios)) for each in alone}
            self._relax(starts, self.objective, 2 * _WARM_STEPS)
        draft = self.improver.recover(_MEAN, focus, self.mean)
        self.best = self.improver.with_best_forwards(draft, self.objective)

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
            foci = self.bounds.open_foci(value_jpy + gap * abs(value_jpy))
            foci = [focus for focus in foci if self.tries[focus] < _MOST_TRIES]
            if not foci:
                return "stalled"
            self._round(foci[: min(3, max(1, _ROUND_ROWS // len(foci[0].scenarios)))], gap)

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

    def _round(self, foci: Sequence[Focus], gap: float) -> None:
        self.tries.update(foci)
        every = [*foci, *self._groups(foci[0])]
        relaxed = self._relax(
            {focus: self._start(focus) for focus in every}, self.objective, _STEPS
        )
        trimmed = dict(each for focus in every for each in self._trimmed(focus))
        if trimmed:
            self._relax(trimmed, self.objective, _WARM_STEPS, _WARM_PACE)
        promise_jpy = [relaxed.bounds_jpy[i, focus.choice] for i, focus in enumerate(foci)]
        for index in np.argsort(promise_jpy, kind="stable")[::-1]:
            value_jpy = self.objective.value_jpy(self.best.profit_jpy)
            if relative_gap(value_jpy, promise_jpy[index]) > 0.8 * gap and not self.expired():
                draft = self.improver.recover(self.objective, foci[index], relaxed.best[index])
                draft = self.improver.with_best_forwards(draft, self.objective)
                self.best = best_of(self.objective, self.best, draft)

    def _groups(self, focus: Focus) -> list[Focus]:
        """Disjoint parts of the kept scenarios: each low bound then costs its own exclusion."""
        if not self.bounds.excluded or len(focus.scenarios) < 4:
            return []
        ranked = sorted(focus.scenarios, key=lambda s: self.bounds.alone_jpy(s, focus.choice))
        parts = max(2, min(len(ranked) // _GROUP_SIZE, self.bounds.excluded + 1))
        return [Focus(tuple(sorted(ranked[part::parts])), focus.choice) for part in range(parts)]

    def _trimmed(self, focus: Focus) -> list[tuple[Focus, Multipliers]]:
        """The heaviest few scenarios prove almost as much, and are harder to exclude one of."""
        multipliers, scenarios = self.known[focus], np.array(focus.scenarios)
        heaviest = np.argsort(-multipliers.weights, kind="stable")
        sizes = [size for size in _TRIMMED_SIZES if self.bounds.excluded and size < len(scenarios)]
        return [
            (Focus(tuple(scenarios[rows].tolist()), focus.choice), multipliers.only(rows))
            for rows in (np.sort(heaviest[:size]) for size in sizes)
        ]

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
        self, starts: dict[Focus, Multipliers], objective: Objective, steps: int, pace: float = 1.0
    ) -> Relaxation:
        cap = objective.weight_cap(self.case.count)
        relaxation = Relaxation(self.case, list(starts), list(starts.values()), cap)
        for each in np.geomspace(pace, _LAST_PACE, steps):
            relaxation.step(each)
            if self.expired() or relaxation.is_fixed:
                break
        for focus, bounds_jpy, best in zip(
            starts, relaxation.bounds_jpy, relaxation.best, strict=True
        ):
            self.bounds.add(focus.scenarios, bounds_jpy)
            self.known[focus] = best
        return relaxation
