"""report.html of a weekly risk plan."""

from typing import Any

import numpy as np

from models.numerics.arrays import Floats
from models.week.risk.case import RiskCase
from models.week.risk.objective import Objective
from models.week.risk.plan import Operation, RiskPlan
from tasks.report import svg
from tasks.report.axes import Axis, week_axis
from tasks.report.charts import Band, Bars, Layer, Line, Marker, chart, histogram
from tasks.report.page import Section, render_page
from tasks.report.parts import Figure, note, table
from tasks.report.sources import STORAGE_COLOUR
from tasks.report.timeline import unit_timeline
from tasks.report.words import Words, number, percent
from tasks.week.page import origin_note, week_status
from tasks.week.risk.files import balance, beyond_capacity_mw, forward_rows

Summary = dict[str, Any]
_MEASURES = ("var_jpy", "cvar_jpy", "expected_profit_jpy", "worst_jpy")


def risk_page(
    case: RiskCase, plan: RiskPlan, fresh: Operation | None, summary: Summary, language: str
) -> str:
    say, operation = Words(language), plan.operation
    week = week_axis(say, case.start, case.slots)
    rule = (
        say("may buy at spot", "スポット買い可") if case.may_buy else say("sells only", "売りのみ")
    )
    return render_page(
        say,
        say("Weekly plan: risk and forwards", "週間計画：リスクと先渡"),
        say(
            f"{say.area(case.area)}, from {say.day(case.start)}; {case.count} scenarios; {rule}",
            f"{say.area(case.area)}、{say.day(case.start)}から、{case.count}シナリオ、{rule}",
        ),
        week_status(say, summary),
        _headline(say, plan, summary),
        [
            Section(say("Forwards", "先渡"), _forwards(say, case, operation)),
            Section(say("Profit", "利益"), _profit(say, operation, fresh, summary)),
            Section(say("Choice of plan", "計画の選択"), _choice(say, plan, summary)),
            Section(say("Supply and sales", "需給"), _supply(say, case, operation, week)),
            Section(say("Shortfalls", "不足"), _shortfalls(say, case, operation, week)),
            Section(
                say("Units", "発電機"),
                [*origin_note(say, summary), *_units(say, case, operation, week)],
            ),
            Section(say("Storage", "貯蔵"), _storage(say, case, operation, week)),
            Section(say("Scenarios", "シナリオ"), _scenarios(say, case, summary, week)),
        ],
    )


def _headline(say: Words, plan: RiskPlan, summary: Summary) -> list[Figure]:
    sold, level = plan.operation.forwards, _level(summary)
    count = number(summary[summary["stated_from"]]["scenarios"])
    basis = say(f"in {count} planned scenarios", f"計画に用いた{count}シナリオで評価")
    if summary["fresh"]:
        basis = say(f"in {count} fresh scenarios", f"未使用の{count}シナリオで評価")
    return [
        Figure(f"{level} VaR", say.yen(summary["var_jpy"]), basis),
        Figure(f"{level} CVaR", say.yen(summary["cvar_jpy"]), basis),
        Figure(say("Expected profit", "期待利益"), say.yen(summary["expected_profit_jpy"]), basis),
        Figure(
            say("Forwards to sell", "先渡の売り"),
            " + ".join(number(f.volume_mw) for f in sold) + " MW" if sold else say("None", "なし"),
            ", ".join(forward.name for forward in sold),
        ),
    ]


def _level(summary: Summary) -> str:
    return f"{100 * summary['confidence']:g}%"


def _forwards(say: Words, case: RiskCase, operation: Operation) -> list[str]:
    if not case.forwards:
        return []
    words = {
        "24-hour": say("24-hour", "24時間型"),
        "daytime": say("Daytime", "昼間型"),
        "yes": say("Sell", "売る"),
        "no": "–",
    }
    header = [
        *(say("Candidate", "候補"), say("Kind", "種類"), say("Plan", "計画"), "MW"),
        *(say("Hours", "受渡時間"), say("Price", "価格"), say("Expected spot", "スポット期待値")),
        say("Revenue if sold", "売却時の収入"),
    ]
    rows = [
        (name, words[kind], words[sell], number(mw), number(hours), price, spot, say.yen(revenue))
        for name, kind, sell, mw, price, hours, revenue, spot in forward_rows(case, operation)
    ]
    remark = say(
        "Prices are in yen/kWh. At most one of each kind is sold, and taken to fill at its price.",
        "価格は円/kWh。各種類から最大1件を選び、その価格で約定するものとしています。",
    )
    return [table(header, rows, digits=2), note(remark)]


