"""Finding a message's wording in a table of English templates, whose blanks are `{}`."""

import re
from collections.abc import Mapping
from functools import cache

from models.markets.jepx import AREA_NAMES_JA

PRODUCTS = {
    "primary": ("Primary", "一次調整力"),
    "secondary1": ("Secondary 1", "二次調整力①"),
    "secondary2": ("Secondary 2", "二次調整力②"),
    "tertiary1": ("Tertiary 1", "三次調整力①"),
    "tertiary2": ("Tertiary 2", "三次調整力②"),
    "composite": ("Composite", "複合商品"),
    "rr_up": ("RR up", "三次調整力①（上げ）"),
    "rr_down": ("RR down", "三次調整力①（下げ）"),
    "frr_up": ("FRR up", "二次調整力②（上げ）"),
    "frr_down": ("FRR down", "二次調整力②（下げ）"),
}
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
# Single words that a blank may hold, alone or in a list.
_TERMS = {
    **AREA_NAMES_JA,
    **{name: japanese for name, (_, japanese) in PRODUCTS.items()},
    **{name: f"{day}曜日" for name, day in zip(_WEEKDAYS, "月火水木金土日", strict=True)},
    "spot": "スポット",
    "reserve": "調整力",
    "revised": "修正",
    "sent": "送信済み",
    "coal": "石炭",
    "lng": "LNG",
    "oil": "石油",
    "carbon": "炭素",
}
# "No. 1" is a name, and ends no sentence.
_SENTENCE_END = r"\. (?!\d)"
_LONGEST_RUN = 4


def translate(message: str, templates: Mapping[str, str]) -> str:
    """Line by line, each time taking as many sentences as one template covers."""
    return "\n".join(_line(line, templates) for line in message.split("\n"))


def _line(line: str, templates: Mapping[str, str]) -> str:
    sentences, done = re.split(r"(?<=\.) (?!\d)", line), []
    while sentences:
        for count in range(min(len(sentences), _LONGEST_RUN), 0, -1):
            if found := _whole(" ".join(sentences[:count]), templates):
                break
        done.append(found or sentences[0])
        del sentences[:count]
    return " ".join(done)


def _whole(text: str, templates: Mapping[str, str]) -> str | None:
    """By the template that says most, of those that fit. A phrase never stands for a sentence."""
    fitting = (
        english
        for english in templates
        if _longest_piece(english) in text
        and (english.endswith(".") or english[0].isupper() or not text.endswith("."))
    )
    for english in sorted(fitting, key=len, reverse=True):
        if match := _pattern(english).fullmatch(text):
            return templates[english].format(*(_blank(each, templates) for each in match.groups()))
    return None


def _blank(text: str, templates: Mapping[str, str]) -> str:
    """A phrase, a list of them, or a list of words."""
    return "; ".join(
        _whole(part, templates) or ", ".join(_TERMS.get(word, word) for word in part.split(", "))
        for part in text.split("; ")
    )


@cache
def _longest_piece(english: str) -> str:
    return max(english.split("{}"), key=len)


@cache
def _pattern(english: str) -> re.Pattern[str]:
    """A blank never swallows the end of a sentence."""
    return re.compile(f"((?:(?!{_SENTENCE_END}).)+?)".join(map(re.escape, english.split("{}"))))
