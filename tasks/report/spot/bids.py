"""The bids as curves: each area's together, then each resource's."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from models.fleet.case import DayCase
from models.markets.bids import Offer
from models.markets.jepx import SLOT_H, slot_clock
from models.numerics.arrays import Floats
from models.spot.contracts import CONTRACTS_NAME
from models.spot.plan import Plan
from models.spot.surplus import REASONS
from tasks.report import svg
from tasks.report.axes import Axis
from tasks.report.charts import Band, Line, chart, quantiles
from tasks.report.page import Section
from tasks.report.parts import first_and_rest, folded, heading, note, paragraph, side_by_side, table
from tasks.report.words import Words, number, percent

_OPEN_CURVES = 9
_MOST_CURVES = 90
REASONS_JA = {
    "unreachable": "最小停止時間、起動停止パターン、バンド保持、変化速度のため出力できません。",
    "block": "ブロック入札で供出しています。",
    "start_cost": "停止中のため、起動費を含めた価格で入札しています。",
    "not_started": "停止中で、入札していません。",
    "reserve": "需給調整市場のために留保、または価格を上げています。",
    "priced_for_bands": "短時間の高値で出力を上げ下げする費用を価格に含めています。",
    "outside_plan": "計画したバンドや量を超えるため、入札していません。",
    "override": "手動指定により留保、または価格を上げています。",
    "merged": "エリアの入札カーブにまとめるため、価格を上げています。",
    "energy_limit": "電力量制約を守るために留保、または価格を上げています。",
}


def bid_section(say: Words, case: DayCase, plan: Plan) -> Section:
    title = say("Bid curves", "入札カーブ")
    offers = [o for o in plan.offers if o.sell.volume_mw.any() or o.buy.volume_mw.any()]
    parts = []
    for area in dict.fromkeys(offer.area for offer in offers):
        own = [offer for offer in plan.offers if offer.area == area]
        parts += [heading(say.area(area)), _area_curves(say, case, own)]
    if offers:
        how = say(
            "Output owed at each price, contracts included and blocks apart, in the cheapest, a "
            "middling and the dearest slot. Steps far above every scenario are only in bids.csv.",
            "予測価格が最安・中位・最高のコマについて、各価格での供給量（契約分を含み、ブロック入札を"
            "除く）を示します。シナリオを大きく上回る価格の入札は bids.csv を参照してください。",
        )
        parts = [note(how), *parts, _resource_curves(say, case, offers)]
    parts += _blocks(say, case, plan)
    return Section(title, parts or [paragraph(say("There are no bids.", "入札はありません。"))])


def telling_slots(case: DayCase, area: str) -> list[int]:
    forecast = case.scenarios.central().spot_jpy_per_kwh[area][0, : case.bid_slots]
    order = np.argsort(forecast, kind="stable").tolist()
    return list(dict.fromkeys([order[0], order[len(order) // 2], order[-1]]))


def _price_range(case: DayCase, area: str, slot: int) -> Floats:
    """The 5%, 95% and 99% points of a slot's price."""
    prices = case.scenarios.spot_jpy_per_kwh[area][:, slot]
    return quantiles(prices, case.scenarios.probability, [0.05, 0.95, 0.99])


def _staircase(offers: Sequence[Offer], slot: int, top_jpy_per_kwh: float) -> tuple[Floats, Floats]:
    """Corners of the position against price. A purchase that lapses raises it, as a sale does."""
    steps = sorted(step for o in offers for step in (*o.sell.steps(slot), *o.buy.steps(slot)))
    price, volume_mw = np.reshape([s for s in steps if s[0] < top_jpy_per_kwh], (-1, 2)).T
    least_mw = sum(o.contracted_mw[slot] - o.buy.volume_mw[slot].sum() for o in offers)
    position_mw = least_mw + np.r_[0, volume_mw.cumsum()]
    return np.repeat(position_mw, 2), np.repeat(np.r_[0, price, top_jpy_per_kwh], 2)[1:-1]


