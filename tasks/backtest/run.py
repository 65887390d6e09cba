"""Hands a study's days to the workers.

A day's scenarios are made once, and every strategy bids on them. Where state is carried each
strategy goes in date order, and the strategies and the coming days' scenarios run side by side.
"""

from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any

from models.backtest.day import backtest_day
from models.backtest.market import DayMarket, day_markets
from models.backtest.outcome import Backtest, DayResult
from models.backtest.study import Strategy, Study
from models.fleet.case import FleetState
from models.markets.history import MarketHistory
from tasks.backtest.audit import FileAudit
from tasks.backtest.ledger import Keys, Ledger
from tasks.backtest.progress import Progress
from tasks.runtime.code_version import source_sha256
from tasks.runtime.outcome import explain
from tasks.runtime.workers.base import Workers, WorkersLostError

# Sending two years of history costs about as much as one day's scenarios.
_DAYS_PER_SENDING = 8


@dataclass
class _Lane:
    """One strategy's way through the days."""

    strategy: Strategy
    waiting: deque[date]
    state: FleetState | None
    under_way: int = 0
    results: dict[date, DayResult] = field(default_factory=dict)
    failures: dict[date, str] = field(default_factory=dict)


def run_backtest(
    study: Study,
    history: MarketHistory,
    workers: Workers,
    ledger: Ledger,
    progress: Progress = lambda done, total: None,
    limit_s: float | None = None,
    code: str | None = None,
) -> Backtest:
    """Run whatever the ledger lacks. A day that fails or overruns `limit_s` is recorded as such.

    `code` replaces the hash of the sources in the ledger's keys.
    """
    keys = Keys(history, study.setup, code or source_sha256())
    return _Run(study, history, workers, ledger, keys, limit_s).finish(progress)


class _Run:
    def __init__(
        self,
        study: Study,
        history: MarketHistory,
        workers: Workers,
        ledger: Ledger,
        keys: Keys,
        limit_s: float | None,
    ) -> None:
        self._study, self._history, self._workers = study, history, workers
        self._ledger, self._keys, self._limit_s = ledger, keys, limit_s
        self._audit = FileAudit() if study.setup.terms else None
        self._chained = study.setup.carries_state
        self._lanes = [
            _Lane(each, deque(study.days_of(each)), study.opening_state)
            for each in study.all_strategies
        ]
        self._reused = 0
        # A reason in place of a day that cannot be run.
        self._markets: dict[date, DayMarket | str] = {}
        self._running: dict[Future[Any], Callable[[Future[Any]], None]] = {}
        for lane in self._lanes:
            self._recall(lane)
        self._unmade = deque(sorted({day for lane in self._lanes for day in lane.waiting}))

    def finish(self, progress: Progress) -> Backtest:
        total = sum(len(self._study.days_of(each)) for each in self._study.all_strategies)
        while True:
            while len(self._running) < self._workers.size and self._begin_something():
                pass
            progress(sum(len(p.results) + len(p.failures) for p in self._lanes), total)
            if not self._running:
                break
            # With a timeout, because on Windows an endless wait is deaf to Ctrl+C.
            for future in wait(self._running, 1.0, FIRST_COMPLETED).done:
                if isinstance(future.exception(), WorkersLostError):
                    future.result()
                self._running.pop(future)(future)
        return Backtest(
            self._study,
            {p.strategy.name: dict(sorted(p.results.items())) for p in self._lanes},
            {p.strategy.name: dict(sorted(p.failures.items())) for p in self._lanes},
            self._reused,
            self._history.synthetic,
        )

    def _recall(self, lane: _Lane) -> None:
        """Take from the ledger every waiting day whose opening state is known."""
        missing: deque[date] = deque()
        while lane.waiting and not (missing and self._chained):
            day = lane.waiting.popleft()
            if result := self._ledger.get(self._keys.key(day, lane.strategy, lane.state)):
                self._accept(lane, day, result)
                self._reused += 1
            else:
                missing.append(day)
        lane.waiting.extendleft(reversed(missing))

    def _accept(self, lane: _Lane, day: date, result: DayResult) -> None:
        lane.results[day] = result
        if self._chained:
            lane.state = result.final_state

    def _begin_something(self) -> bool:
        """The earliest day that is ready, or else more scenarios. False if neither can begin."""
        waiting = [lane for lane in self._lanes if lane.waiting]
        if not waiting:
            return False
        earliest = min(lane.waiting[0] for lane in waiting)
        self._markets = {day: each for day, each in self._markets.items() if day >= earliest}
        ready = [
            lane
            for lane in waiting
            if lane.waiting[0] in self._markets and not (self._chained and lane.under_way)
        ]
        if ready:
            self._begin_day(min(ready, key=lambda lane: lane.waiting[0]))
            return True
        while self._unmade and self._unmade[0] < earliest:
            self._unmade.popleft()
        # Scenarios wait in memory for the slowest strategy, so they keep only so far ahead of it.
        if self._unmade and len(self._markets) < 2 * _DAYS_PER_SENDING * self._workers.size:
            self._begin_markets()
            return True
        return False

    def _begin_markets(self) -> None:
        count = min(_DAYS_PER_SENDING, -(-len(self._unmade) // self._workers.size))
        days = [self._unmade.popleft() for _ in range(count)]
        setup, what = self._study.setup, f"the scenarios for {days[0]} to {days[-1]}"
        history = setup.relevant(self._history, days[0], days[-1])
        future = self._workers.submit(
            day_markets, history, setup, days, what=what, limit_s=self._limit_s
        )
        self._running[future] = partial(self._end_markets, days)

    def _end_markets(self, days: list[date], future: Future[Any]) -> None:
        error = future.exception()
        for day, market in zip(
            days, [error] * len(days) if error else future.result(), strict=True
        ):
            self._markets[day] = explain(market) if isinstance(market, BaseException) else market

    def _begin_day(self, lane: _Lane) -> None:
        day = lane.waiting.popleft()
        market = self._markets[day]
        if isinstance(market, str):
            self._fail(lane, day, market)
            return
        args = (self._study.setup, market, lane.strategy, lane.state, self._audit)
        what = f"{lane.strategy.name} on {day}"
        future = self._workers.submit(backtest_day, *args, what=what, limit_s=self._limit_s)
        lane.under_way += 1
        self._running[future] = partial(self._end_day, lane, day)

    def _end_day(self, lane: _Lane, day: date, future: Future[DayResult]) -> None:
        lane.under_way -= 1
        if error := future.exception():
            self._fail(lane, day, explain(error))
            return
        self._ledger.put(self._keys.key(day, lane.strategy, lane.state), day, future.result())
        self._accept(lane, day, future.result())
        if self._chained:
            self._recall(lane)

    def _fail(self, lane: _Lane, day: date, reason: str) -> None:
        lane.failures[day] = reason
        if self._chained:
            self._recall(lane)
