"""[reserve] and [participant]."""

from typing import Literal

from pydantic import Field

from tasks.settings.base import Section

ProductName = Literal["primary", "secondary1", "secondary2", "tertiary1", "tertiary2"]


class ReserveSettings(Section):
    products: tuple[ProductName, ...] = Field(
        ("secondary2", "tertiary1"),
        description="Reserve products that the spot plan values; [] for spot only.",
    )


class ParticipantSettings(Section):
    pass
