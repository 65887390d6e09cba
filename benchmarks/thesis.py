"""The staged method on the thesis's case: its speed, the single MILP beside it, and table 4.6."""

import math
from dataclasses import replace
from time import perf_counter

import numpy as np

from benchmarks.common import parser, peak_memory, print_table, thesis_case, verdict
from data_checks.audit.spot import audit_spot
from data_checks.audit.units import unit_violations
from models.errors import SolveError
from models.fleet.case import DayCase, MethodName, PlanOptions
from models.numerics.solver import NoSolutionError
from models.reference.day import solve_reference
from models.spot.plan import Plan
from models.spot.planning import plan_day
from tasks.bids.spot import spot_files
from tasks.runtime.solver_process import SolverProcess

# By confidence: the minutes that the thesis took (table 4.7), and its gain in CVaR (table 4.6).
THESIS = {0.90: (43.75, 0.0140), 0.95: (50.55, 0.0199), 0.99: (59.0, 0.0514)}
TARGET_S, TARGET_GB = 30.0, 2.0
# Units and scenarios of cases small enough for HiGHS to make headway.
PARTS = ((1, 3), (3, 3), (3, 10))
MILP_SEGMENTS = 4


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--milp", choices=("all", "parts", "none"), default="all")
    arguments.add_argument(
        "--milp-s", type=float, help="HiGHS's time limit; by default ten times what staged took"
    )
    arguments.add_argument(
        "--grace-s", type=float, default=600.0, help="further time to build and load the MILP"
    )
    args = arguments.parse_args()

    case = thesis_case(PlanOptions(risk_weight=1.0))
    # Compiles the shortest paths and loads the libraries, which a timed run should not include.
    _audited(_part(case, 3, 10), "staged")
    cases = {c: replace(case, options=replace(case.options, confidence=c)) for c in THESIS}
    plans = _speed(cases)
    _table_4_6(cases, plans)
    if args.milp == "none":
        return
    parts = [_part(cases[0.90], *size) for size in PARTS]
    pairs = [(part, _audited(part, "staged")) for part in parts]
    if args.milp == "all":
        pairs += [(cases[c], plans[c]) for c in THESIS]
    # The parts get the time of the whole case, so that they show how far staged is from optimal.
    limits_s = {c: args.milp_s or 10 * plan.solve_seconds for c, plan in plans.items()}
    print_table(
        "The single MILP in HiGHS, given ten times as long (million yen)",
        (
            *("Units x scenarios", "Confidence", "staged s", "staged CVaR", "HiGHS limit s"),
            *("MILP CVaR", "MILP bound", "Foresight bound", "With building s", "Ended"),
        ),
        [_milp_row(*pair, limits_s[pair[0].options.confidence], args.grace_s) for pair in pairs],
    )


def _audited(case: DayCase, method: MethodName) -> Plan:
    case = replace(case, options=replace(case.options, method=method))
    plan = plan_day(case)
    audit_spot(case, plan, spot_files(case, plan)).require_pass()
    return plan


def _part(case: DayCase, units: int, count: int) -> DayCase:
    """Units of every fuel, and the first scenarios."""
    whole = case.scenarios
    scenarios = replace(
        whole,
        probability=np.full(count, 1 / count),
        spot_jpy_per_kwh={k: v[:count] for k, v in whole.spot_jpy_per_kwh.items()},
        reserve_jpy_per_kw_slot={k: v[:count] for k, v in whole.reserve_jpy_per_kw_slot.items()},
    )
    return replace(case, units=case.units[:: len(case.units) // units], scenarios=scenarios)


def _speed(cases: dict[float, DayCase]) -> dict[float, Plan]:
    plans, rows = {}, []
    for confidence, case in cases.items():
        with peak_memory() as peak:
            plans[confidence] = plan = _audited(case, "staged")
        rows.append(
            (
                f"{confidence:.0%}",
                *(f"{seconds:.2f}" for seconds in plan.stage_seconds.values()),
                f"{plan.solve_seconds:.2f}",
                f"{peak.gb:.2f}",
                verdict(plan.solve_seconds <= TARGET_S and peak.gb <= TARGET_GB),
                f"{THESIS[confidence][0]:.0f}",
            )
        )
    header = ("Confidence", "Commitment s", "Band s", "Dispatch s", "Total s", "Peak GB")
    target = f"Target: {TARGET_S:.0f} s, {TARGET_GB:.0f} GB"
    print_table("The three stages of staged", (*header, target, "Thesis min"), rows)
    return plans


def _table_4_6(cases: dict[float, DayCase], plans: dict[float, Plan]) -> None:
    rows = []
    for confidence, staged in plans.items():
        fixed = _audited(cases[confidence], "deterministic")
        rows.append(
            (
                f"{confidence:.0%}",
                _millions(fixed.cvar_jpy),
                _millions(staged.cvar_jpy),
                f"{staged.cvar_jpy / fixed.cvar_jpy - 1:+.2%}",
                f"{THESIS[confidence][1]:+.2%}",
                _millions(fixed.expected_profit_jpy),
                _millions(staged.expected_profit_jpy),
                f"{staged.unsold_mwh:,.0f}",
            )
        )
    header = (
        *("Confidence", "deterministic CVaR", "staged CVaR", "Gain", "Thesis gain"),
        *("deterministic mean", "staged mean", "Produced, not sold, MWh"),
    )
    print_table("Table 4.6 again, on our own fleet (million yen)", header, rows)


def _milp_row(case: DayCase, staged: Plan, limit_s: float, grace_s: float) -> tuple[str, ...]:
    began = perf_counter()
    try:
        with SolverProcess() as process:
            cvar_jpy, bound_jpy, ended = process.call(
                _solve_milp, case, limit_s, limit_s=limit_s + grace_s, what="the MILP"
            )
    except SolveError as error:
        cvar_jpy, bound_jpy, ended = math.nan, math.nan, str(error)
    return (
        f"{len(case.units)} x {case.scenarios.count}",
        f"{case.options.confidence:.0%}",
        f"{staged.solve_seconds:.2f}",
        _millions(staged.cvar_jpy),
        f"{limit_s:.0f}",
        *map(_millions, (cvar_jpy, bound_jpy, staged.upper_bound_jpy)),
        f"{perf_counter() - began:.0f}",
        ended,
    )


def _solve_milp(case: DayCase, limit_s: float) -> tuple[float, float, str]:
    try:
        # Simplex stalls on the root relaxation, in which most scenarios carry no weight.
        reference = solve_reference(
            case, segments=MILP_SEGMENTS, time_limit_s=limit_s, gap=1e-4, mip_lp_solver="ipm"
        )
    except NoSolutionError as error:
        return math.nan, error.bound, "no solution in time"
    for unit, schedule in zip(case.units, reference.schedules, strict=True):
        if violations := unit_violations(unit, schedule, products=case.products):
            raise SolveError(f"The MILP's schedule fails the audit: {violations[0]}")
    ended = "optimal" if reference.optimal else "time limit"
    return reference.objective_jpy, reference.bound_jpy, ended


def _millions(jpy: float) -> str:
    return f"{jpy / 1e6:,.1f}" if math.isfinite(jpy) else "none"


if __name__ == "__main__":
    main()
