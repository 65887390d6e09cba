"""What each unit does at the forecast prices."""

from markupsafe import Markup

from models.fleet.case import DayCase
from models.spot.plan import Plan
from tasks.report.axes import Axis, clock_axis
from tasks.report.charts import chart
from tasks.report.page import Section
from tasks.report.parts import first_and_rest, note
from tasks.report.sources import source_bars
from tasks.report.timeline import unit_timeline
from tasks.report.words import Words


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
    pairs = zip(case.units, plan.units, strict=True)
    layers = source_bars(
        say,
        [(unit.unit.fuel, own.expected.output_mw[0, :slots]) for unit, own in pairs],
        [asset.expected_output_mw for asset in plan.assets if asset.kind == "renewable"],
        [asset.expected_output_mw for asset in plan.assets if asset.kind == "storage"],
    )
    return chart(layers, clock_axis(slots), Axis("MW"), say("Output", "出力"), height_px=200)
