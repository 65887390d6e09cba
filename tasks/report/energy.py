"""Energy limits, for the summary and the page of any set."""

import math
from collections.abc import Sequence
from typing import Any

from models.fleet.energy import LimitUse
from tasks.report.page import Section
from tasks.report.parts import note, table
from tasks.report.words import Words, number, percent


def limit_rows(uses: Sequence[LimitUse]) -> list[dict[str, Any]]:
    """Plain values, ready for JSON."""
    return [
        {
            "limit": use.limit.name,
            "units": list(use.limit.units),
            "min_mwh": use.limit.min_mwh,
            "max_mwh": use.limit.max_mwh if math.isfinite(use.limit.max_mwh) else None,
            "planned_mwh": round(use.planned_mwh, 2),
            "met": use.met,
            **_bid_figures(use),
        }
        for use in uses
    ]


def _bid_figures(use: LimitUse) -> dict[str, Any]:
    if use.price_jpy_per_kwh is None:
        return {}
    return {
        "fuel_price_jpy_per_kwh": use.price_jpy_per_kwh,
        "expected_sold_mwh": round(use.expected_sold_mwh or 0.0, 2),
        "chance_sold_outside": round(use.chance_outside or 0.0, 4),
        "fixed_volumes": use.fixed_volumes,
    }


def limit_section(say: Words, uses: Sequence[LimitUse]) -> Section:
    title = say("Energy limits", "電力量制約")
    if not uses:
        return Section(title, [])
    header = [
        *(say("Limit", "制約"), say("Units", "ユニット"), say("Least MWh", "下限 MWh")),
        *(say("Most MWh", "上限 MWh"), say("Planned MWh", "計画 MWh"), say("Met", "判定")),
    ]
    rows = [
        [
            *(row["limit"], ", ".join(row["units"]), row["min_mwh"] or None, row["max_mwh"]),
            *(row["planned_mwh"], say("yes", "適合") if row["met"] else say("NO", "不適合")),
        ]
        for row in limit_rows(uses)
    ]
    if uses[0].price_jpy_per_kwh is None:
        return Section(title, [table(header, rows)])
    header += [
        say("Price on fuel, yen/kWh", "燃料の機会費用（円/kWh）"),
        say("Expected sale, MWh", "期待約定 MWh"),
        say("Chance that it lies outside", "制約外となる確率"),
    ]
    for row, use in zip(rows, uses, strict=True):
        row += [
            number(use.price_jpy_per_kwh, 2),
            use.expected_sold_mwh,
            percent(use.chance_outside),
        ]
    notes = [
        say(
            "The price on fuel is added to these units' cost in the bids. It is what one more kWh "
            "of room would earn, and is below zero where a minimum binds. It is no part of profit. "
            "Planned MWh are at the forecast prices. If a sale lies outside the limit, the re-plan "
            "keeps the limit with other units or intraday trade, at a cost that the expected "
            "profit leaves out.",
            "機会費用は、入札でこれらのユニットの費用に上乗せしています。制約を1kWh緩めたときの"
            "増益で、下限が効くときは負になります。利益には含めません。"
            "計画 MWh は予測価格での値です。"
            "約定量が制約を外れた場合は、再計画で他のユニットや時間前取引により制約を守ります。"
            "その費用は期待利益に含まれません。",
        )
    ]
    if fixed := ", ".join(use.limit.name for use in uses if use.fixed_volumes):
        notes.append(
            say(
                f"The units of {fixed} bid the planned volumes at any price, since these "
                "scenarios leave no price that would sell about the right amount.",
                f"{fixed} のユニットは、価格では約定量を制約に合わせられないため、計画した量を"
                "価格によらず入札します。",
            )
        )
    return Section(title, [table(header, rows), *map(note, notes)])
