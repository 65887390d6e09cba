"""The five-minute week: the proven gap, the gain from reserve, 30 units, and the direct model.

Spot prices are JEPX's. Reserve prices are the assumed ratios that the script prints.
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from benchmarks.common import CASES, parser, peak_memory, print_table, verdict
from benchmarks.market import real_history
from data_checks.audit.week_reserve import audit_reserve_week
from models.fleet.assets import Contract
from models.fleet.case import UnitCase
from models.forecast.panel import by_day_and_slot
from models.markets.history import MarketHistory
from models.markets.products import THESIS_PRODUCTS
from models.numerics.solver import NoSolutionError
from models.reference.week_reserve import solve_direct
from models.week.reserve.case import ReserveWeek, ReserveWeekPlan
from models.week.reserve.markets import Assumptions
from models.week.reserve.method import plan_reserve_week
from tasks.desk.fleet import read_fleet
from tasks.runtime.solver_process import SolverProcess, SolverTimeoutError

PARTS = ("three", "gain", "weeks", "thirty", "direct")
# Pyomo needs minutes and about 20 GB to hand HiGHS 30 units, so this part runs only if named.
HEAVY_PARTS = ("direct-thirty",)
THREE = ("COAL05", "LNG05", "OIL05")
# In Kyushu's spring, midday prices lie on the floor and the contract binds every day.
WEEKS = (("tokyo", date(2024, 7, 20)), ("kyushu", date(2024, 4, 20)))
GAP = 0.005
HEADER = ("Case", "Profit, M yen", "Bound, M yen", "Gap", "Seconds")


def real_week(
    history: MarketHistory,
    area: str,
    start: date,
    names: tuple[str, ...] = THREE,
    assumed: Assumptions | None = None,
    days: int = 7,
) -> ReserveWeek:
    """400 MW of contract for every three units, at the week's mean price. No names: all units."""
    spot = by_day_and_slot(history.spot, "spot_jpy_per_kwh", [area], start, days)[0].ravel()
    if not np.isfinite(spot).all():
        raise SystemExit(f"The data lacks {area} prices for the week from {start}.")
    fleet = [u for u in read_fleet(CASES / "fleet-market.csv") if u.name in names or not names]
    units = tuple(UnitCase.plain(replace(unit, area=area), 6 * len(spot)) for unit in fleet)
    markets = [(assumed or Assumptions()).market(p, {area: spot}) for p in THESIS_PRODUCTS.values()]
    volume_mw, price = np.full_like(spot, 400 * len(units) / 3), np.full_like(spot, spot.mean())
    contract = Contract("bilateral", area, volume_mw, price)
    return ReserveWeek(start, units, {area: spot}, tuple(markets), (contract,))


def audited(week: ReserveWeek, limit_s: float, gap: float = GAP) -> ReserveWeekPlan:
    plan = plan_reserve_week(week, gap, limit_s)
    audit_reserve_week(week, plan).require_pass()
    return plan


def label(week: ReserveWeek) -> str:
    span = "one day" if week.slots == 48 else "week"
    return f"{week.areas[0].capitalize()}, {span} from {week.start}, {len(week.units)} units"


def figures(plan: ReserveWeekPlan) -> list[str]:
    money = (f"{jpy / 1e6:,.2f}" for jpy in (plan.objective_jpy, plan.upper_bound_jpy))
    return [*money, f"{plan.gap:.2%}", f"{plan.solve_seconds:.1f}"]


def print_three(title: str, weeks: list[ReserveWeek]) -> list[ReserveWeekPlan]:
    plans = [audited(week, 55) for week in weeks]
    rows = [
        (label(week), *figures(plan), verdict(plan.gap <= 0.01 and plan.solve_seconds <= 60))
        for week, plan in zip(weeks, plans, strict=True)
    ]
    print_table(title, (*HEADER, "1% in 60 s"), rows)
    return plans


def print_thirty(weeks: list[ReserveWeek], limit_s: float) -> list[ReserveWeekPlan]:
    plans, rows = [], []
    for week in weeks:
        with peak_memory() as peak:
            plans.append(plan := audited(week, limit_s))
        ended = plan.stopped_by, f"{peak.gb:.1f}", verdict(plan.solve_seconds <= 600)
        rows.append((label(week), *figures(plan), *ended))
    header = (*HEADER, "Stopped by", "Peak GB", "Within 600 s")
    print_table(f"Thirty units, limit {limit_s:.0f} s", header, rows)
    return plans


