"""Where things live in a workspace."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path


@dataclass(frozen=True)
class Workspace:
    root: Path

    @property
    def settings_file(self) -> Path:
        return self.root / "koma.toml"

    @property
    def password_file(self) -> Path:
        return self.root / "koma.password"

    @property
    def database(self) -> Path:
        return self.root / "koma.duckdb"

    @property
    def raw(self) -> Path:
        return self.root / "raw"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def scratch(self) -> Path:
        """Locks, half-built folders and Prefect's home. Nothing here needs a backup."""
        return self.root / ".koma"

    def bids(self, delivery_date: date, market: str) -> Path:
        """The published set of a day; `market` is "spot", "sent", "reserve" or "revised"."""
        return self.root / "bids" / delivery_date.isoformat() / market
