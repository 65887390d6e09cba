"""Why each unit runs or not: what binds it, and what the day is worth to it at the forecast."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from models.fleet.case import DayCase, UnitCase
from models.fleet.schedule import cost_jpy
from models.fleet.units import LONG_AGO_MIN, Phase, StartMode, steps_down
from models.markets.jepx import KW_PER_MW, SLOT_H, SLOT_KWH_PER_MW, SLOT_MIN, slot_clock
from models.markets.scenarios import Scenarios
from models.numerics.arrays import Bools, Floats
from models.spot.energy import as_priced_in
from models.spot.plan import Plan, UnitPlan
from tasks.report.page import Section
from tasks.report.parts import first_and_rest, note, table
from tasks.report.words import Words, number, percent


@dataclass(frozen=True)
class _Day:
    """One unit at the forecast prices. Arrays span the delivery day."""

    case: UnitCase
    plan: UnitPlan
    on: Bools
    price_jpy_per_kwh: Floats
    # Average cost at full output.
    cost_jpy_per_kwh: Floats
    energy_margin_jpy: float
    reserve_income_jpy: float
    lookahead_margin_jpy: float
    expected_profit_jpy: float
    chance_on: float
    # The slots that an override bears on.
    overridden: Bools

    @property
    def paying(self) -> Bools:
        return (self.price_jpy_per_kwh > self.cost_jpy_per_kwh) & (self.case.available_mw > 0)


def reason_section(say: Words, case: DayCase, plan: Plan) -> Section:
    case = as_priced_in(case, plan)
    central, rows = case.scenarios.central(), []
    for unit, unit_plan in zip(case.units, plan.units, strict=True):
        day = _day(case, central, unit, unit_plan)
        rows.append(
            [
                unit.unit.name,
                number(day.cost_jpy_per_kwh.mean(), 2),
                _hours(day.on),
                number(unit_plan.expected.output_mw[0, : case.bid_slots].sum() * SLOT_H),
                say.yen(day.expected_profit_jpy),
                say(" ", "").join(_sentences(say, day)),
            ]
        )
    header = [
        *(say("Unit", "ユニット"), say("Cost", "単価"), say("Hours", "時間"), "MWh"),
        *(say("Expected profit", "期待利益"), say("Why", "理由")),
    ]
    basis = say(
        "Cost is the average at full output, in yen/kWh. Hours, MWh and the reasons are at the "
        "forecast prices; expected profit is over all scenarios.",
        "単価は定格出力での平均費用（円/kWh）です。時間・MWh・理由は予測価格での値、"
        "期待利益は全シナリオの平均です。",
    )
    listed = first_and_rest(say, len(rows), lambda chosen: table(header, rows[chosen]))
    title = say("Why each unit runs or not", "運転・停止の理由")
    return Section(title, [note(basis), listed] if rows else [])


def _day(case: DayCase, central: Scenarios, unit: UnitCase, plan: UnitPlan) -> _Day:
    slots, area, expected = case.bid_slots, unit.unit.area, plan.expected
    price = central.spot_jpy_per_kwh[area][0]
    margin_jpy = SLOT_KWH_PER_MW * price * expected.output_mw[0] - cost_jpy(unit, expected)[0]
    reserve_jpy = np.zeros(case.slots)
    for product, reserve_mw in zip(case.products, expected.reserve_mw[:, 0], strict=True):
        reserve_jpy += (
            KW_PER_MW * central.reserve_jpy_per_kw_slot[area, product.name][0] * reserve_mw
        )
    if plan.offers:
        reserve_jpy[:slots] = case.scenarios.probability @ plan.offers.income_jpy.sum(axis=0)
    max_mw, probability = unit.unit.max_mw, case.scenarios.probability
    orders = case.orders(unit.unit.name, slots)
    return _Day(
        unit.first(slots),
        plan,
        on=expected.phase[0, :slots] != Phase.OFF,
        price_jpy_per_kwh=price[:slots],
        cost_jpy_per_kwh=unit.cost_scale[:slots]
        * (unit.unit.cost_jpy_per_h(max_mw) / max_mw / KW_PER_MW)
        + unit.step_premium_jpy_per_mwh[:slots] / KW_PER_MW,
        energy_margin_jpy=float(margin_jpy[:slots].sum()),
        reserve_income_jpy=float(reserve_jpy[:slots].sum()),
        lookahead_margin_jpy=float((margin_jpy + reserve_jpy)[slots:].sum()),
        expected_profit_jpy=float(probability @ plan.profit_jpy),
        chance_on=float(probability @ (plan.schedule.phase[:, :slots] != Phase.OFF).any(axis=1)),
        overridden=np.isfinite(orders.most_mw) | (orders.min_sell_jpy_per_kwh > 0),
    )


def _hours(slots: Bools) -> str:
    return f"{slots.sum() * SLOT_H:g}"


def _sentences(say: Words, day: _Day) -> Iterator[str]:
    if not day.case.available_mw.any():
        yield say("In outage all day.", "終日、作業停止です。")
        return
    yield from _limits(say, day)
    if day.on.any():
        yield _why_on(say, day)
    elif _owed_slots(day.case) < day.case.steps and not day.overridden.all():
        yield _why_off(say, day)
    if day.plan.offer.blocks:
        yield say("A block bid lets the market decide.", "ブロック入札で市場に委ねます。")
    if 0.005 < day.chance_on < 0.995:
        chance = percent(day.chance_on)
        yield say(f"It runs in {chance} of scenarios.", f"シナリオの{chance}で運転します。")


def _limits(say: Words, day: _Day) -> Iterator[str]:
    case = day.case
    out = case.available_mw == 0
    derated = ~out & (case.available_mw < case.unit.max_mw)
    for slots, english, japanese in (
        (out, "In outage for {} h.", "作業停止が{}時間あります。"),
        (derated, "Derated for {} h.", "出力制約が{}時間あります。"),
        (case.must_run, "Must run for {} h.", "マストランが{}時間あります。"),
        (day.overridden, "Overridden for {} h.", "手動指定が{}時間あります。"),
    ):
        if slots.any():
            yield say(english, japanese).format(_hours(slots))
    if premium := case.step_premium_jpy_per_mwh[0]:
        price = number(premium / KW_PER_MW, 2)
        yield say(
            f"Its cost includes {price} for an energy limit.",
            f"単価には電力量制約の機会費用{price}円を含みます。",
        )
    if least_mw := case.step_least_mw.max():
        yield say(
            f"Its least output then reaches {least_mw:g} MW.",
            f"その間の最低出力は最大 {least_mw:g} MW です。",
        )
    if owed := _owed_slots(case):
        until = slot_clock(min(owed, case.steps))
        if day.on[0]:
            yield say(f"Owes minimum up time until {until}.", f"{until}まで最小運転時間内です。")
        else:
            yield say(f"Owes minimum down time until {until}.", f"{until}まで最小停止時間内です。")


def _owed_slots(case: UnitCase) -> int:
    """What is left at midnight of a minimum up or down time."""
    state, rules = case.initial, case.unit.in_steps()
    if state is None or 0 in case.forced:
        return 0
    if state.running:
        return max(rules.min_up_steps - steps_down(state.up_min, SLOT_MIN), 0)
    if state.phase == Phase.OFF:
        return max(rules.min_down_steps - steps_down(state.elapsed_min, SLOT_MIN), 0)
    return 0


def _why_on(say: Words, day: _Day) -> str:
    total_jpy = day.energy_margin_jpy + day.reserve_income_jpy
    energy, reserve = say.yen(abs(day.energy_margin_jpy)), say.yen(day.reserve_income_jpy)
    if day.energy_margin_jpy > 0:
        hours = _hours(day.paying)
        text = say(
            f"Price beats its cost for {hours} h: energy earns {energy}",
            f"価格が単価を{hours}時間上回り、電力量で{energy}",
        )
        if day.reserve_income_jpy >= 1:
            text += say(f" and reserve {reserve}", f"、調整力で{reserve}")
        return text + say(".", "の利益です。")
    if total_jpy > 0:
        return say(
            f"Runs for reserve, whose {reserve} outweighs a loss of {energy} on energy.",
            f"調整力の収入{reserve}が電力量の損失{energy}を上回るため運転します。",
        )
    loss = say.yen(-total_jpy)
    return say(f"Loses {loss} today", f"当日は{loss}の損失") + _why_at_a_loss(say, day)


def _why_at_a_loss(say: Words, day: _Day) -> str:
    case = day.case
    began_on = case.initial is not None and case.initial.phase != Phase.OFF
    if day.on[-1] and day.lookahead_margin_jpy > 0:
        later = say.yen(day.lookahead_margin_jpy)
        return say(
            f", to be on for {later} after midnight.", f"ですが、翌日に{later}を見込みます。"
        )
    obliged = case.must_run.any() or case.step_premium_jpy_per_mwh[0] < 0
    if obliged or day.overridden.any() or (began_on and _owed_slots(case)):
        return say(".", "です。")
    if began_on and not day.on[-1]:
        return say(
            ", as it was on at midnight; it then stops.",
            "です。前日から運転しており、その後停止します。",
        )
    if day.expected_profit_jpy > 0:
        return say(
            ", but gains on average over the scenarios.", "ですが、シナリオ平均では利益です。"
        )
    return say("; check this choice.", "です。この判断を確認してください。")


def _why_off(say: Words, day: _Day) -> str:
    case = day.case
    reachable = np.arange(case.steps) >= _owed_slots(case)
    paying = day.paying & reachable
    if not day.paying.any():
        peak = number(day.price_jpy_per_kwh[case.available_mw > 0].max(), 2)
        return say(
            f"The price peaks at {peak}, short of its cost.",
            f"価格は最高{peak}円で、単価に届きません。",
        )
    if not paying.any():
        return say("After that the price is below its cost.", "その後は価格が単価を下回ります。")
    above = (day.price_jpy_per_kwh - day.cost_jpy_per_kwh) * case.available_mw
    worth_jpy = float(SLOT_KWH_PER_MW * above[paying].sum())
    start_jpy = _start_at(case, int(np.argmax(paying))).cost_jpy * case.cost_scale[0]
    hours, worth, start = _hours(paying), say.yen(worth_jpy), say.yen(start_jpy)
    text = say(
        f"Price beats its cost for {hours} h, worth {worth}",
        f"価格が単価を上回る{hours}時間の利益は{worth}",
    )
    if worth_jpy <= start_jpy:
        return text + say(f": less than a start, at {start}.", f"で、起動費{start}に届きません。")
    return text + say(
        f" before a start at {start}, its profiles and minimum time. The plan leaves it off.",
        f"ですが、起動費{start}、起動停止パターン、最小運転時間を考慮して停止とします。",
    )


def _start_at(case: UnitCase, slot: int) -> StartMode:
    off_min = case.initial.elapsed_min if case.initial else LONG_AGO_MIN
    mode = case.unit.in_steps().start_mode_after(steps_down(off_min, SLOT_MIN) + slot)
    return case.unit.start_modes[mode]
