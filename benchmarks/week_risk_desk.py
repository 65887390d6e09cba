"""The `desk` part of benchmarks.week_risk: whether a desk's weekly figures hold.

Each week is planned and stated as `koma week` does it, from the real prices known at the forward
gate. The plans are then scored in scenarios from another seed, and at the week's real prices.
"""

import argparse
import time
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from benchmarks.common import CASES, print_table, verdict
from benchmarks.market import real_history
from models.markets.history import MarketHistory
from models.numerics.arrays import Floats
from models.week.risk.case import RiskCase
from models.week.risk.dispatch import replay
from models.week.risk.forwards import WEEK_DAYS, Forward, forward_gate
from models.week.risk.objective import Objective
from models.week.risk.plan import Operation, RiskPlan
from models.week.risk.scenarios import Series
from models.week.risk.selection import unseen_profit_jpy
from tasks.desk.load import load_desk
from tasks.settings.schema import Settings
from tasks.week.inputs import WeekInputs
from tasks.week.risk import kind
from tasks.week.risk.case import RiskStudy, build_study
from tasks.week.risk.summary import risk_summary
from tasks.workspace import Workspace

INDEPENDENT, SEED = 10_000, 20_240_401
VAR = Objective("var", 0.95)
# Invented, as no forward quotes are at hand: MW, and yen/kWh below the expected spot price.
OFFERS = ((200, 0.1), (500, 0.3), (800, 0.6))


@dataclass(frozen=True)
class Scored:
    stated_var_jpy: float
    profit_jpy: Floats

    @property
    def below(self) -> float:
        return float((self.profit_jpy < self.stated_var_jpy).mean())

    @property
    def var_jpy(self) -> float:
        return VAR.value_jpy(self.profit_jpy)


@dataclass(frozen=True)
class Week:
    start: date
    maximised: str
    default: Scored
    # These two are held to the VaR of their own planned scenarios.
    expected: Scored
    thesis: Scored
    real_jpy: float
    cpu_s: float


def add_arguments(arguments: argparse.ArgumentParser) -> None:
    day = date.fromisoformat
    arguments.add_argument("--desk", type=Path, default=CASES / "desk", help="Its tables.")
    arguments.add_argument("--first", type=day, default=date(2024, 10, 5), help="A Saturday.")
    arguments.add_argument("--last", type=day, default=date(2025, 3, 22))
    arguments.add_argument("--every", type=int, default=6, help="Weeks from one plan to the next.")


def at_prices(case: RiskCase, spot: Floats) -> RiskCase:
    """The same week at other prices. The desk's contracts are of fixed volume."""
    sales = (
        replace(b, volume_mw=np.broadcast_to(b.volume_mw[0], spot.shape)) for b in case.bilaterals
    )
    return replace(case, spot_jpy_per_kwh=spot, bilaterals=tuple(sales))


def week_inputs(place: Workspace, history: MarketHistory, start: date, changes: dict) -> WeekInputs:
    gate, settings = forward_gate(start), Settings.model_validate({"week_risk": changes})
    return WeekInputs(place, start, gate, settings, load_desk(place), None, history.known_at(gate))


def real_profit_jpy(history: MarketHistory, case: RiskCase, operation: Operation) -> float:
    prices = Series.of(history.spot[history.spot["area"] == case.area], "spot_jpy_per_kwh")
    assert prices is not None
    real = prices.ending(case.start + timedelta(WEEK_DAYS - 1), WEEK_DAYS).values[None]
    return float(replay(operation, at_prices(case, real)).profit_jpy[0])


