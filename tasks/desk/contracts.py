"""contracts.csv: bilateral sales, and forwards already sold."""

from pathlib import Path

from models.errors import require
from models.fleet.timetable import Days, Sale, SaleKind
from models.markets.jepx import LOT_MW
from tasks.desk.fields import name_key, read_area, read_choice, read_name, read_slots
from tasks.desk.plausible import MAX_SALE_MW, require_megawatts, require_sale_price
from tasks.tables.cells import parse_date
from tasks.tables.limits import require_within
from tasks.tables.table import Record, read_table

_MAX_SALES = 50_000
_COLUMNS = ("contract", "area", "first_day", "last_day", "volume_mw", "price_jpy_per_kwh")
_OPTIONAL = ("first_slot", "last_slot", "days", "kind")
_DAYS: dict[str, Days] = {
    "all": "all",
    "weekdays": "weekdays",
    "holidays": "holidays",
    "毎日": "all",
    "平日": "weekdays",
    "休日": "holidays",
}
_KINDS: dict[str, SaleKind] = {
    "bilateral": "bilateral",
    "jepx-forward": "jepx-forward",
    "相対": "bilateral",
    "先渡": "jepx-forward",
}


def read_contracts(path: Path) -> tuple[Sale, ...]:
    table = read_table(path, _COLUMNS, _OPTIONAL)
    require_within(table.source, len(table), _MAX_SALES, "rows")
    names: dict[str, str] = {}
    rows = []
    for record in table.records([*_COLUMNS, *_OPTIONAL]):
        with record.located():
            name = read_name(record, "contract")
            rows.append((_sale(record, names.setdefault(name_key(name), name)), record))
    rows.sort(key=lambda row: (row[0].contract, row[0].first_day, row[0].first_slot))
    _check_levels(rows)
    return tuple(sale for sale, _ in rows)


def _sale(record: Record, name: str) -> Sale:
    sale = Sale(
        name,
        read_area(record),
        record.parse("first_day", parse_date),
        record.parse("last_day", parse_date),
        record.number("volume_mw"),
        record.number("price_jpy_per_kwh"),
        *read_slots(record),
        read_choice(record, "days", _DAYS) if record.texts["days"] else "all",
        read_choice(record, "kind", _KINDS) if record.texts["kind"] else None,
    )
    require(sale.first_day <= sale.last_day, "last_day", "comes before first_day.")
    require_megawatts(sale.volume_mw, "volume_mw", MAX_SALE_MW)
    lots = sale.volume_mw / LOT_MW
    require(abs(lots - round(lots)) < 1e-6, "volume_mw", f"must be a multiple of {LOT_MW} MW.")
    require_sale_price(sale.price_jpy_per_kwh, "price_jpy_per_kwh")
    return sale


def _check_levels(rows: list[tuple[Sale, Record]]) -> None:
    """Rows of one contract, which come sorted by day, share area and kind but never a slot."""
    firsts: dict[str, Sale] = {}
    current: list[tuple[Sale, Record]] = []
    for sale, record in rows:
        current = [
            (other, its_record)
            for other, its_record in current
            if other.contract == sale.contract and other.last_day >= sale.first_day
        ]
        with record.located():
            first = firsts.setdefault(sale.contract, sale)
            differs = "in another row of this contract."
            require(first.area == sale.area, "area", f"is {first.area} {differs}")
            require(first.kind == sale.kind, "kind", f"is {first.kind or 'empty'} {differs}")
            for other, its_record in current:
                require(
                    not sale.overlaps(other),
                    "contract",
                    f"overlaps {its_record.where}. Give a second sale a name of its own.",
                )
        current.append((sale, record))
