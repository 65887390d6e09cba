"""A battery's bids at real prices: their share of perfect foresight, their fit, and their speed.

The battery has 30 MW, 12 to 120 MWh and no wear, and begins and ends each day half full. Spot only,
100 scenarios, no lookahead, gaps at 3 yen. The forecast uses the weather as JMA issued it.
"""

import pickle
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from benchmarks.common import HERE, parser, print_table, verdict
from benchmarks.market import fiscal_days, real_history
from models.backtest.actual import spot_prices
from models.errors import SolveError
from models.fleet.assets import Pond, StoragePlant
from models.fleet.case import DayCase, MethodName, PlanOptions
from models.forecast.generate import HISTORY_DAYS, make_scenarios
from models.forecast.options import ScenarioOptions
from models.markets.bids import Offer
from models.markets.gaps import GapRule
from models.markets.history import MarketHistory
from models.markets.jepx import AREAS, SLOT_H, SLOTS_PER_DAY
from models.markets.scenarios import Scenarios
from models.numerics.arrays import Floats
from models.spot.storage import plan_ponds
from models.storage.model import PondSolver, run_pond

BATTERY = Pond("B", "tokyo", 12, 120, 60, 60, (StoragePlant("B", 30, 30, 0.88),))
TWO_HOURS = replace(BATTERY, min_mwh=6, max_mwh=60, initial_mwh=30, final_mwh=30)
GAP = GapRule(3.0)
LAST_DAY = date(2025, 1, 31)
WITH_WEATHER = {"tokyo": 0.83, "kyushu": 0.92}
MOST_MISFIT = 0.005
TIMES_FASTER = 10
BASELINE = "344c650"

# Runs in either tree: the names are release 0.1's, which still work.
_TIMER = """
import pickle, sys, time
from models.assets import Pond, StoragePlant
from models.case import DayCase
from models.errors import SolveError
from models.scenarios import Scenarios
from models.storage.bids import plan_ponds
pond = Pond("B", "tokyo", 12, 120, 60, 60, (StoragePlant("B", 30, 30, 0.88),))
for day, weight, spot, forecast in pickle.load(sys.stdin.buffer):
    began = time.process_time()
    try:
        plan_ponds(DayCase(day, (), Scenarios(weight, spot, {}, forecast), ponds=(pond,)))
        print(time.process_time() - began)
    except SolveError:
        print("nan")
"""


def scenarios_for(
    history: MarketHistory, day: date, area: str, slots: int = SLOTS_PER_DAY
) -> Scenarios:
    history = history.between(day - timedelta(HISTORY_DAYS), day + timedelta(1))
    return make_scenarios(history, day, [area], (), 100, slots, ScenarioOptions())


def bids(pond: Pond, day: date, scenarios: Scenarios, method: MethodName, spread: float) -> Offer:
    options = PlanOptions(method, spread_jpy_per_kwh=spread)
    return plan_ponds(DayCase(day, (), scenarios, options, ponds=(pond,))).assets[0].offer


def settled_jpy(pond: Pond, price: Floats, owed_mw: Floats, gap: GapRule = GAP) -> float:
    output_mw = run_pond(pond, price, owed_mw, gap).output_mw[:, 0]
    return float(gap.income_jpy(output_mw, price, owed_mw).sum())


def day_figures(history: MarketHistory, day: date, area: str) -> dict[str, float]:
    scenarios, price = scenarios_for(history, day, area), spot_prices(history, area, day)
    pond, spread = replace(BATTERY, area=area), GAP.spread_jpy_per_kwh
    forecast = scenarios.central().spot_jpy_per_kwh[area]
    owed_mw = {
        "at any price": PondSolver(pond, SLOTS_PER_DAY).best(forecast).output_mw[:, 0],
        "deterministic": bids(pond, day, scenarios, "deterministic", spread).position_mw(
            price[None]
        ),
    }
    figures = {"perfect": settled_jpy(pond, price, np.zeros((1, SLOTS_PER_DAY)), GapRule(0.0))}
    for name, each in (("two hours", replace(TWO_HOURS, area=area)), ("four hours", pond)):
        offer = bids(each, day, scenarios, "adaptive", spread)
        owed_mw["adaptive"] = mw = offer.position_mw(price[None])
        figures[f"cleared, {name}"] = float(SLOT_H * np.abs(mw).sum())
        figures[f"misfit, {name}"] = float(PondSolver(each, SLOTS_PER_DAY).misfit_mwh(mw[None])[0])
        figures["rows"] = float(np.count_nonzero([offer.sell.volume_mw, offer.buy.volume_mw]))
    looping = DayCase(day, (), scenarios, PlanOptions(block_bids=True), ponds=(pond,))
    owed_mw["loops"] = plan_ponds(looping).assets[0].offer.position_mw(price[None])
    return figures | {name: settled_jpy(pond, price, mw) for name, mw in owed_mw.items()}


