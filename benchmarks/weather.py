"""What weather forecasts, as issued before each gate, do to the price forecast's error.

Every constant and starting weight was chosen on FY2023 and earlier.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd

from benchmarks.common import OUT, parser, print_table, verdict
from benchmarks.market import real_history, stored_history
from models.backtest.accuracy import mean_score, score_forecast
from models.backtest.actual import spot_prices
from models.forecast.generate import HISTORY_DAYS, make_scenarios
from models.forecast.options import ScenarioOptions
from models.markets.history import MarketHistory
from models.markets.jepx import AREAS, SLOTS_PER_DAY

# From the end of the years that were chosen on, to the end of JMA's archive.
REPORTED = (date(2024, 4, 1), date(2025, 1, 31))
OPEN_METEO = (date(2025, 11, 26), date(2026, 8, 23))
# Okauchi and Chun, 2026, under review: github.com/UT-Team-Chun/forecast-vintage-epf.
STUDY = (date(2024, 8, 1), date(2026, 8, 5))
STUDY_ERRORS = {"the same day a week before": 3.10, "prices alone": 2.15, "with weather": 1.90}


@dataclass(frozen=True)
class Figures:
    """Errors are mean absolute ones, in yen/kWh."""

    error: float
    week_before_error: float
    inside_band: float
    cpu_s_a_day: float


def every_nth(period: tuple[date, date], step: int) -> list[date]:
    first, last = period
    return [first + timedelta(n) for n in range(0, (last - first).days + 1, step)]


def measure(
    history: MarketHistory, area: str, days: Sequence[date], weather_days: int | None = None
) -> Figures:
    """With `weather_days`, each day finds only so many of JMA's in the store, its own included."""
    history, scores, cpu_s = replace(history, awards=MarketHistory().awards), [], 0.0
    for day in days:
        near = history.between(day - timedelta(HISTORY_DAYS), day)
        if weather_days is not None:
            kept = near.bulletins["delivery_date"] > pd.Timestamp(day - timedelta(weather_days))
            near = replace(near, bulletins=near.bulletins[kept])
        began = process_time()
        scenarios = make_scenarios(near, day, [area], [], 100, SLOTS_PER_DAY, ScenarioOptions())
        cpu_s += process_time() - began
        real, before = (spot_prices(near, area, day - timedelta(back)) for back in (0, 7))
        scores.append(score_forecast(scenarios, area, real, before))
    mean = mean_score(scores)
    errors = (mean.error_jpy_per_kwh, mean.naive_error_jpy_per_kwh)
    return Figures(*errors, mean.inside_band, cpu_s / len(days))


def mean_of(figures: Sequence[Figures]) -> Figures:
    return Figures(*np.mean([list(vars(each).values()) for each in figures], axis=0))


def gain(figures: Figures, without: Figures) -> float:
    return 1 - figures.error / without.error


def jma(data: Path, areas: Sequence[str], every: int) -> None:
    history, days = real_history(data, weather=True), every_nth(REPORTED, every)
    found = {area: [measure(history, area, days, n) for n in (0, None, 7)] for area in areas}
    lower = all(gain(whole, without) > 0 for without, whole, _ in found.values())
    bands = [whole.inside_band for _, whole, _ in found.values()]
    found["mean"] = [mean_of(column) for column in zip(*found.values(), strict=True)]
    header = ("Area", "Prices alone", "With weather", "Lower by", "With seven days", "In the band")
    rows = [
        [
            *(area, f"{without.error:.3f}", f"{whole.error:.3f}"),
            *(f"{gain(whole, without):.1%}", f"{gain(week, without):.1%}"),
            f"{whole.inside_band:.1%}",
        ]
        for area, (without, whole, week) in found.items()
    ]
    print_table(f"Error in yen/kWh, {len(days)} days from {days[0]} to {days[-1]}", header, rows)

    without, whole, week = found["mean"]
    full, early = gain(whole, without), gain(week, without)
    slower = whole.cpu_s_a_day / without.cpu_s_a_day
    checks = [
        ("Error", "15% lower", f"{full:.1%}", full >= 0.15),
        ("Lower in every area", "yes", "yes" if lower else "no", lower),
        ("Share of that gain with seven days", "half", f"{early / full:.0%}", early >= full / 2),
        (
            *("Inside the 90% band", "86 to 94%", f"{min(bands):.1%} to {max(bands):.1%}"),
            min(bands) >= 0.86 and max(bands) <= 0.94,
        ),
        (
            *("The same with seven days, mean", "86 to 94%", f"{week.inside_band:.1%}"),
            0.86 <= week.inside_band <= 0.94,
        ),
        ("CPU time", "twice at most", f"{slower:.2f} x {without.cpu_s_a_day:.2f} s", slower <= 2),
    ]
    rows = [[*check[:3], verdict(check[3])] for check in checks]
    print_table("Targets", ("Measure", "Target", "Figure", "Verdict"), rows)