def print_gain(history: MarketHistory) -> None:
    assumed = Assumptions()
    rows = [
        (
            *(name, product.block_min, product.response_min, product.min_bid_mw),
            *(assumed.capacity_ratios[name], assumed.energy_ratios[name]),
            f"{assumed.activation.get(name, 0):.1%}",
        )
        for name, product in THESIS_PRODUCTS.items()
    ]
    header: tuple[str, ...] = ("Product", "Block, min", "Response, min", "Minimum MW")
    header += ("Price per kW and hour / spot", "Energy price / spot", "Called")
    print_table("Products (tables 3.1 and 3.2) and assumed prices", header, rows)
    header = ("Case", "Reserve prices", "Without, M yen", "With, M yen", "Gain", "Proven gain")
    print_table("Gain from reserve (the thesis: 4.19%)", header, _gain_rows(history))


def _gain_rows(history: MarketHistory) -> Iterator[tuple[str, ...]]:
    base = Assumptions()
    quarter = {name: ratio / 4 for name, ratio in base.capacity_ratios.items()}
    variants = {"as above": base, "a quarter, energy at spot": Assumptions(quarter, {})}
    for area, start in WEEKS:
        without = audited(replace(real_week(history, area, start), markets=()), 55)
        for name, assumed in variants.items():
            week = real_week(history, area, start, assumed=assumed)
            jpy = audited(week, 55).objective_jpy
            money = (f"{each / 1e6:,.2f}" for each in (without.objective_jpy, jpy))
            gains = (jpy / each - 1 for each in (without.objective_jpy, without.upper_bound_jpy))
            yield label(week), name, *money, *(f"{gain:.2%}" for gain in gains)


def direct_row(week: ReserveWeek, limit_s: float, grace_s: float) -> list[str]:
    """HiGHS gets the limit. The grace is for building the model, and for HiGHS overrunning."""
    began = time.monotonic()
    with SolverProcess() as process:
        try:
            plan = process.call(solve_direct, week, limit_s, GAP, limit_s=limit_s + grace_s)
        except SolverTimeoutError:
            return ["killed", "none", "–", f"{time.monotonic() - began:.1f}"]
        except NoSolutionError as error:
            bound = f"{error.bound / 1e6:,.2f}" if np.isfinite(error.bound) else "none"
            return ["no plan", bound, "–", f"{time.monotonic() - began:.1f}"]
    audit_reserve_week(week, plan).require_pass()
    return figures(plan)


def print_direct(
    weeks: list[ReserveWeek], plans: list[ReserveWeekPlan], least_s: float, grace_s: float
) -> None:
    def rows() -> Iterator[tuple[str, ...]]:
        for week, plan in zip(weeks, plans, strict=True):
            limit_s = max(10 * plan.solve_seconds, least_s)
            yield f"{label(week)}: fast", *figures(plan)
            yield f"{label(week)}: direct, {limit_s:.0f} s", *direct_row(week, limit_s, grace_s)

    print_table("The direct model in HiGHS, with at least ten times as long", HEADER, rows())


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--parts", nargs="+", choices=PARTS + HEAVY_PARTS, default=PARTS)
    arguments.add_argument("--thirty-limit-s", type=float, default=60.0)
    arguments.add_argument("--least-direct-s", type=float, default=45.0)
    arguments.add_argument("--grace-s", type=float, default=90.0)
    options = arguments.parse_args()
    parts, history = set(options.parts), real_history(options.data)
    # Numba compiles once for an installation, so that is left out of the times.
    audited(real_week(history, *WEEKS[0], ("COAL01",)), 55)

    three = [real_week(history, *week) for week in WEEKS]
    if parts & {"three", "direct"}:
        plans = print_three("Three units (the thesis: 1.06% after 1,200 s)", three)
    if "gain" in parts:
        print_gain(history)
    if "weeks" in parts:
        starts = [date(2024, 4, 6) + timedelta(weeks=9 * n) for n in range(6)]
        weeks = [real_week(history, area, start) for area, _ in WEEKS for start in starts]
        print_three("Every ninth week of FY2024", weeks)
    thirty = [real_week(history, *week, ()) for week in WEEKS]
    if parts & {"thirty", "direct-thirty"}:
        large = print_thirty(thirty, options.thirty_limit_s)
    if "direct" in parts:
        # A single day is small enough for HiGHS to give a plan and a bound worth comparing.
        day = real_week(history, *WEEKS[0], days=1)
        print_direct(
            [day, *three], [audited(day, 55), *plans], options.least_direct_s, options.grace_s
        )
    if "direct-thirty" in parts:
        print_direct(thirty[:1], large[:1], options.least_direct_s, options.grace_s)


if __name__ == "__main__":
    main()
