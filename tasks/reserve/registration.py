"""What EPRX knows of each resource: the products that it qualifies for, and its resource name."""

import hashlib
import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from models.day.desk import Desk
from models.errors import InputError
from tasks.settings.qualification import storage_products
from tasks.settings.schema import Settings

_VALID_NAME = re.compile(r"[A-Z0-9_-]{1,10}")


@dataclass(frozen=True)
class Registration:
    products: tuple[str, ...]
    resource_name: str
    # Made up so that the files are well formed; EPRX will not know it.
    invented: bool = False


def registrations(
    settings: Settings, units: Sequence[str], storage: Sequence[str] = ()
) -> dict[str, Registration]:
    """Storage that offers nothing is left out."""
    reserve, names = settings.reserve, settings.participant.eprx_resources
    _require_units("reserve.qualified_by_unit", reserve.qualified_by_unit, [*units, *storage])
    _require_units("participant.eprx_resources", names, [*units, *storage])
    found = {}
    owners: dict[str, str] = {}
    offering = (name for name in storage if storage_products(reserve, settings.participant, name))
    for unit in (*units, *offering):
        known = names.get(unit) or (unit if _VALID_NAME.fullmatch(unit) else None)
        name = known or _invented_name(unit)
        if owners.setdefault(name, unit) != unit:
            raise InputError(
                f"{owners[name]} and {unit} would both be {name} at EPRX. "
                "Give each its own name in participant.eprx_resources in koma.toml."
            )
        products = reserve.qualified_by_unit.get(unit, reserve.qualified)
        found[unit] = Registration(tuple(products), name, invented=known is None)
    return found


def desk_registrations(settings: Settings, desk: Desk) -> dict[str, Registration]:
    storage = [plant.name for plant in desk.storage_plants]
    return registrations(settings, [unit.name for unit in desk.units], storage)


def _require_units(setting: str, named: Collection[str], units: Sequence[str]) -> None:
    for name in named:
        if name not in units:
            near = get_close_matches(name, units, n=1)
            remedy = f"Did you mean {near[0]!r}?" if near else "Correct or remove it."
            raise InputError(f"koma.toml, {setting}: {name!r} is no unit of the fleet. {remedy}")


def _invented_name(unit: str) -> str:
    """The same for a unit on every day, whatever else is in the fleet."""
    letters = re.sub(r"[^A-Z0-9]", "", unicodedata.normalize("NFKC", unit).upper())
    return f"{letters[:3] or 'U'}-{hashlib.sha256(unit.encode()).hexdigest()[:6].upper()}"
