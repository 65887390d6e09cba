"""What the benchmark scripts share: where inputs lie, the thesis case, and table printing."""

import argparse
import os
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

import psutil

from models.fleet.case import DayCase, PlanOptions, UnitCase
from models.markets.jepx import SLOTS_PER_DAY
from models.markets.products import EPRX_PRODUCTS
from tasks.desk.fleet import read_fleet
from tasks.desk.scenario_file import read_scenarios

HERE = Path(__file__).parent
CASES = HERE / "cases"
OUT = HERE / "out"


def parser(description: str | None) -> argparse.ArgumentParser:
    """An argument parser that already has `--data`, the folder of real market files."""
    arguments = argparse.ArgumentParser(description=description)
    default = os.environ.get("KOMA_TEST_DATA", HERE.parent.parent / "shared" / "data")
    arguments.add_argument("--data", type=Path, default=Path(default))
    return arguments


def thesis_case(options: PlanOptions) -> DayCase:
    """Section 4.5: 30 units, 100 scenarios, both reserve products, no lookahead."""
    products = (EPRX_PRODUCTS["secondary2"], EPRX_PRODUCTS["tertiary1"])
    units = read_fleet(CASES / "fleet-thesis.csv")
    scenarios = read_scenarios(CASES / "scenarios-thesis.csv", ["tokyo"], products, SLOTS_PER_DAY)
    cases = tuple(UnitCase.plain(unit, SLOTS_PER_DAY) for unit in units)
    return DayCase(date(2023, 8, 1), cases, scenarios, options, products)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


class PeakMemory:
    gb = 0.0


@contextmanager
def peak_memory() -> Iterator[PeakMemory]:
    """Samples the resident memory of this process and its children while the block runs."""
    peak, done, process = PeakMemory(), threading.Event(), psutil.Process()

    def sample() -> None:
        with suppress(psutil.NoSuchProcess):
            family = (process, *process.children(recursive=True))
            peak.gb = max(peak.gb, sum(each.memory_info().rss for each in family) / 1e9)

    def watch() -> None:
        while not done.wait(0.1):
            sample()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield peak
    finally:
        done.set()
        watcher.join()
        sample()
