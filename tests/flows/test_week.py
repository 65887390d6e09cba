import csv
import json
import shutil
from datetime import date, timedelta

import pytest

from tasks.demo import make_demo_workspace
from tasks.desk.init import init_workspace
from tasks.market.ingest import ingest_files
from tasks.market.synthetic import write_synthetic_files
from tasks.report.words import Words
from tasks.week.examples import is_example
from tasks.week.inputs import load_week_inputs
from tasks.week.risk.case import build_study
from tasks.workspace import Workspace
from tests import faults
from tests.english import english_on
from tests.small_desk import configure, run_args

pytestmark = pytest.mark.usefixtures("prefect_server")
SETTINGS = "[week_risk]\nscenarios = 4\nfresh_scenarios = 3\nconfidence = 0.75\ngap = 0.2\n"
SETTINGS += "selection_scenarios = 100\n"
OWN_TABLES = {
    "supply_contracts.csv": "contract,area,price_jpy_per_kwh,demand_share\nR,tokyo,13.5,1.5%\n",
    "forward_candidates.csv": "forward,area,kind,price_jpy_per_kwh,volume_mw\nF,tokyo,base,13,50\n",
}


def workspace_until(folder, last_day):
    workspace = Workspace(folder / "ws")
    init_workspace(workspace)
    for name, text in OWN_TABLES.items():
        (workspace.root / name).write_text(text, encoding="utf-8")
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
    ended = koma("week", "-w", ws, "--offline", "--time-limit", "0", "--objective", "var")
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
    assert english_on(page, ["<script>", "Big", "West", "Upper pond"]) == []


def test_the_figures_are_stated_from_fresh_scenarios_everywhere(koma, ws, monkeypatch):
    tables = {}
    monkeypatch.setattr("tasks.week.steps.attach_table", tables.__setitem__)
    settings = "[week_risk]\nscenarios = 20\nfresh_scenarios = 400\ngap = 0.05\n"
    (ws / "koma.toml").write_text(settings, encoding="utf-8")
    ended = week(koma, ws)
    assert ended.status == 0, ended.err
    summary = published(ws, "summary.json")
    for key in ("var_jpy", "cvar_jpy", "expected_profit_jpy", "worst_jpy"):
        assert summary[key] == summary["fresh"][key] != summary["planned"][key]
        assert summary[key] not in [plan[key] for plan in summary["selection"]["plans"]]
    low_jpy, high_jpy = summary["var_interval_jpy"]
    assert low_jpy < summary["var_jpy"] < high_jpy
    first_figure = next(line for line in ended.out.splitlines() if " yen" in line)
    assert first_figure.startswith(f"  95% VaR: {summary['var_jpy']:,.0f} yen (from 400")
    assert next(iter(tables["week-risk"][0].values())) == summary["var_jpy"]
    headline = published(ws, "report.html").split("<nav>")[0]
    assert Words("en").yen(summary["var_jpy"]) in headline and "400 fresh scenarios" in headline

    assert week(koma, ws, "--objective", "expected").status == 0
    assert summary["var_jpy"] >= published(ws, "summary.json")["var_jpy"]


def test_without_fresh_scenarios_the_figures_are_said_to_flatter(koma, ws):
    (ws / "koma.toml").write_text("[week_risk]\nfresh_scenarios = 0\n", encoding="utf-8")
    ended = week(koma, ws, "--objective", "var", "--time-limit", "0")
    assert "from 40 planned scenarios" in ended.out and "flatter" in ended.err
    summary = published(ws, "summary.json")
    assert (summary["var_jpy"], summary["fresh"]) == (summary["objective_jpy"], None)


def test_both_plans_begin_from_the_last_daily_set(koma, small_desk, set_clock):
    # By the fleet file, BASE may not start until Sunday. By the daily plans it is running.
    set_clock("2026-08-19 08:30")
    configure(small_desk, SETTINGS)
    row = "date,name,state,hours,output_mw\n2026-08-20,BASE,on,9,200\n"
    (small_desk.root / "state.csv").write_text(row, encoding="utf-8")
    assert koma(*run_args(small_desk)).status == 0
    (small_desk.root / "state.csv").unlink()
    ended = koma("week", "-w", small_desk.root, "--offline", "--time-limit", "0")
    assert ended.status == 0, ended.err
    source = "the spot set for 2026-08-20, held for the 1 day(s) between"
    assert ended.out.count(source) == 2
    for plan in ("risk", "reserve"):
        assert published(small_desk.root, "summary.json", plan)["initial_state"] == source
        assert source in published(small_desk.root, "report.html", plan)
        first = next(csv.DictReader(published(small_desk.root, "plan.csv", plan).splitlines()))
        assert (first["unit"], first["state"]) == ("BASE", "run")


def test_invented_rows_are_left_out_and_an_invented_fleet_is_named(koma, ws):
    (ws / "forward_candidates.csv").write_text(
        OWN_TABLES["forward_candidates.csv"].replace("F,", "Example base 50,"), encoding="utf-8"
    )
    # As Excel saves them, with a row of the desk's own.
    (ws / "supply_contracts.csv").write_text(
        "contract,area,price_jpy_per_kwh,demand_share,max_mw\n"
        "Example retailer,tokyo,13.50,1.50%,800\nOurs,tokyo,13,1%,10\n",
        encoding="utf-8-sig",
    )
    ended = koma("week", "-w", ws, "--start", "2026-08-22", "--offline", "--time-limit", "0")
    assert ended.status == 0 and "supply_contracts.csv still has 1 row(s)" in ended.err
    assert published(ws, "summary.json")["bilateral_mwh"] == 1680
    assert published(ws, "summary.json", "reserve")["contracted_mwh"] == 1680
    assert rows(ws, "forwards.csv") == []
    assert "Not for trading: fleet.csv holds 3 row(s) of koma's invented example" in ended.out
    assert "fleet.csv holds 3 row(s)" in published(ws, "report.html")


def test_the_demo_has_a_retailer_and_forwards_and_says_that_they_are_invented(tmp_path):
    place = Workspace(tmp_path / "demo")
    day = make_demo_workspace(place)
    inputs = load_week_inputs(place.root, day)
    case = build_study(inputs).case
    assert len(case.forwards) == 6 and case.demand_mw.min() > 0
    assert all(map(is_example, [*case.forwards, *inputs.supplies()[0]]))
    assert "invented example" in inputs.desk.not_ready[0]


def test_a_real_contract_needs_demand_history(koma, small_desk, set_clock):
    set_clock("2026-09-01 09:00")
    rows = "contract,area,price_jpy_per_kwh,demand_share\nOurs,tokyo,13,1%\n"
    (small_desk.root / "supply_contracts.csv").write_text(rows, encoding="utf-8")
    ended = week(koma, small_desk.root)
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
