"""The weekly risk plan on the case of section 2.4.2, with real Tokyo prices and demand.

Parts: `thesis` (the four cases, tables 2.3 and 2.4), `direct` (the same, beside the direct model),
`small` (a cut of it that the direct model can solve), `buy` (may buy at spot), `tight` (more
bilateral demand), `large` (200 scenarios), and `desk`: a desk's default plan in many real weeks.

The thesis publishes neither its fleet nor its scenarios, so figures compare in kind only. The fleet
here is invented, and the bilateral sale is a share of Tokyo's demand at the mean spot price.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import week_risk_desk
from benchmarks.common import CASES, parser, peak_memory, print_table, verdict
from data_checks.audit.week_risk import audit_week_risk
from models.errors import SolveError
from models.fleet.assets import Pond, StoragePlant
from models.fleet.case import UnitCase
from models.markets.history import MarketHistory
from models.markets.jepx import SLOT_H
from models.numerics.gap import relative_gap
from models.numerics.solver import NoSolutionError
from models.reference.week_risk import solve_direct
from models.week.risk.case import Bilateral, RiskCase
from models.week.risk.dispatch import replay
from models.week.risk.forwards import FORWARD_KINDS, WEEK_SLOTS, Forward, forward_gate
from models.week.risk.method import plan_week
from models.week.risk.objective import Objective
from models.week.risk.plan import RiskPlan
from models.week.risk.scenarios import Series, WeekModel, fit_week_model
from tasks.desk.fleet import read_fleet
from tasks.market.parsers.recognise import parse_market_file
from tasks.market.publication import published_at
from tasks.runtime.solver_process import SolverProcess

PARTS = ("thesis", "direct", "small", "buy", "tight", "large", "desk")
# Table 2.2's prices suit a mean spot price near the thesis's 12.58 yen/kWh, as this week's is.
START = date(2025, 10, 4)
SHARE, TIGHT_SHARE = 0.3, 0.4
GAP, LIMIT_S, LARGE_LIMIT_S, MEMORY_GB = 0.01, 120, 900, 4
# The four cases, each with the thesis's seconds (table 2.5).
THESIS_S = {
    Objective("expected"): 51,
    Objective("var", 1.0): 667,
    Objective("var", 0.5): 24_204,
    Objective("var", 0.05): 7_895,
}
# Table 2.2.
FORWARDS = (
    *(Forward(f"Base{n}", "24-hour", 13.5 - n / 2, 500.0 * n) for n in (1, 2, 3)),
    *(Forward(f"Peak{n}", "daytime", 14.5 - n / 2, 500.0 * n) for n in (1, 2, 3)),
)
POND = Pond("Upper pond", "tokyo", 0, 9600, 4800, 4800, (StoragePlant("PUMP01", 1200, 1200, 0.7),))
# Pyomo's time to build the direct model and hand it to HiGHS is not counted against it.
BUILD_ALLOWANCE_S = 90


@dataclass(frozen=True)
class Study:
    model: WeekModel
    seed: int
    share: float = SHARE
    may_buy: bool = False
    slots: int = WEEK_SLOTS

    def case(self, count: int, fresh: bool = False) -> RiskCase:
        spot, demand_mw = self.model.draw(START, self.slots, count, self.seed + 1000 * fresh)
        mean = self.model.price.paths(START, np.zeros((1, WEEK_SLOTS))).mean()
        sale = Bilateral("retail", self.share * demand_mw, np.full(self.slots, round(mean, 2)))
        units = tuple(UnitCase.plain(u, self.slots) for u in read_fleet(CASES / "fleet-week.csv"))
        return RiskCase(
            START, "tokyo", units, spot, (sale,), (POND,), FORWARDS, "thesis", self.may_buy
        )


def fit_real_data(data: Path) -> WeekModel:
    def table(name: str, paths: Sequence[Path]) -> pd.DataFrame:
        parsed = (parse_market_file(path.read_bytes(), path.name) for path in paths)
        rows = pd.concat([each.tables[name] for each in parsed], ignore_index=True)
        rows = rows[rows["area"] == "tokyo"]
        return rows.assign(published_at=published_at(name, rows))

    months = [data / "occto" / f"eria_jukyu_2025{month}_03.csv" for month in ("09", "10")]
    spot = table("spot", [data / "jepx" / "spot_summary_2025.csv"])
    known = MarketHistory(spot, demand=table("demand", months)).known_at(forward_gate(START))
    price = Series.of(known.spot, "spot_jpy_per_kwh")
    assert price is not None
    return fit_week_model(price, Series.of(known.demand, "demand_mw"), days=28)


def million(jpy: float) -> str:
    return f"{jpy / 1e6:,.1f}" if math.isfinite(jpy) else "none"


def solve_cases(
    title: str, case: RiskCase, target_s: float, limit_s: float, gap: float = GAP
) -> list[RiskPlan]:
    """The 1% is a target for 20 scenarios; larger cases report their gap."""
    plans, rows = [], []
    for objective in THESIS_S:
        with peak_memory() as memory:
            plan = plan_week(case, objective, gap, limit_s)
        audit_week_risk(case, plan).require_pass()
        met = plan.solve_seconds <= target_s and memory.gb <= MEMORY_GB
        met &= plan.gap <= GAP or target_s == LARGE_LIMIT_S
        figures = million(plan.objective_jpy), million(plan.upper_bound_jpy), f"{plan.gap:.2%}"
        spent = f"{plan.solve_seconds:.1f}", f"{memory.gb:.2f}", plan.stopped_by
        rows.append((objective.label, *figures, *spent, verdict(met)))
        plans.append(plan)
    target = f"{target_s} s, {MEMORY_GB} GB" + ("" if target_s == LARGE_LIMIT_S else f", {GAP:.0%}")
    header = ("Case", "Objective, M yen", "Upper bound", "Gap", "Seconds", "GB", "Stopped by")
    print_table(title, (*header, f"Target: {target}"), rows)
    return plans


def print_measures(title: str, profits_jpy: Sequence[np.ndarray], target: bool) -> None:
    values = np.array([[o.value_jpy(jpy) for o in THESIS_S] for jpy in profits_jpy])
    leads = values.diagonal() >= values.max(axis=0)
    rows = [
        (objective.label, *map(million, row), verdict(lead) if target else "yes" if lead else "no")
        for objective, row, lead in zip(THESIS_S, values, leads, strict=True)
    ]
    header = ("Maximised", *(o.label for o in THESIS_S), "Leads on its own measure")
    print_table(f"{title}, M yen", header, rows)


def print_forwards(title: str, case: RiskCase, plans: Sequence[RiskPlan]) -> None:
    rows, forward_gwh = [], []
    for plan in plans:
        operation = plan.operation
        names = {forward.kind: forward.name for forward in operation.forwards}
        volumes_mw = (
            case.owed_mw(operation.forwards) - case.demand_mw,
            np.maximum(operation.spot_mw, 0),
            operation.shortfall_mw,
        )
        gwh = [SLOT_H * mw.sum(axis=1).mean() / 1000 for mw in volumes_mw]
        sold = (names.get(kind, "none") for kind in FORWARD_KINDS)
        rows.append((plan.objective.label, *sold, *(f"{each:.1f}" for each in gwh)))
        forward_gwh.append(round(gwh[0], 1))
    header = ("Maximised", *FORWARD_KINDS, "Forwards, GWh", "Mean spot sales", "Mean shortfall")
    print_table(title, header, rows)
    _, *falling = forward_gwh
    rises = falling == sorted(falling, reverse=True) and falling[0] > falling[-1]
    trend = " / ".join(f"{gwh:g}" for gwh in reversed(falling))
    print(f"\nForwards at 5 / 50 / 100%: {trend} GWh. Rising: {'yes' if rises else 'no'}.")


def report(title: str, study: Study, count: int, limit_s: float, fresh: int) -> list[RiskPlan]:
    case = study.case(count)
    plans = solve_cases(title, case, LIMIT_S if count <= 20 else LARGE_LIMIT_S, limit_s)
    print_measures(f"{title}: table 2.3", [p.operation.profit_jpy for p in plans], count <= 20)
    print_forwards(f"{title}: table 2.4", case, plans)
    if fresh:
        unseen = study.case(fresh, fresh=True)
        profits_jpy = [replay(plan.operation, unseen).profit_jpy for plan in plans]
        print_measures(f"{title}: scored on {fresh} fresh scenarios", profits_jpy, target=False)
    return plans


def run_direct(case: RiskCase, plan: RiskPlan, lp: str, least_s: float) -> list[str]:
    limit_s, began = max(10 * plan.solve_seconds, least_s), time.monotonic()
    value_jpy = bound_jpy = math.nan
    try:
        with SolverProcess() as process:
            solve = partial(solve_direct, case, plan.objective, GAP, limit_s, mip_lp_solver=lp)
            direct = process.call(solve, limit_s=limit_s + BUILD_ALLOWANCE_S)
        value_jpy, bound_jpy = direct.objective_jpy, direct.upper_bound_jpy
        ended = f"gap {relative_gap(value_jpy, bound_jpy):.2%}"
    except NoSolutionError as error:
        bound_jpy, ended = error.bound, "no plan"
    except SolveError:
        ended = "killed"
    fast = million(plan.objective_jpy), million(plan.upper_bound_jpy), f"{plan.solve_seconds:.1f}"
    spent = f"{limit_s:.0f}", f"{time.monotonic() - began:.0f}"
    return [plan.objective.label, *fast, million(value_jpy), million(bound_jpy), *spent, ended]


def print_direct(
    title: str, case: RiskCase, plans: Sequence[RiskPlan], lp: str, least_s: float = 0
) -> None:
    header = (
        *("Case", "Fast, M yen", "Its bound", "Seconds", "Direct, M yen", "Its bound"),
        *("Seconds for HiGHS", "With building", "Result"),
    )
    print_table(title, header, [run_direct(case, plan, lp, least_s) for plan in plans])


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    arguments.add_argument("--seed", type=int, default=0)
    arguments.add_argument("--fresh", type=int, default=200, help="Scenarios to score plans on.")
    arguments.add_argument("--large-limit", type=float, default=40, help="Seconds for each case.")
    arguments.add_argument("--lp", choices=("choose", "ipm"), default="choose", help="In HiGHS.")
    week_risk_desk.add_arguments(arguments)
    options = arguments.parse_args()
    parts = set(options.parts)
    if "desk" in parts:
        week_risk_desk.report(options)
    if parts == {"desk"}:
        return
    study = Study(fit_real_data(options.data), options.seed)
    case, small = study.case(20), replace(study, slots=48, share=SHARE / 4).case(4)
    small = replace(small, units=small.units[::4])
    print(
        f"Week from {START}, Tokyo prices (JEPX) and demand (TEPCO Power Grid); invented fleet of "
        f"{case.capacity_mw[0]:,.0f} MW. Mean spot {case.spot_jpy_per_kwh.mean():.2f} yen/kWh; "
        f"bilateral {SHARE:.0%} of area demand, {case.demand_mw.mean():,.0f} MW on average and up "
        f"to {case.demand_mw.max():,.0f}; correlation {study.model.correlation:.2f}. The thesis "
        f"took {', '.join(f'{s:,}' for s in THESIS_S.values())} s with Gurobi on 10 cores."
    )
    # Compiling is done once for each installation, so it is kept out of the times.
    plan_week(small, Objective("var", 0.5), GAP, LIMIT_S)
    if parts & {"thesis", "direct"}:
        plans = report("Sell only", study, 20, LIMIT_S, options.fresh * ("thesis" in parts))
    if "buy" in parts:
        report("May buy at spot", replace(study, may_buy=True), 20, LIMIT_S, 0)
    if "tight" in parts:
        tight = replace(study, share=TIGHT_SHARE)
        report(f"Sell only, bilateral {TIGHT_SHARE:.0%}", tight, 20, LIMIT_S, 0)
    if "large" in parts:
        report("200 scenarios", study, 200, options.large_limit, options.fresh)
    if "small" in parts:
        quick = [plan_week(small, objective, GAP, LIMIT_S) for objective in THESIS_S]
        print_direct("One day, 10 units and 4 scenarios", small, quick, options.lp, least_s=10)
    if "direct" in parts:
        print_direct("Sell only, beside the direct model in HiGHS", case, plans, options.lp)


if __name__ == "__main__":
    main()
