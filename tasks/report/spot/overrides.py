"""The trader's overrides, each with its reason and what it costs."""

from models.fleet.overrides import Override
from models.markets.jepx import slot_clock
from models.spot.plan import Plan
from tasks.report.page import Section
from tasks.report.parts import first_and_rest, note, table
from tasks.report.words import Words, number


def override_section(say: Words, plan: Plan) -> Section:
    rows = [
        [
            override.name,
            f"{slot_clock(override.first_slot - 1)}–{slot_clock(override.last_slot)}",
            *(_order(say, override), say.yen(cost_jpy), override.reason),
        ]
        for override, cost_jpy in plan.override_costs_jpy
    ]
    header = [
        *(say("Resource", "リソース"), say("Period", "時間帯"), say("Order", "指定")),
        *(say("Cost", "費用"), say("Reason", "理由")),
    ]
    basis = say(
        "The cost is the expected profit that today would gain if that row alone were removed. It "
        "can be below zero, as the plan also weighs risk, wear and tomorrow.",
        "費用は、その行だけを外した場合に増える当日の期待利益です。"
        "計画はリスク、出力変化の費用、翌日も考慮するため、負になることもあります。",
    )
    listed = first_and_rest(say, len(rows), lambda chosen: table(header, rows[chosen], prose=True))
    return Section(say("Overrides", "手動指定"), [listed, note(basis)] if rows else [])


def _order(say: Words, override: Override) -> str:
    mw, price = number(abs(override.value), 1), number(override.value, 2)
    if override.value < 0:
        return say(f"Buy {mw} MW at any price", f"価格によらず {mw} MW を買う")
    return say(
        *{
            "sell_mw": (f"Sell {mw} MW at any price", f"価格によらず {mw} MW を売る"),
            "max_sell_mw": (f"Sell at most {mw} MW", f"売りは {mw} MW まで"),
            "min_sell_price": (f"Sell at {price} yen/kWh or more", f"売りは {price}円/kWh 以上"),
            "max_buy_price": (f"Buy at {price} yen/kWh or less", f"買いは {price}円/kWh 以下"),
        }[override.rule]
    )
