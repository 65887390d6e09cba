"""report.html of a five-minute week."""

from typing import Any

import numpy as np

from models.week.reserve.case import STEP_MIN, ReserveWeek, ReserveWeekPlan, slot_mean
from tasks.report import svg
from tasks.report.axes import Axis, week_axis
from tasks.report.charts import Band, Bars, Layer, Line, chart
from tasks.report.page import Section, render_page
from tasks.report.parts import Figure, first_and_rest, folded, note, table
from tasks.report.sources import source_bars
from tasks.report.timeline import unit_timeline
from tasks.report.words import Words, number, percent
from tasks.week.page import origin_note, week_status
from tasks.week.reserve.files import shortfall_rows

Summary = dict[str, Any]
_MW = Axis("MW", include_zero=True)
_UNITS_OPEN, _UNITS_DRAWN = 3, 40


def reserve_week_page(
    week: ReserveWeek, plan: ReserveWeekPlan, summary: Summary, language: str
) -> str:
    say = Words(language)
    slots = week_axis(say, week.start, week.slots)
    rule = (
        say("may buy at spot", "スポット買い可") if week.may_buy else say("sells only", "売りのみ")
    )
    return render_page(
        say,
        say("Weekly plan: bands and reserve", "週間計画：出力帯と調整力"),
        say(
            f"From {say.day(week.start)}, in five-minute steps; {len(week.units)} unit(s); {rule}",
            f"{say.day(week.start)}から5分刻み、{len(week.units)}台、{rule}",
        ),
        week_status(say, summary),
        _headline(say, summary),
        [
            Section(say("Shortfalls", "不足"), _shortfalls(say, week, plan)),
            Section(say("Reserve", "調整力"), _reserve(say, week, plan, summary, slots)),
            Section(say("Supply and sales", "需給"), _supply(say, week, plan, slots)),
            Section(say("Units", "発電機"), [*origin_note(say, summary), *_units(say, week, plan)]),
            Section(say("Profit", "利益"), _profit(say, summary)),
            Section(say("Prices", "価格"), _prices(say, week, slots)),
        ],
    )


def _headline(say: Words, summary: Summary) -> list[Figure]:
    gap, short_mwh = percent(summary["gap"], 2), summary["shortfall_mwh"]
    figures = [
        Figure(say("Profit", "利益"), say.yen(summary["objective_jpy"])),
        Figure(
            say("Upper bound", "上界"),
            say.yen(summary["upper_bound_jpy"]),
            say(f"no plan is over {gap} better", f"改善の余地は最大{gap}"),
        ),
        Figure(
            say("Shortfall", "不足"),
            f"{number(short_mwh, 1)} MWh" if short_mwh else say("None", "なし"),
            say("of {} MWh contracted", "契約量 {} MWh").format(number(summary["contracted_mwh"])),
        ),
    ]
    if without := summary["without_reserve"]:
        base = say.yen(without["objective_jpy"])
        remark = say(f"over {base} without it", f"調整力なしでは{base}")
        gain = say.yen(without["gain_jpy"])
        figures.insert(2, Figure(say("Gain from reserve", "調整力による増益"), gain, remark))
    return figures


def _shortfalls(say: Words, week: ReserveWeek, plan: ReserveWeekPlan) -> list[str]:
    rows = [(d, s, t, say.area(a), *mw) for d, s, t, a, *mw in shortfall_rows(week, plan)]
    if not rows:
        return []
    header = [
        *(say("Day", "日付"), say("Slot", "コマ"), say("From", "時刻"), say("Area", "エリア")),
        *(say("Contracted MW", "契約 MW"), say("Available MW", "運転可能 MW")),
        *(say("Output MW", "出力 MW"), say("Short MW", "不足 MW")),
    ]
    price = f"{week.shortfall_jpy_per_kwh:g}"
    remark = say(
        f"A shortfall is charged {price} yen/kWh. Where enough is available, units could not start "
        "or climb in time, or that would have cost more than the charge.",
        f"不足は{price}円/kWhで評価しています。運転可能量が足りているコマは、起動や出力上昇が"
        "間に合わないか、その費用が不足の評価額を上回るコマです。",
    )
    return [note(remark), first_and_rest(say, len(rows), lambda part: table(header, rows[part]))]


def _reserve(
    say: Words, week: ReserveWeek, plan: ReserveWeekPlan, summary: Summary, x: Axis
) -> list[str]:
    if not week.markets:
        return []
    held_mw = slot_mean(np.sum([each.reserve_mw[:, 0] for each in plan.schedules], axis=0))
    layers = [
        Bars(say.product(product.name), mw if product.upward else -mw)
        for product, mw in zip(week.products, held_mw, strict=True)
    ]
    header = [
        *(say("Product", "商品"), say("Area", "エリア"), say("Mean MW", "平均 MW")),
        *(say("Block, min", "ブロック（分）"), say("Response, min", "応動時間（分）")),
        *(say("Yen/kW a slot", "円/kW・コマ"), say("Price from", "価格の根拠")),
        *(say("Called", "発動率"), say("Energy, yen/kWh", "kWh価格")),
    ]

    def source(ratio: float | None) -> str:
        if ratio is None:
            return say("EPRX's results", "EPRX約定結果")
        return say(f"{ratio:g} × spot, assumed", f"スポット×{ratio:g}（仮定）")

    rows = [
        (
            *(say.product(row["product"]), say.area(row["area"]), number(row["mean_mw"], 1)),
            *(row["block_min"], f"{row['response_min']:.2g}", row["capacity_jpy_per_kw_slot"]),
            *(source(row["capacity_ratio"]), percent(row["activation"], 1)),
            row["energy_jpy_per_kwh"],
        )
        for row in summary["products"]
    ]
    remark = say(
        "Prices are weekly means, and ratios to spot are per hour. Every bid is taken as awarded.",
        "価格は週平均、スポット比は1時間あたりです。入札はすべて約定するものとしています。",
    )
    title = say("Reserve to offer", "調整力の入札量")
    if not all(product.upward for product in week.products):
        title += say(": upward above zero, downward below", "（上げは正、下げは負）")
    return [chart(layers, x, _MW, title), table(header, rows, digits=2), note(remark)]


