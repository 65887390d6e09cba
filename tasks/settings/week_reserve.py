"""[week_reserve]."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from models.markets.products import EPRX_PRODUCTS, THESIS_PRODUCTS
from tasks.settings.base import Section


def _known_product(name: str) -> str:
    known = [*EPRX_PRODUCTS, *THESIS_PRODUCTS]
    if name not in known:
        raise ValueError(f"{name!r} is no product. Use {', '.join(known)}.")
    return name


_AnyProduct = Annotated[str, AfterValidator(_known_product)]
_Ratio = Annotated[float, Field(ge=0, le=10)]


class WeekReserveSettings(Section):
    products: Literal["eprx", "thesis"] = Field(
        "eprx",
        description='"eprx": those under [reserve]. "thesis": 2020\'s, downward ones included.',
    )
    block_min: dict[_AnyProduct, Annotated[int, Field(ge=30, le=1440, multiple_of=30)]] = Field(
        {}, description="Block lengths that differ from a product's own: { tertiary1 = 180 }."
    )
    activation: dict[_AnyProduct, Annotated[float, Field(ge=0, le=1)]] = Field(
        {},
        description="Share of reserve that is called. Others: frr_up 0.692, frr_down 0.088, or 0.",
    )
    energy_ratios: dict[_AnyProduct, _Ratio] = Field(
        {},
        description="Price of called energy over spot. Others: 1, or 1.1 up and 0.9 down in 2020.",
    )
    capacity_ratios: dict[_AnyProduct, _Ratio] = Field(
        {},
        description="Price per kW and hour over spot, in place of EPRX's results or the default.",
    )
    may_buy: bool = Field(
        False, description="May buy at spot to supply contracts. false: the fleet supplies them."
    )
    shortfall_jpy_per_kwh: float = Field(
        1000.0,
        ge=0,
        le=10_000,
        description="The charge on a shortfall, if above spot. High makes it a last resort.",
    )
    gap: float = Field(
        0.005, ge=0, le=0.5, description="Stop once no plan can be better by more than this share."
    )
    time_limit_s: float = Field(
        300.0, ge=0, le=86_400, description="Stop searching then, and publish the best plan."
    )
