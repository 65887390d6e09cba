"""What a battery earns with reserve, as operated and settled at EPRX's results.

The battery of `benchmarks.storage` stands alone, under the default settings, and every plan is
audited. Days come in runs that carry the level. Energy left in the pond at the end of a run is
valued at that day's mean price, so that no strategy gains by emptying it.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from benchmarks.common import parser, print_table
from benchmarks.market import fiscal_days, real_history
from benchmarks.storage import BATTERY, LAST_DAY
from models.backtest.day import backtest_day
from models.backtest.market import day_market
from models.backtest.study import Strategy
from models.day.desk import Desk
from models.fleet.case import FleetState
from models.markets.history import MarketHistory
from models.markets.jepx import AREAS, KW_PER_MW, SLOTS_PER_DAY
from tasks.backtest.audit import FileAudit
from tasks.settings.reserve import ReserveSettings
from tasks.settings.schema import Settings

WAYS = {
    "Default": Settings(),
    "`products = []`": Settings(reserve=ReserveSettings(products=())),
    "Spot only": Settings(reserve=ReserveSettings(products=(), qualified=())),
}


def run_totals(history: MarketHistory, area: str, days: Sequence[date]) -> dict[str, Counter[str]]:
    desk = Desk((), ponds=(replace(BATTERY, area=area),))
    setups = {name: settings.setup(desk) for name, settings in WAYS.items()}
    history = setups["Default"].relevant(history, days[0], days[-1])
    markets = [day_market(history, setups["Default"], day) for day in days]
    last_price = markets[-1].actual.prices.spot_jpy_per_kwh[area][0, :SLOTS_PER_DAY].mean()
    totals = {}
    for name, setup in setups.items():
        strategy, total = Strategy(name, WAYS[name].plan_options), Counter[str]()
        state: FleetState | None = None
        for market in markets:
            result = backtest_day(setup, market, strategy, state, FileAudit())
            assert result.stated and result.final_state
            state = result.final_state
            figures = {
                "profit": result.profit_jpy,
                "reserve": result.reserve_profit_jpy,
                "morning": result.stated.expected_reserve_profit_jpy,
                "afternoon": result.offered_reserve_profit_jpy,
                "rows": result.stated.bid_rows,
                "gaps": result.undelivered_mwh + result.unsold_mwh,
            }
            total.update(figures)
        assert state
        gained_mwh = state.levels_mwh[BATTERY.name] - BATTERY.initial_mwh
        total.update({"profit": KW_PER_MW * gained_mwh * last_price})
        totals[name] = total
    return totals


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--run", type=int, default=7, help="Days in a run.")
    arguments.add_argument("--every", type=int, default=7, help="Days from one run to the next.")
    arguments.add_argument("--areas", nargs="+", choices=AREAS, default=("tokyo", "kyushu"))
    args = arguments.parse_args()
    history = real_history(args.data)
    # EPRX's results begin on the first day, which therefore has none to go by.
    days = [day for day in fiscal_days(2024)[1:] if day <= LAST_DAY]
    runs = [days[first : first + args.run] for first in range(0, len(days), args.every)]
    count, rows = sum(map(len, runs)), []
    for area in args.areas:
        by_run = [run_totals(history, area, run) for run in runs]
        for name in WAYS:
            mean = {key: sum(each[name][key] for each in by_run) / count for key in by_run[0][name]}
            thousands = (mean[key] / 1000 for key in ("profit", "reserve", "morning", "afternoon"))
            others = (f"{mean['rows']:.0f}", f"{mean['gaps']:.1f}")
            rows.append([area, name, *(f"{jpy:,.0f}" for jpy in thousands), *others])
    header = [
        *("Area", "Settings", "Profit", "Of which reserve"),
        *("Reserve stated by the spot bids", "By the reserve flow", "Rows of bids", "Gaps, MWh"),
    ]
    title = f"Thousand yen a day, on {count} days from {days[0]} to {runs[-1][-1]}"
    print_table(title, header, rows)


if __name__ == "__main__":
    main()