def _area_curves(say: Words, case: DayCase, offers: Sequence[Offer]) -> Markup:
    area = offers[0].area
    ranges = {slot: _price_range(case, area, slot) for slot in telling_slots(case, area)}
    top = 1.25 * max(points[-1] for points in ranges.values())
    curves = {slot: _staircase(offers, slot, top) for slot in ranges}
    volumes_mw = np.concatenate([[0, 1], *(position_mw for position_mw, _ in curves.values())])
    span_mw = (volumes_mw.min(), volumes_mw.max() * 1.05)
    likely = say("90% of scenarios", "シナリオの90%")
    return side_by_side(
        chart(
            [
                Band(likely, [low, low], [high, high], span_mw, svg.MIST),
                Line(say("Bids", "入札"), curves[slot][1], curves[slot][0], svg.INK),
            ],
            Axis("MW", limits=span_mw),
            Axis(say.yen_per_kwh, limits=(0, top)),
            say(f"{slot_clock(slot)}, slot {slot + 1}", f"{slot_clock(slot)}（{slot + 1}コマ目）"),
            small=True,
        )
        for slot, (low, high, _) in ranges.items()
    )


def _resource_curves(say: Words, case: DayCase, offers: Sequence[Offer]) -> Markup:
    areas = {offer.area for offer in offers}
    slots = {area: telling_slots(case, area) for area in areas}
    tops = {a: 1.25 * max(_price_range(case, a, slot)[-1] for slot in slots[a]) for a in areas}

    def curves(offer: Offer) -> Markup:
        top, lines = tops[offer.area], []
        for index, slot in enumerate(slots[offer.area]):
            position_mw, price = _staircase([offer], slot, top)
            lines.append(Line(slot_clock(slot), price, position_mw, dashed=index > 0))
        across, up = Axis("MW", include_zero=True), Axis(say.yen_per_kwh, limits=(0, top))
        name = say(offer.name, "契約分の買い") if offer.name == CONTRACTS_NAME else offer.name
        return chart(lines, across, up, name, small=True)

    shown, title = offers, say("By resource", "リソース別")
    if len(offers) > _MOST_CURVES:
        shown = sorted(offers, key=lambda offer: -offer.sell.volume_mw.sum())[:_MOST_CURVES]
        title += say(f": the {_MOST_CURVES} largest", f"（入札量の上位{_MOST_CURVES}件）")
    charts = side_by_side(map(curves, shown))
    return heading(title) + charts if len(shown) <= _OPEN_CURVES else folded(title, charts)


def _blocks(say: Words, case: DayCase, plan: Plan) -> list[Markup]:
    prices, probability = case.scenarios.spot_jpy_per_kwh, case.scenarios.probability
    rows = [
        [
            offer.name,
            f"{slot_clock(block.span.start)}–{slot_clock(block.span.stop)}",
            sum(block.volume_mw) * SLOT_H,
            number(block.price_jpy_per_kwh, 2),
            percent(probability[accepted].sum()),
        ]
        for offer in plan.offers
        for block, accepted in offer.accepted_blocks(prices[offer.area])
    ]
    header = [
        *(say("Unit", "ユニット"), say("Period", "時間帯"), "MWh", say.yen_per_kwh),
        say("Chance of clearing", "約定確率"),
    ]
    listed = first_and_rest(say, len(rows), lambda chosen: table(header, rows[chosen]))
    loops = say(
        "Negative MWh are a purchase. It clears together with the sale below it, or neither does.",
        "負の MWh は買いです。次の行の売りとのループ入札で、片方だけは約定しません。",
    )
    notes = [note(loops)] * any(block.buys for offer in plan.offers for block in offer.blocks)
    return [heading(say("Block bids", "ブロック入札")), listed, *notes] if rows else []


def surplus_section(say: Words, plan: Plan) -> Section:
    energy_mwh: dict[str, float] = defaultdict(float)
    units: dict[str, set[str]] = defaultdict(set)
    for surplus in plan.surplus:
        energy_mwh[surplus.reason] += surplus.volume_mw * SLOT_H
        units[surplus.reason].add(surplus.unit)
    rows = []
    for reason in sorted(energy_mwh, key=lambda each: -energy_mwh[each]):
        english = REASONS.get(reason, reason)
        text = say(english, REASONS_JA.get(reason, english))
        rows.append([text, len(units[reason]), energy_mwh[reason]])
    header = [say("Reason", "理由"), say("Units", "ユニット数"), "MWh"]
    detail = say(
        "surplus.csv has each unit and slot.", "ユニット・コマ別は surplus.csv にあります。"
    )
    parts = [table(header, rows, digits=0), note(detail)] if rows else []
    return Section(say("Not offered at marginal cost", "限界費用で入札していない余力"), parts)
