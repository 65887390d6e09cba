"""Pieces of a page. Each escapes the text that it is given, unless that is itself a part."""

import re
from collections.abc import Callable, Iterable, Sequence
from numbers import Real
from typing import NamedTuple

from markupsafe import Markup

from tasks.report.words import Words, number

# A figure with at most a short unit, or a dash for a missing one.
_NUMERIC = re.compile(r"([-+]?[\d,]+(\.\d+)?(%|M? yen|(百万)?円| ?(MWh?|s|秒))?|–)?")
_ROWS_SHOWN = 40
_LONGEST_LABEL = 20


class Figure(NamedTuple):
    label: str
    value: str
    note: str = ""


def joined(parts: Iterable[str]) -> Markup:
    return Markup("\n").join(parts)


def paragraph(text: str) -> Markup:
    return Markup("<p>{}</p>").format(text)


def note(text: str) -> Markup:
    """Small print: how to read a chart, or what it assumes."""
    return Markup('<p class="note">{}</p>').format(text)


def heading(text: str) -> Markup:
    return Markup("<h3>{}</h3>").format(text)


def bullets(items: Iterable[str]) -> Markup:
    return Markup("<ul>{}</ul>").format(joined(Markup("<li>{}</li>").format(i) for i in items))


def folded(summary: str, *parts: str) -> Markup:
    """Detail that stays closed until it is asked for."""
    return Markup("<details><summary>{}</summary>{}</details>").format(summary, joined(parts))


def first_and_rest(say: Words, count: int, part: Callable[[slice], Markup]) -> Markup:
    """A part with a row for each of many things: the first rows open, any others folded away."""
    first, rest = part(slice(_ROWS_SHOWN)), count - _ROWS_SHOWN
    if rest <= 0:
        return first
    return first + folded(say(f"{rest:,} more", f"ほか{rest:,}件"), part(slice(_ROWS_SHOWN, None)))


def side_by_side(parts: Iterable[str]) -> Markup:
    """Small charts, three to a row."""
    cells = joined(Markup("<div>{}</div>").format(part) for part in parts)
    return Markup('<div class="small">{}</div>').format(cells)


def figures(items: Iterable[Figure]) -> Markup:
    card = Markup("<div><dt>{}</dt><dd>{}<small>{}</small></dd></div>")
    return Markup('<dl class="figures">{}</dl>').format(joined(card.format(*i) for i in items))


def table(
    header: Sequence[str], rows: Iterable[Sequence[object]], digits: int = 1, prose: bool = False
) -> Markup:
    """Floats get `digits` decimals. Columns of numbers, formatted or not, align to the right."""
    texts = [[_cell(value, digits) for value in row] for row in rows]
    right = [
        index > 0 and all(_NUMERIC.fullmatch(row[index]) for row in texts)
        for index in range(len(header))
    ]

    def line(tag: str, row: Sequence[str]) -> Markup:
        cells = (
            Markup(f'<{tag} class="n">{{}}</{tag}>' if n else f"<{tag}>{{}}</{tag}>").format(text)
            for text, n in zip(row, right, strict=True)
        )
        return Markup("<tr>{}</tr>").format(Markup().join(cells))

    # On a phone, a last column of sentences goes under the rest of its row.
    prose |= len(header) > 2 and any(len(row[-1]) > _LONGEST_LABEL for row in texts)
    return Markup(
        '<div class="table{}"><table><thead>{}</thead><tbody>{}</tbody></table></div>'
    ).format(" prose" * prose, line("th", header), joined(line("td", row) for row in texts))


def _cell(value: object, digits: int) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, Real):
        return number(float(value), digits if isinstance(value, float) else 0)
    return "–" if value is None else str(value)
