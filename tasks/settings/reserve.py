"""[reserve] and [participant]."""

from typing import Annotated, Literal

from pydantic import Field, StringConstraints, field_validator

from models.errors import FieldError
from models.markets.jepx import parse_area
from tasks.settings.base import Section

ProductName = Literal["primary", "secondary1", "secondary2", "tertiary1", "tertiary2"]
_ContractCode = Annotated[str, StringConstraints(pattern=r"^[A-Z0-9]{5}$")]
_ResourceName = Annotated[str, StringConstraints(pattern=r"^[A-Z0-9_-]{1,10}$")]

# Well formed, so that the files can be tried out, and plainly nobody's.
_PLACEHOLDERS = {"contract_code": "XXXXX", "eprx_participant": "X999", "eprx_user": "XXXXX"}


class ReserveSettings(Section):
    products: tuple[ProductName, ...] = Field(
        ("secondary2", "tertiary1"),
        description="Reserve products for which the spot bids may hold back; [] for spot only.",
    )
    qualified: tuple[ProductName, ...] = Field(
        ("primary", "secondary1", "secondary2", "tertiary1", "tertiary2"),
        description="Products offered for a resource not in qualified_by_unit.",
    )
    qualified_by_unit: dict[str, tuple[ProductName, ...]] = Field(
        {}, description='By unit or storage plant, such as { BAT1 = ["tertiary1"], OIL01 = [] }.'
    )
    fee_jpy_per_kw_slot: float | None = Field(
        None, ge=0, le=5, description="EPRX's fee on awards. Unset: the published one for the date."
    )
    wear_jpy_per_kw_slot: float = Field(
        0.0, ge=0, le=100, description="Your own cost of holding reserve, added to the fee."
    )
    max_markup_jpy_per_kw_slot: float | None = Field(
        None,
        ge=0,
        le=1000,
        description="The most to ask above cost, such as 0.33. Unset: no limit.",
    )
    history_days: int = Field(
        28, ge=1, le=180, description="The latest days of awards from which prices are chosen."
    )
    delivery_margin_jpy_per_kwh: float = Field(
        20.0,
        ge=0,
        le=300,
        description="Added to the spread for the part of a gap beyond settlement.depth_mw.",
    )


class ParticipantSettings(Section):
    contract_code: _ContractCode = Field(
        _PLACEHOLDERS["contract_code"],
        description="JEPX deliveryContractCd: your plan submitter or balancing group code.",
    )
    contract_code_by_area: dict[str, _ContractCode] = Field(
        {}, description='Where that code differs by area, such as { kansai = "G1236" }.'
    )
    eprx_participant: str = Field(
        _PLACEHOLDERS["eprx_participant"],
        pattern=r"^[A-Z]([1-9][0-9]{2}|0[1-9][0-9]|00[1-9])$",
        description="EPRX ParticipantName: a capital letter and three digits.",
    )
    eprx_user: str = Field(
        _PLACEHOLDERS["eprx_user"],
        pattern=r"^[A-Z0-9]{1,12}$",
        description="EPRX UserName: up to 12 capital letters and digits.",
    )
    eprx_resources: dict[str, _ResourceName] = Field(
        {}, description='EPRX ResourceName by unit, such as { "苫東厚真4号" = "TOMATO4" }.'
    )

    @field_validator("contract_code_by_area")
    @classmethod
    def _known_areas(cls, codes: dict[str, str]) -> dict[str, str]:
        try:
            return {parse_area(area): code for area, code in codes.items()}
        except FieldError as error:
            raise ValueError(error.problem) from error

    def code_in(self, area: str) -> str:
        return self.contract_code_by_area.get(area, self.contract_code)

    def spot_placeholders(self, areas: set[str]) -> list[str]:
        """The settings that JEPX needs for these areas and that have not been filled in."""
        unset = any(self.code_in(area) == _PLACEHOLDERS["contract_code"] for area in areas)
        return ["contract_code"] if unset else []

    @property
    def has_codes(self) -> bool:
        """Whether any code is real, so that some file may be meant for sending."""
        real = (getattr(self, key) != value for key, value in _PLACEHOLDERS.items())
        return any(real) or bool(self.contract_code_by_area)

    def reserve_placeholders(self) -> list[str]:
        keys = ("eprx_participant", "eprx_user")
        return [key for key in keys if getattr(self, key) == _PLACEHOLDERS[key]]
