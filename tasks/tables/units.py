"""The unit in a column's name, and units as people write them in a header."""

import re
from collections.abc import Iterable

from tasks.tables.cells import fold, narrow

_SUFFIX = re.compile(r"_((?:jpy|[mk]wh?|min|h|t)(?:_per_\w+)?)$")
_JAPANESE = {
    "jpy": "円",
    "per": "/",
    "min": "分",
    "day": "日",
    "slot": "・コマ",
    "mw": "MW",
    "mwh": "MWh",
    "kw": "kW",
    "kwh": "kWh",
    "mw2h": "MW2h",
}
_SPELLINGS = {
    "jpy": "円|¥|yen",
    "slot": "コマ|30分",
    "h": "時間|時|hours?|hr",
    "min": "分",
    "day": "日",
    "": r"/回|co2|[・·^]",
    "per": "/",
}
_PART = r"(?:[kmg]w2?h?|jpy|slot|min|h|t|kl|mmbtu|usd|\$|%)"
_UNIT = re.compile(rf"(?:千|万|百万)?{_PART}(?:per(?:{_PART}|day){{1,2}}){{0,2}}")
SHARES = ("efficiency", "demand_share", "probability")


def unit_of(name: str) -> str | None:
    """`jpy_per_kwh` for `price_jpy_per_kwh`."""
    found = _SUFFIX.search(name)
    return found[1] if found else {"hours": "h"}.get(name)


def shown(unit: str) -> str:
    """`円/kWh` for `jpy_per_kwh`."""
    return "".join(_JAPANESE.get(part, part) for part in unit.split("_"))


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(_spelt_out(text)))


def is_percent(text: str) -> bool:
    return fold(text) == "%"


def suits(text: str, name: str) -> bool:
    """Whether a column of this name may be given in that unit."""
    if name in SHARES:
        return is_percent(text)
    own = unit_of(name) or ("slot" if name.endswith("slot") else None)
    return own is None or _spelt_out(text).replace("per", "") == fold(own).replace("per", "")


def foreign_units(title: str, names: Iterable[str]) -> list[str]:
    """Those in a title such as `（単位：千円）` that none of these columns is read in."""
    own = [fold(unit) for unit in map(unit_of, names) if unit]
    stated = narrow(title).partition("単位")[2]
    return [
        word
        for word in re.split(r"[\s:,、()\[\]]+", stated)
        if own and is_unit(word) and not is_percent(word)
        if not any(unit.startswith(_spelt_out(word)) for unit in own)
    ]


def _spelt_out(text: str) -> str:
    text = fold(text)
    for word, spellings in _SPELLINGS.items():
        text = re.sub(spellings, word, text)
    return text
