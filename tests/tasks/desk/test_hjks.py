from datetime import datetime

import pytest

from models.errors import InputError
from tasks.desk.load import input_files, load_desk
from tests.desk_files import workspace_with

HEADER = (
    "エリア,発電事業者,発電所コード,発電所名,発電形式,ユニット名,認可出力,停止区分,種別,低下量,"
    "停止日時,復旧見通し,復旧予定日,停止原因,最終更新日時"
)
MAPPING = ["号機,発電所名,HJKSユニット名", "U1,架空 発電所,1号機"]
DOWNLOAD = "outages_20260819090000"


def filed(kind, start, end="", lost_kw="", unit="１号機"):
    return f"東京,例,1,架空　発電所,火力,{unit},210000,{kind},例,{lost_kw},{start},あり,{end},例,x,"


def periods(workspace):
    desk = load_desk(workspace)
    return [(each.unit, each.start, each.end, each.available_mw) for each in desk.restrictions]


def at(day, hour=0):
    return datetime(2026, 8, day, hour)


@pytest.mark.parametrize("name", ["outages", DOWNLOAD])
def test_an_export_stops_and_derates_the_mapped_units(tmp_path, name):
    rows = [
        filed("計画停止", "2026/08/20 09:00", "2026/08/21"),
        filed("出力低下", "2026/08/22 00:00", "2026/08/22", 50000),
        filed("出力低下", "2026/08/23 00:00", "2026/08/23", 150000),
        filed("計画外停止", "2026/08/25 10:00"),
        filed("計画停止", "9999/05/01 09:00", "9999/05/01"),
        filed("計画停止", "no date", unit="２号機"),
    ]
    workspace = workspace_with(tmp_path, hjks_units=MAPPING, **{name: [HEADER, *rows]})
    assert periods(workspace) == [
        ("U1", at(20, 9), at(22), 0),
        ("U1", at(22), at(23), 150),
        ("U1", at(23), at(24), 0),
        ("U1", at(25, 10), datetime.max, 0),
    ]
    desk = load_desk(workspace)
    assert desk.warnings + desk.not_ready == ()
    assert tmp_path / f"{name}.csv" in input_files(workspace)


def test_the_newest_download_joins_the_desks_own_list(tmp_path):
    tables = {
        "outages": ["unit,kind,start,end", "U1,計画停止,2026/8/1,2026/8/1", "U1,停止,9999/5/1,"],
        "outages_20260801090000": [HEADER, filed("計画停止", "2026/08/10 00:00")],
        DOWNLOAD: [HEADER, filed("計画停止", "2026/08/20 09:00", "9999/12/31")],
    }
    workspace = workspace_with(tmp_path, hjks_units=MAPPING, **tables)
    assert periods(workspace) == [("U1", at(1), at(2), 0), ("U1", at(20, 9), datetime.max, 0)]
    assert "outages_20260801090000.csv is not read" in load_desk(workspace).warnings[0]


def test_an_export_and_a_mapping_need_each_other(tmp_path):
    export = [HEADER, filed("計画停止", "2026/08/20 09:00", unit="単独")]
    workspace = workspace_with(tmp_path, hjks_units=MAPPING)
    assert "has no export" in load_desk(workspace).not_ready[0]
    workspace_with(tmp_path, **{DOWNLOAD: export})
    assert "The nearest there is 架空　発電所 単独." in load_desk(workspace).warnings[0]
    (tmp_path / "hjks_units.csv").unlink()
    assert "yours in hjks_units.csv" in load_desk(workspace).not_ready[0]
    with pytest.raises(InputError, match=r"yours in hjks_units\.csv"):
        load_desk(workspace_with(tmp_path, outages=export))


def test_a_real_export_loads(real_data, tmp_path):
    name = "outages_20260625214400.csv"
    (tmp_path / name).write_bytes((real_data / "hjks" / name).read_bytes())
    workspace = workspace_with(tmp_path, hjks_units=[MAPPING[0], "U1,玉原発電所,３号機"])
    assert ("U1", datetime(2026, 5, 18, 17, 31), datetime.max, 0) in periods(workspace)
    assert "at 300 MW, but U1 has 200 MW" in load_desk(workspace).warnings[0]
