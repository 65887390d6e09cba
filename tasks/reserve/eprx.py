"""Pieces as EPRX's two offer documents: `DCM` for the composite market, `DAM` for tertiary 2."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from itertools import groupby
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from models.markets.awards import market_of
from models.markets.jepx import SLOT_MIN
from models.reserve.plan import Piece
from tasks.reserve.registration import Registration
from tasks.settings.reserve import ParticipantSettings

FILE_BY_MARKET = {"DCM": "eprx_dcm.xml", "DAM": "eprx_dam.xml"}


def eprx_files(
    delivery_date: date,
    pieces: Sequence[Piece],
    registered: Mapping[str, Registration],
    participant: ParticipantSettings,
) -> dict[str, bytes]:
    """A market without offers gets no document. Pieces must come by unit, then slot."""
    files = {}
    for market, name in FILE_BY_MARKET.items():
        root = Element("MarketData")
        submit = SubElement(
            root,
            "MarketSubmit",
            Date=delivery_date.isoformat(),
            ParticipantName=participant.eprx_participant,
            UserName=participant.eprx_user,
            MarketType=market,
            NumOfDays="1",
        )
        offered = (piece for piece in pieces if market_of(piece.products[0]) == market)
        for (unit, slot), stack in groupby(offered, lambda piece: (piece.unit, piece.slot)):
            submit.append(_offer(delivery_date, slot, registered[unit].resource_name, list(stack)))
        if len(submit):
            indent(root)
            files[name] = tostring(root, encoding="UTF-8", xml_declaration=True) + b"\n"
    return files


def _offer(delivery_date: date, slot: int, resource_name: str, stack: Sequence[Piece]) -> Element:
    # Japan's time, written without an offset.
    begins = datetime.combine(delivery_date, time()) + timedelta(minutes=SLOT_MIN * slot)
    offer = Element(
        "OfferData",
        ResourceName=resource_name,
        StartTime=begins.isoformat(),
        EndTime=(begins + timedelta(minutes=SLOT_MIN)).isoformat(),
        Direction="1",
    )
    by_price = sorted(stack, key=lambda piece: piece.price_jpy_per_kw_slot)
    for number, piece in enumerate(by_price, start=1):
        start = piece.start_jpy_per_kw_slot
        SubElement(
            offer,
            "OfferStack",
            {
                "StackNumber": str(number),
                "MinimumQuantityInKw": str(piece.least_kw),
                **{
                    f"{p.capitalize()}OfferQuantityInKw": str(piece.volume_kw)
                    for p in piece.products
                },
                "OfferUnitPrice": f"{piece.price_jpy_per_kw_slot:.2f}",
                **({"StartUpUnitPrice": f"{start:.2f}"} if start else {}),
            },
        )
    return offer
