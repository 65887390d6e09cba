"""`koma check`, and the glossary against everything that it reads."""

import pytest

from models.errors import InputError
from tasks.check import check_workspace
from tasks.desk.load import load_desk
from tasks.desk.trades import SALE_COLUMNS
from tasks.revise.awards import AWARD_COLUMNS
from tasks.tables.cells import fold
from tasks.tables.glossary import COLUMN_NAMES, TABLE_NAMES
from tasks.tables.reading import reading
from tests.builders import DAY
from tests.desk_files import with_every_example, workspace_with


def test_every_table_and_column_has_a_japanese_name_and_an_example(tmp_path):
    workspace = with_every_example(tmp_path, "en")
    with reading() as log:
        check_workspace(workspace, DAY, tmp_path / "scenarios.csv")
    opened = {each.path.stem: [*each.required, *each.optional] for each in log.opened}
    del opened["outages_20260801090000"]
    assert opened.keys() - {"scenarios"} == TABLE_NAMES.keys()
    given = {"awards": AWARD_COLUMNS, "results": SALE_COLUMNS}
    for table, columns in (opened | given).items():
        assert set(columns) <= COLUMN_NAMES.keys(), table
        words = [fold(word) for column in columns for word in COLUMN_NAMES[column]]
        assert len(words) == len(set(words)), table
    for each in log.opened:
        assert each.path.stem == "scenarios" or all(name in each.table for name in each.optional)


def test_a_japanese_workspace_holds_the_same_desk(tmp_path):
    english, japanese = (with_every_example(tmp_path / each, each) for each in ("en", "ja"))
    header = (japanese.root / "発電機.csv").read_text(encoding="utf-8-sig")
    assert header.startswith("ユニット,エリア,燃料,バンド境界(MW),バンド保持時間(分),")
    assert 'language = "ja"' in japanese.settings_file.read_text(encoding="utf-8")
    first, second = (check_workspace(w, DAY, w.root / "scenarios.csv") for w in (english, japanese))
    assert first.lines[1:] == second.lines[1:]
    assert not [text for text in (*second.warnings, *second.not_ready) if "not read" in text]
    for field in ("units", "restrictions", "sales", "ponds"):
        assert getattr(load_desk(english), field) == getattr(load_desk(japanese), field)


def test_all_mistakes_are_listed_at_once_and_none_twice(tmp_path):
    (tmp_path / "koma.toml").write_text("[plan]\nmetod = 1", encoding="utf-8")
    workspace = workspace_with(
        tmp_path,
        {"area": "tokio", "start_cost_jpy": "3百万"},
        {"unit": "U2", "min_up_h": "-1"},
        {"unit": "U3"},
        outages=[
            "unit,kind,start,end",
            *("U1,outage,2026/8/1,", "U3,repair,2026/8/1,", "U9,outage,2026/8/1,2026/8/32"),
        ],
        storage=[
            "plant,area,generate_mw,pump_mw,efficiency,min_mwh,max_mwh,initial_mwh,final_mwh",
            *("B1,tokyo,9,9,0.95%,0,9,0,0", "B2,tokyo,9,9,1,0,9,99,0"),
        ],
        contracts=["contract,area", "A,tokyo"],
        state=["date,name,level_mwh", "2026/8/1,B1,5", "2026/8/2,X,5"],
        demand=["date,slot,demand_mw", "2026/8/1,49,5"],
    )
    with pytest.raises(InputError) as raised:
        check_workspace(workspace, DAY)
    assert sorted(line.partition(": ")[0] for line in str(raised.value).splitlines()) == [
        *("contracts.csv", "demand.csv, row 2, slot", "fleet.csv, row 2, area"),
        *("fleet.csv, row 2, start_cost_jpy", "fleet.csv, row 3, min_up_h", "koma.toml"),
        *("outages.csv, row 3, kind", "outages.csv, row 4, end", "outages.csv, row 4, unit"),
        *("state.csv, row 3, name", "storage.csv, row 2, efficiency"),
        "storage.csv, row 3, initial_mwh",
    ]
    assert "is 0.95%, which looks wrong by a factor of 100" in str(raised.value)


@pytest.mark.parametrize(
    ("settings", "units", "cause"),
    [
        ('[participant]\neprx_resources = { U7 = "A" }', 1, "'U7' is no unit of the fleet"),
        ("[plan]\nscenarios = 2000", 501, "Use fewer scenarios"),
    ],
)
def test_check_refuses_what_a_run_would(tmp_path, settings, units, cause):
    (tmp_path / "koma.toml").write_text(settings, encoding="utf-8")
    workspace = workspace_with(tmp_path, *({"unit": f"G{n}"} for n in range(units)))
    with pytest.raises(InputError, match=cause):
        check_workspace(workspace, DAY)


def test_check_names_an_unread_column_of_a_weekly_table(tmp_path):
    workspace = workspace_with(tmp_path, demand=["date,slot,demand_mw,地方", "2026/8/1,1,5,東京"])
    checked = check_workspace(workspace, DAY)
    assert "Demand: 1 day(s), the last 2026-08-01" in checked.lines
    assert "demand.csv: column '地方' is not read." in checked.not_ready[-1]


def test_an_override_that_a_run_would_refuse_is_refused(tmp_path):
    def checked(mw):
        overrides = [
            "date,name,first_slot,last_slot,rule,value,reason",
            f"{DAY},U1,20,24,sell_mw,{mw},x",
        ]
        outages = ["unit,kind,start,end,available_mw", f"U1,derate,{DAY} 09:00,{DAY} 18:00,150"]
        return check_workspace(workspace_with(tmp_path, overrides=overrides, outages=outages), DAY)

    assert not checked(150).warnings
    with pytest.raises(InputError, match=r"overrides.csv.*row 2.*leaves it 150 MW in slot 20"):
        checked(160)
