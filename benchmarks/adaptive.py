"""Speed, scaling and in-sample CVaR of `adaptive` on the thesis case, beside `staged`."""

from dataclasses import replace
from statistics import median

import numpy as np

from benchmarks.common import peak_memory, print_table, thesis_case, verdict
from models.fleet.case import DayCase, PlanOptions
from models.spot.planning import plan_day

REPEATS = 3
LIMIT_S, TIMES_FASTER, TIMES_SLOWER, LIMIT_GB = 3.0, 10, 12, 4.0


def seconds(case: DayCase) -> float:
    """The median of the three stages, after a run that has loaded the compiled code."""
    plan_day(case)
    return median(plan_day(case).solve_seconds for _ in range(REPEATS))


def more_units(case: DayCase, copies: int) -> DayCase:
    """Each copy has costs of its own, so that no work can be shared between units."""
    units = []
    for copy, factor in enumerate(np.linspace(0.9, 1.1, copies).tolist()):
        for each in case.units:
            unit = replace(
                each.unit,
                name=f"{each.unit.name}-{copy}",
                start_cost_jpy=each.unit.start_cost_jpy * factor,
                linear_jpy_per_mwh=each.unit.linear_jpy_per_mwh * factor,
            )
            units.append(replace(each, unit=unit))
    return replace(case, units=tuple(units))


def more_scenarios(case: DayCase, count: int) -> DayCase:
    """New days with the mean and covariance of the case's own, and the same reserve ratios."""
    old = case.scenarios
    spot = old.spot_jpy_per_kwh["tokyo"]
    drawn = np.random.default_rng(0).multivariate_normal(spot.mean(axis=0), np.cov(spot.T), count)
    drawn = drawn.round(2).clip(min=0.01)
    reserve = {key: drawn * p.sum() / spot.sum() for key, p in old.reserve_jpy_per_kw_slot.items()}
    scenarios = replace(
        old,
        probability=np.full(count, 1 / count),
        spot_jpy_per_kwh={"tokyo": drawn},
        reserve_jpy_per_kw_slot=reserve,
    )
    return replace(case, scenarios=scenarios)


def in_sample() -> None:
    rows = []
    for confidence in (0.9, 0.95, 0.99):
        staged, adaptive = (
            plan_day(thesis_case(PlanOptions(method, confidence, risk_weight=1.0)))
            for method in ("staged", "adaptive")
        )
        figures = (staged.cvar_jpy, adaptive.cvar_jpy, adaptive.upper_bound_jpy)
        gain = f"{adaptive.cvar_jpy / staged.cvar_jpy - 1:+.2%}"
        met = verdict(adaptive.cvar_jpy > staged.cvar_jpy)
        rows.append([f"{confidence:.0%}", *(f"{jpy / 1e6:,.1f}" for jpy in figures), gain, met])
    header = ("Confidence", "staged", "adaptive", "Upper bound", "Gain", "Above staged")
    print_table("In-sample CVaR at risk weight 1, million yen", header, rows)


def speed() -> None:
    case = thesis_case(PlanOptions())
    base_s, staged_s = seconds(case), seconds(thesis_case(PlanOptions("staged")))
    ratio = staged_s / base_s
    rows = [
        [
            "30 units, 100 scenarios",
            f"{base_s:.2f} s",
            f"{LIMIT_S:g} s",
            verdict(base_s <= LIMIT_S),
        ],
        [
            f"Against staged, {staged_s:.2f} s",
            *(f"{ratio:.1f} times faster", f"{TIMES_FASTER} times", verdict(ratio >= TIMES_FASTER)),
        ],
    ]
    larger = {"300 units": more_units(case, 10), "1,000 scenarios": more_scenarios(case, 1000)}
    for name, large in larger.items():
        with peak_memory() as peak:
            large_s = seconds(large)
        rows.append(
            [
                name,
                f"{large_s:.2f} s, {large_s / base_s:.1f} times, {peak.gb:.2f} GB",
                f"{TIMES_SLOWER} times, {LIMIT_GB:g} GB",
                verdict(large_s <= TIMES_SLOWER * base_s and peak.gb <= LIMIT_GB),
            ]
        )
    print_table("The three stages of adaptive", ("Case", "Measured", "Target", "Verdict"), rows)


if __name__ == "__main__":
    speed()
    in_sample()