def profit_and_fit(history: MarketHistory, days: Sequence[date], areas: Sequence[str]) -> None:
    rows = []
    for area in areas:
        by_day = [day_figures(history, day, area) for day in days]
        total = {key: sum(figures[key] for figures in by_day) for key in by_day[0]}
        share = {
            k: total[k] / total["perfect"]
            for k in ("at any price", "deterministic", "adaptive", "loops")
        }
        misfits = [
            total[f"misfit, {k}"] / total[f"cleared, {k}"] for k in ("four hours", "two hours")
        ]
        gains_jpy = np.array([figures["adaptive"] - figures["deterministic"] for figures in by_day])
        error = gains_jpy.std() * np.sqrt(len(days)) / total["perfect"]
        lead = share["adaptive"] - share["deterministic"]
        ahead = share["adaptive"] > max(share["deterministic"], share["at any price"])
        goal = WITH_WEATHER.get(area)
        rows.append(
            [
                area,
                *(f"{each:.1%}" for each in share.values()),
                f"{100 * lead:+.1f} ± {100 * error:.1f}, {verdict(ahead)}",
                f"{goal:.0%}, {verdict(share['adaptive'] >= goal)}" if goal else "",
                f"{misfits[0]:.2%}, {misfits[1]:.2%}, {verdict(max(misfits) <= MOST_MISFIT)}",
                f"{total['rows'] / len(days):.0f}, {max(each['rows'] for each in by_day):.0f}",
            ]
        )
    header = [
        *("Area", "Forecast's volumes at any price", "deterministic", "adaptive", "With loop bids"),
        *("Lead in points, ± a standard error", "Goal with weather"),
        *("Misfit: four hours, two hours", "Rows: mean, most"),
    ]
    print_table(f"Share of perfect foresight, {len(days)} days", header, rows)


def failures(history: MarketHistory, days: Sequence[date], areas: Sequence[str]) -> None:
    """With the real prices of the days before as scenarios, and at both spreads in turn."""
    counts = Counter[bool]()
    for area in areas:
        own = history.spot[history.spot["area"] == area]
        by_day = own.pivot(
            index="delivery_date", columns="slot", values="spot_jpy_per_kwh"
        ).dropna()
        for number, day in enumerate(days):
            price = by_day.loc[: str(day - timedelta(1))].to_numpy(float)[-100:]
            scenarios = Scenarios(np.full(len(price), 1 / len(price)), {area: price})
            try:
                bids(replace(BATTERY, area=area), day, scenarios, "adaptive", (3, 23)[number % 2])
                counts[True] += 1
            except SolveError:
                counts[False] += 1
    row = [counts.total(), counts[False], verdict(not counts[False])]
    print_table("Solves, FY2024 and FY2025", ["Days and areas", "Failed", "Target: none"], [row])


def speed(history: MarketHistory, days: Sequence[date]) -> None:
    """With a day of lookahead. The first day only loads the compiled code."""
    cases = [(day, scenarios_for(history, day, "tokyo", 2 * SLOTS_PER_DAY)) for day in days]
    data = pickle.dumps(
        [
            (d, s.probability, dict(s.spot_jpy_per_kwh), dict(s.forecast_jpy_per_kwh))
            for d, s in cases
        ]
    )
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", BASELINE, "models"], cwd=HERE.parent)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        times_s = np.array([_times_s(tree, data)[1:] for tree in (Path(folder), HERE.parent)])
    old_s, new_s = times_s[:, np.isfinite(times_s[0])].mean(axis=1)
    ratio = old_s / new_s
    row = [f"{old_s:.2f}", f"{new_s:.3f}", f"{ratio:.0f}, {verdict(ratio >= TIMES_FASTER)}"]
    print_table("CPU seconds to plan one battery", [BASELINE, "Now", "Times faster"], [row])


def _times_s(tree: Path, data: bytes) -> list[float]:
    printed = subprocess.check_output([sys.executable, "-c", _TIMER], input=data, cwd=tree)
    return [float(line) for line in printed.split()]


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--every", type=int, default=1, help="Take every nth day.")
    arguments.add_argument("--areas", nargs="+", choices=AREAS, default=AREAS)
    parts = ("profit", "failures", "speed")
    arguments.add_argument("--only", nargs="+", choices=parts, default=parts)
    args = arguments.parse_args()
    history = real_history(args.data, weather=True)
    days = [day for day in fiscal_days(2024) if day <= LAST_DAY]
    if "speed" in args.only:
        speed(history, days[::50])
    if "profit" in args.only:
        profit_and_fit(history, days[:: args.every], args.areas)
    if "failures" in args.only:
        failures(history, fiscal_days(2024, 2025)[:: args.every], args.areas)


if __name__ == "__main__":
    main()
