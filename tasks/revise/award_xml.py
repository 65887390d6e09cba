"""EPRX's reply to `AwardResultsQuery`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from xml.etree.ElementTree import Element, ParseError, fromstring

from models.errors import FieldError, InputError, require
from models.markets.awards import market_of
from models.markets.jepx import JST, SLOT_MIN, SLOTS_PER_DAY
from models.markets.products import EPRX_PRODUCTS

MOST_KW = 9_999_999
MOST_JPY_PER_KW_SLOT = 10_000
_REMEDY = "Save EPRX's reply to AwardResultsQuery as it came."


@dataclass(frozen=True)
class AwardRow:
    """One contract in one slot. Within a composite, the products share their kW."""

    contract_id: str
    resource: str
    slot: int
    kw_by_product: dict[str, int]
    price_jpy_per_kw_slot: float


def award_rows(text: str, source: str, delivery_date: date) -> tuple[list[AwardRow], set[str]]:
    """The day's awards, and the markets that the reply speaks for."""
    rows: list[AwardRow] = []
    markets = set()
    for query in _queries(text, source):
        try:
            market = query.get("MarketType")
            require(market in ("DCM", "DAM"), "MarketType", f"is {market!r}, and not DCM or DAM.")
            asked = _slots(query, delivery_date)
            require(bool(asked), "StartTime", f"is {query.get('StartTime')}, not {delivery_date}.")
        except FieldError as error:
            raise InputError(f"{source}, AwardResultsQuery, {error} {_REMEDY}") from None
        markets.add(str(market))
        for number, block in enumerate(query.iterfind(".//{*}AwardResults"), start=1):
            try:
                rows += _rows(block, str(market), delivery_date)
            except FieldError as error:
                raise InputError(f"{source}, AwardResults {number}, {error} {_REMEDY}") from None
    return rows, markets


def _queries(text: str, source: str) -> list[Element]:
    if "<!DOCTYPE" in text.upper():
        raise InputError(f"{source}: is a web page, or has a DOCTYPE. {_REMEDY}")
    try:
        root = fromstring(text.lstrip())
    except (ParseError, ValueError) as error:
        raise InputError(f"{source}: is not whole XML ({error}). {_REMEDY}") from None
    top = Element("top")
    top.append(root)
    if not (queries := top.findall(".//{*}AwardResultsQuery")):
        offers = top.find(".//{*}OfferData") is not None
        problem = "holds offers, and not their awards" if offers else "has no AwardResultsQuery"
        raise InputError(f"{source}: {problem}. {_REMEDY}")
    for query in queries:
        if query.get("Success") == "false" or query.find("{*}AwardResultsQueryResponse") is None:
            raise InputError(
                f"{source}: is a query that EPRX has not answered, or has refused. Ask again after "
                "15:00. If nothing was awarded, give a table with a header and no rows."
            )
    return queries


def _rows(block: Element, market: str, delivery_date: date) -> Iterator[AwardRow]:
    require(block.get("Direction", "1") == "1", "Direction", "is not 1, for upward reserve.")
    slots = _slots(block, delivery_date)
    for data in block.iterfind("{*}AwardResultsData"):
        require(bool(data.get("ResourceName")), "ResourceName", "is missing.")
        kw = {}
        for product in EPRX_PRODUCTS:
            # What was contracted binds. It differs from what was won once a unit has stood in.
            keys = (f"{product.capitalize()}{kind}QuantityInKw" for kind in ("Contract", "Award"))
            if key := next((key for key in keys if key in data.attrib), None):
                kw[product] = round(_number(data, key, MOST_KW))
                fits = not kw[product] or market_of(product) == market
                require(fits, key, f"does not belong to the market {market}.")
        require(bool(kw), "AwardResultsData", "has no contracted or awarded quantity.")
        price = _number(data, "ContractPrice", MOST_JPY_PER_KW_SLOT)
        for slot in slots:
            yield AwardRow(data.get("ContractId", ""), data.attrib["ResourceName"], slot, kw, price)


def _slots(element: Element, delivery_date: date) -> range:
    """Those of the delivery day from StartTime to EndTime."""
    edges = []
    for key in ("StartTime", "EndTime"):
        try:
            moment = datetime.fromisoformat(element.get(key, ""))
        except ValueError:
            raise FieldError(key, f"is {element.get(key)!r}, and not a date and time.") from None
        moment = moment if moment.tzinfo else moment.replace(tzinfo=JST)
        since = moment - datetime.combine(delivery_date, time(), JST)
        slot, rest = divmod(since, timedelta(minutes=SLOT_MIN))
        require(not rest, key, f"is {element.get(key)}, and not on a half hour.")
        edges.append(slot)
    require(edges[0] < edges[1], "EndTime", "does not come after StartTime.")
    return range(max(edges[0], 0), min(edges[1], SLOTS_PER_DAY))


def _number(element: Element, key: str, most: float) -> float:
    try:
        value = float(element.get(key, ""))
    except ValueError:
        value = math.nan
    require(0 <= value <= most, key, f"is {element.get(key)!r}, and not from 0 to {most:,}.")
    return value
