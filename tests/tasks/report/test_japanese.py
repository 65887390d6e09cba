"""No English is left on a Japanese page: not in its own text, nor in a warning that it may show."""

import ast
import re
from pathlib import Path

import pytest

from tasks.report.faults import FAULTS
from tasks.report.messages import TRANSLATIONS, in_japanese
from tests.english import english_in, english_on

ROOT = Path(__file__).parents[3]
LAYERS = ("models", "tasks", "flows")
# Their sentences go to the terminal, the log, the webhook or Prefect, or are parts of errors.
OFF_THE_PAGES = re.compile(
    r"flows/(?!gate|runtime)|tasks/(check|demo|status|retention)|/(tables|pglib|parsers)/"
    r"|/settings/(?!qualification)"
    r"|/(publishing|runtime)/|spot/(artifacts|backfill|remote|surplus)|backtest/(inputs|steps)|desk/load"
    r"|report/(messages|faults)"
)
# Parts of errors, notes for the terminal, and ends of sentences that are translated whole.
NOT_SHOWN = (
    "0 0 MWh, against a",
    *("If it was edited since", "Correct or remove it", "Save JEPX's", "Save EPRX's"),
    *("The late set is in", "0 0 stays.", "0 keeps the set", "At full output"),
)
# What these are given is translated on the spot, or is an error.
CALLS = re.compile(r"(^|\.)(say|require|tell|\w*Error)$")


def sentences_in(node):
    """Each text that is worded as a sentence, with 0 in its blanks."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.Call) and CALLS.search(ast.unparse(node.func)):
        return
    if isinstance(node, ast.JoinedStr | ast.Constant):
        parts = node.values if isinstance(node, ast.JoinedStr) else [node]
        text = "".join(str(p.value) if isinstance(p, ast.Constant) else "0" for p in parts)
        # A blank before a capital holds a sentence of its own.
        text = re.sub(r"(^|(?<=\.) ?)0 (?=[A-Z][a-z])", " ", text).strip()
        if re.match(r"(?!0; )[^a-z]|staged |\w+\.\w", text) and text.endswith("."):
            yield text
        return
    if not isinstance(node, ast.Raise):
        for child in ast.iter_child_nodes(node):
            yield from sentences_in(child)


def test_every_warning_in_the_source_has_a_translation():
    paths = (path for layer in LAYERS for path in (ROOT / layer).rglob("*.py"))
    found = [
        (name, sentence)
        for path in paths
        if not OFF_THE_PAGES.search(name := path.relative_to(ROOT).as_posix())
        and not re.search("report/|page.py", name)
        for sentence in sentences_in(ast.parse(path.read_text(encoding="utf-8")))
    ]
    assert len(found) > 100
    left = [each for each in found if english_in(in_japanese(each[1]))]
    assert [each for each in left if not each[1].startswith(NOT_SHOWN)] == []


def test_english_on_a_page_is_found():
    page = (
        "<style>p { color: red }</style><p>GT1 は plan.csv の通り</p><svg><title>Off</title></svg>"
    )
    assert english_on(page) == ["Off"]


@pytest.mark.parametrize(
    ("english", "japanese"),
    [
        (
            "JEPX prices for 2026-08-19 could not be had. spot.csv from JEPX: timed out after 5 s "
            "(2 attempt(s)).",
            "2026-08-19 のJEPX価格を取得できませんでした。 "
            "JEPX の spot.csv: 5秒で時間切れになりました（2回試行）。",
        ),
        (
            "the desk's actual state, and the reserve set for 2026-08-19 for whatever that "
            "leaves out",
            "実際の状態（記載のないものは2026-08-19 の調整力計画）",
        ),
        (
            "This plan covers tokyo alone, and leaves out No. 1, B and 3 more.",
            "この計画の対象は 東京 だけで、No. 1, B ほか3件 は含みません。",
        ),
    ],
)
def test_what_fills_a_blank_is_translated_too(english, japanese):
    assert in_japanese(english) == japanese


def test_a_message_is_translated_sentence_by_sentence():
    message = "It broke. No.1 has no forecast for 2026-08-20, so none of its output is offered."
    assert (
        in_japanese(message) == "It broke. No.1 は 2026-08-20 の出力予測がないため、入札しません。"
    )


def test_every_translated_message_is_still_worded_so():
    texts = []
    for path in (p for layer in (*LAYERS, "data_checks") for p in (ROOT / layer).rglob("*.py")):
        if path.name not in ("messages.py", "faults.py"):
            nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            texts += [str(node.value) for node in nodes if isinstance(node, ast.Constant)]
    source = "\n".join(texts)
    pieces = [piece.strip() for english in TRANSLATIONS | FAULTS for piece in english.split("{}")]
    assert [piece for piece in pieces if piece not in source] == []
