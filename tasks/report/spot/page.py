"""The order of the spot page, its status and its headline figures."""

from collections.abc import Mapping
from typing import Any

from models.fleet.case import DayCase
from models.spot.plan import Plan
from tasks.report.changes import changes_section
from tasks.report.energy import limit_section
from tasks.report.page import Section, Status, gate_verdict, render_page
from tasks.report.parts import Figure, table
from tasks.report.spot.bids import bid_section, surplus_section
from tasks.report.spot.market import price_section, profit_section, reserve_section
from tasks.report.spot.overrides import override_section
from tasks.report.spot.portfolio import portfolio_section
from tasks.report.spot.prices import why_section
from tasks.report.spot.reasons import reason_section
from tasks.report.spot.units import state_section
from tasks.report.words import Words, number


def spot_page(case: DayCase, plan: Plan, summary: Mapping[str, Any], language: str = "en") -> str:
    """`summary` is the content of summary.json; what it lacks is left off the page."""
    say = Words(language)
    day = say.day(case.delivery_date)
    units, count = len(plan.units), case.scenarios.count
    return render_page(
        say,
        say(f"Spot bids for {day}", f"スポット入札 {day}受渡"),
        say(
            f"Units: {units:,} · Price scenarios: {count:,} · Method: {plan.method}",
            f"ユニット {units:,}台 · 価格シナリオ {count:,}本 · 手法 {plan.method}",
        ),
        _status(say, case, plan, summary),
        _headline(say, case, plan, summary),
        [
            changes_section(say, summary),
            override_section(say, plan),
            price_section(say, case),
            state_section(say, case, plan),
            bid_section(say, case, plan),
            limit_section(say, plan.energy_limits),
            why_section(say, case, plan),
            reserve_section(say, case, plan),
            profit_section(say, case, plan),
            reason_section(say, case, plan),
            portfolio_section(say, case, plan),
            surplus_section(say, plan),
            _run_section(say, case, plan, summary),
        ],
    )


def _status(say: Words, case: DayCase, plan: Plan, summary: Mapping[str, Any]) -> Status:
    reasons = [*summary.get("not_for_submission", ())]
    audit = summary.get("audit")
    if audit and not audit["passed"]:
        reasons += audit["violations"]
    return Status(
        gate_verdict(say, summary.get("live", True), summary.get("files_to_send", ())),
        fallback=summary.get("fallback"),
        synthetic=summary.get("synthetic", False) or case.scenarios.synthetic,
        not_for_submission=reasons,
        warnings=[*summary.get("warnings", ()), *case.warnings, *plan.warnings],
    )


def _headline(say: Words, case: DayCase, plan: Plan, summary: Mapping[str, Any]) -> list[Figure]:
    level, tail = (
        f"{100 * p:.6g}%" for p in (case.options.confidence, 1 - case.options.confidence)
    )
    running = sum(bool(unit.expected.running[0, : case.bid_slots].any()) for unit in plan.units)
    reserve = say.yen(plan.expected_reserve_profit_jpy)
    figures = [
        Figure(
            say("Expected profit", "期待利益"),
            say.yen(plan.expected_profit_jpy),
            say(f"{reserve} of it from reserve", f"うち調整力 {reserve}")
            * bool(plan.expected_reserve_profit_jpy),
        ),
        Figure(
            f"VaR {level}",
            say.yen(plan.var_jpy),
            say(f"reached with {level} chance", f"{level}の確率でこれ以上"),
        ),
        Figure(
            f"CVaR {level}",
            say.yen(plan.cvar_jpy),
            say(f"mean of the worst {tail}", f"下位{tail}の平均"),
        ),
        Figure(
            say("Units running", "運転ユニット"),
            f"{running} / {len(plan.units)}",
            say("at the forecast prices", "予測価格どおりの場合"),
        ),
    ]
    if "expected_sold_mwh" in summary:
        offered = number(summary.get("offered_mwh"))
        figures.append(
            Figure(
                say("Expected net sale", "期待約定量（売り−買い）"),
                f"{number(summary['expected_sold_mwh'])} MWh",
                say(f"of {offered} MWh offered", f"売り入札量 {offered} MWh"),
            )
        )
    return figures


def _run_section(say: Words, case: DayCase, plan: Plan, summary: Mapping[str, Any]) -> Section:
    options, audit = case.options, summary.get("audit")
    passed = say("passed", "合格") if audit and audit["passed"] else None
    rows = [
        (say("Audit", "監査"), passed),
        (say("Files to send", "提出ファイル"), ", ".join(summary.get("files_to_send", ()))),
        (
            say("State at midnight", "0時の状態の出所"),
            say.message(summary.get("initial_state") or ""),
        ),
        (say("Scenarios from", "シナリオの出所"), say.choice(case.scenarios.source)),
        (say("Conduct", "入札方針"), say.choice(options.conduct)),
        (
            say("Curves", "入札カーブ"),
            say(
                f"merged by area, so a step's price is one of {options.max_steps} that all share",
                f"エリアごとに{options.max_steps}段以内へ集約（各段の価格は集約後のもの）",
            )
            * plan.merged,
        ),
        (say("Lookahead", "先読み"), f"{(case.slots - case.bid_slots) / 2:g} {say('h', '時間')}"),
        (
            say("Spread on shortfall and surplus", "過不足の取引スプレッド"),
            f"{options.spread_jpy_per_kwh:g} {say.yen_per_kwh}",
        ),
        (
            say("Cost of moving a MW, by default", "出力変化の費用（既定）"),
            f"{options.move_cost_jpy_per_mw:,.0f} {say('yen', '円')}",
        ),
        (say("Objective", "目的関数値"), say.yen(plan.objective_jpy)),
        (say("Its upper bound", "その上界"), say.yen(plan.upper_bound_jpy)),
    ]
    header = [say("Item", "項目"), say("Value", "内容")]
    known = [row for row in rows if row[1]]
    return Section(say("About this plan", "計画の条件"), [table(header, known)])
