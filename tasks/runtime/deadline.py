"""How long a run may take, given its gate."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from models.markets.jepx import day_before_at
from tasks.runtime import clock

# Kept back from the solver, for the audit and for writing the files.
_PUBLISH_S = 60.0


@dataclass(frozen=True)
class Deadline:
    gate: datetime
    solve_by: datetime

    @classmethod
    def starting_now(
        cls, delivery_date: date, gate: time, publish_by: time, max_solve_s: float
    ) -> "Deadline":
        now, closes = clock.now(), day_before_at(delivery_date, gate)
        left_s = max_solve_s
        if now < closes:
            in_time_s = (day_before_at(delivery_date, publish_by) - now).total_seconds()
            # A run that starts near or after `publish_by` still tries, but leaves
            # the desk half of what remains, and at most five minutes are spent.
            last_try_s = min((closes - now).total_seconds() / 2, 300.0)
            left_s = min(left_s, max(in_time_s - _PUBLISH_S, last_try_s))
        return cls(closes, now + timedelta(seconds=left_s))

    @property
    def is_open(self) -> bool:
        return clock.now() < self.gate

    def share_s(self, share: float) -> float:
        """A share of the seconds left. What one stage does not use passes to the next."""
        return share * max((self.solve_by - clock.now()).total_seconds(), 0.0)

    def share_ends(self, share: float) -> datetime:
        return clock.now() + timedelta(seconds=self.share_s(share))
