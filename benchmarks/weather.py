"""What weather forecasts, as issued before each gate, do to the price forecast's error.

Every constant and starting weight was chosen on FY2023 and earlier.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import product
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd

from benchmarks.common import OUT, parser, print_table, verdict
from benchmarks.market import real_history, stored_history
from models.backtest.accuracy import score_forecast
from models.backtest.actual import spot_prices
from models.forecast.generate import HISTORY_DAYS, make_scenarios
from models.forecast.options import ScenarioOptions
from models.markets.history import MarketHistory
from models.markets.jepx import AREAS, SLOTS_PER_DAY
from models.markets.scenarios import Scenarios

# From the end of the years that were chosen on, to the end of JMA's archive.
REPORTED = (date(2024, 4, 1), date(2025, 1, 31))
OPEN_METEO = (date(2025, 11, 26), date(2026, 8, 23))
# Okauchi and Chun, 2026, under review: github.com/UT-Team-Chun/forecast-vintage-epf.
STUDY = (date(2024, 8, 1), date(2026, 8, 5))
STUDY_ERRORS = {"the same day a week before": 3.10, "prices alone": 2.15, "with weather": 1.90}
# A store with only a week of weather is tried on every so many of the scored days.
WEEK_STEP = 5


@dataclass(frozen=True)
class Figures:
    """Errors are mean absolute ones, in yen/kWh."""

    error: float
    prices_alone_error: float
    week_before_error: float
    inside_band: float

    @property
    def gain(self) -> float:
        return 1 - self.error / self.prices_alone_error


def every_nth(period: tuple[date, date], step: int) -> list[date]:
    first, last = period
    return [first + timedelta(n) for n in range(0, (last - first).days + 1, step)]


def stored_on(history: MarketHistory, day: date, weather_days: int | None) -> MarketHistory:
    """With `weather_days`, the day finds only so many of JMA's in the store, its own included."""
    near = replace(history, awards=MarketHistory().awards).between(
        day - timedelta(HISTORY_DAYS), day
    )
    if weather_days is None:
        return near
    kept = near.bulletins["delivery_date"] > pd.Timestamp(day - timedelta(weather_days))
    return replace(near, bulletins=near.bulletins[kept])


def scenarios_of(history: MarketHistory, areas: Sequence[str], day: date) -> Scenarios:
    return make_scenarios(history, day, areas, [], 100, SLOTS_PER_DAY, ScenarioOptions())


def measure(
    history: MarketHistory,
    areas: Sequence[str],
    days: Sequence[date],
    weather_days: int | None = None,
) -> dict[str, list[Figures]]:
    """By area and day. The areas are drawn together, which changes no point forecast."""
    found: dict[str, list[Figures]] = {area: [] for area in areas}
    for day in days:
        near = stored_on(history, day, weather_days)
        scenarios = scenarios_of(near, areas, day)
        for area in areas:
            real, before = (spot_prices(near, area, day - timedelta(back)) for back in (0, 7))
            score = score_forecast(scenarios, area, real, before)
            alone = scenarios.forecast_jpy_per_kwh[area]
            if effect := scenarios.weather.get(area):
                alone = alone - effect.shift_jpy_per_kwh
            errors = (float(np.abs(real - each).mean()) for each in (alone, before))
            found[area].append(Figures(score.error_jpy_per_kwh, *errors, score.inside_band))
    return found


def mean_of(figures: Iterable[Figures]) -> Figures:
    return Figures(*np.mean([list(vars(each).values()) for each in figures], axis=0))


def overall(found: Mapping[str, Sequence[Figures]], step: int = 1) -> Figures:
    return mean_of(each for by_day in found.values() for each in by_day[::step])


def slowing(history: MarketHistory, area: str, days: Sequence[date]) -> float:
    """The CPU time of one area's scenarios with weather, over that without."""
    cpu_s = {None: 0.0, 0: 0.0}
    for day, weather_days in product(days, cpu_s):
        near, began = stored_on(history, day, weather_days), process_time()
        scenarios_of(near, [area], day)
        cpu_s[weather_days] += process_time() - began
    return cpu_s[None] / cpu_s[0]


def jma(data: Path, areas: Sequence[str], every: int) -> None:
    history, days = real_history(data, weather=True), every_nth(REPORTED, every)
    found = measure(history, areas, days)
    by_area = {area: mean_of(by_day) for area, by_day in found.items()}
    rows = [
        [
            area,
            f"{f.prices_alone_error:.3f}",
            f"{f.error:.3f}",
            f"{f.gain:.1%}",
            f"{f.inside_band:.1%}",
        ]
        for area, f in (by_area | {"mean": overall(found)}).items()
    ]
    header = ("Area", "Prices alone", "With weather", "Lower by", "In the band")
    print_table(f"Error in yen/kWh, {len(days)} days from {days[0]} to {days[-1]}", header, rows)

    full, lower = overall(found).gain, all(each.gain > 0 for each in by_area.values())
    bands = [each.inside_band for each in by_area.values()]
    week = overall(measure(history, areas, days[::WEEK_STEP], weather_days=7))
    share = week.gain / overall(found, WEEK_STEP).gain
    slower = slowing(history, areas[0], every_nth(REPORTED, 30))
    checks = [
        ("Error", "15% lower", f"{full:.1%}", full >= 0.15),
        ("Lower in every area", "yes", "yes" if lower else "no", lower),
        (
            f"Share of that gain with seven days, on {len(days[::WEEK_STEP])} of the days",
            *("half", f"{share:.0%}", share >= 0.5),
        ),
        (
            *("Inside the 90% band", "86 to 94%", f"{min(bands):.1%} to {max(bands):.1%}"),
            min(bands) >= 0.86 and max(bands) <= 0.94,
        ),
        (
            *("The same with seven days, mean", "86 to 94%", f"{week.inside_band:.1%}"),
            0.86 <= week.inside_band <= 0.94,
        ),
        ("CPU time against prices alone", "twice at most", f"{slower:.2f} times", slower <= 2),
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
    whole = overall(measure(known, ["tokyo"], days))
    row = [len(days), f"{whole.prices_alone_error:.3f}", f"{whole.error:.3f}", f"{whole.gain:.1%}"]
    print_table(
        f"Tokyo with Open-Meteo's forecast for one point, {days[0]} to {days[-1]}",
        ("Days", "Prices alone", "With weather", "Lower by", "In the band"),
        [[*row, f"{whole.inside_band:.1%}"]],
    )


def study(data: Path, areas: Sequence[str], every: int) -> None:
    history, days = real_history(data), every_nth(STUDY, every)
    own = overall(measure(history, areas, days))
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