def as_own_file(source: Path) -> Path:
    """Open-Meteo's Tokyo forecasts, kept at half-hourly stamps, in the desk's own format."""
    kept = pd.read_csv(source, parse_dates=["timestamp"])
    stamp = kept["timestamp"]

    def later(column: str, stamps: int) -> pd.Series:
        return kept.groupby(stamp.dt.date)[column].shift(-stamps).fillna(kept[column])

    # Radiation is the mean of the hour before its stamp, so a slot lies between the next two.
    radiation = (later("shortwave_radiation", 1) + later("shortwave_radiation", 2)) / 2
    rows = {
        "area": "tokyo",
        "issued_at": kept["committed_jst"].str[:16],
        "date": stamp.dt.date,
        "slot": 2 * stamp.dt.hour + stamp.dt.minute // 30 + 1,
        "radiation_w_per_m2": radiation,
        "temperature_c": ((kept["temperature"] + later("temperature", 1)) / 2).round(2),
    }
    path = OUT / "open_meteo_tokyo.csv"
    pd.DataFrame(rows).to_csv(path, index=False)
    return path


def open_meteo(data: Path, areas: Sequence[str], every: int) -> None:
    history, days = real_history(data), every_nth(OPEN_METEO, every)
    path = as_own_file(data / "weather" / "openmeteo_tokyo_day_before.csv")
    known = replace(history, weather=stored_history("open-meteo", [path]).weather)
    without, whole = (measure(each, "tokyo", days) for each in (history, known))
    row = [len(days), f"{without.error:.3f}", f"{whole.error:.3f}", f"{gain(whole, without):.1%}"]
    print_table(
        f"Tokyo with Open-Meteo's forecast for one point, {days[0]} to {days[-1]}",
        ("Days", "Prices alone", "With weather", "Lower by", "In the band"),
        [[*row, f"{whole.inside_band:.1%}"]],
    )


def study(data: Path, areas: Sequence[str], every: int) -> None:
    history, days = real_history(data), every_nth(STUDY, every)
    own = mean_of([measure(history, area, days) for area in areas])
    ours = (f"{own.week_before_error:.2f}", f"{own.error:.2f}", "no archive at hand")
    print_table(
        f"Error in yen/kWh on the study's period, {len(days)} days in {len(areas)} areas",
        ("Forecast", "The study, on every day", "koma"),
        zip(STUDY_ERRORS, (f"{e:.2f}" for e in STUDY_ERRORS.values()), ours, strict=True),
    )


PARTS: dict[str, Callable[[Path, Sequence[str], int], None]] = {
    part.__name__.replace("_", "-"): part for part in (jma, open_meteo, study)
}


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    arguments.add_argument("--areas", nargs="+", choices=AREAS, default=AREAS)
    arguments.add_argument("--every", type=int, default=1, help="score every so many days")
    args = arguments.parse_args()
    for part in args.parts:
        PARTS[part](args.data, args.areas, args.every)


if __name__ == "__main__":
    main()
