"""What a backtest found, day by day."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from models.backtest.accuracy import ForecastScore
from models.backtest.study import FORESIGHT, Study
from models.fleet.case import FleetState

# A profit that equals the VaR, as on a day when nothing runs, is no breach.
_ROUNDING_JPY = 1.0


@dataclass(frozen=True)
class StatedFigures:
    """What a plan stated before the gate."""

    expected_profit_jpy: float
    var_jpy: float
    cvar_jpy: float
    bids_hash: str
    expected_reserve_profit_jpy: float = 0.0
    bid_rows: int = 0


@dataclass(frozen=True)
class DayResult:
    """One strategy on one day."""

    profit_jpy: float
    undelivered_mwh: float = 0.0
    unsold_mwh: float = 0.0
    # None where no state is carried.
    final_state: FleetState | None = None
    # None for perfect foresight.
    stated: StatedFigures | None = None
    # By area.
    scores: Mapping[str, ForecastScore] = field(default_factory=dict)
    # Whether EPRX's results for the day are not stored.
    reserve_assumed: bool = False
    warnings: tuple[str, ...] = ()
    # As operated: the part of the profit from reserve, and what the reserve flow expected of it.
    reserve_profit_jpy: float = 0.0
    offered_reserve_profit_jpy: float = 0.0
    moved_mw: float = 0.0

    @property
    def below_var(self) -> bool:
        return self.stated is not None and self.profit_jpy < self.stated.var_jpy - _ROUNDING_JPY


@dataclass(frozen=True)
class Backtest:
    """Both mappings go by strategy name, then by day."""

    study: Study
    results: Mapping[str, Mapping[date, DayResult]]
    failures: Mapping[str, Mapping[date, str]] = field(default_factory=dict)
    # How many results came from an earlier run.
    reused: int = 0
    synthetic: bool = False

    def shared_days(self, names: list[str] | None = None) -> list[date]:
        """The days on which these strategies, by default all, and foresight have a result."""
        names = list(self.results) if names is None else [FORESIGHT.name, *names]
        return [day for day in self.study.days if all(day in self.results[n] for n in names)]

    def scores(self, area: str) -> dict[date, ForecastScore]:
        return {day: result.scores[area] for day, result in self.results[FORESIGHT.name].items()}

    def failed_days(self) -> list[tuple[date, list[str], str]]:
        """(day, strategies, reason), with the strategies that failed alike taken together."""
        names: dict[tuple[date, str], list[str]] = {}
        for name, reasons in self.failures.items():
            for day_and_reason in reasons.items():
                names.setdefault(day_and_reason, []).append(name)
        return [(day, who, reason) for (day, reason), who in sorted(names.items())]
