"""The part of a pglib-uc case that describes its thermal units. Time is in hours."""

import json
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, Field, ValidationError

from models.errors import InputError
from tasks.desk.fleet import MAX_UNITS
from tasks.tables.limits import MB, require_within
from tasks.tables.text import decode, read_bytes

_MAX_JSON_BYTES = 20 * MB
_Amount = Annotated[float, Field(ge=0, le=1e9, allow_inf_nan=False)]


class _Start(BaseModel):
    lag: _Amount
    cost: _Amount


class _CostPoint(BaseModel):
    mw: _Amount
    cost: _Amount


class Generator(BaseModel):
    must_run: bool
    power_output_minimum: _Amount
    power_output_maximum: Annotated[_Amount, Field(ge=0.001)]
    ramp_up_limit: _Amount
    ramp_down_limit: _Amount
    ramp_startup_limit: _Amount
    ramp_shutdown_limit: _Amount
    time_up_minimum: _Amount
    time_down_minimum: _Amount
    unit_on_t0: bool
    power_output_t0: _Amount
    time_up_t0: _Amount
    time_down_t0: _Amount
    startup: list[_Start] = Field(min_length=1)
    piecewise_production: list[_CostPoint] = Field(min_length=1)


class Case(BaseModel):
    thermal_generators: dict[str, Generator] = Field(min_length=1)
    renewable_generators: dict[str, object] = Field(default_factory=dict)


def read_case(path: Path) -> Case:
    text = decode(read_bytes(path, _MAX_JSON_BYTES), path.name, remedy="Give the JSON file.")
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
