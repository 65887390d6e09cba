"""Files that people mistake for koma's inputs, and what to tell them."""

from tasks.market.layouts import WEATHER_HEADERS
from tasks.tables.cells import fold
from tasks.tables.grid import Grid, quoted
from tasks.tables.table import HEADER_SEARCH_ROWS

_READS = (
    "koma ingests JEPX spot results (spot_summary), OCCTO's two-days-ahead outlook, "
    "EPRX results by area, area actuals (eria_jukyu), and weather forecasts."
)
_WANT_SPOT = "Use JEPX's spot_summary file."
_WANT_AWARDS = "Use the results by area, such as 202606_3-1_prompt.csv."
_WANT_OUTLOOK = "Use the two-days-ahead file (翌々日, jhSybt=05)."
_HINDSIGHT = (
    f"Those figures are rewritten after the auction, so they are hindsight. {_WANT_OUTLOOK}"
)
_DERIVED_OUTLOOK = f"a table derived from OCCTO's next-day reserve margins. {_HINDSIGHT}"
_OCCTO_LINKS = f"OCCTO's interconnector flows. {_WANT_OUTLOOK}"

# Words that all occur near the top of the file. The first match is taken.
_TABLES: dict[tuple[str, ...], str] = {
    ("停止区分", "復旧予定日"): (
        "an export of HJKS, which is no market file. Put it into the workspace under its own name, "
        "and say which of its units are yours in hjks_units.csv."
    ),
    ("連系線確保量",): f"EPRX's interconnector results (連系線確保量). {_WANT_AWARDS}",
    ("取引情報", "火力発電"): f"EPRX results by resource type (rt), not by area. {_WANT_AWARDS}",
    ("入札量累積",): f"JEPX's bid curves (入札カーブ), not cleared prices. {_WANT_SPOT}",
    ("エリアグループ",): f"JEPX's list of market-splitting areas (分断エリア). {_WANT_SPOT}",
    ("始値", "終値", "時刻コード"): f"JEPX's intraday prices (時間前市場), not spot. {_WANT_SPOT}",
    ("インバランス",): f"imbalance prices (インバランス料金), not spot prices. {_WANT_SPOT}",
    ("プライス",): (
        "JEPX prices in another layout or unit: the header needs 受渡日, 時刻コード and "
        f"エリアプライス東京(円/kWh) and the like. {_WANT_SPOT}"
    ),
    ("広域予備率", "対象時刻"): f"OCCTO's weekly outlook (週間). {_WANT_OUTLOOK}",
    ("広域予備率",): f"OCCTO's next-day reserve margins (翌日・当日, jhSybt=02). {_HINDSIGHT}",
    ("wide_reserve_pct",): _DERIVED_OUTLOOK,
    ("エリア需要",): f"area actuals in another layout: the header needs DATE and TIME. {_READS}",
    ("連系線",): _OCCTO_LINKS,
    ("jpTok", "jpKyu"): f"spot prices that someone has reworked, not JEPX's own. {_WANT_SPOT}",
    **dict.fromkeys(
        [("radiation",), ("temperature",), ("日射",), ("気温",)],
        f"weather in another layout: the header needs {','.join(WEATHER_HEADERS)}.",
    ),
    ("scenario", "slot"): "a scenario file. Give it to `koma run --scenarios`.",
    ("band_edges_mw",): "a fleet table. Save it as fleet.csv in the workspace.",
    ("spot_jpy_per_kwh",): f"the output of `koma export prices`. {_WANT_SPOT}",
    **dict.fromkeys(
        [("mmbtu",), ("crude oil",), ("pink sheet",), ("commodity price",)],
        f"fuel prices. {_READS}",
    ),
    **dict.fromkeys([("eur/mwh",), ("$/mwh",), ("lmp",)], f"another market's prices. {_READS}"),
}
_JSON = {
    b'"wide_reserve_pct"': _DERIVED_OUTLOOK,
    b'"fwd_capacity"': _OCCTO_LINKS,
    b'"thermal_generators"': "a pglib-uc fleet. Give it to `koma import-fleet`.",
}


def describe_grids(grids: list[Grid], name: str) -> str:
    """Why none of a file's tables is read."""
    for grid in grids:
        top = "|".join(map(fold, grid.cells[:HEADER_SEARCH_ROWS].ravel()))
        for words, what in _TABLES.items():
            if all(fold(word) in top for word in words):
                return f"{grid.source}: seems to be {what}"
    begins = quoted(", ".join(filter(None, grids[0].row(0))))
    return f"{name}: is no market file that koma knows; it begins with {begins}. {_READS}"


def describe_json(content: bytes, name: str) -> str | None:
    if content[:100].lstrip().startswith(b"{"):
        for word, what in _JSON.items():
            if word in content:
                return f"{name}: seems to be JSON with {what}"
    return None
