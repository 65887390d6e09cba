"""What a backtest is asked to do."""

from dataclasses import dataclass
from datetime import date

from models.day.setup import Setup
from models.fleet.case import FleetState, PlanOptions


@dataclass(frozen=True)
class Strategy:
    """One way to bid, under a name of its own."""

    name: str
    # None for perfect foresight.
    options: PlanOptions | None
    # A slow method may sit out all but every so many of the study's days.
    every: int = 1


FORESIGHT = Strategy("perfect foresight", None)


@dataclass(frozen=True)
class Study:
    setup: Setup
    # In order. A day that is left out or fails hands on the state as it found it.
    days: tuple[date, ...]
    # Besides perfect foresight, which is always run.
    strategies: tuple[Strategy, ...]
    # Where every strategy begins; None for the states in the fleet file.
    opening_state: FleetState | None = None

    @property
    def all_strategies(self) -> tuple[Strategy, ...]:
        return (FORESIGHT, *self.strategies)

    def days_of(self, strategy: Strategy) -> tuple[date, ...]:
        return self.days[:: strategy.every]
