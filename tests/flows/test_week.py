import csv
import json
import shutil
from datetime import date, timedelta

import pytest

from tasks.desk.init import init_workspace
from tasks.market.ingest import ingest_files
from tasks.market.synthetic import write_synthetic_files
from tasks.workspace import Workspace
from tests import faults

pytestmark = pytest.mark.usefixtures("prefect_server")
SETTINGS = "[week_risk]\nscenarios = 4\nfresh_scenarios = 3\nconfidence = 0.75\ngap = 0.2\n"


def workspace_until(folder, last_day):
    workspace = Workspace(folder / "ws")
    init_workspace(workspace)
    # The same first day, so that only the end of the history differs.
    days = (last_day - date(2026, 7, 15)).days
    files = write_synthetic_files(
        folder / "files", last_day, days, products=(), demand_areas=("tokyo",), outlook=False
    )
    ingest_files(workspace, files).require_all_loaded()
    workspace.settings_file.write_text(SETTINGS, encoding="utf-8")
    return workspace.root


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    return workspace_until(tmp_path_factory.mktemp("week"), date(2026, 8, 28))


@pytest.fixture
def ws(template, tmp_path, set_clock):
    set_clock("2026-09-01 09:00")
    return shutil.copytree(template, tmp_path / "ws")


def week(koma, root, *more):
    return koma("week", "-w", root, "--start", "2026-08-22", "--plan", "risk", "--offline", *more)


def published(root, name, plan="risk"):
    text = (root / "reports/week/2026-08-22" / plan / name).read_text(encoding="utf-8-sig")
    return json.loads(text) if name.endswith(".json") else text


def rows(root, name):
    return list(csv.DictReader(published(root, name).splitlines()))


def test_with_no_date_both_plans_are_made_for_the_coming_saturday(koma, ws, set_clock):
    set_clock("2026-08-18 09:00")
    (ws / "koma.toml").write_text(SETTINGS.replace("gap = 0.2", "gap = 0"), encoding="utf-8")
    ended = koma("week", "-w", ws, "--offline", "--time-limit", "0")
    assert ended.status == 0, ended.err
    assert "synthetic" in ended.out
    for plan in ("risk", "reserve"):
        summary = published(ws, "summary.json", plan)
        assert summary["known_at"].startswith("2026-08-18T09:0")
        assert summary["objective_jpy"] <= summary["upper_bound_jpy"]
    summary = published(ws, "summary.json")
    assert summary["model"]["price"]["last_day"] == "2026-08-18"
    assert summary["stopped_by"] == "time" and "at its time limit" in ended.err
    profits = sorted(float(row["profit_jpy"]) for row in rows(ws, "profit.csv"))
    assert summary["objective_jpy"] == pytest.approx(profits[1], abs=1)
    assert summary["fresh"]["scenarios"] == 3
    assert "supply_contracts.csv" in published(ws, "manifest.json")["inputs"]


def test_data_published_after_the_forward_gate_cannot_change_the_plan(koma, ws, tmp_path):
    earlier = workspace_until(tmp_path / "earlier", date(2026, 8, 22))
    assert week(koma, ws).status == week(koma, earlier).status == 0
    for name in ("forwards.csv", "plan.csv", "balance.csv"):
        assert published(ws, name) == published(earlier, name)
    model = published(ws, "summary.json")["model"]
    assert (model["price"]["last_day"], model["demand"]["last_day"]) == ("2026-08-20", "2026-08-19")


def test_the_desks_portfolio_is_honoured_and_what_it_cannot_supply_is_listed(koma, ws):
    def write(name, text):
        (ws / name).write_text(text, encoding="utf-8")

    for name in ("storage.csv", "renewables.csv"):
        shutil.copy(ws / "examples" / name, ws)
    write("koma.toml", SETTINGS + 'may_buy = false\n[report]\nlanguage = "ja"\n')
    write("outages.csv", "unit,kind,start,end\nOIL1,outage,2026-08-24 00:00,2026-08-25 00:00\n")
    write(
        "contracts.csv",
        "contract,area,first_day,last_day,volume_mw,price_jpy_per_kwh,first_slot,last_slot\n"
        "Big,tokyo,2026-08-24,2026-08-24,1500,15,30,30\nWest,kansai,2026-08-24,2026-08-24,10,15,,\n",
    )
    write(
        "forward_candidates.csv",
        "forward,area,kind,price_jpy_per_kwh,volume_mw\n<script>,tokyo,base,1,10\n",
    )
    write("supply_contracts.csv", "contract,area,price_jpy_per_kwh,demand_share\nR,tokyo,14,100%\n")
    days = [date(2026, 8, 5) + timedelta(n) for n in range(14)]
    write(
        "demand.csv",
        "date,slot,demand_mw\n" + "".join(f"{d},{s},200\n" for d in days for s in range(1, 49)),
    )

    ended = week(koma, ws, "--objective", "expected")
    assert ended.status == 0, ended.err
    # 1,700 MW owed against 600 of coal, 500 of LNG and 320 of storage.
    columns = ("delivery_date", "slot", "owed_mw", "shortfall_mw", "beyond_capacity_mw")
    listed = [tuple(row[c] for c in columns) for row in rows(ws, "shortfalls.csv")]
    assert listed == [("2026-08-24", "30", "1700", "280", "280")] * 4
    assert "280.0 MW (2026-08-24, slot 30" in ended.err
    assert "leaves out West" in ended.err and "Solar and wind are left out" in ended.err
    page = published(ws, "report.html")
    assert "週間計画" in page and "&lt;script&gt;" in page and "<script>" not in page


def test_the_example_contract_gives_way_without_demand_history_and_a_real_one_does_not(
    koma, small_desk, set_clock
):
    set_clock("2026-09-01 09:00")
    root = small_desk.root
    init_workspace(small_desk)
    (root / "koma.toml").write_text(SETTINGS, encoding="utf-8")
    ended = week(koma, root, "--time-limit", "0")
    assert ended.status == 0 and "supply_contracts.csv is still the invented example" in ended.err
    assert published(root, "summary.json")["bilateral_mwh"] == 0
    with (root / "supply_contracts.csv").open("a", encoding="utf-8") as file:
        file.write("Ours,tokyo,13,1%,,,\n")
    ended = week(koma, root)
    assert ended.status == 2 and "eria_jukyu" in ended.err


def test_a_failed_audit_publishes_nothing(koma, ws, monkeypatch):
    from tasks.week.risk import kind

    real = kind.risk_files
    monkeypatch.setattr(kind, "risk_files", lambda *a: real(*a) | {"plan.csv": b""})
    ended = week(koma, ws, "--time-limit", "0")
    assert ended.status == 1 and "The audit failed" in ended.err
    assert not (ws / "reports/week").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--start", "2026-08-22", "--confidence", "95"], "such as 0.95"),
        (["--start", "2026-01-10"], "there are none"),
    ],
)
def test_bad_input_is_explained(koma, ws, arguments, message):
    ended = koma("week", "-w", ws, "--offline", *arguments)
    assert ended.status == 2 and message in ended.err


def test_a_page_that_cannot_be_drawn_does_not_cost_the_plan(koma, ws, monkeypatch):
    monkeypatch.setattr("tasks.week.risk.kind.risk_page", faults.crash)
    ended = week(koma, ws)
    assert (ended.status, "The report could not be drawn" in ended.err) == (0, True)
    assert len(rows(ws, "profit.csv")) == 4
    assert "objective_jpy" in published(ws, "report.html")
