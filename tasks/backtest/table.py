"""backtest.csv: a row for each day and strategy."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import date

from models.backtest.accuracy import mean_score
from models.backtest.outcome import Backtest, DayResult
from models.backtest.study import FORESIGHT
from tasks.tables.writer import csv_bytes

COLUMNS = (
    *("delivery_date", "method", "profit_jpy", "regret_jpy", "undelivered_mwh", "unsold_mwh"),
    *("expected_profit_jpy", "var_jpy", "cvar_jpy", "below_var"),
    *("spot_jpy_per_kwh", "forecast_error_jpy_per_kwh", "naive_error_jpy_per_kwh", "inside_band"),
    *("reserve_prices", "market_data", "bids_hash", "failure"),
    *("reserve_profit_jpy", "expected_reserve_profit_jpy", "moved_mw", "bid_rows"),
)
_DIGITS = {"_jpy": 0, "_mwh": 2, "_mw": 1, "_per_kwh": 3, "_band": 4}


def backtest_csv(backtest: Backtest) -> bytes:
    rows = ([_rounded(name, row.get(name)) for name in COLUMNS] for row in _rows(backtest))
    return csv_bytes(COLUMNS, rows)


def _rows(backtest: Backtest) -> Iterator[dict[str, object]]:
    data = "synthetic" if backtest.synthetic else "real"
    for day in backtest.study.days:
        for name, results in backtest.results.items():
            row: dict[str, object] = {"delivery_date": day, "method": name, "market_data": data}
            if day in results:
                yield row | _figures(backtest, day, results[day])
            elif reason := backtest.failures.get(name, {}).get(day):
                yield row | {"failure": reason}


def _figures(backtest: Backtest, day: date, result: DayResult) -> dict[str, object]:
    foresight = backtest.results[FORESIGHT.name].get(day)
    figures: dict[str, object] = {
        "profit_jpy": result.profit_jpy,
        "regret_jpy": foresight and foresight.profit_jpy - result.profit_jpy,
        "undelivered_mwh": result.undelivered_mwh,
        "unsold_mwh": result.unsold_mwh,
        "reserve_profit_jpy": result.reserve_profit_jpy,
        "moved_mw": result.moved_mw,
    }
    if result.stated:
        figures |= asdict(result.stated) | {"below_var": int(result.below_var)}
    if (setup := backtest.study.setup).sells_reserve:
        lacking = "assumed" if setup.scenario_options.trusts_ratios else "none"
        figures["reserve_prices"] = lacking if result.reserve_assumed else "eprx"
    score = mean_score(list(result.scores.values()))
    return figures | {
        "spot_jpy_per_kwh": score.price_jpy_per_kwh,
        "forecast_error_jpy_per_kwh": score.error_jpy_per_kwh,
        "naive_error_jpy_per_kwh": score.naive_error_jpy_per_kwh,
        "inside_band": score.inside_band,
    }


def _rounded(column: str, value: object) -> object:
    digits = next((n for suffix, n in _DIGITS.items() if column.endswith(suffix)), None)
    return round(value, digits) if digits is not None and isinstance(value, float) else value
