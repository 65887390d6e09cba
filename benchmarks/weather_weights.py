"""Fit the weights that the weather's effect on prices starts from, on FY2023 and earlier."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks.common import parser
from benchmarks.market import real_history
from models.forecast.averages import nearness
from models.forecast.features import AreaView
from models.forecast.panel import price_panel
from models.forecast.point import DayForecast, forecast_day
from models.forecast.weather import effect
from models.forecast.weather.changes import Changes, weather_changes
from models.markets.history import MarketHistory
from models.markets.jepx import AREAS
from models.numerics.arrays import Bools, Floats

# The forecast from prices alone has a year and a half to settle before JMA's archive begins.
FIRST_DAY, LAST_DAY = date(2020, 4, 1), date(2024, 3, 31)
CREDIT = (
    "Fitted by benchmarks/weather_weights.py to JEPX's spot prices and to the Japan Meteorological "
    f"Agency's forecasts for 2021-11-06 to {LAST_DAY}, as archived in "
    "github.com/shrmtmt/Japan-Meteorological-Agency-Weather-Forecast (CC BY-SA 4.0)."
)
PARTS = 8
SHARING = nearness(PARTS, 0.7) + 0.02
# Misses beyond this, in compressed prices, count by their size and not by its square.
OUTLIER = 0.03


@dataclass(frozen=True)
class Sample:
    """One area's forecasts from prices alone, with the weather news and the outcomes."""

    day: DayForecast
    news: Changes
    lead_days: int

    @property
    def outcome(self) -> Floats:
        return self.day.view.outcome(self.lead_days)

    @property
    def usable(self) -> Bools:
        return self.news.seen & np.isfinite(self.outcome).all(axis=1)

    def rows(self, columns: Iterable[Floats]) -> Floats:
        """(usable origin, slot, column)."""
        usable, shape = self.usable, self.day.point.shape
        return np.stack([np.broadcast_to(c, shape)[usable].astype("f4") for c in columns], axis=-1)


def samples(history: MarketHistory, last_day: date, lead_days: int) -> list[Sample]:
    history = history.between(FIRST_DAY, last_day)
    panel = price_panel(history.spot, FIRST_DAY, (last_day - FIRST_DAY).days)
    news = weather_changes(history, panel, AREAS, 1)
    return [
        Sample(forecast_day(AreaView(panel, area), lead_days), news[area], lead_days)
        for area in AREAS
    ]


def ridge(x: Floats, y: Floats, weight: Floats, penalty: float) -> Floats:
    """(column, part): each part of the day is fitted also to the parts beside it."""
    root, grams, moments = np.sqrt(weight), [], []
    for slots in np.split(np.arange(y.shape[1]), PARTS):
        rows = (x[:, slots] * root[:, slots, None].astype(float)).reshape(-1, x.shape[2])
        grams.append(rows.T @ rows)
        moments.append((y * root)[:, slots].ravel() @ rows)
    normal = np.tensordot(SHARING, grams, 1) + penalty * np.eye(x.shape[2])
    return np.linalg.solve(normal, (SHARING @ moments)[..., None])[..., 0].T


def stacked(each: Sequence[Sample], columns_of) -> Floats:
    return np.concatenate([sample.rows(columns_of(sample)) for sample in each])


def fit(each: Sequence[Sample]) -> effect.Weights:
    x = stacked(each, lambda s: effect.effect_columns(s.day, s.news, s.lead_days))
    y = stacked(each, lambda s: [s.outcome - s.day.point])[..., 0]
    in_yen = stacked(each, lambda s: [np.cosh(s.day.point)])[..., 0]
    # Reweighting by each pass's misses leads to the least absolute error.
    miss = np.maximum(np.abs(y), 0.1)
    for _ in range(5):
        moves = ridge(x, y, in_yen * OUTLIER / np.maximum(miss, OUTLIER), penalty=10.0)
        miss = np.abs(y - effect.weighted_sum(np.moveaxis(x, -1, 0), moves))

    def size_then_columns(s: Sample) -> list[Floats]:
        point = effect.moved_point(s.day, s.news, s.lead_days, moves)
        return [np.abs(s.outcome - point), *effect.size_columns(s.day, s.news, s.lead_days, point)]

    rows = stacked(each, size_then_columns)
    size, x = rows[..., 0], rows[..., 1:]
    return effect.Weights(moves, ridge(x, size, (0.1 / (0.03 + x[..., 0])) ** 2, penalty=1.0))


def main() -> None:
    history = real_history(parser(__doc__).parse_args().data, weather=True)
    stored: dict[str, object] = {"credit": CREDIT}
    for name, lead_days in (("delivery_day", 1), ("lookahead", 2)):
        weights = fit(samples(history, LAST_DAY, lead_days))
        stored[name] = {key: values.round(4).tolist() for key, values in vars(weights).items()}
    # A line for each column.
    text = re.sub(
        r"\[[^\[\]]+\]", lambda row: "".join(row[0].split()), json.dumps(stored, indent=1)
    )
    path = Path(effect.__file__).with_name(effect.WEIGHTS_FILE)
    path.write_text(f"{text}\n", encoding="utf-8", newline="\n")
    print(f"Wrote {path}")


if __name__ == "__main__":
    main()