def _profit(
    say: Words, operation: Operation, fresh: Operation | None, summary: Summary
) -> list[str]:
    samples = [(say("Planned scenarios", "計画に用いたシナリオ"), operation, summary["planned"])]
    if fresh:
        samples.insert(0, (say("Fresh scenarios", "未使用のシナリオ"), fresh, summary["fresh"]))
    header = ["", say("Count", "件数"), *_measure_names(say, summary)]
    rows = [
        (name, of["scenarios"], *(say.yen(of[key]) for key in _MEASURES)) for name, _, of in samples
    ]
    markers = [
        Marker(f"{_level(summary)} VaR", summary["var_jpy"] / 1e6, svg.RED),
        Marker(say("Expected", "期待値"), summary["expected_profit_jpy"] / 1e6),
    ]
    share = say("% of scenarios", "シナリオの割合（%）")
    charts = [
        histogram(sample.profit_jpy / 1e6, None, say.million_yen, share, markers, name)
        for name, sample, _ in samples
    ]
    return [table(header, rows), *([note(_fresh_remark(say, summary))] if fresh else []), *charts]


def _measure_names(say: Words, summary: Summary) -> list[str]:
    level = _level(summary)
    return [f"{level} VaR", f"{level} CVaR", say("Expected", "期待値"), say("Worst", "最悪")]


def _fresh_remark(say: Words, summary: Summary) -> str:
    remark = say(
        "Fresh scenarios had no part in making or choosing the plan, and keep its forwards and "
        "unit states. They come from the same model, which knows no spikes or crises.",
        "未使用のシナリオは計画の作成にも選択にも用いておらず、先渡と発電機の状態を固定して評価しています。"
        "同じモデルから生成しており、価格の急騰や危機は含みません。",
    )
    if summary["var_interval_jpy"]:
        low, high = map(say.yen, summary["var_interval_jpy"])
        remark += say(
            f" Sampling puts the model's VaR between {low} and {high}, 19 times in 20.",
            f"モデル上のVaRの95%信頼区間は{low}〜{high}です。",
        )
    return remark


def _choice(say: Words, plan: RiskPlan, summary: Summary) -> list[str]:
    def name(objective: Objective) -> str:
        return say(objective.label, "期待利益" if objective.name == "expected" else objective.label)

    value, bound = say.yen(plan.objective_jpy), say.yen(plan.upper_bound_jpy)
    maximised, gap = name(plan.objective), percent(plan.gap, 2)
    proof = say(
        f"The plan maximises {maximised} in the planned scenarios, where that is {value}. "
        f"The upper bound there is {bound}, so no plan is over {gap} better.",
        f"この計画は、計画に用いたシナリオでの{maximised}を最大化しています（{value}）。"
        f"上界は{bound}で、改善の余地は最大{gap}です。",
    )
    if plan.selection is None:
        return [note(proof)]
    header = [say("Plan for", "最大化の対象"), say("Chosen", "採用"), say("Forwards", "先渡")]
    rows = [
        (
            *(name(trial.objective), say("Yes", "採用") if of["chosen"] else "–"),
            ", ".join(of["forwards"]) or "–",
            *(say.yen(of[key]) for key in _MEASURES),
        )
        for trial, of in zip(plan.selection.trials, summary["selection"]["plans"], strict=True)
    ]
    count = number(summary["selection"]["scenarios"])
    rule = say(
        f"These figures are from {count} further scenarios, used only to choose. The plan for "
        "expected profit stands unless another's VaR is higher by more than chance.",
        f"選択専用の{count}シナリオでの値です。"
        "VaRが偶然の範囲を超えて高い計画がなければ、期待利益の計画を採用します。",
    )
    return [table([*header, *_measure_names(say, summary)], rows), note(rule), note(proof)]


def _supply(say: Words, case: RiskCase, operation: Operation, week: Axis) -> list[str]:
    mean = {name: mw.mean(axis=0) for name, mw in balance(case, operation).items()}
    supply = [
        Bars(say("Thermal", "火力"), mean["thermal_mw"], colour=svg.HAZE),
        Bars(say("Storage", "貯蔵"), mean["storage_mw"], colour=STORAGE_COLOUR),
        Bars(say("Shortfall", "不足"), mean["shortfall_mw"], colour=svg.RED),
    ]
    owed_mw = mean["bilateral_mw"] + mean["forward_mw"]
    layers: list[Layer] = [bars for bars in supply if np.any(bars.y)]
    layers.append(
        Line(say("Owed: bilateral and forwards", "供給義務（相対と先渡）"), owed_mw, colour=svg.INK)
    )
    megawatts = Axis("MW", include_zero=True)
    spot_title = say("Sold at spot; below 0, bought", "スポットの売り（負は買い）")
    return [
        chart(layers, week, megawatts, say("Mean of the scenarios", "シナリオ平均")),
        chart(_fan(say, operation.spot_mw, svg.ORANGE), week, megawatts, spot_title),
    ]


