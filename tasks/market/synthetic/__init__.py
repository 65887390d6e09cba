"""Invented market files in the publishers' layouts, for the demo and for tests."""

import io
import zipfile
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import groupby
from pathlib import Path

from models.markets.jepx import area_code, fiscal_year
from models.markets.products import EPRX_PRODUCTS
from tasks.market.layouts import EPRX_CODES
from tasks.market.synthetic.files import (
    awards_file,
    bulletins_file,
    demand_file,
    outlook_file,
    spot_file,
)

_AWARD_DAYS = 28


def write_synthetic_files(
    folder: Path,
    last_day: date,
    days: int = 150,
    *,
    products: Sequence[str] = tuple(EPRX_PRODUCTS),
    demand_areas: Sequence[str] = ("tokyo", "kansai", "kyushu"),
    outlook: bool = True,
    marked: bool = True,
    weather: bool = False,
) -> list[Path]:
    """Write `days` days of spot prices and demand up to `last_day`, and four weeks of awards.

    The outlook and the weather run a day further, as the real ones do.
    """
    span = [last_day - timedelta(days=back) for back in reversed(range(days))]
    files = {
        f"spot_summary_{year}.csv": spot_file(list(part), marked=marked)
        for year, part in groupby(span, fiscal_year)
    }
    ahead = [*span, last_day + timedelta(days=1)]
    if weather:
        files["weather_bulletins.csv"] = bulletins_file(ahead, marked=marked)
    if outlook:
        files["occto_outlook.csv"] = outlook_file(ahead, last_day - timedelta(1), marked=marked)
    if products:
        files["eprx_prompt.zip"] = awards_zip(span[-_AWARD_DAYS:], products, marked=marked)
    for area in demand_areas:
        name = f"eria_jukyu_{last_day:%Y%m}_{area_code(area):02}.csv"
        files[name] = demand_file(span, area, marked=marked)

    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / (f"synthetic_{name}" if marked else name) for name in files]
    for path, content in zip(paths, files.values(), strict=True):
        path.write_bytes(content)
    return paths


def awards_zip(days: Sequence[date], products: Sequence[str], *, marked: bool = True) -> bytes:
    """One member per month and product. The same arguments give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for product in products:
            for month, part in groupby(days, lambda day: f"{day:%Y%m}"):
                member = zipfile.ZipInfo(f"{month}_{EPRX_CODES[product]}_prompt.csv")
                content = awards_file(list(part), product, marked=marked)
                archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
