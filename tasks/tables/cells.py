"""What one cell means. A parser raises `CellError`; its caller adds the file, row and column."""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import Literal

# "?": the file gives no way to tell whether 1,234 is above or below 2.
DecimalMark = Literal[".", ",", "?"]

_INVISIBLE = str.maketrans("\xa0\u202f", "  ", "\ufeff\u200b\u200e\u200f\u2060")
_GUARDED = re.compile(r"'+[=+\-@＝＋－＠].", re.DOTALL)
_IGNORED_IN_NAMES = re.compile(r"[\s_\-()\[\]]")

_PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([, '])\d{3}(\1\d{3})*(\.\d*)?", re.ASCII)
_COMMA_DECIMAL = re.compile(r"-?(0,\d+|\d{4,},\d+|\d+,(\d\d?|\d{4,})|\d+([. ]\d{3})+,\d+)")
_POINT_DECIMAL = re.compile(r"-?(0\.\d+|\d{4,}\.\d+|\d+\.(\d\d?|\d{4,})|\d+,\d{3}[.,][\d.,]+)")
_EITHER_WAY = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
_MINUS = str.maketrans("−▲△", "---")
_SWAP_MARKS = str.maketrans(",.", ".,")
# Japanese Windows shows a backslash as the yen sign.
_YEN = re.compile(r"^(-?)[¥\\] ?| ?円$")

_DATE = re.compile(
    r"(?:(?P<era>令和|平成|[RH]) ?(?P<reign>\d\d?|元)|(?P<year>\d{4}))"
    r" ?[-/.年] ?(?P<month>\d\d?) ?[-/.月] ?(?P<day>\d\d?)(?!\d)日?(?: ?\(\w{1,3}\))?",
    re.ASCII | re.IGNORECASE,
)
YEARLESS = re.compile(
    r"(?P<month>[0-9]{1,2})(?:月 ?|/)(?P<day>[0-9]{1,2})(?![0-9/])日?"
    r"(?: ?\((?P<weekday>[月火水木金土日])\))?"
)
_PACKED_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)(?!\d)", re.ASCII)
_WEEKDAY = re.compile(r"\([月火水木金土日祝](?:曜日?|・?祝)?\)|[月火水木金土日]曜日?")
_YEAR_BEFORE_ERA = {"令和": 2018, "R": 2018, "平成": 1988, "H": 1988}
_SERIAL = re.compile(r"[3-7]\d{4}(\.\d+)?", re.ASCII)
_CLOCK = re.compile(
    r"(?P<before>[AP]M)? ?(?P<hours>\d\d?)"
    r"(?::(?P<minutes>\d\d)(?::(?P<seconds>[0-5]\d)(?:\.\d+)?)?"
    r"|時(?:(?P<min_ja>\d\d?)分(?:(?P<sec_ja>[0-5]?\d)秒)?)?) ?(?P<after>[AP]M)?",
    re.ASCII,
)
_CLOCK_WORDS = {"午前": "AM", "午後": "PM", "時半": "時30分", "正午": "12:00"}
_LAST_MINUTE = re.compile(r"[ T]23:59(:59(\.\d+)?)?$")
_OFFSET = re.compile(r" ?(?:Z|([+-])(\d\d):?(\d\d))$", re.ASCII)
_JST_MIN = 9 * 60


class CellError(ValueError):
    """The text completes a sentence that begins with the cell's content."""


def clean(text: str) -> str:
    """A cell as it looked on screen, less the apostrophe that guards formula-like text."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = text.strip()
    return text[1:] if text[:1] == "'" and _GUARDED.match(text) else text


def narrow(text: str) -> str:
    """Full-width letters, digits and brackets as their ASCII forms."""
    return unicodedata.normalize("NFKC", text).strip()


def fold(text: str) -> str:
    """A header or label without its case, width, spaces, underscores, hyphens and brackets."""
    return _IGNORED_IN_NAMES.sub("", narrow(text)).casefold()


def decimal_mark(texts: Iterable[str], delimiter: str) -> DecimalMark:
    """Judged over a whole file. Only one that is not comma-separated can use decimal commas."""
    if delimiter == ",":
        return "."
    parts = [part.strip() for text in texts for part in narrow(text).split("|")]
    if any(map(_POINT_DECIMAL.fullmatch, parts)):
        return "."
    if any(map(_COMMA_DECIMAL.fullmatch, parts)):
        return ","
    return "?" if delimiter == ";" else "."


def parse_number(text: str, mark: DecimalMark = ".") -> float:
    if mark != "." or not _PLAIN.fullmatch(text):
        text = _plain_number(text, mark)
    value = float(text)
    if not math.isfinite(value):
        raise CellError("is too large a number.")
    return value


def _plain_number(text: str, mark: DecimalMark) -> str:
    text = _YEN.sub(r"\1", narrow(text).translate(_MINUS))
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    if mark == ",":
        text = text.translate(_SWAP_MARKS)
    if mark == "?" and _EITHER_WAY.fullmatch(text):
        raise CellError(
            "is ambiguous: in a file with semicolons its mark may stand for decimals or for "
            "thousands. Save the file with commas or tabs, or as .xlsx."
        )
    if _GROUPED.fullmatch(text):
        return re.sub("[, ']", "", text)
    if not _PLAIN.fullmatch(text):
        raise CellError("is not a number. Write it like 1234.5, without a unit.")
    return text


def parse_integer(text: str, mark: DecimalMark = ".") -> int:
    value = parse_number(text, mark)
    if not value.is_integer() or abs(value) > 2**53:
        raise CellError("is not a whole number.")
    return int(value)


def parse_share(text: str, mark: DecimalMark = ".") -> float:
    """0.7, also written 70%."""
    digits = narrow(text).removesuffix("%")
    return parse_number(digits.strip(), mark) / (1 if digits == narrow(text) else 100)


def parse_clock_min(text: str) -> int:
    """Minutes after midnight, from 0:00 to 24:00, to the nearest: 23:59:59 ends the day."""
    text = narrow(text).upper()
    if "午前12" in text:
        raise CellError("may mean midnight or noon. Write 0:00 or 12:00.")
    for word, plain in _CLOCK_WORDS.items():
        text = text.replace(word, plain)
    match = _CLOCK.fullmatch(text)
    if match:
        hours, minutes = int(match["hours"]), int(match["minutes"] or match["min_ja"] or 0)
        if (half := match["before"] or match["after"]) and hours <= 12:
            hours = hours % 12 + 12 * (half == "PM")
        total = hours * 60 + minutes + (int(match["seconds"] or match["sec_ja"] or 0) >= 30)
        if minutes < 60 and total <= 24 * 60:
            return total
    raise CellError("is not a time of day. Write it like 13:30.")


def parse_date(text: str) -> date:
    day, minutes = parse_date_and_clock(_LAST_MINUTE.sub("", narrow(text)))
    if minutes:
        raise CellError("has a time of day. Give the date alone, like 2026-08-20.")
    return day


def is_undecided(text: str) -> bool:
    """`未定`, or the year 9999, which HJKS and many desks use in place of a date."""
    return narrow(text) == "未定" or bool(re.match(r"9999[-/.年]", narrow(text)))


def parse_moment(text: str) -> datetime:
    """Japan time, without a zone. A date alone means its first midnight."""
    day, minutes = parse_date_and_clock(text)
    return datetime(day.year, day.month, day.day) + timedelta(minutes=minutes or 0)


def parse_date_and_clock(text: str) -> tuple[date, int | None]:
    """A date, and the minutes after its midnight in Japan if a time is given."""
    text = _WEEKDAY.sub("", narrow(text))
    if _SERIAL.fullmatch(text):
        days, part = divmod(float(text), 1)
        return date(1899, 12, 30) + timedelta(days), round(part * 1440) if part else None
    day, rest = _leading_date(text)
    if not rest:
        return day, None
    offset = _OFFSET.search(rest)
    try:
        minutes = parse_clock_min(_OFFSET.sub("", rest))
    except CellError:
        if "午前12" in rest:
            raise
        raise CellError("is not a date and time. Write it like 2026-08-20 13:30.") from None
    if offset:
        ahead_min = int(offset[2] or 0) * 60 + int(offset[3] or 0)
        minutes += _JST_MIN + (ahead_min if offset[1] == "-" else -ahead_min)
    return day, minutes


def _leading_date(text: str) -> tuple[date, str]:
    if match := _DATE.match(text):
        year = int(match["year"] or match["reign"].replace("元", "1"))
        year += _YEAR_BEFORE_ERA.get((match["era"] or "").upper(), 0)
        month, day = int(match["month"]), int(match["day"])
    elif match := _PACKED_DATE.match(text):
        year, month, day = map(int, match.groups())
    elif re.match(r"\d\d?[-/.]\d\d?[-/.]\d", text):
        raise CellError("is an ambiguous date. Put the full year first, like 2026-08-20.")
    elif YEARLESS.match(text):
        raise CellError(
            "has no year, and the file does not make it clear. Write it like 2026/8/20."
        )
    else:
        raise CellError("is not a date. Write it like 2026-08-20 or 2026/8/20.")
    if not 1900 <= year <= 2199:
        raise CellError("is not a date between 1900 and 2199.")
    try:
        return date(year, month, day), text[match.end() :].lstrip(" T")
    except ValueError:
        raise CellError("is not a day of the calendar.") from None
