"""What each method's spot bids earn for 30 units at real prices, on the code of `koma backtest`.

Finished days are kept in benchmarks/out/, so a second call resumes or only prints.
"""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from benchmarks.common import CASES, OUT, parser, print_table, verdict
from benchmarks.market import fiscal_days, real_history
from models.backtest.accuracy import error_over_naive, mean_score
from models.backtest.outcome import Backtest
from models.backtest.statistics import Summary, summarise
from models.backtest.study import FORESIGHT, Strategy, Study
from models.day.desk import Desk
from models.day.setup import Setup
from models.markets.history import MarketHistory
from models.markets.jepx import AREAS, fiscal_year
from tasks.backtest.ledger import open_ledger
from tasks.backtest.progress import by_tenths
from tasks.backtest.run import run_backtest
from tasks.desk.fleet import read_fleet
from tasks.report.words import number, percent
from tasks.runtime.workers.choose import open_workers
from tasks.settings.schema import Settings

DEFAULTS = Settings()
# A fleet of 20 GW is no price-taker in the intraday market either, so every gap trades alike.
OPTIONS = replace(DEFAULTS.plan_options, spread_jpy_per_kwh=3.0, gap_depth_mw=math.inf)
# Profit counts no wear, so the baseline is at its strongest with no cost on movement.
DETERMINISTIC = Strategy(
    "deterministic", replace(OPTIONS, method="deterministic", move_cost_jpy_per_mw=0.0)
)
ADAPTIVE = Strategy("adaptive", replace(OPTIONS, method="adaptive", block_bids=False))
BLOCKS = Strategy("adaptive with blocks", replace(OPTIONS, method="adaptive", block_bids=True))
STAGED = Strategy("staged", replace(OPTIONS, method="staged"))
QUICK = (DETERMINISTIC, ADAPTIVE, BLOCKS)
HEADER = (
    *("Area", "Period", "Days", "Method", "Profit, M yen", "Share of foresight", "Regret removed"),
    *("Worst tenth, M yen", "Worst day, M yen", "Undelivered, MWh a day", "Below VaR", "Kupiec p"),
)
TARGETS = ("Area", "Period", "Measure", "Target", "Figure", "Verdict")


@dataclass(frozen=True)
class Bench:
    history: MarketHistory
    areas: Sequence[str]
    other_areas: Sequence[str]
    years: Sequence[int]
    # Days of each year to run, for a smoke test.
    limit: int | None
    # The parts that sample take every so many days.
    every: int
    workers: int | None
    label: str | None

    def days(self, years: Sequence[int] = (), every: int = 1) -> tuple[date, ...]:
        each_year = (fiscal_days(year)[: self.limit : every] for year in years or self.years)
        return tuple(day for days in each_year for day in days)

    def run(self, study: Study, ledger: Path = OUT / "profit.sqlite") -> Backtest:
        area = study.setup.desk.areas[0]

        @by_tenths
        def progress(done: int, total: int) -> None:
            print(f"{area}: {done} of {total}", file=sys.stderr, flush=True)

        with open_ledger(ledger) as kept, open_workers(count=self.workers) as workers:
            backtest = run_backtest(study, self.history, workers, kept, progress, code=self.label)
        for day, names, reason in backtest.failed_days():
            print(f"\nFAILED in {area} on {day} ({', '.join(names)}): {reason}")
        return backtest


def spot_only(area: str) -> Setup:
    units = read_fleet(CASES / "fleet-market.csv")
    return Setup(Desk(tuple(replace(unit, area=area) for unit in units)))


def periods(backtest: Backtest) -> dict[str, list[date]]:
    days = backtest.shared_days()
    years: dict[str, list[date]] = {}
    for day in days:
        years.setdefault(f"FY{fiscal_year(day)}", []).append(day)
    return years | ({"all": days} if len(years) > 1 else {})


def summaries(backtest: Backtest, days: list[date]) -> dict[str, Summary]:
    return {
        each.name: summarise(backtest, each.name, days) for each in backtest.study.all_strategies
    }


def rows(backtest: Backtest) -> list[list[object]]:
    found = []
    for period, days in periods(backtest).items():
        figures = summaries(backtest, days)
        for name, s in figures.items():
            baseline = figures.get(DETERMINISTIC.name)
            removed = s.regret_removed(baseline) if baseline and name != FORESIGHT.name else None
            found.append(
                [
                    *(backtest.study.setup.desk.areas[0], period, s.days, name),
                    *(number(s.profit_jpy / 1e6), percent(s.share_of_foresight, 2)),
                    *(percent(removed, 1), number(s.tail_jpy / 1e6, 1)),
                    *(number(s.worst_day_jpy / 1e6, 1), number(s.undelivered_mwh / s.days)),
                    *(percent(s.share_below_var, 1), number(s.coverage_p_value, 2)),
                ]
            )
    return found


