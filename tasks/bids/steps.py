"""Where a finished set goes: what was published before a gate is the record of what was bid."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from tasks.bids.read import is_live
from tasks.publishing.folders import publish
from tasks.workspace import Workspace


@dataclass(frozen=True)
class SetStatus:
    """The circumstances in which a set is published."""

    fallbacks: tuple[str, ...] = ()
    # Before its gate.
    live: bool = False
    safe: bool = False
    inputs_digest: str | None = None

    @property
    def label(self) -> str:
        return "safe set" if self.safe else "optimised set"

    @property
    def fields(self) -> dict[str, Any]:
        """Its part of summary.json."""
        return {
            "fallback": " ".join(self.fallbacks) or None,
            "live": self.live,
            "safe_set": self.safe,
            "inputs_digest": self.inputs_digest,
        }


@task(name="publish", task_run_name="publish {status.label}", cache_policy=NO_CACHE)
def publish_set(
    workspace: Workspace,
    delivery_date: date,
    market: str,
    files: Mapping[str, bytes],
    status: SetStatus,
) -> Path:
    """Publish a set, and return its folder. The caller holds the day's lock."""
    folder = workspace.bids(delivery_date, market)
    if not status.live and is_live(folder):
        folder = workspace.reports / "replays" / delivery_date.isoformat() / market
    publish(workspace, folder, files)
    return folder
