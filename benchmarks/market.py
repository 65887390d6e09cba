"""The real market files as a history, through the same parsers and store as `koma ingest`."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

from benchmarks.common import OUT
from models.markets.history import MarketHistory
from tasks.store.history import load_history
from tasks.workspace import Workspace

# FY2024, June and July 2025, and June 2026, in every product at hand.
_EPRX_FILES = (
    "eprx-2024/2024_?-?_prompt.zip",
    "eprx/20250[67]_?-?_prompt.csv",
    "eprx/202506_?-?_result.csv",
    "eprx/202606_?-?_prompt.csv",
)


def real_history(data: Path, weather: bool = False) -> MarketHistory:
    """Spot prices, EPRX results and, if asked for, JMA's forecasts as issued before each gate."""
    spot = sorted(data.glob("jepx/spot_summary_*.csv"))
    if not spot:
        raise SystemExit(f"{data} has no jepx/spot_summary_*.csv. Name the folder with --data.")
    paths = [*spot, *(path for pattern in _EPRX_FILES for path in sorted(data.glob(pattern)))]
    history = stored_history("market", paths)
    if not weather:
        return history
    jma = stored_history("jma", [data / "weather" / "jma_day_before.csv"])
    return replace(history, bulletins=jma.bulletins)


def stored_history(name: str, paths: Sequence[Path]) -> MarketHistory:
    """Each store is built once, under benchmarks/out/."""
    workspace = Workspace(OUT / name)
    loaded = workspace.root / "loaded.txt"
    listing = "\n".join(f"{path.name} {path.stat().st_size}" for path in paths)
    if not loaded.is_file() or loaded.read_text(encoding="utf-8") != listing:
        from tasks.market.ingest import ingest_files

        workspace.root.mkdir(parents=True, exist_ok=True)
        ingest_files(workspace, paths).require_all_loaded()
        loaded.write_text(listing, encoding="utf-8")
    return load_history(workspace.database)


def fiscal_days(*years: int) -> list[date]:
    spans = ((date(year, 4, 1), date(year + 1, 4, 1)) for year in years)
    return [first + timedelta(n) for first, end in spans for n in range((end - first).days)]
