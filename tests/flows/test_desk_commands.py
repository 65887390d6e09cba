import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.errors import InputError
from models.fleet.units import Phase, StartMode, UnitState
from tasks.desk.load import load_desk
from tasks.desk.pglib.install import import_fleet
from tasks.workspace import Workspace
from tests.desk_files import write_fleet

# Costs 1,000 + 20x + 0.1x² dollars an hour.
GENERATOR = {
    "must_run": 1,
    "power_output_minimum": 50,
    "power_output_maximum": 150,
    "ramp_up_limit": 120,
    "ramp_down_limit": 60,
    "ramp_startup_limit": 50,
    "ramp_shutdown_limit": 50,
    "time_up_minimum": 4,
    "time_down_minimum": 2,
    "unit_on_t0": 1,
    "power_output_t0": 80,
    "time_up_t0": 3,
    "time_down_t0": 0,
    "startup": [{"lag": 2, "cost": 5000}, {"lag": 12, "cost": 8000}],
    "piecewise_production": [
        {"mw": mw, "cost": cost} for mw, cost in ((50, 2250), (100, 4000), (150, 6250))
    ],
}


def pglib_file(folder, **changes):
    path = folder / "case.json"
    path.write_text(json.dumps({"thermal_generators": {"=G1": GENERATOR | changes}}), "utf-8")
    return path


def test_init_makes_a_workspace_in_which_no_example_table_is_active(koma, tmp_path):
    root = tmp_path / "発電 desk"
    assert "`koma password`" in koma("init", "-w", root).out
    assert [path.name for path in root.glob("*.csv")] == ["fleet.csv"]
    checked = koma("check", "-w", root)
    assert (checked.status, checked.err) == (0, "")
    assert "Read: koma.toml, fleet.csv\nFleet: 3 unit(s), 1,450.0 MW" in checked.out
    assert all(unit.initial for unit in load_desk(Workspace(root)).units)
    assert (root / "examples" / "outages.csv").is_file()


def test_init_overwrites_nothing_and_adds_no_second_fleet(koma, tmp_path):
    for name in ("koma.toml", "fleet.xlsx"):
        (tmp_path / name).write_bytes(b"mine")
    assert "Kept: koma.toml, fleet.xlsx" in koma("init", "-w", tmp_path).out
    assert (tmp_path / "koma.toml").read_bytes() == b"mine"
    assert not (tmp_path / "fleet.csv").exists()


def test_init_in_place_of_a_file_is_bad_input(koma, tmp_path):
    (tmp_path / "file").touch()
    ended = koma("init", "-w", tmp_path / "file")
    assert (ended.status, "Cannot write" in ended.err) == (2, True)


def test_check_describes_every_example_table_and_stops_at_a_mistake(koma, tmp_path):
    koma("init", "-w", tmp_path)
    for path in (tmp_path / "examples").iterdir():
        path.rename(tmp_path / path.name)
    assert "Storage Upper pond: 2,400 MWh, with PUMP1, PUMP2" in koma("check", "-w", tmp_path).out
    (tmp_path / "state.csv").write_text("date,name\n2020-01-01,COAL", encoding="utf-8")
    ended = koma("check", "-w", tmp_path)
    assert (ended.status, "Did you mean 'COAL1'?" in ended.err) == (2, True)


def test_import_converts_a_generator_and_states_what_it_did(koma, tmp_path):
    koma("init", "-w", tmp_path)
    options = ("-w", tmp_path, "--area", "九州", "--jpy-per-usd", 100)
    ended = koma("import-fleet", pglib_file(tmp_path), *options)
    for statement in ("100 yen to the dollar", "the slower holds", "1 unit(s) lose their limit"):
        assert statement in ended.out
    desk = load_desk(Workspace(tmp_path))
    (unit,) = desk.units
    assert (unit.name, unit.area, unit.band_edges_mw) == ("=G1", "kyushu", (50, 150))
    costs = (unit.no_load_jpy_per_h, unit.linear_jpy_per_mwh, unit.quadratic_jpy_per_mw2h)
    assert costs == pytest.approx((100_000, 2000, 10))
    assert (unit.ramp_mw_per_min, unit.min_up_h, unit.min_down_h) == ((1,), 4, 2)
    assert unit.start_modes == (StartMode(0, 500_000), StartMode(12, 800_000))
    assert unit.initial == UnitState(Phase.RUN, up_min=180, output_mw=80)
    assert [each.must_run for each in desk.restrictions] == [True]


def test_import_never_loses_the_desks_own_fleet(koma, tmp_path):
    own = write_fleet(tmp_path).read_bytes()
    assert koma("import-fleet", pglib_file(tmp_path), "-w", tmp_path).status == 2
    unfit = pglib_file(tmp_path, time_up_minimum=5000)
    assert koma("import-fleet", unfit, "-w", tmp_path, "--replace").status == 2
    assert (tmp_path / "fleet.csv").read_bytes() == own
    assert koma("import-fleet", pglib_file(tmp_path), "-w", tmp_path, "--replace").status == 0
    assert (tmp_path / "replaced" / "1" / "fleet.csv").read_bytes() == own


VALUES = [0, -1, 1e-300, 1e9, None, "x", [], [{"mw": 0, "cost": 0, "lag": 0}] * 3]


@given(st.dictionaries(st.sampled_from(list(GENERATOR)), st.sampled_from(VALUES), max_size=2))
def test_any_generator_gives_a_fleet_or_a_message(tmp_path, changes):
    workspace = Workspace(tmp_path)
    try:
        import_fleet(workspace, pglib_file(tmp_path, **changes), "tokyo", 150, replace=True)
    except InputError as error:
        assert str(error).startswith("case.json")
    else:
        assert len(load_desk(workspace).units) == 1


@pytest.mark.parametrize(
    ("name", "count"), [("rts_gmlc/2020-01-27.json", 73), ("ca/2014-09-01_reserves_3.json", 610)]
)
def test_the_published_fleets_import(real_data, tmp_path, name, count):
    import_fleet(Workspace(tmp_path), real_data / "pglib-uc" / name, "tokyo", 150)
    assert len(load_desk(Workspace(tmp_path)).units) == count


def test_check_reads_the_weekly_tables_too(koma, tmp_path):
    koma("init", "-w", tmp_path)
    (tmp_path / "examples" / "supply_contracts.csv").rename(tmp_path / "supply_contracts.csv")
    assert "Supply contracts: 1" in koma("check", "-w", tmp_path).out
    (tmp_path / "forward_candidates.csv").write_text(
        "forward,area,kind,price_jpy_per_kwh,volume_mw\nF,tokyo,daytime,12000,50\n", "utf-8"
    )
    ended = koma("check", "-w", tmp_path)
    assert ended.status == 2
    assert "forward_candidates.csv, row 2, price_jpy_per_kwh" in ended.err