def _shortfalls(say: Words, case: RiskCase, operation: Operation, week: Axis) -> list[str]:
    short_mw, beyond_mw = operation.shortfall_mw, beyond_capacity_mw(case, operation)
    layers: list[Layer] = []
    if short_mw.any():
        layers.append(Bars(say("Shortfall", "不足"), short_mw.max(axis=0), colour=svg.RED))
    if beyond_mw.any():
        label = say("Beyond the fleet's capacity", "設備容量を超える分")
        layers.append(Line(label, beyond_mw.max(axis=0), colour=svg.INK))
    title = say("The most in any scenario", "全シナリオでの最大値")
    return [chart(layers, week, Axis("MW", include_zero=True), title)] if layers else []


def _units(say: Words, case: RiskCase, operation: Operation, week: Axis) -> list[str]:
    states = unit_timeline(
        say,
        [unit.unit.name for unit in case.units],
        [schedule.phase[0] for schedule in operation.schedules],
        [schedule.band[0] for schedule in operation.schedules],
        week,
        [unit.available_mw for unit in case.units],
    )
    remark = say(
        "These states hold in every scenario; output within the band follows price and demand.",
        "状態は全シナリオで共通です。バンド内の出力は価格と需要に応じて変わります。",
    )
    return [states, note(remark)]


def _storage(say: Words, case: RiskCase, operation: Operation, week: Axis) -> list[str]:
    return [
        chart(_fan(say, plan.level_mwh, svg.GREEN), week, Axis("MWh", include_zero=True), pond.name)
        for pond, plan in zip(case.ponds, operation.ponds, strict=True)
    ]


def _scenarios(say: Words, case: RiskCase, summary: Summary, week: Axis) -> list[str]:
    spot, demand = say("Spot price", "スポット価格"), say("Demand", "需要")
    parts = [chart(_fan(say, case.spot_jpy_per_kwh, svg.BLUE), week, Axis(say.yen_per_kwh), spot)]
    if case.bilaterals:
        title = say("Bilateral volume", "相対契約の供給量")
        parts.append(chart(_fan(say, case.demand_mw, svg.PINK), week, Axis("MW"), title))
    model = summary["model"]
    fits = ((f"{spot} ({say.yen_per_kwh})", model["price"]), (f"{demand} (MW)", model["demand"]))
    header = [
        *("", say("Fitted from", "推定期間の開始"), say("To", "終了"), say("Mean", "平均")),
        *(
            say("Reversion per hour", "回帰速度（/時）"),
            say("Volatility per √hour", "ボラティリティ（/√時）"),
        ),
    ]
    parts.append(
        table(
            header,
            [
                (
                    name,
                    fit["first_day"],
                    fit["last_day"],
                    fit["mean"],
                    number(fit["speed_per_h"], 3),
                    fit["volatility_per_sqrt_h"],
                )
                for name, fit in fits
                if fit
            ],
            digits=2,
        )
    )
    if model["level_spread"]:
        spread = percent(model["level_spread"])
        english = f"A whole week's prices also move together, by about {spread}, as in the past."
        parts.append(
            note(say(english, f"過去の実績に合わせ、週全体の価格水準も約{spread}変動します。"))
        )
    if model["demand"]:
        source, rho = model["demand"]["source"], number(model["correlation"], 2)
        source = say(source, "エリア需給実績") if source == "area actuals" else source
        english = f"Demand comes from {source}. Its correlation with price is {rho}."
        parts.append(note(say(english, f"需要の出所は{source}、価格との相関は{rho}です。")))
    return list(parts)


def _fan(say: Words, values: Floats, colour: str) -> list[Layer]:
    return [
        Band(
            say("All scenarios", "全シナリオ"),
            values.min(axis=0),
            values.max(axis=0),
            colour=colour,
        ),
        Line(say("Mean", "平均"), values.mean(axis=0), colour=colour),
    ]
