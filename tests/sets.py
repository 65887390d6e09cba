"""Published sets made without Prefect: by the flows' own steps, or from a few files."""

from tasks.bids.manifest import manifest
from tasks.bids.snapshot import Snapshot
from tasks.bids.steps import SetStatus
from tasks.desk.load import load_desk
from tasks.market.refresh import Refresh
from tasks.publishing.folders import publish
from tasks.reserve import steps as reserve
from tasks.settings.loader import load_settings
from tasks.settings.schema import Settings
from tasks.spot import steps as spot
from tests.small_desk import DAY

LIVE = SetStatus(live=True)


def with_manifest(files):
    return {**files, "manifest.json": manifest(files, Settings())}


def plant(workspace, day, market, files):
    publish(workspace, workspace.bids(day, market), with_manifest(files))
    return workspace.bids(day, market)


def spot_set(workspace, day=DAY, scenario_file=None, method=None):
    read = Snapshot.take(workspace, day, "spot", method, scenarios=[scenario_file])
    known = (workspace, load_settings(workspace), load_desk(workspace), day)
    inputs = spot.gather_inputs.fn(*known, Refresh(), scenario_file, read)
    audited = spot.audit.fn(inputs, spot.safe_plan.fn(inputs.case))
    publish(workspace, workspace.bids(day, "spot"), spot.report.fn(inputs, audited, LIVE))
    return workspace.bids(day, "spot")


def reserve_set(workspace, day=DAY, results=None):
    read = Snapshot.take(workspace, day, "reserve", results=[results])
    known = (workspace, load_settings(workspace), load_desk(workspace), day)
    cleared = reserve.read_cleared.fn(*known, results, Refresh())
    inputs = reserve.gather_inputs.fn(*known, cleared, read)
    audited = reserve.audit.fn(inputs, reserve.replan.pooled_plan(inputs.case))
    publish(workspace, workspace.bids(day, "reserve"), reserve.report.fn(inputs, audited, LIVE))
    return workspace.bids(day, "reserve")


def write(workspace, name, *lines):
    path = workspace.root / name
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def net_sales(workspace, mw, price=12, name="sold.csv"):
    rows = (f"{slot},東京,{mw},{price}" for slot in range(1, 49))
    return write(workspace, name, "slot,area,sold_mw,price_jpy_per_kwh", *rows)
