"""What each unit does at the forecast prices."""

import numpy as np
from markupsafe import Markup

from models.fleet.case import DayCase
from models.spot.plan import Plan
from tasks.report.axes import Axis, clock_axis
from tasks.report.charts import Bars, chart
from tasks.report.page import Section
from tasks.report.parts import first_and_rest, note
from tasks.report.timeline import unit_timeline
from tasks.report.words import Words

_FUELS_SHOWN = 7


def state_section(say: Words, case: DayCase, plan: Plan) -> Section:
    slots = case.bid_slots

    def states(chosen: slice) -> Markup:
        units, plans = case.units[chosen], plan.units[chosen]
        return unit_timeline(
            say,
            [unit.unit.name for unit in units],
            [each.expected.phase[0, :slots] for each in plans],
            [each.expected.band[0, :slots] for each in plans],
            clock_axis(slots),
            [unit.available_mw[:slots] for unit in units],
        )

    basis = say(
        "If the forecast prices clear. plan.csv has the figures.",
        "予測価格どおりに約定した場合の計画です。数値は plan.csv にあります。",
    )
    parts = [note(basis), first_and_rest(say, len(plan.units), states), _output(say, case, plan)]
    return Section(say("States and bands", "運転状態とバンド"), parts if plan.units else [])


def _output(say: Words, case: DayCase, plan: Plan) -> Markup:
    slots = case.bid_slots
    fuels = list(dict.fromkeys(unit.unit.fuel for unit in case.units))
    named = fuels if len(fuels) <= _FUELS_SHOWN else fuels[: _FUELS_SHOWN - 1]
    outputs = [
        (
            say.fuel(unit.unit.fuel if unit.unit.fuel in named else "other"),
            unit_plan.expected.output_mw[0, :slots],
        )
        for unit, unit_plan in zip(case.units, plan.units, strict=True)
    ]
    kinds = {
        "renewable": say("Solar and wind", "太陽光・風力"),
        "storage": say("Storage", "揚水・蓄電池"),
    }
    outputs += [(kinds[a.kind], a.expected_output_mw) for a in plan.assets if a.kind in kinds]
    totals_mw = {label: np.zeros(slots) for label, _ in outputs}
    for label, output_mw in outputs:
        totals_mw[label] += output_mw
    layers = [Bars(label, total_mw) for label, total_mw in totals_mw.items()]
    return chart(layers, clock_axis(slots), Axis("MW"), say("Output", "出力"), height_px=200)
