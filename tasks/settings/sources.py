"""[sources]."""

from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field

from tasks.settings.base import Section


def _base_url(text: str) -> str:
    parts = urlsplit(text)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError("give an address that begins with https:// or http://")
    return text.rstrip("/")


_BaseUrl = Annotated[str, AfterValidator(_base_url)]
# Whatever is written is taken as text, so that no complaint about it can quote it.
_Key = Annotated[str, BeforeValidator(lambda given: str(given or "").strip())]


class SourceSettings(Section):
    jepx_url: _BaseUrl = Field(
        default="https://www.jepx.jp", description="Where JEPX spot prices are downloaded."
    )
    occto_url: _BaseUrl = Field(
        default="https://web-kohyo.occto.or.jp",
        description="Where OCCTO's two-days-ahead outlook is downloaded.",
    )
    eprx_url: _BaseUrl = Field(
        default="https://www.eprx.or.jp", description="Where EPRX results are downloaded."
    )
    occto_download: bool = Field(default=True, description="Download OCCTO's outlook.")
    eprx_download: bool = Field(
        default=False,
        description="Download EPRX results, once a day. Automated download needs EPRX's consent.",
    )
    history_days: int = Field(
        default=730, ge=1, le=10_000, description="Days of spot prices to download if missing."
    )
    outlook_history_days: int = Field(
        default=365, ge=1, le=730, description="Days of OCCTO's outlook to download if missing."
    )
    stale_after_days: int = Field(
        default=3, ge=0, le=10_000, description="A download more days behind than this is refused."
    )
    timeout_s: float = Field(
        default=30.0, gt=0, le=3600, description="Seconds allowed for one attempt at a download."
    )
    retries: int = Field(default=2, ge=0, le=10, description="Further attempts after a failure.")
    retry_wait_s: float = Field(
        default=2.0, ge=0, le=600, description="Seconds before the first retry; then it doubles."
    )
    database_wait_s: float = Field(
        default=30.0,
        ge=0,
        le=3600,
        description="Seconds to wait for another process to release koma.duckdb.",
    )
    jma_download: bool = Field(
        default=True, description="Download JMA's weather forecast for tomorrow."
    )
    jma_url: _BaseUrl = Field(
        default="https://www.jma.go.jp", description="Where JMA's forecast is downloaded."
    )
    open_meteo_key: _Key = Field(
        default="",
        exclude=True,
        repr=False,
        description="A paid Open-Meteo API key. With one, its hourly forecast is downloaded too.",
    )
    open_meteo_url: _BaseUrl = Field(
        default="https://customer-api.open-meteo.com",
        description="Where Open-Meteo's forecast is downloaded.",
    )
    open_meteo_archive_url: _BaseUrl = Field(
        default="https://customer-previous-runs-api.open-meteo.com",
        description="Where Open-Meteo's past forecasts are downloaded.",
    )
    open_meteo_history_days: int = Field(
        default=90,
        ge=0,
        le=730,
        description="Days of past forecasts to download if missing; 0 on a plan without archives.",
    )
