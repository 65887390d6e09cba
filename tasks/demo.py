"""A workspace with synthetic market data."""

import shutil
from collections.abc import Sequence
from datetime import date

from models.errors import InputError
from models.markets.jepx import slot_clock
from tasks.bids.snapshot import saved_files, table_in
from tasks.desk.files import TABLES, table_file
from tasks.desk.init import init_workspace
from tasks.desk.load import load_desk
from tasks.desk.outages import OUTAGE_COLUMNS
from tasks.desk.trades import SALE_COLUMNS
from tasks.market.ingest import ingest_files
from tasks.market.publication import newest_public_day
from tasks.market.synthetic import write_synthetic_files
from tasks.runtime import clock
from tasks.store.history import freshness, spot_prices
from tasks.tables.writer import csv_bytes
from tasks.workspace import Workspace

_NOTICE = (
    "`koma demo` made this workspace. Its fleet is invented and its market data is synthetic,\n"
    "so nothing in it is for submission. For real work, make another with `koma init`.\n"
)
_BATTERY = (
    "plant,area,generate_mw,pump_mw,efficiency,min_mwh,max_mwh,initial_mwh,final_mwh,governor_mw\n"
    "BATTERY1,tokyo,20,20,0.88,8,80,40,40,20\n"
)
_MARK = "# Invented by koma demo\n"
_DERATED_SLOTS = range(27, 37)


def make_demo_workspace(workspace: Workspace) -> date:
    """Make or refresh it, and return a delivery day whose auction has already cleared."""
    _refuse_real_work(workspace)
    workspace.root.mkdir(parents=True, exist_ok=True)
    workspace.demo_notice.write_text(_NOTICE, encoding="utf-8")
    init_workspace(workspace)
    for name in ("forward_candidates", "supply_contracts"):
        if not table_file(workspace, name):
            shutil.copy(workspace.root / "examples" / f"{name}.csv", workspace.root)
    if not table_file(workspace, "storage"):
        (workspace.root / "storage.csv").write_text(_BATTERY, encoding="utf-8")
    # The evening's news of an earlier demo must not be known in the morning.
    for path in (*workspace.root.glob("*.csv"), *workspace.root.glob("results/*.csv")):
        if path.read_bytes().startswith(_MARK.encode()):
            path.unlink()
    now = clock.now()
    last_day = newest_public_day("spot", now)
    paths = write_synthetic_files(workspace.root / "synthetic", last_day, weather=True)
    ingest_files(workspace, paths).require_all_loaded()
    return now.date()


def invent_the_evening(workspace: Workspace, day: date) -> list[str]:
    """Awards, a derate and a purchase. Returns the files, which replace none of the user's."""
    # Brings in the re-plan, which the morning need not wait for.
    from tasks.reserve.read import read_pieces
    from tasks.revise.awards import AWARD_COLUMNS

    offers, _ = read_pieces(workspace.bids(day, "reserve"))
    awards = [
        (o.unit, o.slot + 1, "|".join(o.products), int(o.expected_kw), o.price_jpy_per_kw_slot)
        for o in offers
        if o.expected_kw >= o.least_kw
    ]
    tables: dict[str, tuple[tuple[str, ...], Sequence[tuple[object, ...]]]] = {
        f"results/{day}-awards.csv": (AWARD_COLUMNS, awards)
    }
    for unit in load_desk(workspace).units[:1]:
        times = (
            f"{day} {slot_clock(slot - 1)}" for slot in (_DERATED_SLOTS.start, _DERATED_SLOTS.stop)
        )
        left_mw = round((unit.min_mw + unit.max_mw) / 2)
        prices = spot_prices(workspace.database, unit.area, day, day)
        bought = [(day, t, unit.area, -50, prices[t - 1][2] + 1) for t in _DERATED_SLOTS[:4]]
        tables["outages.csv"] = (
            (*OUTAGE_COLUMNS, "available_mw"),
            [(unit.name, "derate", *times, left_mw)],
        )
        tables["trades.csv"] = ("date", *SALE_COLUMNS), bought
    free = [name for name in tables if not _is_taken(workspace, day, name)]
    for name in free:
        (workspace.root / name).parent.mkdir(exist_ok=True)
        text = csv_bytes(*tables[name]).decode("utf-8-sig")
        (workspace.root / name).write_bytes((_MARK + text).encode())
    return free


def _is_taken(workspace: Workspace, day: date, name: str) -> bool:
    table = table_in(name)
    return bool(table_file(workspace, table) if table else saved_files(workspace, day, "awards"))


def _refuse_real_work(workspace: Workspace) -> None:
    root = workspace.root
    if workspace.demo_notice.is_file():
        real = any(c.days and not c.synthetic for c in freshness(workspace.database).values())
    else:
        ours = [workspace.settings_file, workspace.database, root / "bids", root / "synthetic"]
        real = any(path.exists() for path in ours) or any(table_file(workspace, t) for t in TABLES)
    if real:
        raise InputError(
            f"{root} holds a workspace that is not a demo, and synthetic data must not get into "
            "it. Nothing was changed. Name a new folder: koma demo -w FOLDER"
        )