def _supply(say: Words, week: ReserveWeek, plan: ReserveWeekPlan, x: Axis) -> list[str]:
    parts: list[str] = []
    for area, balance in plan.balances.items():
        thermal = [
            (case.unit.fuel, slot_mean(schedule.output_mw[0]))
            for case, schedule in zip(week.units, plan.schedules, strict=True)
            if case.unit.area == area
        ]
        layers: list[Layer] = [
            *source_bars(say, thermal),
            Bars(say("Bought", "スポット買い"), np.maximum(-balance.spot_mw, 0), colour=svg.PINK),
            Bars(say("Shortfall", "不足"), balance.shortfall_mw, colour=svg.RED),
            Line(say("Contracted", "契約量"), week.contracted_mw(area), colour=svg.INK),
        ]
        shown = [each for each in layers if not isinstance(each, Band) and np.any(each.y)]
        parts.append(chart(shown, x, _MW, say.area(area)))
    remark = say(
        "Output above the contracted line is sold at spot.",
        "契約量を超える出力はスポット市場で売ります。",
    )
    return [*parts, note(remark)]


def _units(say: Words, week: ReserveWeek, plan: ReserveWeekPlan) -> list[str]:
    x = week_axis(say, week.start, week.steps, STEP_MIN)
    names = [case.unit.name for case in week.units]
    timeline = unit_timeline(
        say,
        names,
        [each.phase[0] for each in plan.schedules],
        [each.band[0] for each in plan.schedules],
        x,
        [case.available_mw for case in week.units],
    )
    upward = np.array([product.upward for product in week.products], dtype=bool)
    running = [pair for pair in zip(names, plan.schedules, strict=True) if pair[1].output_mw.any()]
    charts = []
    for name, schedule in running[:_UNITS_DRAWN]:
        mw, held_mw = schedule.output_mw[0], schedule.reserve_mw[:, 0]
        up_mw, down_mw = held_mw[upward].sum(axis=0), held_mw[~upward].sum(axis=0)
        layers: list[Layer] = [Line(say("Output", "出力"), mw, colour=svg.INK)]
        if down_mw.any():
            layers.insert(
                0, Band(say("Downward reserve", "下げ"), mw - down_mw, mw, colour=svg.ORANGE)
            )
        if up_mw.any():
            layers.insert(0, Band(say("Upward reserve", "上げ"), mw, mw + up_mw, colour=svg.SKY))
        charts.append(chart(layers, x, _MW, name, height_px=180))
    parts: list[str] = [timeline, *charts[:_UNITS_OPEN]]
    if rest := charts[_UNITS_OPEN:]:
        parts.append(folded(say(f"{len(rest)} more", f"ほか{len(rest)}台"), *rest))
    if running[_UNITS_DRAWN:]:
        parts.append(note(say("plan.csv has the other units.", "その他は plan.csv にあります。")))
    return parts


def _profit(say: Words, summary: Summary) -> list[str]:
    terms = {
        "bilateral_jpy": say("Contracts", "相対契約"),
        "spot_jpy": say("Spot", "スポット"),
        "reserve_capacity_jpy": say("Reserve held", "調整力（ΔkW）"),
        "upward_energy_jpy": say("Called upward, less fuel", "上げ発動（燃料費差引後）"),
        "downward_energy_jpy": say("Called downward, with fuel saved", "下げ発動（燃料費差引後）"),
        "generation_jpy": say("Fuel and starts", "燃料費と起動費"),
        "shortfall_jpy": say("Shortfalls", "不足"),
    }
    rows = [(label, jpy / 1e6) for key, label in terms.items() if (jpy := summary["profit"][key])]
    rows.append((say("Profit", "利益"), summary["objective_jpy"] / 1e6))
    return [table([say("Term", "項目"), say.million_yen], rows, digits=2)]


def _prices(say: Words, week: ReserveWeek, x: Axis) -> list[str]:
    spot = [Line(say.area(area), week.spot_jpy_per_kwh[area]) for area in week.areas]
    y = Axis(say.yen_per_kwh, include_zero=True)
    parts: list[str] = [chart(spot, x, y, say("Expected spot price", "スポット価格の期待値"))]
    y = Axis(say("yen/kW a slot", "円/kW・コマ"), include_zero=True)
    for area in sorted({case.unit.area for case in week.units if week.markets}):
        lines = [
            Line(say.product(market.product.name), market.capacity_jpy_per_kw_slot[area])
            for market in week.markets
        ]
        title = say(f"Reserve prices, {say.area(area)}", f"調整力価格（{say.area(area)}）")
        parts.append(chart(lines, x, y, title))
    return parts
