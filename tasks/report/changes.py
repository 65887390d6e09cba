"""The section of a daily page that compares its set with the one before."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from tasks.report import parts
from tasks.report.page import Section
from tasks.report.words import Words

_SETS_JA = {"spot": "前回の入札", "sent": "送信済みの入札", "reserve": "調整力計画"}


def changes_section(say: Words, summary: Mapping[str, Any]) -> Section:
    """Empty for a day's first set."""
    title, changes = say("What changed", "前回からの変更"), summary.get("changes")
    if not changes:
        return Section(title, [])
    name, when = changes["from"], changes["made_at"][5:16].replace("T", " ")
    inputs = ", ".join(map(say.message, changes["inputs"])) or say("none", "なし")
    lines = [
        say(
            f"Compared with the {name} set made at {when}.",
            f"{when} に作成した{_SETS_JA.get(name, '前回の計画')}との比較です。",
        ),
        say(f"Inputs that differ: {inputs}", f"変更された入力: {inputs}"),
    ]
    if (before_jpy := changes["expected_profit_before_jpy"]) is not None:
        profits = f"{say.yen(before_jpy)} → {say.yen(summary['expected_profit_jpy'])}"
        lines.append(say(f"Expected profit: {profits}", f"期待利益: {profits}"))
    rows = [
        (each["name"], slot_ranges(each["slots"]), float(each["before_mwh"]), float(each["mwh"]))
        for each in changes["resources"]
    ]
    what = say("Offered", "売り入札量") if summary["market"] == "spot" else say("Output", "発電量")
    header = (
        *(say("Resource", "電源"), say("Slots that differ", "変更のあるコマ")),
        *(say(f"{what} before, MWh", f"前回の{what} MWh"), say("Now, MWh", "今回 MWh")),
    )
    detail = (
        parts.first_and_rest(say, len(rows), lambda shown: parts.table(header, rows[shown]))
        if rows
        else parts.paragraph(say("No slot differs.", "変更のあるコマはありません。"))
    )
    return Section(title, [parts.bullets(lines), detail])


def slot_ranges(slots: Sequence[int]) -> str:
    runs = ([s for _, s in run] for _, run in groupby(enumerate(slots), lambda e: e[1] - e[0]))
    return ", ".join(f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs)
