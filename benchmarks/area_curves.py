"""What merging thirty units' bids into one curve for the area costs at real prices."""

from dataclasses import replace

from benchmarks.common import parser, print_table, verdict
from benchmarks.market import real_history
from benchmarks.profit import ADAPTIVE, DETERMINISTIC, OPTIONS, Bench, spot_only, summaries
from models.backtest.outcome import Backtest
from models.backtest.study import Strategy, Study
from models.markets.jepx import AREAS
from tasks.report.words import number, percent

MERGED = Strategy("adaptive, area curves", replace(OPTIONS, method="adaptive", curves="area"))
MOST_POINTS = 2.0
HEADER = (
    *("Area", "Days", "Regret removed, by unit", "By area", "Points lost", "Profit lost, M yen"),
    *("Rows a day, by unit", "By area", f"Under {MOST_POINTS:g} points"),
)


def row(backtest: Backtest) -> list[object]:
    figures = summaries(backtest, backtest.shared_days())
    own, merged = figures[ADAPTIVE.name], figures[MERGED.name]
    removed = [each.regret_removed(figures[DETERMINISTIC.name]) or 0.0 for each in (own, merged)]
    points = 100 * (removed[0] - removed[1])
    return [
        *(backtest.study.setup.desk.areas[0], own.days, *(percent(each, 2) for each in removed)),
        *(number(points, 2), number((own.profit_jpy - merged.profit_jpy) / 1e6, 1)),
        *(number((each.bid_rows or 0) / each.days) for each in (own, merged)),
        verdict(points < MOST_POINTS),
    ]


def main() -> None:
    arguments = parser(__doc__)
    add = arguments.add_argument
    add("--areas", nargs="+", choices=AREAS, default=["tokyo", "kyushu"])
    add("--years", nargs="+", type=int, default=[2024], help="fiscal years")
    add("--every", type=int, default=1, help="take one day in so many")
    add("--workers", type=int, help="processes; one a core by default, 0 for this one alone")
    args = arguments.parse_args()
    history = real_history(args.data)
    bench = Bench(history, args.areas, (), args.years, None, args.every, args.workers, None)
    days, strategies = bench.days(every=args.every), (DETERMINISTIC, ADAPTIVE, MERGED)
    rows = [row(bench.run(Study(spot_only(area), days, strategies))) for area in args.areas]
    years = ", ".join(f"FY{year}" for year in args.years)
    print_table(
        f"{OPTIONS.max_steps} prices a slot; {years}, one day in {args.every}", HEADER, rows
    )


if __name__ == "__main__":
    main()
