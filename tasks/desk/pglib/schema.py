"""The part of a pglib-uc case that describes its thermal units. Time is in hours."""

import json
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, Field, ValidationError

from models.errors import InputError
from tasks.desk.fleet import MAX_UNITS
from tasks.tables.limits import MB, require_within
from tasks.tables.text import decode, read_bytes

MAX_JSON_BYTES = 20 * MB
Amount = Annotated[float, Field(ge=0, le=1e9, allow_inf_nan=False)]


class Start(BaseModel):
    lag: Amount
    cost: Amount


class CostPoint(BaseModel):
    mw: Amount
    cost: Amount


class Generator(BaseModel):
    must_run: bool
    power_output_minimum: Amount
    power_output_maximum: Annotated[Amount, Field(ge=0.001)]
    ramp_up_limit: Amount
    ramp_down_limit: Amount
    ramp_startup_limit: Amount
    ramp_shutdown_limit: Amount
    time_up_minimum: Amount
    time_down_minimum: Amount
    unit_on_t0: bool
    power_output_t0: Amount
    time_up_t0: Amount
    time_down_t0: Amount
    startup: list[Start] = Field(min_length=1)
    piecewise_production: list[CostPoint] = Field(min_length=1)


class Case(BaseModel):
    thermal_generators: dict[str, Generator] = Field(min_length=1)
    renewable_generators: dict[str, object] = Field(default_factory=dict)


def read_case(path: Path) -> Case:
    text = decode(read_bytes(path, MAX_JSON_BYTES), path.name, remedy="Give the JSON file.")
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name}: is not JSON ({error}). Give a pglib-uc case.") from None
    generators = content.get("thermal_generators") if isinstance(content, dict) else None
    if not isinstance(generators, dict):
        raise InputError(f"{path.name}: has no thermal_generators, so it is no pglib-uc case.")
    require_within(path.name, len(generators), MAX_UNITS, "units")
    try:
        return Case.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"]))
        raise InputError(f"{path.name}, {where!r}: {first['msg']}.") from None
