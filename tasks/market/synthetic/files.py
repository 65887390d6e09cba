"""The invented system's figures, written as the publishers write theirs.

`marked=False` leaves out the line that says so, for a test server that plays the publisher.
"""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta

import numpy as np

from models.markets.jepx import AREA_NAMES_JA, AREAS, SLOT_KWH_PER_MW, SLOTS_PER_DAY, slot_clock
from models.markets.weather import OFFICES
from tasks.market import layouts
from tasks.market.synthetic.world import invent_awards, invent_bulletin, invent_day

_Row = Sequence[object]


def spot_file(days: Sequence[date], *, marked: bool = True, encoding: str = "cp932") -> bytes:
    volumes = ["売り入札量(kWh)", "買い入札量(kWh)", "約定総量(kWh)"]
    blocks = [f"{s}ブロック{k}総量(kWh)" for s in ("売り", "買い") for k in ("入札", "約定")]
    rows: list[_Row] = [
        ["受渡日", "時刻コード", *volumes, *layouts.SPOT_PRICE_HEADERS.values(), *blocks]
    ]
    for day in days:
        world, stamp = invent_day(day), f"{day:%Y/%m/%d}"
        prices = np.vstack([world.system_jpy_per_kwh, world.spot_jpy_per_kwh]).T.tolist()
        shares = [0.45, 0.4, 0.33, 0.1, 0.02, 0.03, 0.02]
        kwh = (
            np.outer(world.demand_mw.sum(axis=0), shares).astype(int) * int(SLOT_KWH_PER_MW)
        ).tolist()
        rows += [
            [stamp, t + 1, *kwh[t][:3], *(f"{p:.2f}" for p in prices[t]), *kwh[t][3:]]
            for t in range(SLOTS_PER_DAY)
        ]
    return _encode(rows, encoding, marked)


def outlook_file(days: Sequence[date], updated: date, *, marked: bool = True) -> bytes:
    wide = [f"広域ブロック{name}(MW)" for name in ("需要", "供給力", "予備力")]
    rows: list[_Row] = [
        [f"{updated:%Y/%m/%d} 18:00 UPDATE"],
        [
            *("対象年月日", "区分名", "時刻", "ブロックNo", "エリア名", *wide),
            *("広域予備率(%)", "広域使用率(%)"),
            *("エリア需要(MW)", "エリア供給力(MW)", "エリア予備力(MW)"),
        ],
    ]
    for day in days:
        rows += _outlook_rows(day)
    return _encode(rows, "utf-8-sig", marked, quote_all=True)


def _outlook_rows(day: date) -> Iterator[_Row]:
    world, stamp = invent_day(day), f"{day:%Y/%m/%d}"
    demands, supplies = (
        a.T.astype(int).tolist() for a in (world.forecast_demand_mw, world.supply_mw)
    )
    for t, (demand, supply) in enumerate(zip(demands, supplies, strict=True)):
        blocks = [
            (list(AREA_NAMES_JA.values()), demand, supply),
            ([layouts.OKINAWA], [demand[0] // 4], [demand[0] // 3]),
        ]
        for number, (names, needs, haves) in enumerate(blocks, start=1):
            need, have = sum(needs), sum(haves)
            rates = f"{100 * (have - need) / need:.2f}", f"{100 * need / have:.2f}"
            lead = stamp, "***", slot_clock(t + 1), number
            for name, d, s in zip(names, needs, haves, strict=True):
                yield [*lead, name, need, have, have - need, *rates, d, s, s - d]


def awards_file(days: Sequence[date], product: str, *, marked: bool = True) -> bytes:
    """Prompt results in 30-minute blocks, for days of one month."""
    rows: list[_Row] = [
        ["H", "電力需給調整力取引所取引結果", "対象年月", "商品区分", "ブロック数"],
        ["P", "速報値", f"{days[0]:%Y%m}", layouts.EPRX_TITLES[product], SLOTS_PER_DAY],
        ["TT", "取引情報", *AREA_NAMES_JA.values(), "合計"],
    ]
    for day in days:
        figures, stamp = _with_totals(invent_awards(day, product)), f"{day:%Y%m%d}"
        rows += [
            [f"{stamp}B{t + 1:02}", label, *figures[field][t]]
            for t in range(SLOTS_PER_DAY)
            for field, label in layouts.EPRX_LABELS.items()
        ]
    return _encode([*rows, ["E"]], "cp932", marked)


def _with_totals(figures: dict[str, np.ndarray]) -> dict[str, list[list[float]]]:
    """By slot, then area. The total of a price is the national highest, lowest or mean."""
    awarded = figures["awarded_mw"]
    low, mean, high = (f"{name}_jpy_per_kw_slot" for name in ("low", "mean", "high"))
    totals = {field: values.sum(axis=0) for field, values in figures.items()} | {
        high: figures[high].max(axis=0),
        low: np.where(awarded > 0, figures[low], figures[low].max()).min(axis=0),
        mean: ((figures[mean] * awarded).sum(axis=0) / awarded.sum(axis=0).clip(1)).round(2),
    }
    return {field: np.vstack([figures[field], totals[field]]).T.tolist() for field in figures}


def demand_file(days: Sequence[date], area: str, *, marked: bool = True) -> bytes:
    rows: list[_Row] = [
        ["単位[MW平均]", "", "", "供給力"],
        ["DATE", "TIME", "エリア需要", "火力(LNG)", "太陽光発電実績", "合計"],
    ]
    index = AREAS.index(area)
    for day in days:
        world, stamp = invent_day(day), f"{day.year}/{day.month}/{day.day}"
        demand, solar = (a[index].astype(int).tolist() for a in (world.demand_mw, world.solar_mw))
        rows += [
            [
                stamp,
                f"{t // 2}:{t % 2 * 30:02}",
                demand[t],
                demand[t] - solar[t],
                solar[t],
                demand[t],
            ]
            for t in range(SLOTS_PER_DAY)
        ]
    return _encode(rows, "cp932", marked)


def bulletins_file(days: Sequence[date], *, marked: bool = True) -> bytes:
    """As issued at 05:00 on the day before. An area's offices agree."""
    headers = layouts.BULLETIN_HEADERS
    rows: list[_Row] = [["delivery_date", "office", "issued_at", *headers.values()]]
    for day in days:
        issued, by_area = f"{day - timedelta(1)} 05:00", {a: invent_bulletin(day, a) for a in AREAS}
        rows += [
            [day, code, issued, *(by_area[office.area][field] for field in headers)]
            for code, office in OFFICES.items()
        ]
    return _encode(rows, "utf-8", marked)


def _encode(rows: Iterable[_Row], encoding: str, marked: bool, *, quote_all: bool = False) -> bytes:
    text = io.StringIO(newline="")
    writer = csv.writer(text, quoting=csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL)
    if marked:
        writer.writerow([layouts.SYNTHETIC_MARK])
    writer.writerows(rows)
    return text.getvalue().encode(encoding)
