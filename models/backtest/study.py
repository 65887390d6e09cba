"""What a backtest is asked to do."""

from dataclasses import dataclass, field
from datetime import date

from models.case import FleetState, PlanOptions
from models.desk import Desk
from models.forecast.options import ScenarioOptions
from models.market import SLOTS_PER_DAY
from models.products import ReserveProduct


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
class Setup:
    """What all strategies share."""

    desk: Desk
    products: tuple[ReserveProduct, ...] = ()
    scenario_count: int = 100
    slots: int = SLOTS_PER_DAY
    scenario_options: ScenarioOptions = field(default_factory=ScenarioOptions)
    # Days of missing prices before the gate that a plan may bridge, as in the daily run.
    max_history_age_days: int = 7

    @property
    def carries_state(self) -> bool:
        return not self.desk.days_are_free


@dataclass(frozen=True)
class Study:
    setup: Setup
    # In order. A day that is left out or fails hands on the state as it found it.
    days: tuple[date, ...]
    # Besides perfect foresight, which is always played.
    strategies: tuple[Strategy, ...]
    # Where every strategy begins; None for the states in the fleet file.
    opening_state: FleetState | None = None

    @property
    def players(self) -> tuple[Strategy, ...]:
        return (FORESIGHT, *self.strategies)

    def days_of(self, strategy: Strategy) -> tuple[date, ...]:
        return self.days[:: strategy.every]
