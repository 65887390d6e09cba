"""Which reserve products each resource may offer, by koma.toml and by its own data."""

from typing import TYPE_CHECKING

from tasks.settings.reserve import ParticipantSettings, ReserveSettings

if TYPE_CHECKING:
    from models.day.desk import Desk


def storage_products(
    reserve: ReserveSettings, participant: ParticipantSettings, name: str
) -> tuple[str, ...]:
    """A desk that sends its files must name a plant before it offers; a study need not."""
    named = name in participant.eprx_resources or not participant.has_codes
    return reserve.qualified_by_unit.get(name, reserve.qualified if named else ())


def qualification(
    reserve: ReserveSettings, participant: ParticipantSettings, desk: "Desk"
) -> tuple[dict[str, tuple[str, ...]], list[str]]:
    """By resource, the products that it can offer; and a warning for what is left out."""
    listed, plants, warnings = reserve.qualified_by_unit, desk.storage_plants, []
    products: dict[str, tuple[str, ...]] = {
        **{unit.name: listed.get(unit.name, reserve.qualified) for unit in desk.units},
        **{plant.name: storage_products(reserve, participant, plant.name) for plant in plants},
    }
    unnamed = [plant.name for plant in plants if not (products[plant.name] or plant.name in listed)]
    if unnamed and reserve.qualified:
        warnings.append(
            f"No reserve is offered for {', '.join(unnamed)}. List each plant's registered "
            "products, or [], in reserve.qualified_by_unit in koma.toml."
        )
    governors_mw = {unit.name: unit.governor_mw for unit in desk.units}
    governors_mw |= {plant.name: plant.governor_mw for plant in plants}
    lacking = [name for name, mw in governors_mw.items() if "primary" in products[name] and not mw]
    for name in lacking:
        products[name] = tuple(each for each in products[name] if each != "primary")
    counted_on = "qualified" in reserve.model_fields_set or not participant.reserve_placeholders()
    if missed := [name for name in lacking if name in listed or counted_on]:
        warnings.append(
            f"No primary reserve is offered for {', '.join(missed)}. State each governor_mw in "
            "the fleet or storage file, or take primary out of the qualified products."
        )
    return products, warnings
