"""How a new set differs from the one that stood before its run, or from the one that was sent."""

import csv
import io
from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from models.errors import InputError
from models.fleet.case import FleetState
from models.markets.jepx import SLOT_H
from tasks.bids.changes import OPENING, changed_settings
from tasks.bids.jepx import BIDS_FILE, BLOCKS_FILE
from tasks.bids.read import read_files, read_manifest, read_summary
from tasks.bids.snapshot import OPENING_FILE, Snapshot
from tasks.bids.standing import SENT, is_sent, sent_at
from tasks.settings.schema import Settings
from tasks.workspace import Workspace

_BIDS_TABLE, _PLAN_TABLE = "bids.csv", "generation_plan.csv"
# By resource: how often each row occurs, as its slot and then the cells that are compared.
_Rows = Mapping[str, Counter[tuple[str, ...]]]


@dataclass(frozen=True)
class _Before:
    name: str
    manifest: Mapping[str, Any]
    summary: Mapping[str, Any]
    files: Mapping[str, bytes]

    @classmethod
    def read(cls, folder: Path) -> "_Before | None":
        """A set that is absent or damaged leaves nothing to compare with."""
        with suppress(InputError):
            files = read_files(folder, _BIDS_TABLE, _PLAN_TABLE, BIDS_FILE, BLOCKS_FILE)
            return cls(folder.name, read_manifest(folder), read_summary(folder) or {}, files)
        return None


@dataclass(frozen=True)
class Lineage:
    """What a run's sets are made from, and what they replace."""

    workspace: Workspace
    delivery_date: date
    market: str
    snapshot: Snapshot
    before: _Before | None

    @classmethod
    def of(
        cls,
        workspace: Workspace,
        delivery_date: date,
        market: str,
        snapshot: Snapshot,
        opening: FleetState | None,
    ) -> "Lineage":
        """Call it before the run publishes anything. A first revision follows the reserve set."""
        before = _Before.read(workspace.bids(delivery_date, market))
        if before is None and market == "revised":
            before = _Before.read(workspace.bids(delivery_date, "reserve"))
        kept = snapshot.opening_with(delivery_date, opening)
        return cls(workspace, delivery_date, market, kept, before)

    def fields(
        self, summary: Mapping[str, Any], files: Mapping[str, bytes], settings: Settings
    ) -> dict[str, Any]:
        """Its part of summary.json."""
        before, warnings = self.before, summary["warnings"]
        # Asked only now, because the desk may send the safe set while the solver works.
        if self.market == "spot" and is_sent(self.workspace, self.delivery_date):
            sent = _Before.read(self.workspace.bids(self.delivery_date, SENT))
            before, warnings = sent or before, [self._notice(sent, summary, files), *warnings]
        changes = before and {
            "from": before.name,
            "made_at": before.manifest["created_at"],
            "inputs": self._inputs(before.manifest, settings),
            "expected_profit_before_jpy": before.summary.get("expected_profit_jpy"),
            "resources": _resources(before.files, files),
        }
        return {"changes": changes, "warnings": warnings}

    def _notice(
        self, sent: _Before | None, summary: Mapping[str, Any], files: Mapping[str, bytes]
    ) -> str:
        when = sent_at(self.workspace, self.delivery_date)
        if sent and all(sent.files.get(n) == files.get(n) for n in (BIDS_FILE, BLOCKS_FILE)):
            return f"These are the very bids that were sent at {when}, so do not send them again."
        if not summary["live"]:
            return f"Other bids were sent at {when}, and those are the ones that clear."
        return (
            f"Other bids were sent at {when}. Delete them at JEPX before sending these, or both "
            "may clear. Then run `koma sent` again."
        )

    def _inputs(self, manifest: Mapping[str, Any], settings: Settings) -> list[str]:
        then, now = manifest["inputs"], self.snapshot.hashes
        names = sorted((then.keys() | now.keys()) - {"scenarios", "koma.toml", OPENING_FILE})
        moved = then.get(OPENING_FILE, now[OPENING_FILE]) != now[OPENING_FILE]
        return [
            *(name for name in names if then.get(name) != now.get(name)),
            *changed_settings({"settings": manifest["settings"]}, settings),
            *[OPENING] * moved,
        ]


def _resources(before: Mapping[str, bytes], after: Mapping[str, bytes]) -> list[dict[str, Any]]:
    """Those whose bids or planned output differ, with the MWh offered or planned."""
    (old, old_mwh), (new, new_mwh) = _table(before), _table(after)
    changed = []
    for name in dict.fromkeys([*new, *old]):
        a, b = (rows.get(name, Counter()) for rows in (old, new))
        if slots := sorted({int(row[0]) for row in (a - b) + (b - a)}):
            volumes = {"before_mwh": round(old_mwh[name], 2), "mwh": round(new_mwh[name], 2)}
            changed.append({"name": name, "slots": slots, **volumes})
    return changed


def _table(files: Mapping[str, bytes]) -> tuple[_Rows, Mapping[str, float]]:
    rows: dict[str, Counter[tuple[str, ...]]] = defaultdict(Counter)
    mwh: dict[str, float] = defaultdict(float)
    text = (files.get(_BIDS_TABLE) or files.get(_PLAN_TABLE, b"")).decode("utf-8-sig")
    for row in csv.DictReader(io.StringIO(text, newline="")):
        name = row["unit"] or row["area"]
        if "volume_mw" in row:
            cells = ("type", "price_jpy_per_kwh", "volume_mw")
            mwh[name] += SLOT_H * float(row["volume_mw"]) * (row["type"] != "buy")
        else:
            cells = ("state", "generation_kwh", "pumping_kwh")
            mwh[name] += int(row["generation_kwh"]) / 1000
        rows[name][row["slot"], *(row[cell] for cell in cells)] += 1
    return rows, mwh
