"""Storage, solar and wind, and contracts, where the desk has any."""

from collections.abc import Iterator, Mapping

import numpy as np
from markupsafe import Markup

from data_checks.audit.storage import pond_levels_mwh
from models.fleet.assets import Pond, Renewable
from models.fleet.case import DayCase
from models.markets.jepx import SLOT_H
from models.spot.plan import AssetPlan, Plan
from tasks.report import svg
from tasks.report.axes import Axis, clock_axis
from tasks.report.charts import Bars, Layer, Line, chart, fan
from tasks.report.page import Section
from tasks.report.parts import first_and_rest, heading, note, side_by_side, table
from tasks.report.sources import STORAGE_COLOUR
from tasks.report.words import Words, number

_MOST_CHARTS = 30


def portfolio_section(say: Words, case: DayCase, plan: Plan) -> Section:
    assets = {asset.offer.name: asset for asset in plan.assets}
    ponds, renewables = case.ponds[:_MOST_CHARTS], case.renewables[:_MOST_CHARTS]
    charts = [each for pond in ponds for each in _pond(say, case, pond, assets)]
    charts += [_renewable(say, case, plant, assets[plant.name]) for plant in renewables]
    parts = [side_by_side(charts)] if charts else []
    if plan.assets:
        parts.append(_results(say, case, plan))
    if case.ponds:
        stored = say(
            "Storage's profit is that of the day alone: energy kept for later counts as a cost.",
            "揚水・蓄電池の利益は当日分のみで、翌日以降のために貯めた電力量は費用に含まれます。",
        )
        parts.append(note(say(" ", "").join([stored, *_kept(say, case, assets)])))
    if case.contracts:
        parts += _contracts(say, case)
    return Section(say("Storage, renewables and contracts", "揚水・蓄電池・再エネ・契約"), parts)


def _kept(say: Words, case: DayCase, assets: Mapping[str, AssetPlan]) -> Iterator[str]:
    """What explains a loss on the day: ponds that end it fuller, on average."""
    output_mw = {name: asset.output_mw for name, asset in assets.items()}
    for pond in case.ponds[:_MOST_CHARTS]:
        last_mwh = float(case.scenarios.probability @ pond_levels_mwh(pond, output_mw)[:, -1])
        if (gain_mwh := last_mwh - pond.initial_mwh) >= 0.05:
            more = number(gain_mwh, 1)
            yield say(
                f"{pond.name} ends the day with {more} MWh more, kept for tomorrow.",
                f"{pond.name} は翌日のために {more} MWh 多く貯めて一日を終えます。",
            )


def _pond(say: Words, case: DayCase, pond: Pond, assets: Mapping[str, AssetPlan]) -> list[Markup]:
    plans = {plant.name: assets[plant.name] for plant in pond.plants}
    hours = clock_axis(case.bid_slots, every_h=6)
    colour = STORAGE_COLOUR if len(plans) == 1 else ""
    outputs = [Bars(name, plan.expected_output_mw, colour=colour) for name, plan in plans.items()]
    expected_mw = {name: plan.expected_output_mw[None] for name, plan in plans.items()}
    level_mwh = np.r_[pond.initial_mwh, pond_levels_mwh(pond, expected_mw)[0]]
    limits = [pond.min_mwh, pond.min_mwh, np.nan, pond.max_mwh, pond.max_mwh]
    levels = [
        Line(say("Level", "貯蔵量"), level_mwh, np.arange(len(level_mwh)), svg.BLUE),
        Line(
            say("Limits", "上下限"),
            limits,
            np.array([0, 1, 0, 0, 1]) * case.bid_slots,
            svg.GREY,
            True,
        ),
    ]
    net = say("MW; below 0 is storing", "MW（負は揚水・充電）")
    return [
        chart(outputs, hours, Axis(net), pond.name + say(": output", " 出力"), small=True),
        chart(
            levels,
            hours,
            Axis("MWh", include_zero=True),
            pond.name + say(": level", " 貯蔵量"),
            small=True,
        ),
    ]


def _renewable(say: Words, case: DayCase, plant: Renewable, plan: AssetPlan) -> Markup:
    available_mw = plant.available_mw[:, : case.bid_slots]
    layers: list[Layer] = [
        *fan(say, available_mw, case.scenarios.probability, [0.9]),
        Line(say("Planned", "計画"), plan.expected_output_mw, colour=svg.INK),
    ]
    hours = clock_axis(case.bid_slots, every_h=6)
    return chart(layers, hours, Axis("MW", include_zero=True), plant.name, small=True)


def _results(say: Words, case: DayCase, plan: Plan) -> Markup:
    rows = [
        [
            say("Contracts, against spot", "契約（スポットとの差額）")
            if asset.kind == "contracts"
            else asset.offer.name,
            say.area(asset.offer.area),
            np.maximum(asset.expected_output_mw, 0).sum() * SLOT_H or None,
            np.maximum(-asset.expected_output_mw, 0).sum() * SLOT_H or None,
            say.yen(float(case.scenarios.probability @ asset.profit_jpy)),
        ]
        for asset in plan.assets
    ]
    header = [
        *(say("Resource", "リソース"), say("Area", "エリア"), say("Output, MWh", "発電 MWh")),
        *(say("Taken in, MWh", "揚水・充電 MWh"), say("Expected profit", "期待利益")),
    ]
    return first_and_rest(say, len(rows), lambda chosen: table(header, rows[chosen]))


def _contracts(say: Words, case: DayCase) -> list[Markup]:
    rows = []
    for contract in case.contracts:
        volume_mw = contract.volume_mw[: case.bid_slots]
        if volume_mw.any():
            price = np.average(contract.price_jpy_per_kwh[: case.bid_slots], weights=volume_mw)
            figures = (volume_mw.max(), volume_mw.sum() * SLOT_H, number(price, 2))
            rows.append([contract.name, say.area(contract.area), *figures])
    header = [
        *(say("Contract", "契約"), say("Area", "エリア"), say("Most MW", "最大 MW")),
        *("MWh", say.yen_per_kwh),
    ]
    how = say(
        "This volume is not offered again. koma bids to buy it where producing costs more.",
        "この量は再度入札しません。発電するより安い価格では買い入札を行います。",
    )
    listed = first_and_rest(say, len(rows), lambda chosen: table(header, rows[chosen]))
    return [heading(say("Already sold", "販売済み")), listed, note(how)] if rows else []
