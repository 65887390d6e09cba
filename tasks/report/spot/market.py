"""Prices, reserve and profit, each over the scenarios."""

import numpy as np
from markupsafe import Markup

from models.fleet.case import DayCase
from models.markets.jepx import KW_PER_MW, slot_clock
from models.markets.scenarios import Scenarios
from models.markets.weather import JMA, OPEN_METEO, OWN
from models.numerics.arrays import Floats
from models.spot.plan import Plan
from tasks.report import svg
from tasks.report.axes import Axis, clock_axis
from tasks.report.charts import Bars, Line, Marker, chart, fan, histogram
from tasks.report.page import Section
from tasks.report.parts import note, paragraph, side_by_side, table
from tasks.report.words import Words, number, percent

_PROVIDERS = {
    JMA: ("Japan Meteorological Agency, processed by koma", "気象庁の予報を koma が加工"),
    OPEN_METEO: ("Open-Meteo.com, CC BY 4.0", "Open-Meteo.com、CC BY 4.0"),
    OWN: ("the desk's own file", "自社のファイル"),
}


def price_section(say: Words, case: DayCase) -> Section:
    areas = list(case.scenarios.spot_jpy_per_kwh)
    small = len(areas) > 2
    charts = [_price_fan(say, case, area, small) for area in areas]
    lines = [_weather_line(say, case.scenarios, area) for area in case.scenarios.weather]
    shown = [side_by_side(charts)] if small else charts
    return Section(say("Prices", "価格"), [*shown, *lines])


def _weather_line(say: Words, scenarios: Scenarios, area: str) -> Markup:
    provider, shift = scenarios.weather[area]
    slot = int(np.abs(shift).argmax())
    mean, most = (f"{round(float(value), 2) + 0.0:+.2f}" for value in (shift.mean(), shift[slot]))
    source = say("synthetic", "合成データ") if scenarios.synthetic else say(*_PROVIDERS[provider])
    name, clock = say.area(area), slot_clock(slot)
    return note(
        say(
            f"{name}: the weather moves the forecast by {mean} yen/kWh over the day, and most at "
            f"{clock}, by {most}. Weather: {source}.",
            f"{name}：天気予報により、予測価格は1日平均で {mean} 円/kWh、最大は {clock} の "
            f"{most} 円/kWh 変わりました（気象データ：{source}）。",
        )
    )


def _price_fan(say: Words, case: DayCase, area: str, small: bool) -> Markup:
    scenarios, slots = case.scenarios, case.bid_slots
    forecast = scenarios.central().spot_jpy_per_kwh[area][0, :slots]
    bands = fan(say, scenarios.spot_jpy_per_kwh[area][:, :slots], scenarios.probability)
    return chart(
        [*bands, Line(say("Forecast", "予測"), forecast, colour=svg.BLUE)],
        clock_axis(slots, every_h=6 if small else None),
        Axis(say.yen_per_kwh, include_zero=True),
        say.area(area),
        small=small,
    )


def reserve_section(say: Words, case: DayCase, plan: Plan) -> Section:
    title = say("Reserve", "調整力")
    if not case.products:
        return Section(title, [])
    layers, rows = [], []
    for name, (held_mw, income_jpy) in _reserve_by_kind(say, case, plan).items():
        mean_price = income_jpy / (KW_PER_MW * held_mw.sum()) if held_mw.any() else None
        layers.append(Bars(name, held_mw))
        rows.append(
            [name, held_mw.mean(), held_mw.max(), number(mean_price, 2), say.yen(income_jpy)]
        )
    if not any(np.any(layer.y) for layer in layers):
        nothing = say("The plan holds no reserve.", "この計画では調整力を確保しません。")
        return Section(title, [paragraph(nothing)])
    header = [
        *(say("Product", "商品"), say("Mean MW", "平均 MW"), say("Most MW", "最大 MW")),
        say("Income, yen/kW per slot", "収入 円/kW・30分"),
        say("Expected income", "期待収入"),
    ]
    later = say(
        "The mean over the scenarios. The offers themselves are made after the spot auction.",
        "シナリオの平均です。需給調整市場への入札は、スポット約定後に作成します。",
    )
    held = chart(layers, clock_axis(case.bid_slots), Axis("MW"), height_px=200)
    return Section(title, [held, note(later), table(header, rows)])


def _reserve_by_kind(say: Words, case: DayCase, plan: Plan) -> dict[str, tuple[Floats, float]]:
    """The mean MW offered by slot, and the expected income."""
    slots, probability = case.bid_slots, case.scenarios.probability
    kinds: dict[str, tuple[Floats, float]] = {}

    def count(name: str, mw: Floats, income_jpy: Floats) -> None:
        held_mw, jpy = kinds.get(name, (np.zeros(slots), 0.0))
        kinds[name] = held_mw + probability @ mw, jpy + float((probability @ income_jpy).sum())

    for offers in filter(None, [*(u.offers for u in plan.units), *(a.offers for a in plan.assets)]):
        for products, kw, jpy in zip(
            offers.products, offers.offered_kw, offers.income_jpy, strict=True
        ):
            name = say("Composite", "複合商品") if products[1:] else say.product(products[0])
            count(name, kw / KW_PER_MW, jpy)
    for unit in (unit for unit in plan.units if not unit.offers):
        for product, mw in zip(case.products, unit.schedule.reserve_mw[..., :slots], strict=True):
            price = case.scenarios.reserve_jpy_per_kw_slot[unit.offer.area, product.name][:, :slots]
            count(say.product(product.name), mw, KW_PER_MW * price * mw)
    return kinds


def profit_section(say: Words, case: DayCase, plan: Plan) -> Section:
    profit_jpy: Floats = plan.profit_jpy
    probability = case.scenarios.probability
    figures = [
        ("CVaR", plan.cvar_jpy, svg.RED),
        ("VaR", plan.var_jpy, svg.ORANGE),
        (say("Expected", "期待値"), plan.expected_profit_jpy, svg.INK),
    ]
    markers = [Marker(f"{name} {say.yen(jpy)}", jpy / 1e6, colour) for name, jpy, colour in figures]
    x_label = say("Profit of the day, million yen", "当日の利益（百万円）")
    spread = histogram(profit_jpy / 1e6, probability, x_label, say("Chance, %", "確率 %"), markers)
    worst, best = say.yen(profit_jpy.min()), say.yen(profit_jpy.max())
    loss = percent(probability[profit_jpy < 0].sum())
    short, over = number(plan.undelivered_mwh), number(plan.unsold_mwh)
    text = say(
        f"The scenarios run from {worst} to {best}, with a {loss} chance of a loss. On average "
        f"{short} MWh is sold and not produced, and {over} MWh produced and not sold. "
        "These are the scenarios that the plan was made for; real prices can fall outside them.",
        f"シナリオの範囲は{worst}〜{best}、損失の確率は{loss}です。約定しても発電しない量は平均"
        f"{short} MWh、発電しても約定しない量は平均{over} MWhです。"
        "計画に用いたシナリオでの評価であり、実際の価格はこの範囲を外れることがあります。",
    )
    return Section(say("Profit and risk", "利益とリスク"), [spread, note(text)])
