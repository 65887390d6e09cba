"""[operations] and [schedule]."""

from datetime import time
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from models.markets.jepx import INTRADAY_GATE, PLAN_GATE, RESERVE_GATE, SPOT_GATE
from tasks.settings.base import Section

_Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


def _as_clock_text(value: object) -> object:
    # pydantic would take the number 830 as seconds after midnight.
    if isinstance(value, int | float):
        raise ValueError('must be a time of day in quotes, such as "08:30"')
    return value.zfill(5) if isinstance(value, str) else value


def _in_whole_minutes(value: time) -> time:
    if value.tzinfo or value.second or value.microsecond:
        raise ValueError('must be hours and minutes in Japan time, such as "08:30"')
    return value


_Clock = Annotated[time, BeforeValidator(_as_clock_text), AfterValidator(_in_whole_minutes)]


class OperationSettings(Section):
    max_history_age_days: int = Field(
        7, ge=0, le=366, description="Days of missing spot prices that a run may fall back over."
    )
    max_solve_seconds: float = Field(
        1800.0, gt=0, le=86_400, description="Most time for a day's solve, however far the gate."
    )
    wait_for_run_seconds: float = Field(
        300.0, ge=0, le=86_400, description="How long to wait for another run of the same day."
    )
    webhook_url: str = Field(
        "", exclude=True, repr=False, description="Receives a JSON POST on a fallback or failure."
    )
    dask_address: str = Field(
        "", description='A Dask scheduler for independent work, such as "tcp://127.0.0.1:8786".'
    )
    server_port: int = Field(
        4200, ge=0, le=65_535, description="Loopback port of `koma serve`; 0 takes a free one."
    )
    server_names: tuple[str, ...] = Field(
        (), description='Host names of a proxy in front of `koma serve`, such as ["koma.example"].'
    )
    keep_raw_days: int = Field(
        90, ge=0, le=36_500, description="Days to keep superseded and refused files; 0: for ever."
    )
    keep_earlier_days: int = Field(
        90,
        ge=0,
        le=36_500,
        description="Days to keep replaced sets that were never live; 0: for ever.",
    )
    keep_run_history_days: int = Field(
        90, ge=0, le=36_500, description="Days to keep runs in the Prefect UI; 0: for ever."
    )

    @field_validator("webhook_url")
    @classmethod
    def _is_web_address(cls, url: str) -> str:
        parts = urlsplit(url)
        if url and not (parts.scheme in ("http", "https") and parts.hostname):
            raise ValueError("must begin with http:// or https://, or be empty")
        return url


class ScheduleSettings(Section):
    spot_at: _Clock = Field(time(8, 30), description="When the spot flow starts, in Japan time.")
    spot_publish_by: _Clock = Field(
        time(9, 45), description="When the spot solve is given up. JEPX closes at 10:00."
    )
    reserve_at: _Clock = Field(time(10, 45), description="When the reserve flow starts.")
    reserve_publish_by: _Clock = Field(
        time(11, 45), description="When the reserve solve is given up. OCCTO closes at 12:00."
    )
    revise_at: _Clock = Field(
        time(16, 30), description="When the revise flow starts. EPRX clears by 15:00."
    )
    week_on: _Weekday = Field("tuesday", description="The day on which the week flow runs.")
    week_at: _Clock = Field(time(9, 0), description="When the week flow starts.")
    rescue_every_min: float = Field(
        10.0,
        ge=0,
        le=120,
        description="`koma serve` retries this often while a day's files are missing; 0: never.",
    )

    @model_validator(mode="after")
    def _before_the_gates(self) -> Self:
        for flow, gate in (("spot", SPOT_GATE), ("reserve", PLAN_GATE)):
            if not getattr(self, f"{flow}_at") < getattr(self, f"{flow}_publish_by") <= gate:
                raise ValueError(
                    f"{flow}_at must come before {flow}_publish_by, "
                    f"and that no later than the gate at {gate:%H:%M}"
                )
        if not RESERVE_GATE <= self.revise_at < INTRADAY_GATE:
            raise ValueError(
                f"revise_at must be from {RESERVE_GATE:%H:%M} and before {INTRADAY_GATE:%H:%M}"
            )
        return self
