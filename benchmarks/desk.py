"""What the mid-sized desk earns as operated, with default settings, on the code of `koma backtest`.

Finished days are kept in benchmarks/out/, so a second call resumes or only prints.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks.common import CASES, OUT, parser, peak_memory, print_table, verdict
from benchmarks.market import fiscal_days, real_history
from benchmarks.profit import Bench
from models.backtest.statistics import Summary, summarise
from models.backtest.study import FORESIGHT, Strategy, Study
from models.day.setup import Setup
from models.markets.jepx import AREAS
from tasks.desk.load import load_desk
from tasks.report.words import number, percent
from tasks.settings.schema import Settings
from tasks.workspace import Workspace

# Settings were chosen on the first. EPRX's results for June 2026 end on the 17th.
PERIODS = {
    "chosen": (date(2024, 4, 1), date(2024, 9, 30)),
    "winter": (date(2024, 10, 1), date(2025, 3, 31)),
    "june": (date(2026, 6, 1), date(2026, 6, 17)),
}
SETTINGS = Settings()
DEFAULT = Strategy("default", SETTINGS.plan_options)
NO_PRODUCTS = replace(DEFAULT, name="products = []")
DETERMINISTIC = Strategy("deterministic", replace(SETTINGS.plan_options, method="deterministic"))
PLAINEST = replace(DETERMINISTIC, name="deterministic, products = []")
HEADER = (
    *("Area", "Period", "Settings", "Stated", "Earned", "Reserve stated", "Reserve earned"),
    *("Below VaR", "MW moved", "Rows"),
)
YEAR_LIMIT_S, YEAR_LIMIT_GB = 300, 2


@contextmanager
def desk_in(area: str) -> Iterator[Workspace]:
    with TemporaryDirectory() as folder:
        for path in (CASES / "desk").iterdir():
            text = path.read_text(encoding="utf-8").replace("tokyo", area)
            (Path(folder) / path.name).write_text(text, encoding="utf-8")
        yield Workspace(Path(folder))


def desk_setup(area: str) -> Setup:
    with desk_in(area) as workspace:
        return SETTINGS.setup(load_desk(workspace))


def compared(bench: Bench, area: str, period: str) -> dict[str, Summary]:
    """Each way of bidding carries its own state, and makes its own offers to EPRX afterwards."""
    first, last = PERIODS[period]
    days = tuple(first + timedelta(n) for n in range((last - first).days + 1))[: bench.limit]
    setup = desk_setup(area)
    studies = (
        Study(setup, days, (DEFAULT, DETERMINISTIC)),
        Study(replace(setup, products=()), days, (NO_PRODUCTS, PLAINEST)),
    )
    backtests = [bench.run(study, OUT / "desk.sqlite") for study in studies]
    shared = sorted(set.intersection(*(set(each.shared_days()) for each in backtests)))
    return {
        strategy.name: summarise(backtest, strategy.name, shared)
        for backtest in backtests
        for strategy in backtest.study.all_strategies
    }


def figures(s: Summary) -> list[str]:
    def daily(total: float | None, scale: float = 1.0, digits: int = 0) -> str:
        return number(None if total is None else total / s.days / scale, digits)

    totals = (s.expected_profit_jpy, s.profit_jpy)
    reserve = (s.expected_reserve_profit_jpy, s.reserve_profit_jpy)
    money = [daily(jpy, 1e6, 2) for jpy in (*totals, *reserve)]
    return [s.name, *money, percent(s.share_below_var, 1), daily(s.moved_mw), daily(s.bid_rows)]


def checks(found: dict[str, Summary]) -> list[tuple[str, str, str, bool]]:
    """`deterministic` is taken with or without products, whichever is harder to beat."""
    own, singles = found[DEFAULT.name], [found[DETERMINISTIC.name], found[PLAINEST.name]]
    gain = own.profit_jpy / found[NO_PRODUCTS.name].profit_jpy - 1
    lead = own.profit_jpy / max(each.profit_jpy for each in singles) - 1
    error = (own.expected_profit_jpy or 0) / own.profit_jpy - 1
    reserve_error = (own.expected_reserve_profit_jpy or 0) / (own.reserve_profit_jpy or 1) - 1
    below, moved = own.share_below_var or 0.0, own.moved_mw / min(each.moved_mw for each in singles)
    rows = (own.bid_rows or 0) / own.days
    return [
        ("Profit over products = []", "2% or more", percent(gain, 1), gain >= 0.02),
        ("Profit over deterministic", "0% or more", percent(lead, 1), lead >= 0),
        ("Stated over earned", "within 5%", percent(error, 1), abs(error) <= 0.05),
        ("The same for reserve", "within 20%", percent(reserve_error), abs(reserve_error) <= 0.2),
        ("Days below the 95% VaR", "2.5 to 8%", percent(below, 1), 0.025 <= below <= 0.08),
        ("MW moved over deterministic", "1.5 or less", f"{moved:.2f}", moved <= 1.5),
        ("Rows of bids a day", "350 or fewer", f"{rows:.0f}", rows <= 350),
    ]


def profit(bench: Bench, periods: Sequence[str]) -> None:
    rows, targets = [], []
    for period in periods:
        for area in bench.areas:
            found = compared(bench, area, period)
            label = "{} to {}".format(*PERIODS[period])
            order = (DEFAULT, NO_PRODUCTS, DETERMINISTIC, PLAINEST, FORESIGHT)
            rows += [[area, label, *figures(found[each.name])] for each in order]
            targets += [[area, label, *c[:3], verdict(c[3])] for c in checks(found)]
    print_table("As operated, by day; money in million yen", HEADER, rows)
    print_table("Targets", ("Area", "Period", "Measure", "Target", "Figure", "Verdict"), targets)


def timed_year(bench: Bench) -> None:
    """From an empty ledger, with perfect foresight beside it as in every backtest."""
    study = Study(desk_setup(bench.areas[0]), tuple(fiscal_days(2024)[: bench.limit]), (DEFAULT,))
    with TemporaryDirectory(dir=OUT) as folder, peak_memory() as peak:
        began = perf_counter()
        days = len(bench.run(study, Path(folder) / "ledger.sqlite").shared_days())
        seconds = perf_counter() - began
    met = verdict(seconds <= YEAR_LIMIT_S and peak.gb <= YEAR_LIMIT_GB)
    row = [days, f"{seconds:.0f}", f"{peak.gb:.2f}", met if days >= 365 else "not a whole year"]
    print_table("A year as operated", ("Days", "Seconds", "GB", "Verdict"), [row])


def main() -> None:
    arguments = parser(__doc__)
    add = arguments.add_argument
    add("--parts", nargs="+", choices=[*PERIODS, "year"], default=["winter", "june", "year"])
    add("--areas", nargs="+", choices=AREAS, default=["tokyo", "kyushu"])
    add("--limit", type=int, help="only the first so many days of each period")
    add("--workers", type=int, help="processes; one a core by default, 0 for this one alone")
    add("--label", help="keep results under this name, and reuse them even if the code changes")
    args = arguments.parse_args()
    bench = Bench(
        real_history(args.data), args.areas, (), (), args.limit, 1, args.workers, args.label
    )
    if periods := [part for part in args.parts if part in PERIODS]:
        profit(bench, periods)
    if "year" in args.parts:
        timed_year(bench)


if __name__ == "__main__":
    main()
