"""The one description of a thermal unit. docs/engineering/formulation.md states its rules."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise
from typing import TypeVar

from models.errors import require
from models.markets.jepx import AREAS, SLOT_MIN
from models.markets.products import GOVERNED_MIN, ReserveProduct
from models.numerics.arrays import Floats

Power = TypeVar("Power", float, Floats)

# Stands for "longer than any rule cares about", and survives a trip through JSON.
LONG_AGO_MIN = 10_000_000.0
# Slower units would need more output levels than the shortest paths should carry.
_SLOWEST_SWEEP_MIN = 100 * 60
_DEAREST_MOVE_JPY_PER_MW = 100_000


class Phase(IntEnum):
    """What a unit does during one step. `RUN` and `SWITCH` together count as running."""

    OFF = 0
    START = 1
    RUN = 2
    SWITCH = 3
    STOP = 4


@dataclass(frozen=True)
class UnitState:
    """Where a unit stands after a step, with all that the rules need from its past."""

    phase: Phase
    # Time off, or time spent so far in the profile or switch. Unused in `RUN`.
    elapsed_min: float = 0.0
    # Time running since the start profile ended.
    up_min: float = 0.0
    # From 0. During a switch, the band that it leads to.
    band: int = 0
    output_mw: float = 0.0
    # During a start, the index into `ThermalUnit.start_modes`.
    start_mode: int = 0

    @property
    def running(self) -> bool:
        return self.phase in (Phase.RUN, Phase.SWITCH)


@dataclass(frozen=True)
class StartMode:
    """A hot, warm or cold start. It applies once the unit has been at zero for `after_off_h`."""

    after_off_h: float
    cost_jpy: float
    profile_mw: tuple[float, ...] = ()


@dataclass(frozen=True)
class ThermalUnit:
    """A row of the fleet file. `initial` is None when every day may choose its own start."""

    name: str
    area: str
    fuel: str
    band_edges_mw: tuple[float, ...]
    band_hold_min: float
    ramp_mw_per_min: tuple[float, ...]
    min_up_h: float
    min_down_h: float
    start_profile_mw: tuple[float, ...]
    stop_profile_mw: tuple[float, ...]
    start_cost_jpy: float
    no_load_jpy_per_h: float
    linear_jpy_per_mwh: float
    quadratic_jpy_per_mw2h: float
    initial: UnitState | None
    colder_starts: tuple[StartMode, ...] = ()
    # Wear for each MW that the output moves. None for the default in the settings.
    move_cost_jpy_per_mw: float | None = None
    # The most primary reserve that it can give.
    governor_mw: float = 0.0
    # From an order to start until the profile, or else the ramp, begins. None if not stated.
    sync_min: float | None = None

    def __post_init__(self) -> None:
        require(self.name.strip(), "unit", "is empty. Give the unit a name.")
        require(self.area in AREAS, "area", f"must be one of {', '.join(AREAS)}.")
        self._check_signs()
        moving = self.move_cost_jpy_per_mw
        require(
            0 <= (moving or 0) <= _DEAREST_MOVE_JPY_PER_MW,
            "move_cost_jpy_per_mw",
            f"is {moving}. Give 0 to {_DEAREST_MOVE_JPY_PER_MW:,} yen, or leave it empty.",
        )
        self._check_shape()
        require(
            0 <= self.governor_mw <= self.max_mw,
            "governor_mw",
            f"is {self.governor_mw:g}. Give 0 to the unit's {self.max_mw:g} MW, or leave it empty.",
        )
        require(0 <= (self.sync_min or 0) < math.inf, "sync_min", "must be 0 minutes or more.")

    def _check_signs(self) -> None:
        for field in (
            *("band_edges_mw", "band_hold_min", "ramp_mw_per_min", "min_up_h", "min_down_h"),
            *("start_profile_mw", "stop_profile_mw", "start_cost_jpy", "no_load_jpy_per_h"),
            *("linear_jpy_per_mwh", "quadratic_jpy_per_mw2h"),
        ):
            value = getattr(self, field)
            values = value if isinstance(value, tuple) else (value,)
            ok = all(0 <= each < math.inf for each in values)
            require(ok, field, f"is {value}. Give finite numbers of 0 or more.")

    def _check_shape(self) -> None:
        edges = self.band_edges_mw
        require(
            len(edges) >= 2 and (self.is_fixed or all(low < high for low, high in pairwise(edges))),
            "band_edges_mw",
            "needs two or more rising edges, such as 100|200|300, or one fixed output above 0.",
        )
        require(
            len(self.ramp_mw_per_min) in (1, self.band_count),
            "ramp_mw_per_min",
            f"needs one value, or one for each of the {self.band_count} bands.",
        )
        slowest = (self.max_mw - self.min_mw or self.max_mw) / _SLOWEST_SWEEP_MIN
        require(
            min(self.ramp_mw_per_min) >= slowest,
            "ramp_mw_per_min",
            f"is too slow to plan. Give at least {slowest:.3g}, in MW per minute.",
        )
        profiles = [("start_profile_mw", mode.profile_mw) for mode in self.start_modes]
        for field, profile in [*profiles, ("stop_profile_mw", self.stop_profile_mw)]:
            require(
                all(0 <= output <= edges[1] for output in profile),
                field,
                f"must stay between 0 and the top of the lowest band, {edges[1]:g} MW.",
            )
        require(
            all(a.after_off_h < b.after_off_h for a, b in pairwise(self.start_modes)),
            "after_off_h",
            "must be above 0 and differ from one kind of start to the next.",
        )

    @property
    def band_count(self) -> int:
        return len(self.band_edges_mw) - 1

    @property
    def is_fixed(self) -> bool:
        """Whether it runs at one output only: its single band has no width."""
        return self.band_count == 1 and 0 < self.min_mw == self.max_mw

    @property
    def min_mw(self) -> float:
        return self.band_edges_mw[0]

    @property
    def max_mw(self) -> float:
        return self.band_edges_mw[-1]

    @property
    def band_ramps_mw_per_min(self) -> tuple[float, ...]:
        ramps = self.ramp_mw_per_min
        return ramps * self.band_count if len(ramps) == 1 else ramps

    @property
    def start_modes(self) -> tuple[StartMode, ...]:
        """Hottest first. The fleet file's own start applies until a colder one does."""
        return (StartMode(0.0, self.start_cost_jpy, self.start_profile_mw), *self.colder_starts)

    def band_of(self, output_mw: float) -> int:
        """The band that holds an output. A shared edge counts to the lower band."""
        return bisect_left(self.band_edges_mw[1:-1], output_mw)

    def cost_jpy_per_h(self, output_mw: Power) -> Power:
        """Cost while on, which includes the profiles."""
        slope = self.linear_jpy_per_mwh + self.quadratic_jpy_per_mw2h * output_mw
        return self.no_load_jpy_per_h + slope * output_mw

    def marginal_jpy_per_mwh(self, output_mw: Power) -> Power:
        return self.linear_jpy_per_mwh + 2 * self.quadratic_jpy_per_mw2h * output_mw

    def ramp_time_min(self, product: ReserveProduct) -> float:
        """The minutes of ramp that stand for the most that it can give of a product."""
        if not (product.governed and self.governor_mw):
            return product.response_min
        fastest = max(self.ramp_mw_per_min)
        return min(self.governor_mw / fastest, GOVERNED_MIN) if fastest else GOVERNED_MIN

    def running_state(self, hours: float, output_mw: float) -> UnitState:
        """The state meant by "on for so many hours, now at this output"."""
        require(
            self.min_mw <= output_mw <= self.max_mw,
            "initial_output_mw",
            f"is {output_mw:g}. A running unit stands at {self.min_mw:g} to {self.max_mw:g} MW.",
        )
        band = self.band_of(output_mw)
        return UnitState(Phase.RUN, up_min=hours * 60, band=band, output_mw=output_mw)

    def in_steps(self, step_min: int = SLOT_MIN) -> "UnitSteps":
        def stretched(profile_mw: tuple[float, ...]) -> tuple[float, ...]:
            return tuple(mw for mw in profile_mw for _ in range(SLOT_MIN // step_min))

        return UnitSteps(
            step_min=step_min,
            band_edges_mw=self.band_edges_mw,
            hold_steps=steps_up(self.band_hold_min, step_min),
            ramps_mw_per_step=tuple(ramp * step_min for ramp in self.band_ramps_mw_per_min),
            # At least one step each, or a unit could stop and start in no time.
            min_up_steps=max(1, steps_up(self.min_up_h * 60, step_min)),
            min_down_steps=max(1, steps_up(self.min_down_h * 60, step_min)),
            start_after_steps=tuple(
                steps_up(mode.after_off_h * 60, step_min) for mode in self.start_modes
            ),
            start_costs_jpy=tuple(mode.cost_jpy for mode in self.start_modes),
            start_profiles_mw=tuple(stretched(mode.profile_mw) for mode in self.start_modes),
            stop_profile_mw=stretched(self.stop_profile_mw),
        )


@dataclass(frozen=True)
class UnitSteps:
    """A unit's rules in whole steps of 30 or 5 minutes. The start tuples go by start mode."""

    step_min: int
    band_edges_mw: tuple[float, ...]
    hold_steps: int
    ramps_mw_per_step: tuple[float, ...]
    min_up_steps: int
    min_down_steps: int
    start_after_steps: tuple[int, ...]
    start_costs_jpy: tuple[float, ...]
    start_profiles_mw: tuple[tuple[float, ...], ...]
    stop_profile_mw: tuple[float, ...]

    def start_mode_after(self, off_steps: int) -> int:
        return sum(after <= off_steps for after in self.start_after_steps) - 1


def steps_up(duration_min: float, step_min: int) -> int:
    """A required duration, rounded up to whole steps."""
    return math.ceil(duration_min / step_min - 1e-9)


def steps_down(elapsed_min: float, step_min: int) -> int:
    """Time already served, rounded down to whole steps."""
    return math.floor(elapsed_min / step_min + 1e-9)
