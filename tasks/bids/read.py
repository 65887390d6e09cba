"""Read a published set back, refusing one that has been changed since its audit."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from models.errors import InputError
from models.markets.bids import Block, Curve, Offer
from models.markets.jepx import AREAS, KW_PER_MW
from tasks.bids.jepx import BIDS_FILE, BLOCKS_FILE, BUY, SELL, is_area_note, name_in
from tasks.publishing.folders import current_set

# Of resources.json, final_state.json and manifest.json. Raise it when old code would misread them.
FORMAT_VERSION = 1
RESOURCES_FILE = "resources.json"
SUMMARY_FILE = "summary.json"
MANIFEST_FILE = "manifest.json"
# What a trader may take for the place to change a bid.
_BID_TABLES = ("bids.csv", "bids.xlsx")


def read_manifest(folder: Path) -> dict[str, Any]:
    """A set without one is damaged: nothing then shows that its files were audited."""
    place = current_set(folder)
    if place is None:
        raise InputError(f"Nothing is published in {folder}. Make that day's bids first.")
    with readable(folder):
        if not (place / MANIFEST_FILE).exists():
            raise KeyError(MANIFEST_FILE)
        manifest = versioned((place / MANIFEST_FILE).read_bytes())
        return manifest | {key: dict(manifest[key]) for key in ("settings", "inputs", "outputs")}


def read_files(folder: Path, *names: str) -> dict[str, bytes]:
    """Those of the named files that belong to the set, checked against its manifest."""
    hashes, place = read_manifest(folder)["outputs"], current_set(folder) or folder
    with readable(folder):
        files = {name: (place / name).read_bytes() for name in names if (place / name).exists()}
        for name in names:
            found = hashlib.sha256(files[name]).hexdigest() if name in files else None
            if found != hashes.get(name):
                edits = hand_edits(folder) if name in _BID_TABLES else ()
                raise InputError(
                    f"{folder / name} is not the file that was audited and published. "
                    + " ".join(["Put the original back, or plan that day again.", *edits])
                )
    return files


def hand_edits(folder: Path) -> tuple[str, ...]:
    """A warning for each table of bids that has been changed since it was published."""
    place, edited = current_set(folder) or folder, []
    for name in _BID_TABLES:
        # Whoever reads the set reports other damage.
        with suppress(InputError, OSError, KeyError):
            published = read_manifest(folder)["outputs"][name]
            edited += [name] * (
                hashlib.sha256((place / name).read_bytes()).hexdigest() != published
            )
    return tuple(
        f"{folder.parent.name}/{folder.name}/{name} was edited by hand, which changes no bid. "
        "To change bids, use overrides.csv and run again."
        for name in edited
    )


def read_summary(folder: Path) -> dict[str, Any] | None:
    """None where nothing is published."""
    if current_set(folder) is None:
        return None
    with readable(folder):
        return dict(json.loads(read_files(folder, SUMMARY_FILE)[SUMMARY_FILE]))


def read_whole_summary(folder: Path) -> dict[str, Any] | None:
    """As `read_summary`, but refuses a set in which any file is missing or has been changed."""
    if current_set(folder):
        read_files(folder, *read_manifest(folder)["outputs"])
    return read_summary(folder)


def is_live(folder: Path) -> bool:
    """Whether the set there was published before its gate. One that cannot tell counts as live."""
    try:
        return bool((read_summary(folder) or {}).get("live"))
    except InputError:
        return True


def read_offers(folder: Path) -> tuple[Offer, ...]:
    """Every resource's offer in a published spot set, those without a bid included."""
    files = read_files(folder, RESOURCES_FILE, BIDS_FILE, BLOCKS_FILE)
    with readable(folder):
        return _offers_in(files)


def _offers_in(files: Mapping[str, bytes]) -> tuple[Offer, ...]:
    listing = versioned(files[RESOURCES_FILE])
    slots = listing["slots"]
    steps: dict[tuple[str, str, str], list[list[tuple[float, float]]]]
    steps = defaultdict(lambda: [[] for _ in range(slots)])
    for row in json.loads(files[BIDS_FILE])["bidOffers"]:
        if not is_area_note(row["note"]):
            step = (row["price"] / KW_PER_MW, row["volume"])
            steps[*_owner(row), row["bidTypeCd"]][int(row["timeCd"]) - 1].append(step)
    # Of merged curves, the listing gives each resource's share.
    for row in listing["resources"]:
        for side, kind in (("sell", SELL), ("buy", BUY)):
            for slot, price, volume_mw in row.get(side, ()):
                steps[row["name"], row["area"], kind][slot - 1].append(
                    (price / KW_PER_MW, volume_mw)
                )
    blocks = defaultdict(list)
    for group in json.loads(files[BLOCKS_FILE])["blockOffers"] if BLOCKS_FILE in files else ():
        for row in group["bidBlockOffers"]:
            sign = -1 if row["bidTypeCd"] == BUY else 1
            volume_mw = tuple(sign * part["volume"] for part in row["blocks"])
            first_slot = int(row["blocks"][0]["timeCd"]) - 1
            blocks[_owner(row)].append(Block(first_slot, volume_mw, row["price"] / KW_PER_MW))
    return tuple(
        Offer(
            row["name"],
            row["area"],
            _curve(steps[row["name"], row["area"], SELL]),
            _curve(steps[row["name"], row["area"], BUY]),
            np.array(row.get("contracted_mw", [0] * slots), dtype=float),
            tuple(blocks[row["name"], row["area"]]),
        )
        for row in listing["resources"]
    )


def versioned(data: bytes) -> dict[str, Any]:
    body = dict(json.loads(data))
    if body["version"] > FORMAT_VERSION:
        raise ValueError("it was written by a newer koma")
    return body


@contextmanager
def readable(folder: Path) -> Iterator[None]:
    """Turn whatever a damaged set raises into a message that names it."""
    try:
        yield
    except (OSError, ValueError, KeyError, TypeError, IndexError, AttributeError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(
            f"The set in {folder} cannot be read: {cause}. Restore it, or plan that day again."
        ) from error


def _owner(row: Mapping[str, Any]) -> tuple[str, str]:
    return name_in(row["note"]), AREAS[int(row["areaCd"]) - 1]


def _curve(steps: list[list[tuple[float, float]]]) -> Curve:
    table = np.zeros((2, len(steps), max(map(len, steps))))
    for slot, row in enumerate(steps):
        table[:, slot, : len(row)] = np.transpose(sorted(row))
    return Curve(table[0], table[1])
