"""The regret that bidding with weather removes, against `deterministic` without it.

Spot only, on the 30 units. Finished days are kept in benchmarks/out/, so a second call resumes.
"""

from dataclasses import replace
from statistics import fmean

from benchmarks.common import parser, print_table, verdict
from benchmarks.market import real_history
from benchmarks.profit import ADAPTIVE, BLOCKS, DETERMINISTIC, QUICK, Bench, spot_only
from benchmarks.weather import REPORTED, every_nth
from models.backtest.statistics import summarise
from models.backtest.study import Strategy, Study
from models.fleet.case import PlanOptions
from models.markets.history import MarketHistory
from models.markets.jepx import AREAS
from tasks.report.words import number, percent

TARGETS = {ADAPTIVE.name: 0.5, BLOCKS.name: 0.75}
HEADER = ("Area", "Days", "Method", "Weather", "Profit, M yen", "Regret, M yen", "Regret removed")


def plain(strategy: Strategy) -> Strategy:
    """With no margin on gaps, no cost on movement and no thinning of steps."""
    assert strategy.options
    method, blocks = strategy.options.method, strategy.options.block_bids
    return replace(strategy, options=PlanOptions(method=method, block_bids=blocks))


def main() -> None:
    arguments = parser(__doc__)
    add = arguments.add_argument
    add("--areas", nargs="+", choices=AREAS, default=["tokyo", "kyushu"])
    add("--every", type=int, default=1, help="bid every so many days")
    add("--all-without", action="store_true", help="run every method without weather too")
    add("--workers", type=int, help="processes; one a core by default, 0 for this one alone")
    add("--label", help="keep results under this name, and reuse them even if the code changes")
    add("--plain", action="store_true", help="bid for profit alone, whatever the default settings")
    args = arguments.parse_args()
    methods = tuple(map(plain, QUICK)) if args.plain else QUICK
    history, days = real_history(args.data, weather=True), tuple(every_nth(REPORTED, args.every))
    bench = Bench(history, args.areas, (), (), None, args.every, args.workers, args.label)
    blind = replace(bench, history=replace(history, bulletins=MarketHistory().bulletins))

    rows, removed = [], {name: [] for name in TARGETS}
    for area in args.areas:
        rivals = methods if args.all_without else methods[:1]
        without = blind.run(Study(spot_only(area), days, rivals))
        known = bench.run(Study(spot_only(area), days, methods))
        shared = sorted({*without.shared_days()} & {*known.shared_days()})
        baseline = summarise(without, DETERMINISTIC.name, shared)
        for backtest, weather in ((without, "no"), (known, "yes")):
            for strategy in backtest.study.strategies:
                s = summarise(backtest, strategy.name, shared)
                money = (number(s.profit_jpy / 1e6), number(s.regret_jpy / 1e6, 1))
                share = s.regret_removed(baseline) or 0.0
                rows.append([area, s.days, s.name, weather, *money, percent(share, 1)])
                if backtest is known and s.name in TARGETS:
                    removed[s.name].append(share)
    bids = "plain" if args.plain else "default"
    print_table(f"Spot only, spread 3, {bids} bids, {days[0]} to {days[-1]}", HEADER, rows)
    means = {name: fmean(shares) for name, shares in removed.items()}
    print_table(
        "Regret removed with weather, mean of the areas",
        ("Method", "Target", "Figure", "Verdict"),
        [
            [name, percent(target), percent(means[name], 1), verdict(means[name] >= target)]
            for name, target in TARGETS.items()
        ],
    )


if __name__ == "__main__":
    main()
