"""What each risk weight earns on FY2023, the year on which the default was chosen."""

from dataclasses import replace

from benchmarks.common import parser, print_table
from benchmarks.market import real_history
from benchmarks.profit import DETERMINISTIC, HEADER, OPTIONS, STAGED, Bench, rows, spot_only
from models.backtest.study import Strategy, Study

WEIGHTS = (0.0, 0.05, 0.1, 0.3)


def main() -> None:
    history = real_history(parser(__doc__).parse_args().data)
    bench = Bench(history, ["tokyo", "kyushu"], [], [2023], None, 2, None, None)
    weighted = (Strategy(f"adaptive, {w:g}", replace(OPTIONS, risk_weight=w)) for w in WEIGHTS)
    strategies = (DETERMINISTIC, STAGED, *weighted)
    days = bench.days(every=bench.every)
    backtests = [bench.run(Study(spot_only(area), days, strategies)) for area in bench.areas]
    print_table("Risk weights, every second day", HEADER, [r for b in backtests for r in rows(b)])


if __name__ == "__main__":
    main()