def run_week(place: Workspace, history: MarketHistory, start: date, hedges: bool) -> Week:
    def planned(**changes: str) -> tuple[RiskStudy, RiskPlan]:
        inputs = week_inputs(place, history, start, changes)
        study = build_study(inputs)
        mean = round(float(inputs.expected_spot(study.case.area).mean()), 2)
        offers = tuple(Forward(f"{mw} MW", "24-hour", mean - less, mw) for mw, less in OFFERS)
        cases = {name: getattr(study, name) for name in ("case", "fresh", "selection")}
        if hedges:
            study = replace(
                study, **{n: replace(c, forwards=offers) for n, c in cases.items() if c}
            )
        return study, kind.optimise(study, inputs.settings.week_risk)

    began = time.process_time()
    study, plan = planned()
    summary = risk_summary(study, plan, kind.score(study, plan), Settings().week_risk.gap)
    cpu_s, case = time.process_time() - began, study.case
    independent = at_prices(case, study.model.draw(start, case.slots, INDEPENDENT, SEED)[0])

    def scored(study: RiskStudy, plan: RiskPlan, stated_jpy: float | None = None) -> Scored:
        own_jpy = VAR.value_jpy(plan.operation.profit_jpy)
        profit_jpy = unseen_profit_jpy(plan.operation, study.case, independent)
        return Scored(own_jpy if stated_jpy is None else stated_jpy, profit_jpy)

    return Week(
        *(start, plan.objective.label, scored(study, plan, summary["var_jpy"])),
        *(scored(*planned(objective="expected")), scored(*planned(objective="var"))),
        *(real_profit_jpy(history, case, plan.operation), cpu_s),
    )


def print_weeks(title: str, weeks: list[Week]) -> None:
    def figures(week: Week) -> tuple[float, ...]:
        plans = week.default, week.expected, week.thesis
        yen = [week.default.stated_var_jpy, *(plan.var_jpy for plan in plans)]
        yen += [week.default.profit_jpy.mean(), week.expected.profit_jpy.mean(), week.real_jpy]
        shares = week.default.below, week.thesis.below
        return (*(jpy / 1e6 for jpy in yen), *(100 * share for share in shares), week.cpu_s)

    table = np.array([figures(week) for week in weeks])
    labels = [*((week.start, week.maximised) for week in weeks), ("Mean", "")]
    header = (
        *("Week", "Chosen", "Stated VaR", "VaR: default", "expected", "thesis"),
        *(
            "Mean: default",
            "expected",
            "Real week",
            "% below stated",
            "% below thesis's own",
            "CPU s",
        ),
    )
    rows = zip(labels, [*table, table.mean(axis=0)], strict=True)
    print_table(title, header, [(*label, *(f"{x:.1f}" for x in row)) for label, row in rows])
    holds = all(0.025 <= week.default.below <= 0.08 for week in weeks)
    leads = all(week.default.var_jpy >= week.expected.var_jpy for week in weeks)
    real = sum(week.real_jpy < week.default.stated_var_jpy for week in weeks)
    print(
        f"\n2.5 to 8% below the stated VaR in every week: {verdict(holds)}. Never a lower VaR than "
        f"the plan for expected profit: {verdict(leads)}. Real weeks below: {real} of {len(weeks)}."
    )


def real_week(
    place: Workspace, history: MarketHistory, start: date, level_risk: bool
) -> tuple[bool, bool]:
    """Whether a quick plan's real profit fell below its 95% VaR, and above its 5% VaR."""
    quick = {"objective": "expected", "scenarios": 20, "level_risk": level_risk}
    inputs = week_inputs(place, history, start, quick)
    study = build_study(inputs)
    assert study.fresh is not None
    operation = kind.optimise(study, inputs.settings.week_risk).operation
    fresh_jpy = unseen_profit_jpy(operation, study.case, study.fresh)
    low_jpy, high_jpy = np.quantile(fresh_jpy, (0.05, 0.95))
    real_jpy = real_profit_jpy(history, study.case, operation)
    return real_jpy < low_jpy, real_jpy > high_jpy


def print_real_weeks(place: Workspace, history: MarketHistory, starts: list[date]) -> None:
    rows = []
    for level_risk, name in ((True, "Default"), (False, "level_risk = false")):
        outside = np.sum([real_week(place, history, day, level_risk) for day in starts], axis=0)
        rows.append((name, *(f"{n} ({n / len(starts):.0%})" for n in outside)))
    title = f"{len(starts)} real weeks from {starts[0]}, planned for expected profit"
    print_table(title, ("Scenarios", "Below the 95% VaR", "Above the 5% VaR"), rows)


def report(options: argparse.Namespace) -> None:
    place = Workspace(options.desk)
    history = real_history(options.data)
    days = range(0, (options.last - options.first).days + 1, WEEK_DAYS)
    starts = [options.first + timedelta(n) for n in days]
    for hedges, title in ((False, "No forwards"), (True, "With invented forwards")):
        weeks = [run_week(place, history, day, hedges) for day in starts[:: options.every]]
        print_weeks(f"{title}: M yen in {INDEPENDENT:,} independent scenarios", weeks)
    print_real_weeks(place, history, starts)