def target_rows(backtest: Backtest) -> list[list[str]]:
    area, found = backtest.study.setup.desk.areas[0], []
    for period, days in periods(backtest).items():
        figures, scores = summaries(backtest, days), backtest.scores(area)
        plain = figures[ADAPTIVE.name].regret_removed(figures[DETERMINISTIC.name]) or 0.0
        ratio = error_over_naive([scores[day] for day in days]) or 0.0
        inside = mean_score([scores[day] for day in days]).inside_band
        below = figures[ADAPTIVE.name].share_below_var or 0.0
        checks = [
            ("Regret removed", "25% or more", percent(plain, 1), plain >= 0.25),
            tail_check(figures),
            ("Forecast error against naive", "0.78 or less", f"{ratio:.3f}", ratio <= 0.78),
            ("Inside the 90% band", "86 to 94%", percent(inside, 1), 0.86 <= inside <= 0.94),
            ("Days below the 95% VaR", "2.5 to 8%", percent(below, 1), 0.025 <= below <= 0.08),
        ]
        found += [[area, period, *check[:3], verdict(check[3])] for check in checks]
    return found


def tail_check(figures: dict[str, Summary]) -> tuple[str, str, str, bool]:
    own = figures[ADAPTIVE.name].tail_jpy
    rivals = {
        s.name: figures[s.name].tail_jpy for s in (DETERMINISTIC, STAGED) if s.name in figures
    }
    target = "above " + " and ".join(f"{name} ({jpy / 1e6:.1f})" for name, jpy in rivals.items())
    return "Worst tenth of days, M yen", target, f"{own / 1e6:.1f}", own > max(rivals.values())


def print_results(title: str, backtests: Sequence[Backtest]) -> None:
    print_table(title, HEADER, [row for backtest in backtests for row in rows(backtest)])


def headline(bench: Bench) -> None:
    pair = (DETERMINISTIC, ADAPTIVE)
    backtests = [bench.run(Study(spot_only(area), bench.days(), pair)) for area in bench.areas]
    print_results("Spot only, no lookahead, spread 3", backtests)
    print_table("Targets", TARGETS, [row for each in backtests for row in target_rows(each)])


def blocks(bench: Bench) -> None:
    days = bench.days(every=bench.every)
    backtests = [bench.run(Study(spot_only(area), days, QUICK)) for area in bench.areas]
    print_results(f"With blocks, one day in {bench.every}", backtests)


def staged(bench: Bench) -> None:
    days = bench.days(every=bench.every)
    backtests = [bench.run(Study(spot_only(area), days, (*QUICK, STAGED))) for area in bench.areas]
    print_results(f"With staged, one day in {bench.every}", backtests)
    checks = [
        (each.study.setup.desk.areas[0], period, *tail_check(summaries(each, shared)))
        for each in backtests
        for period, shared in periods(each).items()
    ]
    print_table("The tail on those days", TARGETS, [[*c[:-1], verdict(c[-1])] for c in checks])


def spreads(bench: Bench) -> None:
    days = bench.days(every=bench.every)
    for spread in (1.0, 3.0, 10.0):
        strategies = tuple(
            replace(each, options=replace(each.options, spread_jpy_per_kwh=spread))
            for each in QUICK
            if each.options
        )
        backtests = [bench.run(Study(spot_only(area), days, strategies)) for area in bench.areas]
        print_results(f"Spread {spread:g}, one day in {bench.every}", backtests)


def other_areas(bench: Bench) -> None:
    days = bench.days(every=bench.every)
    backtests = [bench.run(Study(spot_only(area), days, QUICK)) for area in bench.other_areas]
    print_results(f"Other areas, one day in {bench.every}", backtests)
    print_table("Targets there", TARGETS, [row for each in backtests for row in target_rows(each)])


PARTS: dict[str, Callable[[Bench], None]] = {
    part.__name__.replace("_", "-"): part
    for part in (headline, blocks, staged, spreads, other_areas)
}


def main() -> None:
    arguments = parser(__doc__)
    add = arguments.add_argument
    add("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    add("--areas", nargs="+", choices=AREAS, default=["tokyo", "kyushu"])
    add("--other-areas", nargs="+", choices=AREAS, default=["hokkaido", "chubu", "kansai"])
    add("--years", nargs="+", type=int, default=[2024, 2025], help="fiscal years")
    add("--limit", type=int, help="only the first so many days of each year")
    add("--every", type=int, default=4, help="the step of the parts that sample days")
    add("--workers", type=int, help="processes; one a core by default, 0 for this one alone")
    add("--label", help="keep results under this name, and reuse them even if the code changes")
    args = vars(arguments.parse_args())
    parts, history = args.pop("parts"), real_history(args.pop("data"))
    for part in parts:
        PARTS[part](Bench(history, **args))


if __name__ == "__main__":
    main()
