"""The revised set's `report.html`."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from models.markets.jepx import KW_PER_MW, slot_clock
from models.reserve.evening import Holding, Revision, Wanted
from models.reserve.plan import ReserveCase
from tasks.report import parts
from tasks.report.axes import Axis, clock_axis
from tasks.report.changes import changes_section
from tasks.report.charts import Bars, chart
from tasks.report.energy import limit_section
from tasks.report.page import Section, Status, gate_verdict, render_page
from tasks.report.words import Words, number
from tasks.reserve.page import delivery_parts, products_label, unit_parts


def revised_page(
    case: ReserveCase, revision: Revision, summary: Mapping[str, Any], language: str
) -> str:
    say, plan = Words(language), revision.plan
    verdict = gate_verdict(say, summary["live"], ["generation_plan.csv"])
    return render_page(
        say,
        say("Revised plan and intraday trades", "修正計画と時間前取引"),
        say("Delivery ", "受渡日 ") + say.day(case.day.delivery_date),
        Status.of(verdict, summary),
        _headline(say, summary),
        [
            Section(say("Left to trade", "時間前取引の残り"), _trades(say, case, revision.wanted)),
            Section(say("Awards", "調整力の約定"), _awards(say, case, revision.holdings)),
            changes_section(say, summary),
            Section(say("Delivery", "受渡"), delivery_parts(say, case, plan)),
            limit_section(say, plan.energy_limits),
            Section(say("Units", "ユニット"), unit_parts(say, case, plan)),
        ],
    )


def _headline(say: Words, summary: Mapping[str, Any]) -> list[parts.Figure]:
    buy, sell = (number(summary[f"intraday_{side}_mwh"], 1) for side in ("buy", "sell"))
    bought, sold = (number(summary[f"traded_{side}_mwh"], 1) for side in ("bought", "sold"))
    penalty = say.yen(summary["penalty_jpy"])
    return [
        parts.Figure(
            say("Still to buy", "時間前の買い残"),
            f"{buy} MWh",
            say(f"{sell} MWh to sell", f"売り残 {sell} MWh"),
        ),
        parts.Figure(
            say("Bought intraday", "時間前の買い約定"),
            f"{bought} MWh",
            say(f"{sold} MWh sold", f"売り約定 {sold} MWh"),
        ),
        parts.Figure(
            say("Reserve to hold", "確保すべき調整力"),
            f"{number(summary['mean_awarded_mw'])} MW",
            say("mean over the day", "一日の平均"),
        ),
        parts.Figure(
            say("Profit from energy", "電力量の利益"),
            say.yen(summary["energy_profit_jpy"]),
            say("after intraday trade", "時間前取引を含む"),
        ),
        parts.Figure(
            say("Profit from reserve", "調整力の利益"),
            say.yen(summary["expected_reserve_profit_jpy"]),
            say(
                f"after fees, and penalties of {penalty}", f"手数料とペナルティ {penalty} の差引後"
            ),
        ),
    ]


def _trades(say: Words, case: ReserveCase, wanted: Sequence[Wanted]) -> list[str]:
    if not wanted:
        nothing = say(
            "Nothing: the plan delivers what is owed.", "ありません。計画は約定量と一致しています。"
        )
        return [parts.paragraph(nothing)]
    header = (
        *(say("Area", "エリア"), say("Time", "時刻"), say("Side", "売買"), "MW"),
        *(say("Limit, yen/kWh", "指値 円/kWh"), say("Spot", "スポット")),
        say("Beyond the limit", "指値で約定しない場合"),
    )
    spot = case.day.scenarios.spot_jpy_per_kwh
    rows = [
        (
            *(say.area(area), slot_clock(slot)),
            say("Sell", "売り") if mw > 0 else say("Buy", "買い"),
            *(abs(mw), number(limit, 2), number(spot[area][0, slot], 2)),
            say("Re-plan the fleet", "自社電源で調整") if own else say("Imbalance", "インバランス"),
        )
        for area, slot, mw, limit, own in wanted
    ]
    beyond = f"{case.day.options.gap.deep_spread_jpy_per_kwh:g}"
    return [
        parts.first_and_rest(say, len(rows), lambda shown: parts.table(header, rows[shown])),
        parts.note(
            say(
                "The limit is the most to pay, or the least to take, before the fleet does better "
                f"by itself. An imbalance is assumed to cost {beyond} yen/kWh beyond spot; when "
                "supply is tight it costs far more.",
                "指値は、自社電源で調整するより有利になる上限（売りは下限）です。インバランスは"
                f"スポット価格との差 {beyond} 円/kWh と仮定しており、"
                "需給ひっ迫時は大幅に上がります。",
            )
        ),
    ]


def _awards(say: Words, case: ReserveCase, holdings: Sequence[Holding]) -> list[str]:
    slots, bars = case.day.bid_slots, []
    if not holdings:
        return [parts.paragraph(say("There is no award to hold.", "確保すべき約定はありません。"))]

    def by_slot_mw(own: Sequence[Holding], kw: Sequence[int]) -> Any:
        return np.bincount([each.award.slot for each in own], kw, slots) / KW_PER_MW

    for name, group in groupby(holdings, lambda each: each.award.unit):
        own = list(group)
        bars.append(Bars(name, by_slot_mw(own, [each.held_kw for each in own])))
    if bars[8:]:
        bars = [Bars(say("Held", "確保"), by_slot_mw(holdings, [h.held_kw for h in holdings]))]
    lost = [each for each in holdings if each.missing_kw]
    if lost:
        bars.append(Bars(say("Missing", "不足"), by_slot_mw(lost, [h.missing_kw for h in lost])))
    title = say("Reserve kept free", "確保する調整力")
    shown: list[str] = [chart(bars, clock_axis(slots), Axis("MW", include_zero=True), title)]
    if not lost:
        return [
            *shown,
            parts.paragraph(say("Every award is held.", "すべての約定を確保しています。")),
        ]
    header = (
        *(say("Resource", "電源"), say("Time", "時刻"), say("Product", "商品")),
        *(say("Awarded, kW", "約定 kW"), say("Missing, kW", "不足 kW")),
        *(say("Penalty", "ペナルティ"), say("Could stand in", "差替候補")),
    )
    rows = [
        (
            *(award.unit, slot_clock(award.slot), products_label(say, award.products)),
            *(award.volume_kw, award.volume_kw - held_kw, say.yen(fine_jpy), stand_in),
        )
        for award, held_kw, fine_jpy, stand_in in lost
    ]
    return [*shown, parts.first_and_rest(say, len(rows), lambda s: parts.table(header, rows[s]))]
