"""What EPRX awarded the desk, from its XML or from a table, as pieces that share no kW."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from models.errors import InputError, require
from models.markets.awards import market_of
from models.markets.products import EPRX_PRODUCTS
from models.reserve.plan import Piece
from tasks.desk.fields import Lookup
from tasks.desk.trades import read_slot, require_day
from tasks.report.words import Words
from tasks.reserve.registration import Registration
from tasks.revise.award_xml import MOST_JPY_PER_KW_SLOT, MOST_KW, AwardRow, award_rows
from tasks.tables.archive import is_zip
from tasks.tables.cells import narrow, parse_integer
from tasks.tables.table import Record, read_table
from tasks.tables.text import decode, read_bytes

AWARD_COLUMNS = ("unit", "slot", "product", "awarded_kw", "price_jpy_per_kw_slot")
_MARKETS = {"DCM": "the composite market", "DAM": "tertiary 2"}
_COMPOSITE = "composite"
# Where no offer says how fast a composite is: all but primary, which needs a governor.
_USUAL_COMPOSITE = ("secondary1", "secondary2", "tertiary1")


@dataclass(frozen=True)
class Awards:
    won: tuple[Piece, ...]
    # The offers in a market whose awards are not known. Any of them may have been won.
    open_offers: tuple[Piece, ...]
    warnings: tuple[str, ...]


def read_awards(
    paths: Sequence[Path],
    delivery_date: date,
    registered: Mapping[str, Registration],
    offers: Sequence[Piece] | None,
) -> Awards:
    """The awards are what is owed, so they count even where they differ from the offers."""
    won: list[Piece] = []
    warnings, sources = [], dict[str, str]()
    for path in paths:
        data = read_bytes(path)
        if not is_zip(data) and (text := decode(data, path.name)).lstrip().startswith("<"):
            rows, markets = award_rows(text, path.name, delivery_date)
            pieces, notes = _from_xml(rows, path.name, registered)
            warnings += notes
        else:
            pieces, markets = _from_table(path, delivery_date, registered, offers), set(_MARKETS)
        for market in sorted(markets):
            if sources.setdefault(market, path.name) != path.name:
                raise InputError(
                    f"{sources[market]} and {path.name} both give the awards of "
                    f"{_MARKETS[market]}, which would count twice. Keep one."
                )
        won += pieces
    unknown = [o for o in offers or () if market_of(o.products[0]) not in sources]
    for market in sorted({market_of(offer.products[0]) for offer in unknown}):
        warnings.append(
            f"EPRX's awards in {_MARKETS[market]} are not given, so all that was offered there "
            "is kept free. Give them with --awards."
        )
    if offers is not None:
        won = _with_terms(won, offers)
        warnings += _beyond_offers(won, offers)
    return Awards(tuple(won), tuple(unknown), tuple(warnings))


def _piece(unit: str, slot: int, products: Sequence[str], kw: int, price: float) -> Piece:
    fastest_first = tuple(name for name in EPRX_PRODUCTS if name in products)
    return Piece(unit, slot, fastest_first, kw, price, 0.0, float(kw))


def _from_xml(
    rows: Sequence[AwardRow], source: str, registered: Mapping[str, Registration]
) -> tuple[list[Piece], list[str]]:
    names = {each.resource_name: name for name, each in registered.items()}
    contracts = Counter((row.contract_id, row.resource, row.slot) for row in rows)
    if twice := [key for key, count in contracts.items() if key[0] and count > 1]:
        raise InputError(
            f"{source}: the contract {twice[0][0]} appears twice for slot {twice[0][2] + 1}. "
            "Ask EPRX with AfterGC set, so that it gives one version of each."
        )
    foreign = sorted({row.resource for row in rows} - names.keys())
    problem = (
        f"{source} has awards for {', '.join(foreign)}, which no resource here is registered as."
    )
    if rows and not any(row.resource in names for row in rows):
        raise InputError(f"{problem} Check participant.eprx_resources in koma.toml.")
    pieces = [
        piece
        for row in rows
        if row.resource in names
        for piece in _layers(names[row.resource], row)
    ]
    return pieces, [f"{problem} They are left out."] * bool(foreign)


def _layers(unit: str, row: AwardRow) -> Iterator[Piece]:
    """A composite is paid once for its largest product, and the smaller ones lie inside that."""
    below_kw = 0
    for kw in sorted(set(row.kw_by_product.values()) - {0}):
        products = [name for name, own_kw in row.kw_by_product.items() if own_kw >= kw]
        yield _piece(unit, row.slot, products, kw - below_kw, row.price_jpy_per_kw_slot)
        below_kw = kw


def _from_table(
    path: Path,
    delivery_date: date,
    registered: Mapping[str, Registration],
    offers: Sequence[Piece] | None,
) -> list[Piece]:
    table = read_table(path, AWARD_COLUMNS, ["date"])
    require_day(table, delivery_date)
    names = {each.resource_name: name for name, each in registered.items()}
    units = Lookup(names | {name: name for name in registered}, "a resource that offers reserve")
    known = (*EPRX_PRODUCTS, _COMPOSITE)
    words = {Words(language).product(name): name for name in known for language in ("en", "ja")}
    products = Lookup(words | {name: name for name in known}, f"one of {', '.join(known)}")
    # What is left of each offer in the composite market.
    left_kw = {o: o.volume_kw for o in offers or () if market_of(o.products[0]) == "DCM"}
    pieces: list[Piece] = []
    for record in table.records(AWARD_COLUMNS):
        with record.located():
            unit, slot = units.read(record, "unit"), read_slot(record)
            kw, price = _kw_and_price(record)
            listed = narrow(record.text("product")).split("|")
            named = [products.find(text, "product") for text in listed]
            if _COMPOSITE in named:
                pieces += _as_offered(_piece(unit, slot, _USUAL_COMPOSITE, kw, price), left_kw)
                continue
            apart = len(set(map(market_of, named))) == 1
            require(apart, "product", "joins tertiary2 to others. Give it a row of its own.")
            pieces += [_piece(unit, slot, named, kw, price)] * bool(kw)
    return pieces


def _as_offered(award: Piece, left_kw: dict[Piece, int]) -> Iterator[Piece]:
    """A composite takes the products of the offers that it fills, and uses those offers up.

    One that fills several must not owe all its kW in the fastest product.
    """
    unit, slot, kw, price = award.unit, award.slot, award.volume_kw, award.price_jpy_per_kw_slot
    own = [o for o in left_kw if (o.unit, o.slot) == (unit, slot)]
    if not any(o.products[1:] for o in own):
        yield from [award] * bool(kw)
        return
    # Composites first: the nearest in price, and of those one that is large enough.
    own.sort(
        key=lambda o: (not o.products[1:], abs(o.price_jpy_per_kw_slot - price), left_kw[o] < kw)
    )
    for offer in own:
        taken_kw = kw if offer is own[-1] else min(kw, left_kw[offer])
        if taken_kw > 0:
            left_kw[offer] -= taken_kw
            kw -= taken_kw
            yield _piece(unit, slot, offer.products, taken_kw, price)


def _kw_and_price(record: Record) -> tuple[int, float]:
    kw, price = record.parse("awarded_kw", parse_integer), record.number("price_jpy_per_kw_slot")
    require(
        kw == 0 or 1000 <= kw <= MOST_KW,
        "awarded_kw",
        f"is {kw:,}. Give kW, and not MW: EPRX awards 1,000 or more.",
    )
    require(
        0 <= price <= MOST_JPY_PER_KW_SLOT,
        "price_jpy_per_kw_slot",
        f"is {price:,g}. Give yen per kW and 30 minutes, from 0 to {MOST_JPY_PER_KW_SLOT:,}.",
    )
    return kw, price


def _with_terms(won: Sequence[Piece], offers: Sequence[Piece]) -> list[Piece]:
    """Only the offer says that the unit was to be stopped, and what part pays for its start."""
    offered = {(offer.unit, offer.slot): offer for offer in offers}
    return [
        replace(
            piece,
            least_kw=offer.least_kw,
            start_jpy_per_kw_slot=min(offer.start_jpy_per_kw_slot, piece.price_jpy_per_kw_slot),
        )
        if (offer := offered.get((piece.unit, piece.slot)))
        else piece
        for piece in won
    ]


def _beyond_offers(won: Sequence[Piece], offers: Sequence[Piece]) -> list[str]:
    left_kw = Counter[tuple[str, int]]()
    for sign, pieces in ((1, offers), (-1, won)):
        for piece in pieces:
            left_kw[piece.unit, piece.slot] += sign * piece.volume_kw
    if not (over := [key for key, kw in left_kw.items() if kw < 0]):
        return []
    return [
        f"In {len(over)} slot(s) more is awarded than the reserve set offered; the first is "
        f"{over[0][0]}'s slot {over[0][1] + 1}. The awards count. In a table, a composite takes "
        "one row, and not one for each product."
    ]
