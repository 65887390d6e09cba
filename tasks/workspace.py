"""Where things live in a workspace."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

_OWN_NAMES = (
    *("koma.*", "DEMO.txt", "fleet-import.txt", "examples", "synthetic", "replaced"),
    *("raw", "bids", "reports", "results"),
)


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
    def demo_notice(self) -> Path:
        return self.root / "DEMO.txt"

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

    def owns(self, path: Path) -> bool:
        """Whether koma keeps this file or folder, as against the desk."""
        return path.parent == self.root and any(map(path.match, _OWN_NAMES))

    def bids(self, delivery_date: date, market: str) -> Path:
        """The published set of a day; `market` is "spot", "sent", "reserve" or "revised"."""
        return self.root / "bids" / delivery_date.isoformat() / market
