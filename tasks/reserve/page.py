"""The reserve set's `report.html`."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from models.markets.jepx import KW_PER_MW, SLOT_H, slot_clock
from models.numerics.arrays import Floats
from models.reserve.plan import Piece, ReserveCase, ReservePlan
from tasks.report import parts, svg
from tasks.report.axes import Axis, clock_axis
from tasks.report.changes import changes_section
from tasks.report.charts import Bars, Line, chart
from tasks.report.energy import limit_section
from tasks.report.page import Section, Status, gate_verdict, render_page
from tasks.report.sources import source_bars
from tasks.report.timeline import unit_timeline
from tasks.report.words import Words, number
from tasks.reserve.files import Trade, intraday_trades


def reserve_page(
    case: ReserveCase, plan: ReservePlan, summary: Mapping[str, Any], language: str
) -> str:
    say = Words(language)
    verdict = gate_verdict(say, summary["live"], ["generation_plan.csv", *summary["files_to_send"]])
    return render_page(
        say,
        say("Reserve offers and generation plan", "調整力入札と発電計画"),
        say("Delivery ", "受渡日 ") + say.day(case.day.delivery_date),
        Status.of(verdict, summary),
        _headline(say, summary),
        [
            Section(say("Left to trade", "時間前取引の残り"), _trades(say, case, plan)),
            changes_section(say, summary),
            Section(say("Delivery", "受渡"), delivery_parts(say, case, plan)),
            Section(say("Offers to EPRX", "需給調整市場への入札"), _offers(say, case, plan)),
            limit_section(say, plan.energy_limits),
            Section(say("Units", "ユニット"), unit_parts(say, case, plan)),
        ],
    )


def _headline(say: Words, summary: Mapping[str, Any]) -> list[parts.Figure]:
    buy, sell = (number(summary[f"intraday_{side}_mwh"], 1) for side in ("buy", "sell"))
    bought = number(summary["bought_mwh"])
    return [
        parts.Figure(
            say("Sold at spot", "スポット売り約定"),
            f"{number(summary['sold_mwh'])} MWh",
            say(f"{bought} MWh bought", f"買い約定 {bought} MWh"),
        ),
        parts.Figure(
            say("To buy intraday", "時間前の買い"),
            f"{buy} MWh",
            say(f"{sell} MWh to sell", f"売り {sell} MWh"),
        ),
        parts.Figure(
            say("Profit from energy", "電力量の利益"),
            say.yen(summary["energy_profit_jpy"]),
            say("after intraday trade", "時間前取引を含む"),
        ),
        parts.Figure(
            say("Reserve offered", "調整力の入札量"),
            f"{number(summary['mean_offered_mw'])} MW",
            say("mean over the day", "一日の平均"),
        ),
        parts.Figure(
            say("Expected from reserve", "調整力の期待収益"),
            say.yen(summary["expected_reserve_profit_jpy"]),
            say("after fees", "手数料差引後"),
        ),
    ]


def _trades(say: Words, case: ReserveCase, plan: ReservePlan) -> list[str]:
    trades = intraday_trades(case, plan)
    if not trades:
        return [
            parts.paragraph(
                say(
                    "Nothing: the plan delivers what was sold.",
                    "ありません。計画は約定量と一致しています。",
                )
            )
        ]
    # Neighbouring slots on one side make one row.
    runs = groupby(
        enumerate(trades), lambda each: (each[1].area, each[1].side, each[1].slot - each[0])
    )
    header = (
        *(say("Area", "エリア"), say("Time", "時間帯"), say("Side", "売買")),
        *(say("Most MW", "最大MW"), "MWh", say("Mean spot, yen/kWh", "スポット平均 円/kWh")),
    )
    return [
        parts.table(header, [_trade_row(say, [trade for _, trade in run]) for _, run in runs]),
        parts.note(
            say("intraday.csv lists each slot.", "コマごとの量は intraday.csv にあります。")
        ),
    ]


def _trade_row(say: Words, run: Sequence[Trade]) -> tuple[object, ...]:
    mw = [trade.volume_mw for trade in run]
    return (
        say.area(run[0].area),
        f"{slot_clock(run[0].slot)}–{slot_clock(run[-1].slot + 1)}",
        say("Buy", "買い") if run[0].side == "buy" else say("Sell", "売り"),
        max(mw),
        SLOT_H * sum(mw),
        number(np.average([trade.spot_jpy_per_kwh for trade in run], weights=mw), 2),
    )


def delivery_parts(say: Words, case: ReserveCase, plan: ReservePlan) -> list[str]:
    day = case.day
    shown: list[str] = []
    slots, x = day.bid_slots, clock_axis(day.bid_slots)
    for area in case.areas:
        pairs = zip(day.units, plan.schedules, strict=True)
        plants = [plant for pond in day.ponds if pond.area == area for plant in pond.plants]
        bars = source_bars(
            say,
            [(u.unit.fuel, own.output_mw[0, :slots]) for u, own in pairs if u.unit.area == area],
            [plan.asset_output_mw[plant.name] for plant in day.renewables if plant.area == area],
            [plan.asset_output_mw[plant.name] for plant in plants],
        )
        owed = Line(say("Owed", "供給義務"), case.owed_mw(area), colour=svg.INK)
        price = Line(
            say("Area price", "エリアプライス"), day.scenarios.spot_jpy_per_kwh[area][0, :slots]
        )
        shown += [
            chart([*bars, owed], x, Axis("MW", include_zero=True), say.area(area)),
            chart([price], x, Axis(say.yen_per_kwh), height_px=150),
        ]
    return shown


def products_label(say: Words, products: Sequence[str]) -> str:
    first = say.product(products[0])
    return first if len(products) == 1 else say(f"{first} and slower", f"{first}以下の複合")


def _offers(say: Words, case: ReserveCase, plan: ReservePlan) -> list[str]:
    if not plan.pieces:
        return [
            parts.paragraph(say("No unit has headroom to offer.", "入札できる余力はありません。"))
        ]
    slots, bars, prices = case.day.bid_slots, [], []
    for products in sorted(
        {piece.products for piece in plan.pieces}, key=lambda p: (p[0], -len(p))
    ):
        own = [
            (p.slot, p.volume_kw, p.price_jpy_per_kw_slot)
            for p in plan.pieces
            if p.products == products
        ]
        slot, kw, price = np.array(own).T
        total_kw, total_jpy = (np.bincount(slot.astype(int), w, slots) for w in (kw, kw * price))
        bars.append(Bars(products_label(say, products), total_kw / KW_PER_MW))
        prices.append(
            Line(products_label(say, products), total_jpy / np.where(total_kw, total_kw, np.nan))
        )
    x, per_slot = clock_axis(slots), say("yen/kW per slot", "円/kW・30分")
    return [
        chart(bars, x, Axis("MW", include_zero=True), say("Volume offered", "入札量")),
        chart(
            prices, x, Axis(per_slot, include_zero=True), say("Mean price asked", "平均入札価格")
        ),
        parts.note(
            say(
                "Each kW is counted once, under the fastest product that it is offered to. EPRX "
                "pays as bid; each price is the one that would have earned most on past days.",
                "各kWは、入札した最も応動の速い商品に一度だけ数えています。マルチプライスのため、"
                "過去の約定実績で期待収入が最大になる価格を選んでいます。",
            )
        ),
    ]


def unit_parts(say: Words, case: ReserveCase, plan: ReservePlan) -> list[str]:
    units, slots = case.day.units, case.day.bid_slots
    names = [unit.unit.name for unit in units]
    phase = np.array([schedule.phase[0, :slots] for schedule in plan.schedules])
    band = np.array([schedule.band[0, :slots] for schedule in plan.schedules])
    available_mw = np.array([unit.available_mw[:slots] for unit in units])
    pieces = {name: list(own) for name, own in groupby(plan.pieces, lambda piece: piece.unit)}
    header = (
        *(say("Unit", "ユニット"), say("Own bids, MWh", "自身の約定 MWh")),
        *(say("Planned, MWh", "計画 MWh"), say("Mean reserve, MW", "平均調整力 MW")),
        say("Expected from reserve", "調整力の期待収益"),
    )
    rows = [
        _unit_row(say, case, name, schedule.output_mw[0, :slots], pieces.get(name, []))
        for name, schedule in zip(names, plan.schedules, strict=True)
    ]
    for name in (plant.name for pond in case.day.ponds for plant in pond.plants):
        rows.append(_unit_row(say, case, name, plan.asset_output_mw[name], pieces.get(name, [])))
    return [
        unit_timeline(say, names, phase, band, clock_axis(slots), available_mw),
        parts.first_and_rest(say, len(rows), lambda shown: parts.table(header, rows[shown])),
        parts.note(
            say(
                "Own bids include a unit's share of the contracts. Units deliver for one another.",
                "自身の約定には相対契約の分担を含みます。エリア内のユニットは互いに差し替えます。",
            )
        ),
    ]


def _unit_row(
    say: Words, case: ReserveCase, name: str, output_mw: Floats, pieces: Sequence[Piece]
) -> tuple[object, ...]:
    return (
        name,
        number(SLOT_H * float(np.sum(case.cleared.own_mw.get(name, 0.0)))),
        number(SLOT_H * output_mw.sum()),
        sum(piece.volume_kw for piece in pieces) / KW_PER_MW / len(output_mw),
        say.yen(case.expected_reserve_jpy(pieces)),
    )
