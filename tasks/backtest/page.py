"""The backtest page: what each method earned, how its risk held, and how the forecast fared."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from models.backtest.accuracy import BAND, error_over_naive, mean_score
from models.backtest.outcome import Backtest, DayResult
from models.backtest.statistics import Summary, compare
from models.backtest.study import FORESIGHT
from models.numerics.arrays import Floats
from tasks.backtest.assumptions import assumptions
from tasks.backtest.caveats import caveats
from tasks.report import svg
from tasks.report.axes import Axis, date_axis
from tasks.report.charts import Bars, Line, chart
from tasks.report.page import Section, Status, render_page
from tasks.report.parts import Figure, bullets, first_and_rest, note, table
from tasks.report.words import Words, number, percent

_SIGNIFICANCE = 0.05
_COLOURS = (svg.BLUE, svg.ORANGE, svg.GREEN, svg.PINK, svg.SKY)


def backtest_page(backtest: Backtest, language: str) -> str:
    return _Page(backtest, Words(language)).render()


class _Page:
    def __init__(self, backtest: Backtest, say: Words) -> None:
        self.backtest, self.say, self.setup = backtest, say, backtest.study.setup
        self.summaries = compare(backtest)
        self.methods = [each for each in self.summaries if each.name != FORESIGHT.name]
        self.days = backtest.shared_days([each.name for each in self.methods])
        self.options = next(each.options for each in backtest.study.strategies if each.options)
        names = (each.name for each in self.methods)
        self.colours = {FORESIGHT.name: svg.GREY, **dict(zip(names, _COLOURS, strict=False))}

    def render(self) -> str:
        say, days, shown = self.say, self.backtest.study.days, bool(self.methods)
        areas = say(", ", "、").join(map(say.area, self.setup.desk.areas))
        count = len(self.setup.desk.units)
        settled = len(self.days)
        status = Status(
            say(f"{settled} days planned and settled", f"{settled}日分を計画し、精算しました"),
            synthetic=self.backtest.synthetic,
            warnings=caveats(self.backtest, say),
        )
        sections = [
            Section(say("Profit", "利益"), self._profit() if shown else []),
            Section(say("Risk", "リスク"), self._risk() if shown else []),
            Section(say("Operation", "運用"), self._operation() if shown else []),
            Section(say("Undelivered energy", "未供給の電力量"), self._energy() if shown else []),
            Section(say("Forecast", "予測"), self._forecast() if self.days else []),
            Section(say("Failed days", "失敗した日"), self._failures()),
            Section(
                say("Assumptions", "前提"), [bullets(assumptions(self.setup, self.options, say))]
            ),
        ]
        title = say(f"Backtest, {days[0]} to {days[-1]}", f"バックテスト {days[0]}～{days[-1]}")
        subtitle = say(f"{count} unit(s) in {areas}", f"{areas}の{count}台")
        return render_page(say, title, subtitle, status, self._headline(), sections)

    def _name(self, summary: Summary) -> str:
        foresight = summary.name == FORESIGHT.name
        return self.say("perfect foresight", "完全予見") if foresight else summary.name

    def _daily(self, name: str, read: Callable[[DayResult], float]) -> Floats:
        return np.array([read(self.backtest.results[name][day]) for day in self.days])

    def _millions(self, name: str) -> Floats:
        return self._daily(name, lambda result: result.profit_jpy / 1e6)

    def _cumulative(
        self, title: str, unit: str, who: Sequence[Summary], daily: Callable[[str], Floats]
    ) -> str:
        ends = np.arange(len(self.days) + 1)
        lines = [
            Line(self._name(s), np.append(0, daily(s.name).cumsum()), ends, self.colours[s.name])
            for s in who
        ]
        return chart(lines, date_axis(self.days), Axis(unit, include_zero=True), title)

    def _headline(self) -> list[Figure]:
        def share(summary: Summary) -> str:
            text = percent(summary.share_of_foresight, 1)
            return self.say(f"{text} of perfect foresight", f"完全予見の{text}")

        return [
            Figure(self._name(s), self.say.yen(s.profit_jpy), share(s) * (s in self.methods))
            for s in self.summaries
        ]

    def _profit(self) -> list[str]:
        say, unit = self.say, self.say.million_yen
        baseline = next((each for each in self.methods if each.name == "deterministic"), None)
        header = [
            *(say("Method", "手法"), say("Profit", "利益"), say("Expected", "計画時の期待値")),
            *(say("Share of foresight", "完全予見比"), say("Regret", "リグレット")),
            say("Regret removed against deterministic", "deterministic比のリグレット削減率"),
        ]
        rows = [
            [
                *(self._name(s), say.yen(s.profit_jpy), say.yen(s.expected_profit_jpy)),
                *(percent(s.share_of_foresight, 1), say.yen(s.regret_jpy)),
                percent(s.regret_removed(baseline) if baseline and s in self.methods else None, 1),
            ]
            for s in self.summaries
        ]
        best = self._millions(FORESIGHT.name)
        profit, regret = (
            say("Cumulative profit", "累積利益"),
            say("Cumulative regret", "累積リグレット"),
        )
        return [
            table(header, rows),
            self._cumulative(profit, unit, self.summaries, self._millions),
            self._cumulative(regret, unit, self.methods, lambda name: best - self._millions(name)),
            note(
                say(
                    "Regret is what perfect foresight earned beyond the method. Lower is better.",
                    "リグレットは完全予見の利益との差で、小さいほど良好です。",
                )
            ),
        ]

    def _risk(self) -> list[str]:
        say, stated = self.say, percent(1 - self.options.confidence, 1)
        header = [
            *(say("Method", "手法"), say("Mean of the worst tenth", "下位1割の日の平均")),
            *(say("Worst day", "最悪の日"), say("Days below VaR", "VaRを下回った日数")),
            say(f"Share (stated: {stated})", f"割合（想定 {stated}）"),
            *(say("Kupiec's p", "Kupiec検定のp値"), say("Coverage test", "検定結果")),
        ]
        rows = [
            [
                *(self._name(s), say.yen(s.tail_jpy), say.yen(s.worst_day_jpy), s.days_below_var),
                *(percent(s.share_below_var, 1), number(s.coverage_p_value, 3), self._coverage(s)),
            ]
            for s in self.summaries
        ]
        explanation = say(
            "A bar below zero is a day on which profit fell below the VaR stated before the gate. "
            "The test rejects a VaR at p below 0.05; under some 100 days it can tell little.",
            "0を下回る棒は、利益が締切前に示したVaRを下回った日です。p値が0.05未満のとき棄却します。"
            "日数が100日程度に満たないと、検定の力は弱くなります。",
        )
        return [table(header, rows), *map(self._against_var, self.methods), note(explanation)]

    def _coverage(self, summary: Summary) -> str:
        if summary.coverage_p_value is None or summary.share_below_var is None:
            return "–"
        if summary.coverage_p_value >= _SIGNIFICANCE:
            return self.say("not rejected", "棄却されず")
        if summary.share_below_var > 1 - self.options.confidence:
            return self.say("rejected: VaR is too high", "棄却（VaRが楽観的）")
        return self.say("rejected: VaR is too low", "棄却（VaRが保守的）")

    def _against_var(self, summary: Summary) -> str:
        say, name = self.say, summary.name
        var = self._daily(name, lambda result: result.stated.var_jpy if result.stated else 0.0)
        room = self._millions(name) - var / 1e6
        layers = [
            Bars(say("Above VaR", "VaR以上"), room.clip(min=0), colour=svg.HAZE),
            Bars(say("Below VaR", "VaR未満"), room.clip(max=0), colour=svg.RED),
        ]
        title = say(f"{name}: profit less VaR", f"{name}: 利益とVaRの差")
        return chart(layers, date_axis(self.days), Axis(say.million_yen), title, height_px=170)

    def _operation(self) -> list[str]:
        say = self.say
        header = [
            *(say("Method", "手法"), say("Earned from reserve", "調整力の利益")),
            *(
                say("Expected from it", "その計画時の期待値"),
                say("MW moved a day", "1日の出力変化 MW"),
            ),
            say("Rows of bids a day", "1日の入札行数"),
        ]
        rows = [
            [
                *(s.name, say.yen(s.reserve_profit_jpy), say.yen(s.expected_reserve_profit_jpy)),
                *(number(s.moved_mw / s.days), number((s.bid_rows or 0) / s.days)),
            ]
            for s in self.methods
        ]
        return [table(header, rows)]

    def _energy(self) -> list[str]:
        say = self.say
        short = say("Sold and not produced", "約定したが発電しなかった量")
        header = [say("Method", "手法"), short, say("Produced and not sold", "約定せず発電した量")]
        rows = [
            [s.name, f"{number(s.undelivered_mwh)} MWh", f"{number(s.unsold_mwh)} MWh"]
            for s in self.methods
        ]

        def daily_gwh(name: str) -> Floats:
            return self._daily(name, lambda result: result.undelivered_mwh / 1000)

        title = say(f"{short}, cumulative", f"{short}（累積）")
        return [table(header, rows), self._cumulative(title, "GWh", self.methods, daily_gwh)]

    def _forecast(self) -> list[str]:
        say, band = self.say, percent(BAND)
        error, naive = say("Forecast error", "予測誤差"), say("Naive error", "単純予測の誤差")
        header = [
            *(say("Area", "エリア"), say("Mean price", "平均価格"), error, naive),
            say("Against naive", "単純予測比"),
            say(f"Inside the {band} band", f"{band}区間の内側"),
            *(say("Below it", "下側"), say("Above it", "上側")),
        ]
        rows, charts = [], []
        for area in self.setup.desk.areas:
            by_day = self.backtest.scores(area)
            scores = [by_day[day] for day in self.days]
            mean = mean_score(scores)
            rows.append(
                [
                    *(say.area(area), mean.price_jpy_per_kwh, mean.error_jpy_per_kwh),
                    *(mean.naive_error_jpy_per_kwh, number(error_over_naive(scores), 3)),
                    *(percent(s, 1) for s in (mean.inside_band, mean.below_band, mean.above_band)),
                ]
            )
            # About sixty steps at most, or a year would be a scribble.
            edges = [*range(0, len(scores), -(-len(scores) // 60)), len(scores)]
            means = [mean_score(scores[a:b]) for a, b in pairwise(edges) for _ in range(a, b)]
            naive_errors = np.array([each.naive_error_jpy_per_kwh for each in means], dtype=float)
            layers = [
                Line(naive, naive_errors, colour=svg.GREY),
                Line(error, [each.error_jpy_per_kwh for each in means], colour=svg.BLUE),
            ]
            y = Axis(say.yen_per_kwh, include_zero=True)
            charts.append(chart(layers, date_axis(self.days), y, say.area(area), height_px=190))
        explanation = say(
            "Mean absolute errors, in yen/kWh. The naive forecast repeats yesterday's prices, "
            "or last week's on Saturday, Sunday and Monday.",
            "平均絶対誤差（円/kWh）です。単純予測は前日の価格（土・日・月曜は前週の価格）です。",
        )
        return [table(header, rows, digits=2), *charts, note(explanation)]

    def _failures(self) -> list[str]:
        say = self.say
        header = [say("Day", "日"), say("Method", "手法"), say("Reason", "理由")]
        failed = self.backtest.failed_days()
        rows = [[str(day), ", ".join(names), say.message(why)] for day, names, why in failed]
        return [first_and_rest(say, len(rows), lambda part: table(header, rows[part]))] * bool(rows)
