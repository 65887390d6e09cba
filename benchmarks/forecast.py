"""Forecast error, band coverage and the tail of whole days, at real prices.

Every constant in models/forecast was chosen on FY2023 and earlier.
"""

from dataclasses import replace
from datetime import date, timedelta
from time import process_time

import numpy as np

from benchmarks.common import parser, print_table, verdict
from benchmarks.market import fiscal_days, real_history
from models.backtest.accuracy import error_over_naive, mean_score, naive_day, score_forecast
from models.backtest.actual import spot_prices
from models.forecast.generate import HISTORY_DAYS, make_scenarios
from models.forecast.options import ScenarioOptions
from models.markets.history import MarketHistory
from models.markets.jepx import AREAS, SLOTS_PER_DAY
from models.numerics.arrays import Floats
from models.numerics.risk import value_at_risk

# From coal to oil: a fleet without starts or minimum times, whose profit needs no planning.
COSTS_JPY_PER_KWH = np.array([8.0, 10.0, 12.0, 17.0])
HEADER = (
    *("Area", "Period", "Days", "Error, yen/kWh", "Against naive (0.78 or less)"),
    *("Inside the 90% band (86 to 94%)", "Below the 95% VaR (2.5 to 8%)", "CPU s a day"),
)


def margin(price_jpy_per_kwh: Floats) -> Floats:
    return np.maximum(price_jpy_per_kwh[..., None] - COSTS_JPY_PER_KWH, 0).sum(axis=(-2, -1))


def row(
    history: MarketHistory, area: str, period: str, days: list[date], memory_days: int
) -> list[object]:
    scores, breaches, cpu_s = [], [], 0.0
    dates = history.spot["delivery_date"]
    for day in days:
        ends = np.array([day - timedelta(memory_days), day + timedelta(1)], dtype="datetime64[D]")
        near = replace(history, spot=history.spot.iloc[slice(*dates.searchsorted(ends))])
        began = process_time()
        scenarios = make_scenarios(near, day, [area], [], 100, SLOTS_PER_DAY, ScenarioOptions())
        cpu_s += process_time() - began
        real, naive = (spot_prices(near, area, each) for each in (day, naive_day(day)))
        scores.append(score_forecast(scenarios, area, real, naive))
        var = value_at_risk(margin(scenarios.spot_jpy_per_kwh[area]), scenarios.probability, 0.95)
        breaches.append(margin(real) < var)
    mean, ratio, below = mean_score(scores), error_over_naive(scores) or 0.0, np.mean(breaches)
    return [
        *(area, period, len(days), f"{mean.error_jpy_per_kwh:.2f}"),
        f"{ratio:.3f} {verdict(ratio <= 0.78)}",
        f"{mean.inside_band:.1%} {verdict(0.86 <= mean.inside_band <= 0.94)}",
        f"{below:.1%} {verdict(bool(0.025 <= below <= 0.08))}",
        f"{cpu_s / len(days):.2f}",
    ]


def hard_times(history: MarketHistory, areas: list[str], every: int) -> list[list[object]]:
    def span(first: date, days: int) -> list[date]:
        return [first + timedelta(n) for n in range(0, days, every)]

    cases = (
        ("20 December 2020 to January 2021", span(date(2020, 12, 20), 43), HISTORY_DAYS),
        ("April and May 2026", span(date(2026, 4, 1), 61), HISTORY_DAYS),
        ("FY2024, 30 days of history", span(date(2024, 4, 1), 365), 30),
    )
    return [row(history, area, *case) for case in cases for area in areas]


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--areas", nargs="+", choices=AREAS, default=["tokyo", "kyushu"])
    arguments.add_argument("--years", nargs="*", type=int, default=[2024, 2025])
    arguments.add_argument("--every", type=int, default=1, help="score every so many days")
    arguments.add_argument("--hard-times", action="store_true", help="also spikes and shifts")
    args = arguments.parse_args()
    history = real_history(args.data)
    rows = [
        row(history, area, f"FY{year}", fiscal_days(year)[:: args.every], HISTORY_DAYS)
        for area in args.areas
        for year in args.years
    ]
    print_table("Forecast and scenarios", HEADER, rows)
    if args.hard_times:
        title = "Hard times (the targets are set for whole years, and shown here for scale)"
        print_table(title, HEADER, hard_times(history, args.areas, args.every))


if __name__ == "__main__":
    main()
