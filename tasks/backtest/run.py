"""Hands a study's days to the workers.

A day's scenarios are made once, and every strategy plays on them. Where state is carried each
strategy goes in date order, and the strategies and the coming days' scenarios run side by side.
"""

from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from typing import Any

import pandas as pd

from models.backtest.day import DayMarket, day_markets, play
from models.backtest.outcome import Backtest, DayResult
from models.backtest.study import Strategy, Study
from models.case import FleetState
from models.history import MarketHistory, empty_table
from tasks.backtest.ledger import Keys, Ledger, days_read
from tasks.backtest.progress import Progress
from tasks.code_version import models_sha256
from tasks.outcome import explain
from tasks.workers.base import Workers, WorkersLostError

# Sending two years of history costs about as much as one day's scenarios.
_DAYS_PER_SENDING = 8


@dataclass
class _Player:
    strategy: Strategy
    waiting: deque[date]
    state: FleetState | None
    in_play: int = 0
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
    """Play whatever the ledger lacks. A play that fails or overruns `limit_s` is recorded as such.

    `code` replaces the hash of the sources in the ledger's keys.
    """
    keys = Keys(history, study.setup, code or models_sha256())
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
        self._chained = study.setup.carries_state
        self._players = [
            _Player(each, deque(study.days_of(each)), study.opening_state) for each in study.players
        ]
        self._reused = 0
        # A reason in place of a day that cannot be played.
        self._markets: dict[date, DayMarket | str] = {}
        self._running: dict[Future[Any], Callable[[Future[Any]], None]] = {}
        for player in self._players:
            self._recall(player)
        self._unmade = deque(sorted({day for player in self._players for day in player.waiting}))

    def finish(self, progress: Progress) -> Backtest:
        total = sum(len(self._study.days_of(each)) for each in self._study.players)
        while True:
            while len(self._running) < self._workers.size and self._begin_something():
                pass
            progress(sum(len(p.results) + len(p.failures) for p in self._players), total)
            if not self._running:
                break
            # With a timeout, because on Windows an endless wait is deaf to Ctrl+C.
            for future in wait(self._running, 1.0, FIRST_COMPLETED).done:
                if isinstance(future.exception(), WorkersLostError):
                    future.result()
                self._running.pop(future)(future)
        return Backtest(
            self._study,
            {p.strategy.name: dict(sorted(p.results.items())) for p in self._players},
            {p.strategy.name: dict(sorted(p.failures.items())) for p in self._players},
            self._reused,
            self._history.synthetic,
        )

    def _recall(self, player: _Player) -> None:
        """Take from the ledger every waiting day whose opening state is known."""
        missing: deque[date] = deque()
        while player.waiting and not (missing and self._chained):
            day = player.waiting.popleft()
            if result := self._ledger.get(self._keys.key(day, player.strategy, player.state)):
                self._accept(player, day, result)
                self._reused += 1
            else:
                missing.append(day)
        player.waiting.extendleft(reversed(missing))

    def _accept(self, player: _Player, day: date, result: DayResult) -> None:
        player.results[day] = result
        if self._chained:
            player.state = result.final_state

    def _begin_something(self) -> bool:
        """The earliest play that is ready, or else more scenarios. False if neither can begin."""
        waiting = [player for player in self._players if player.waiting]
        if not waiting:
            return False
        earliest = min(player.waiting[0] for player in waiting)
        self._markets = {day: each for day, each in self._markets.items() if day >= earliest}
        ready = [
            player
            for player in waiting
            if player.waiting[0] in self._markets and not (self._chained and player.in_play)
        ]
        if ready:
            self._begin_play(min(ready, key=lambda player: player.waiting[0]))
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
        history = _between(self._history, *days_read(setup, days[0], days[-1]))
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

    def _begin_play(self, player: _Player) -> None:
        day = player.waiting.popleft()
        market = self._markets[day]
        if isinstance(market, str):
            self._fail(player, day, market)
            return
        args = (self._study.setup, market, player.strategy, player.state)
        what = f"{player.strategy.name} on {day}"
        future = self._workers.submit(play, *args, what=what, limit_s=self._limit_s)
        player.in_play += 1
        self._running[future] = partial(self._end_play, player, day)

    def _end_play(self, player: _Player, day: date, future: Future[DayResult]) -> None:
        player.in_play -= 1
        if error := future.exception():
            self._fail(player, day, explain(error))
            return
        self._ledger.put(self._keys.key(day, player.strategy, player.state), day, future.result())
        self._accept(player, day, future.result())
        if self._chained:
            self._recall(player)

    def _fail(self, player: _Player, day: date, reason: str) -> None:
        player.failures[day] = reason
        if self._chained:
            self._recall(player)


def _between(history: MarketHistory, first_day: date, last_day: date) -> MarketHistory:
    def part(table: pd.DataFrame) -> pd.DataFrame:
        days = table["delivery_date"].between(pd.Timestamp(first_day), pd.Timestamp(last_day))
        return table[days].reset_index(drop=True)

    tables = {name: part(getattr(history, name)) for name in ("spot", "outlook", "awards")}
    return replace(history, **tables, demand=empty_table("demand"))
