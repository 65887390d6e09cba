"""Telling the invented examples that `koma init` writes from the desk's own tables."""

from collections.abc import Iterable
from importlib import resources
from pathlib import Path

from models.week.risk.case import SupplyContract
from models.week.risk.forwards import Forward

# Kept as values, so that they are known after Excel has saved them, among the desk's own rows,
# and in a workspace that an earlier release made.
_ROWS = (
    SupplyContract("Example retailer", "tokyo", 13.5, 0.015, 800),
    *(Forward(f"Example base {50 * n}", "24-hour", 13.5 - n / 2, 50 * n) for n in (1, 2, 3)),
    *(Forward(f"Example day {50 * n}", "daytime", 14.5 - n / 2, 50 * n) for n in (1, 2, 3)),
)


def is_example(row: SupplyContract | Forward) -> bool:
    return row in _ROWS


def unedited(paths: Iterable[Path]) -> list[str]:
    """The names of the files that are still copies of an example."""
    top = resources.files("deployments") / "example"
    return [
        path.name
        for path in paths
        for example in (top / path.name, top / "examples" / path.name)
        if example.is_file() and example.read_bytes().split() == path.read_bytes().split()
    ]
