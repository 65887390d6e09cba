"""Each unit's steps in a few telling slots, with the reason for each price."""

from dataclasses import replace

from models.fleet.case import DayCase
from models.markets.jepx import slot_clock
from models.paths.earnings import UnitMarket
from models.spot.energy import as_priced_in
from models.spot.plan import Plan
from models.spot.why import Step, explained_steps
from tasks.report.page import Section
from tasks.report.parts import first_and_rest, note, table
from tasks.report.spot.bids import telling_slots
from tasks.report.words import Words, number

_MOST_UNITS = 90


def why_section(say: Words, case: DayCase, plan: Plan) -> Section:
    case = as_priced_in(case, plan)
    markets = UnitMarket.by_unit(replace(case, allotments=plan.allotments))
    slots = {area: sorted(telling_slots(case, area)) for area in case.scenarios.spot_jpy_per_kwh}
    rows = [
        [
            *(unit.unit.name, slot_clock(slot), f"{step.from_mw:g}–{step.to_mw:g}"),
            *(number(step.price_jpy_per_kwh, 2), _sentence(say, step)),
        ]
        for unit, market, own in zip(case.units[:_MOST_UNITS], markets, plan.units, strict=False)
        for slot in slots[unit.unit.area]
        for step in explained_steps(case, unit, market, own, slot)
    ]
    header = [
        say("Unit", "ユニット"),
        say("From", "時刻"),
        "MW",
        say.yen_per_kwh,
        say("Why", "理由"),
    ]
    basis = say(
        "The cheapest, a middling and the dearest slot. Output that delivers a contract is shown "
        "at the price below which koma would rather buy it.",
        "予測価格が最安・中位・最高のコマです。契約に充てる出力は、市場で買うほうが安くなる価格で"
        "示しています。",
    )
    listed = first_and_rest(say, len(rows), lambda chosen: table(header, rows[chosen]))
    return Section(say("Why these prices", "入札価格の根拠"), [note(basis), listed] if rows else [])


def _sentence(say: Words, step: Step) -> str:
    fuel, reserve = number(step.fuel_jpy_per_kwh, 2), number(step.reserve_jpy_per_kwh, 2)
    english, japanese = {
        "unavoidable": (
            "The unit is running and cannot go lower, so this sells at any price.",
            "運転中でこれ以上下げられないため、価格によらず売ります。",
        ),
        "override": ("As your override orders.", "手動指定によります。"),
        "fixed": (
            "This method sells the planned volume at any price.",
            "この手法は、計画した量を価格によらず売ります。",
        ),
        "start": (
            f"The unit is not planned to run. Fuel costs {fuel}; the rest pays for a start, and "
            "for buying the power back if the dear spell is too short to start for.",
            f"停止予定です。燃料費は{fuel}円で、残りは起動費と、高値が短く起動できない場合の"
            "買い戻しに充てます。",
        ),
        "cost": (f"At its fuel cost of {fuel}.", f"燃料費（{fuel}円）での入札です。"),
        "reserve": (
            f"Fuel costs {fuel}, and these MW would earn about {reserve} more if kept for EPRX.",
            f"燃料費は{fuel}円で、需給調整市場に残せばさらに約{reserve}円を見込めます。",
        ),
        "stay_up": (
            f"Under its fuel cost of {fuel}: backing down for a short dip would cost more "
            "than it saves.",
            f"燃料費（{fuel}円）を下回ります。短時間の安値で出力を下げるほうが高くつくためです。",
        ),
        "stay_down": (
            f"Over its fuel cost of {fuel}: a short spike has to pay for going up and down again.",
            f"燃料費（{fuel}円）を上回ります。短時間の高値で出力を上げ下げする費用を含みます。",
        ),
    }[step.cause]
    if step.limit_jpy_per_kwh and step.cause not in ("unavoidable", "fixed", "override"):
        limit = number(step.limit_jpy_per_kwh, 2)
        english += f" That fuel cost includes {limit} for an energy limit."
        japanese += f"燃料費には電力量制約の機会費用{limit}円を含みます。"
    return say(english, japanese)
