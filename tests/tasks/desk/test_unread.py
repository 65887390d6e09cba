"""Whatever the desk wrote is either used or named."""

import shutil
from importlib.resources import files

import pytest

from tasks.desk.given import remarking
from tasks.desk.load import load_desk
from tasks.desk.scenario_file import read_scenarios
from tasks.desk.unread import split
from tasks.market.archive import RawFile, keep
from tasks.report.messages import in_japanese
from tasks.reserve.sales import read_net_sales
from tasks.settings.tables import TableSettings
from tasks.workspace import Workspace
from tests.builders import DAY
from tests.desk_files import workspace_with, write_workbook

EXAMPLE = files("deployments") / "example"
OUTAGES = "unit,kind,start,end\nU1,outage,2026/12/22,2026/12/23\n"
SALE = "契約名,area,first_day,last_day,volume_mw,単価{}\nA,tokyo,2026/8/1,2026/8/31,5,9{}"
ALIEN = "相手先,期間,kW\nA社,8月,5000\n"
STORAGE = "plant,area,generate_mw,pump_mw,efficiency,min_mwh,max_mwh,initial_mwh,final_mwh,{}\n"


def rows_of(text):
    return [line.split(",") for line in text.splitlines()]


def remarks(folder, contents=()):
    """The warnings, and the reasons not to send. Each must exist in Japanese."""
    workspace = workspace_with(folder)
    for name, text in dict(contents).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    desk = load_desk(workspace)
    for text in (*desk.warnings, *desk.not_ready):
        assert not {"is", "it", "or", "are", "the"} & set(in_japanese(text).split())
    return " ".join(desk.warnings), " ".join(desk.not_ready)


@pytest.mark.parametrize(
    ("contents", "reason"),
    [
        (
            {"outages_20261222.csv": OUTAGES},
            "_20261222.csv is not read. To use it, name it outages.",
        ),
        *(
            ({name: OUTAGES}, f"{name} is not read.")
            for name in (
                "outage.csv",
                "outages.csv.txt",
                "outages",
                "12月/一覧.tsv",
                "発電機予定.csv",
            )
        ),
        ({"A社.csv": ALIEN}, "A社.csv is not read."),
        ({"停止メモ.csv": "U1,来週\n"}, "name it outages.csv"),
        ({"作業.xls": "\0"}, "作業.xls is not read."),
        ({"in/a.csv": ALIEN, "in/b.csv": "x"}, "in/ holds tables that are not read: a.csv, b.csv."),
        ({"outages.csv": OUTAGES, "停止計画.csv": OUTAGES}, "The file in use is outages.csv."),
        (
            {"contracts.csv": SALE.format(",時間帯", ",昼間")},
            "contracts.csv: column '時間帯' is not read. It may be meant as first_slot, last_slot",
        ),
        ({"contracts.csv": SALE.format(",first_slot,", ",,17")}, "column 8 is not read."),
        (
            {
                "storage.csv": STORAGE.format("cycle_cost_jpy_per_mwh")
                + "B,tokyo,9,9,1,0,9,0,0,5000"
            },
            "column 'cycle_cost_jpy_per_mwh' is not read. It may be meant as pond, wear_",
        ),
        ({"contracts.csv": ",（単位：kW、円）\n" + SALE.format("", "")}, "gives the unit kW, in"),
        ({"state.csv": "date,name,残\n2026/8/1,U1,5"}, "state.csv: column '残' is not read."),
        ({"contracts.csv": OUTAGES + SALE.format("", "")}, "rows 1 to 2 stand above the header"),
    ],
)
def test_what_may_be_an_absent_table_or_column_stops_the_sending(tmp_path, contents, reason):
    warnings, not_ready = remarks(tmp_path, contents)
    assert (warnings, reason in not_ready) == ("", True)


@pytest.mark.parametrize(
    ("contents", "warning"),
    [
        ({"outages.csv": OUTAGES, "outages - コピー.csv": OUTAGES}, "コピー.csv is not read."),
        ({"outages.csv": OUTAGES, "old/x.csv": OUTAGES}, "old/x.csv is not read."),
        ({"prices.csv": "scenario,slot,spot_jpy_per_kwh\na,1,9"}, "given it with --scenarios."),
        ({"outages.csv": OUTAGES + ",※延長の見込み\n以上"}, "row 3 is taken as a note"),
        ({"電話.csv": "名前,内線\n受付,100"}, "電話.csv is not read."),
        ({"contracts.csv": SALE.format(",備考", ",更新済")}, "column '備考' is not read."),
        ({"renewables.csv": "plant,area,capacity_mw,町\nW,tokyo,5,x"}, "column '町' is not read."),
        ({"outages.csv": OUTAGES.replace("2026/12/23", "1月3日")}, "1月3日 is taken as 2027-01-03"),
    ],
)
def test_the_rest_is_named(tmp_path, contents, warning):
    warnings, not_ready = remarks(tmp_path, contents)
    assert (warning in warnings, not_ready) == (True, "")


