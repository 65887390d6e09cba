"""EPRX's rules on the offer documents as written, above all those that its schema leaves out."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from xml.etree.ElementTree import Element, ParseError, fromstring

from data_checks.audit.findings import RuleError, Violation, demand

RESPONSE_MIN = {
    "primary": 1 / 6,
    "secondary1": 5,
    "secondary2": 5,
    "tertiary1": 15,
    "tertiary2": 60,
}
_MARKETS = {"eprx_dcm.xml": "DCM", "eprx_dam.xml": "DAM"}
_QUANTITIES = {f"{name.capitalize()}OfferQuantityInKw": name for name in RESPONSE_MIN}
_START = "StartUpUnitPrice"
_PATTERNS = {
    "ParticipantName": r"[A-Z](?!000)[0-9]{3}",
    "UserName": r"[A-Z0-9]{1,12}",
    "ResourceName": r"[A-Z0-9_-]{1,10}",
    "NumOfDays": "1",
    "Direction": "1",
    "StackNumber": r"[1-9]|1[0-9]|20",
    **dict.fromkeys(("OfferUnitPrice", _START), r"[0-9]{1,4}\.[0-9]{2}|10000\.00"),
    **dict.fromkeys(("MinimumQuantityInKw", *_QUANTITIES), r"[0-9]{1,7}"),
}


@dataclass(frozen=True)
class Stack:
    """One priced piece. `slot` is an index from 0."""

    resource: str
    slot: int
    kw_by_product: Mapping[str, int]
    price_jpy_per_kw_slot: float
    least_kw: int = 1000
    start_jpy_per_kw_slot: float = 0.0

    @property
    def size_kw(self) -> int:
        """A composite's products share their kW."""
        return max(self.kw_by_product.values())


def read_stacks(
    files: Mapping[str, bytes], delivery_date: date, slots: int
) -> tuple[list[Stack], list[Violation]]:
    """The pieces that keep EPRX's rules, and a violation for each offer that does not."""
    stacks, found = [], []
    for name, market in _MARKETS.items():
        try:
            offers = _offers(files[name], market, delivery_date) if name in files else []
        except RuleError as error:
            found.append(error.about(name))
            continue
        seen = set()
        for number, offer in enumerate(offers, start=1):
            try:
                own = list(_stacks(offer, market, delivery_date, slots))
                key = (own[0].resource, own[0].slot)
                demand(key not in seen, "separate_offers", "is a unit's second offer in its slot")
            except RuleError as error:
                found.append(error.about(f"{name}, offer {number}"))
                continue
            seen.add(key)
            stacks += own
    return stacks, found


def _attributes(element: Element, tag: str, *names: str) -> list[str]:
    """The named attributes. Only an offer's quantities and start-up part may stand beside them."""
    optional = {*_QUANTITIES, _START} if tag == "OfferStack" else set()
    fits = element.tag == tag and element.attrib.keys() - optional == set(names)
    demand(fits, "offer_format", "needs a {} with " + ", ".join(names), tag)
    for name, value in element.attrib.items():
        well_formed = re.fullmatch(_PATTERNS.get(name, ".*"), value)
        demand(well_formed, "offer_format", f"has {name}={{!r}}", value)
    return [element.attrib[name] for name in names]


def _offers(data: bytes, market: str, delivery_date: date) -> list[Element]:
    try:
        root = fromstring(data)
    except ParseError as error:
        raise RuleError("offer_format", f"is not XML: {error}") from error
    demand(root.tag == "MarketData" and len(root) == 1, "offer_format", "needs one MarketSubmit")
    names = ("Date", "MarketType", "ParticipantName", "UserName", "NumOfDays")
    day, kind, *_ = _attributes(root[0], "MarketSubmit", *names)
    demand(day == delivery_date.isoformat(), "offer_date", "is for {}", day)
    demand(kind == market, "market_type", "is for the market {}", kind)
    demand(len(root[0]), "empty_bids", "holds no offer")
    return list(root[0])


def _stacks(offer: Element, market: str, delivery_date: date, slots: int) -> Iterator[Stack]:
    names = ("ResourceName", "StartTime", "EndTime", "Direction")
    resource, begins, ends, _ = _attributes(offer, "OfferData", *names)
    slot = _slot(begins, ends, delivery_date, slots)
    numbers = [stack.get("StackNumber") for stack in offer]
    demand(0 < len(numbers) == len(set(numbers)), "stack_number", "has the stacks {}", numbers)
    for stack in offer:
        needed = ("MinimumQuantityInKw", "OfferUnitPrice", "StackNumber")
        least, price, _ = _attributes(stack, "OfferStack", *needed)
        kw = {
            name: int(stack.attrib[key]) for key, name in _QUANTITIES.items() if key in stack.attrib
        }
        fits = kw.keys() == {"tertiary2"} if market == "DAM" else kw and "tertiary2" not in kw
        demand(fits, "market_type", f"offers {{}} in {market}", sorted(kw))
        enough = 1000 <= int(least) <= max(kw.values()) and min(kw.values()) >= 1000
        demand(enough, "least_kw", "needs 1,000 kW or more, and its minimum within that")
        cap = _cap_jpy_per_kw_slot(set(kw), delivery_date)
        demand(float(price) <= cap, "price_cap", f"asks {price}, above the cap of {{}}", cap)
        yield Stack(resource, slot, kw, float(price), int(least), float(stack.get(_START, 0)))


def _slot(begins: str, ends: str, delivery_date: date, slots: int) -> int:
    midnight, half_hour = datetime.combine(delivery_date, time()), timedelta(minutes=30)
    try:
        slot = (datetime.fromisoformat(begins) - midnight) // half_hour
    except (ValueError, TypeError):
        slot = -1
    due = [(midnight + half_hour * edge).isoformat() for edge in (slot, slot + 1)]
    demand(
        0 <= slot < slots and [begins, ends] == due, "offer_slot", "is not for one slot of the day"
    )
    return slot


def _cap_jpy_per_kw_slot(products: set[str], delivery_date: date) -> float:
    if products == {"tertiary2"}:
        return 10_000.0
    if products in ({"secondary2"}, {"tertiary1"}):
        return 7.21
    if delivery_date >= date(2026, 9, 1):
        return 10.0
    return 15.0 if delivery_date >= date(2026, 3, 14) else 19.51
