"""Which of a day's sets counts: the bids that clear, and the latest plan that follows them."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any, Generic, TypeVar

from models.errors import InputError
from tasks.bids.json_files import json_bytes
from tasks.bids.manifest import spot_bids_sha256
from tasks.bids.read import MANIFEST_FILE, SUMMARY_FILE, read_files, read_manifest, read_summary
from tasks.publishing.folders import current_set, publish
from tasks.runtime import clock
from tasks.workspace import Workspace

SENT = "sent"
_RECEIPT_FILE = "sent.json"
_Read = TypeVar("_Read")


def mark_sent(workspace: Workspace, delivery_date: date, folder: Path | None = None) -> Any:
    """Copy a spot set, by default the standing one, to sent/. Returns its summary."""
    folder = folder or workspace.bids(delivery_date, "spot")
    manifest = read_manifest(folder)
    files = read_files(folder, *manifest["outputs"])
    summary = json.loads(files[SUMMARY_FILE])
    if (summary["market"], summary["delivery_date"]) != ("spot", delivery_date.isoformat()):
        raise InputError(
            f"{folder} holds a {summary['market']} set for {summary['delivery_date']}, and not "
            f"spot bids for {delivery_date}. Nothing was recorded."
        )
    receipt = {"sent_at": clock.now().isoformat(timespec="seconds")}
    files |= {MANIFEST_FILE: json_bytes(manifest), _RECEIPT_FILE: json_bytes(receipt)}
    publish(workspace, workspace.bids(delivery_date, SENT), files)
    return summary


def is_sent(workspace: Workspace, delivery_date: date) -> bool:
    return current_set(workspace.bids(delivery_date, SENT)) is not None


def sent_at(workspace: Workspace, delivery_date: date) -> str:
    """When the sending was recorded, for a message."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        receipt = json.loads((workspace.bids(delivery_date, SENT) / _RECEIPT_FILE).read_bytes())
        return f"{datetime.fromisoformat(receipt['sent_at']):%m-%d %H:%M}"
    return "?"


def cleared_folder(workspace: Workspace, delivery_date: date) -> Path:
    """The bids that JEPX holds: those recorded as sent, or else the standing spot set."""
    return workspace.bids(delivery_date, SENT if is_sent(workspace, delivery_date) else "spot")


@dataclass(frozen=True)
class Latest(Generic[_Read]):
    folder: Path
    read: _Read
    # One for each later plan that is damaged.
    warnings: tuple[str, ...]


def latest_plan(
    workspace: Workspace,
    delivery_date: date,
    read: Callable[[Path], _Read],
    markets: tuple[str, ...] = ("revised", "reserve", "spot"),
) -> Latest[_Read] | None:
    """Read the first sound set that follows the bids that clear. None if there is no set.

    Raises `InputError` if there are only damaged ones.
    """
    spot, bids_sha256 = cleared_folder(workspace, delivery_date), None
    # A later plan is of use even if the bids that it followed can no longer be read.
    with suppress(InputError):
        bids_sha256 = spot_bids_sha256(spot)
    damaged: dict[str, InputError] = {}
    for market in markets:
        folder = spot if market == "spot" else workspace.bids(delivery_date, market)
        if current_set(folder) is None:
            continue
        try:
            follows = folder == spot or bids_sha256 in (
                None,
                (read_summary(folder) or {}).get("spot_bids_sha256"),
            )
            if follows:
                passed = (
                    f"The {name} set for {delivery_date} is damaged, and is passed over. {error}"
                    for name, error in damaged.items()
                )
                return Latest(folder, read(folder), tuple(passed))
        except InputError as error:
            damaged[market] = error
    if damaged:
        raise InputError(" ".join(map(str, damaged.values())))
    return None
