"""English or Japanese. Both texts stand together where they are used, so neither is forgotten."""

import math
from dataclasses import dataclass
from datetime import date

from models.fleet.fuel import fuel_kind
from models.markets.jepx import AREA_NAMES_JA
from tasks.report.messages import in_japanese
from tasks.report.translation import PRODUCTS

_FUELS = {
    "coal": ("Coal", "石炭"),
    "lng": ("LNG", "LNG"),
    "oil": ("Oil", "石油"),
    "biomass": ("Biomass", "バイオマス"),
    "nuclear": ("Nuclear", "原子力"),
    "hydro": ("Hydro", "水力"),
    "geothermal": ("Geothermal", "地熱"),
    "other": ("Other fuels", "その他の燃料"),
}
_CHOICES_JA = {
    "co-optimise": "調整力と同時に最適化",
    "marginal-cost": "限界費用で入札",
    "forecast": "価格予測",
    "thesis": "論文の生成方法",
    "file": "シナリオファイル",
    "given": "指定されたシナリオ",
}
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def number(value: float | None, digits: int = 0) -> str:
    """With thousands separators; a dash for what is missing."""
    if value is None or not math.isfinite(value):
        return "–"
    return f"{value:z,.{digits}f}"


def percent(share: float | None, digits: int = 0) -> str:
    return "–" if share is None or not math.isfinite(share) else f"{share:z,.{digits}%}"


@dataclass(frozen=True)
class Words:
    """`say = Words("ja")`, then `say("Profit", "利益")`."""

    language: str = "en"

    def __call__(self, english: str, japanese: str) -> str:
        return japanese if self.language == "ja" else english

    def message(self, english: str) -> str:
        """A warning or reason from elsewhere in koma, translated where its wording is known."""
        return in_japanese(english) if self.language == "ja" else english

    def yen(self, amount_jpy: float | None) -> str:
        if amount_jpy is None or not math.isfinite(amount_jpy):
            return "–"
        if abs(amount_jpy) < 1e5:
            return self(f"{number(amount_jpy)} yen", f"{number(amount_jpy)}円")
        millions = number(amount_jpy / 1e6, 1 if abs(amount_jpy) >= 1e7 else 2)
        return self(f"{millions}M yen", f"{millions}百万円")

    @property
    def million_yen(self) -> str:
        return self("million yen", "百万円")

    @property
    def yen_per_kwh(self) -> str:
        return self("yen/kWh", "円/kWh")

    def area(self, area: str) -> str:
        return self(area.capitalize(), AREA_NAMES_JA.get(area, area))

    def product(self, name: str) -> str:
        return self(*PRODUCTS.get(name, (name, name)))

    def fuel(self, name: str) -> str:
        return self(*_FUELS.get(fuel_kind(name), (name, name)))

    def choice(self, name: str) -> str:
        """A conduct, or a source of scenarios."""
        return self(name, _CHOICES_JA.get(name, name))

    def weekday(self, day: date) -> str:
        return self(_WEEKDAYS[day.weekday()], "月火水木金土日"[day.weekday()])

    def day(self, day: date) -> str:
        weekday = self.weekday(day)
        return self(f"{weekday} {day}", f"{day.year}年{day.month}月{day.day}日（{weekday}）")
