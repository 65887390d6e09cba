"""Whether gradient-boosted trees, laid over the weather's regression, would pay in profit.

Both are fitted on FY2022 and earlier, and tried on FY2023. This script alone needs LightGBM:
`pip install lightgbm`.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import lightgbm
import numpy as np

from benchmarks.common import parser, print_table
from benchmarks.market import real_history
from benchmarks.profit import ADAPTIVE, Bench, spot_only
from benchmarks.weather import every_nth
from benchmarks.weather_weights import FIRST_DAY, Sample, fit, samples
from models.backtest.study import FORESIGHT, Study
from models.forecast import spot
from models.forecast.averages import smooth
from models.forecast.features import expand
from models.forecast.point import DayForecast
from models.forecast.weather import effect
from models.forecast.weather.changes import Changes
from models.markets.jepx import AREAS, SLOTS_PER_DAY
from models.numerics.arrays import Floats

FITTED_TO, TRIED = date(2023, 3, 31), (date(2023, 4, 1), date(2024, 3, 31))
TREES = 100
OPTIONS = {
    "objective": "huber",
    "alpha": 0.05,
    "learning_rate": 0.15,
    "num_leaves": 31,
    "min_data_in_leaf": 200,
    "feature_fraction": 0.5,
    "max_bin": 63,
    "num_threads": 1,
    "deterministic": True,
    "verbose": -1,
}
Mover = Callable[[DayForecast, Changes, int, Floats], Floats]
REGRESSION: Mover = effect.moved_point


def columns(day: DayForecast, news: Changes, point: Floats) -> Iterator[Floats]:
    for changes in (news.sunshine, news.heating[:2], news.cooling[:2], news.level):
        yield from changes.reshape(-1, *point.shape)
    view = day.view
    yield from (news.sun_height, np.arange(SLOTS_PER_DAY), news.east, day.working[:, None])
    yield from (point, point - day.point, day.scale, view.unrest, view.surprise)
    ranked = np.sort(view.week, axis=0)
    guesses = (*view.week[:2], *ranked[::3], view.usual(1, 4), view.usual(1, 16))
    yield from (point - guess for guess in (*guesses, effect.like_weather(day, news)))


def with_trees(each: Sequence[Sample], weights: Floats) -> Mover:
    """The trees learn what the regression leaves."""
    rows = []
    for s in each:
        point = REGRESSION(s.day, s.news, 1, weights)
        rows.append(s.rows([s.outcome - point, np.cosh(point), *columns(s.day, s.news, point)]))
    table = np.concatenate(rows)[:, ::2].reshape(-1, rows[0].shape[-1])
    data = lightgbm.Dataset(table[:, 2:].copy(), table[:, 0].copy(), weight=table[:, 1].copy())
    model: Any = lightgbm.train(OPTIONS, data, TREES)

    def moved(day: DayForecast, news: Changes, lead_days: int, weights: Floats) -> Floats:
        point = REGRESSION(day, news, lead_days, weights)
        x = np.stack(np.broadcast_arrays(*columns(day, news, point)), axis=-1)[news.seen]
        left = model.predict(x.reshape(-1, x.shape[-1]), num_threads=1)
        point[news.seen] += smooth(left.reshape(-1, SLOTS_PER_DAY), 1)
        return np.maximum(point, np.minimum(day.point, 0))

    return moved


@contextmanager
def forecasting_by(mover: Mover, weights: effect.Weights) -> Iterator[None]:
    with (
        patch.object(effect, "moved_point", mover),
        patch.object(spot, "starting_weights", lambda lookahead: weights),
    ):
        yield


def error_jpy_per_kwh(sample: Sample, point: Floats) -> float:
    """On every day tried, from one walk through the history and before plateaus."""
    level = sample.day.view.level_jpy_per_kwh
    miss = expand(np.maximum(point, 0), level) - expand(sample.outcome, level)
    return float(np.nanmean(np.abs(miss[(FITTED_TO - FIRST_DAY).days :])))


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--areas", nargs="+", choices=AREAS, default=["tokyo", "kyushu"])
    arguments.add_argument("--every", type=int, default=1, help="bid every so many days")
    args = arguments.parse_args()
    history = real_history(args.data, weather=True)
    earlier = samples(history, FITTED_TO, 1)
    weights = fit(earlier)
    movers = {"regression": REGRESSION, "with trees": with_trees(earlier, weights.effect)}

    later = samples(history, TRIED[1], 1)
    alone = np.mean([error_jpy_per_kwh(s, s.day.point) for s in later])
    rows = []
    for name, move in movers.items():
        error = np.mean(
            [error_jpy_per_kwh(s, move(s.day, s.news, 1, weights.effect)) for s in later]
        )
        rows.append([name, f"{error:.3f}", f"{1 - error / alone:.1%}"])
    print_table("FY2023, nine areas", ("Forecast", "Error, yen/kWh", "Below prices alone"), rows)

    # In this process, where the forecast has been swapped.
    bench = Bench(history, args.areas, (), (), None, args.every, 0, None)
    days, rows = tuple(every_nth(TRIED, args.every)), []
    for area in args.areas:
        regrets = []
        for move in movers.values():
            study = Study(spot_only(area), days, (ADAPTIVE,))
            with forecasting_by(move, weights), TemporaryDirectory() as folder:
                results = bench.run(study, Path(folder) / "ledger").results
            best, made = results[FORESIGHT.name], results[ADAPTIVE.name]
            regrets.append(np.array([best[d].profit_jpy - made[d].profit_jpy for d in days]) / 1e6)
        gain = regrets[0] - regrets[1]
        figures = (*(r.mean() for r in regrets), gain.mean(), gain.std(ddof=1) / len(days) ** 0.5)
        rows.append([area, len(days), *(f"{figure:.2f}" for figure in figures)])
    header = ("Area", "Days", "Regret, regression", "With trees", "Gained", "Its standard error")
    print_table("`adaptive` on 30 units, spot only, M yen a day", header, rows)


if __name__ == "__main__":
    main()
