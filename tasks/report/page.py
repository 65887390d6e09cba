"""The frame of every page: its status and what needs attention first, then its sections."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from markupsafe import Markup

from tasks.report.parts import Figure, bullets, figures, folded, joined
from tasks.report.words import Words

_WARNINGS_SHOWN = 6
SYNTHETIC_REASON = "The market data is synthetic."
_PAGE = Markup(
    """<!DOCTYPE html>
<html lang="{language}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<header><h1>{title}</h1><p>{subtitle}</p></header>
{status}
{figures}
<nav>{links}</nav>
{sections}
<footer>{footer}</footer>
</body>
</html>
"""
)


@dataclass(frozen=True)
class Status:
    """`verdict` heads the page when nothing else does, such as "Audited and ready to submit"."""

    verdict: str
    fallback: str | None = None
    synthetic: bool = False
    # Each reason not to submit the files.
    not_for_submission: Sequence[str] = ()
    warnings: Sequence[str] = ()

    @classmethod
    def of(cls, verdict: str, summary: Mapping[str, Any]) -> "Status":
        reasons = summary.get("not_for_submission", ())
        return cls(verdict, summary["fallback"], summary["synthetic"], reasons, summary["warnings"])


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[str]


def gate_verdict(say: Words, live: bool, files_to_send: Sequence[str]) -> str:
    if not live:
        return say(
            "A replay: planned after this day's gate had closed",
            "再計算: この受渡日の入札締切後に作成した計画です",
        )
    if ready := ", ".join(files_to_send):
        return say(f"Ready to submit: {ready}", f"提出できます: {ready}")
    return say("Planned", "計画を作成しました")


def render_page(
    say: Words,
    title: str,
    subtitle: str,
    status: Status,
    headline: Sequence[Figure],
    sections: Sequence[Section],
) -> str:
    """A section without parts is left out."""
    shown = list(enumerate((section for section in sections if section.parts), start=1))
    link = Markup('<a href="#s{}">{}</a>')
    block = Markup('<section id="s{}"><h2>{}</h2>\n{}</section>')
    page = _PAGE.format(
        language=say.language,
        title=title,
        subtitle=subtitle,
        style=Markup((files(__package__) / "page.css").read_text(encoding="utf-8")),
        status=_status(say, status),
        figures=figures(headline),
        links=joined(link.format(index, section.title) for index, section in shown),
        sections=joined(block.format(index, s.title, joined(s.parts)) for index, s in shown),
        footer=_footer(say, status),
    )
    return str(page)


def _status(say: Words, status: Status) -> Markup:
    boxes = []
    given = [*[SYNTHETIC_REASON] * status.synthetic, *status.not_for_submission]
    reasons = list(dict.fromkeys(map(say.message, given)))
    if reasons:
        boxes.append(_box("stop", say("Not for submission", "提出不可"), reasons))
    if status.fallback:
        title = say("Published by a fallback", "フォールバックで出力しました")
        boxes.append(_box("warn", title, [say.message(status.fallback)]))
    if not boxes:
        boxes.append(_box("good", status.verdict, []))
    if warnings := list(dict.fromkeys(map(say.message, status.warnings))):
        title = say(f"Needs attention ({len(warnings)})", f"要確認（{len(warnings)}件）")
        boxes.append(_box("warn", title, warnings[:_WARNINGS_SHOWN], _more(say, warnings)))
    return joined(boxes)


def _more(say: Words, warnings: Sequence[str]) -> Markup:
    rest = warnings[_WARNINGS_SHOWN:]
    summary = say(f"{len(rest)} more", f"ほか{len(rest)}件")
    return folded(summary, bullets(rest)) if rest else Markup()


def _box(level: str, title: str, lines: Sequence[str], more: str = "") -> Markup:
    body = bullets(lines) if lines else ""
    return Markup('<div class="status {}"><strong>{}</strong>{}{}</div>').format(
        level, title, body, more
    )


def _footer(say: Words, status: Status) -> str:
    credit = say(
        " Market data, where used: JEPX, EPRX, OCCTO and the grid operators, processed by koma.",
        "市場データを用いた場合の出典: JEPX、EPRX、OCCTO、一般送配電事業者（komaが加工）。",
    )
    return say(
        "Made by koma, which takes prices as given and submits nothing. Times are Japan's.",
        "komaが作成しました。価格は所与とし、入札の送信は行いません。時刻は日本時間です。",
    ) + ("" if status.synthetic else credit)