def test_what_is_declared_empty_or_read_elsewhere_is_quiet(tmp_path):
    keep(Workspace(tmp_path), "ingested", RawFile("x.csv", b"a,b,c\n1,2,3"))
    contents = {
        "koma.toml": '[tables]\nown_files = ["old/", "*_BK.*", "停止.csv"]\nown_columns = ["担*"]',
        "contracts.csv": "単位: MW 円/kWh\n" + SALE.format(",担当,#計算,空", ",x,1,"),
        "market.csv": "a,b,c\n1,2,3",
        "README.txt": "Ask at 9, 12, or 15.\nThanks.",
        "empty.csv": ",,\n",
        **dict.fromkeys(("old/a.csv", "a_bk.csv", "#a.csv", "~$a.xlsx", "停止.csv"), ALIEN),
        **dict.fromkeys(("demand.csv", "先渡候補.csv", "examples/a.csv", "bids/x/a.csv"), ALIEN),
    }
    assert remarks(tmp_path, contents) == ("", "")


def test_a_file_given_by_an_option_counts_as_read(tmp_path):
    (tmp_path / "a.csv").write_text(ALIEN, encoding="utf-8")
    assert load_desk(workspace_with(tmp_path), [tmp_path / "a.csv"]).not_ready == ()


def test_every_other_sheet_is_named_and_so_is_a_struck_row(tmp_path):
    sale = rows_of(SALE.format("", ""))
    sheets = {
        "契約": sale,
        "停止": rows_of(OUTAGES),
        "昨年": sale,
        "メモ": [["x"]],
        "#案": sale,
    }
    write_workbook(tmp_path / "contracts.xlsx", sheets, struck=["A2"], hidden=["昨年"])
    warnings, not_ready = remarks(tmp_path)
    assert [name for name in sheets if f"[{name}] is not read" in warnings] == ["昨年", "メモ"]
    assert [name for name in sheets if f"[{name}] is not read" in not_ready] == ["停止"]
    assert "row 2 is struck through" in not_ready
    declared = {"koma.toml": '[tables]\nown_sheets = ["*"]'}
    assert "is not read" not in "".join(remarks(tmp_path, declared))


def test_an_invented_unit_is_known_after_excel_has_saved_it(tmp_path):
    header, coal, lng, _ = rows_of((EXAMPLE / "fleet.csv").read_text(encoding="utf-8"))
    coal[10], lng[10] = "7,200,000", "2600000"
    write_workbook(tmp_path / "発電機.xlsx", {"S": [header, coal, lng]})
    (reason,) = load_desk(Workspace(tmp_path)).not_ready
    assert reason.startswith("発電機.xlsx holds 1 row(s) of koma's invented example.")


def test_a_commands_own_file_is_judged_by_the_same_rule(tmp_path):
    lines = (EXAMPLE / "examples" / "results.csv").read_text(encoding="utf-8").splitlines()
    path = tmp_path / "mine.csv"
    path.write_text("\n".join(f"{line},買い" for line in lines), encoding="utf-8")
    with remarking(TableSettings(), {path: "results"}) as found:
        read_net_sales(path, DAY, ["tokyo"])
    unread, invented = split(found)[1]
    assert "column '買い' is not read" in unread
    assert "48 row(s) of koma's invented example" in invented


def test_the_example_scenarios_are_known_under_any_name(tmp_path):
    path = shutil.copy(EXAMPLE / "examples" / "scenarios.csv", tmp_path / "mine.csv")
    path.write_text(path.read_text(encoding="utf-8").replace("10.00", "10"), encoding="utf-16")
    assert "invented example" in read_scenarios(path, ["tokyo"], (), 48).not_ready[0]
    own = [f"mild,{slot},10," for slot in range(1, 49)]
    path.write_text("\n".join(["シナリオ,コマ,スポット価格,重み", *own]), encoding="utf-8")
    assert read_scenarios(path, ["tokyo"], (), 48).not_ready == ()
    path.write_text(path.read_text(encoding="utf-8") + "1", encoding="utf-8")
    assert "column '重み' is not read" in read_scenarios(path, ["tokyo"], (), 48).not_ready[0]
