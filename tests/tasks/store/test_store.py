import pickle
import subprocess
import sys
import threading
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path

import duckdb
import pandas as pd
import pytest

from models.markets.jepx import JST
from tasks.store import schema
from tasks.store.connection import StoreBusyError, StoreError, connect
from tasks.store.history import freshness, spot_prices
from tasks.store.load import Origin, load_tables

NOW = datetime(2026, 8, 19, tzinfo=JST)
ROOT = Path(__file__).parents[3]


def prices(days, price):
    index = pd.MultiIndex.from_product(
        [pd.date_range("2026-01-01", periods=days), range(1, 49)], names=["delivery_date", "slot"]
    )
    rows = index.to_frame(index=False)
    return rows.assign(area="tokyo", spot_jpy_per_kwh=price, published_at=rows["delivery_date"])


def load(database, days, price, **more):
    tables, origin = {"spot": prices(days, price), **more}, Origin("f.csv", f"{days} {price}")
    return load_tables(database, tables, origin, synthetic=False, now=NOW)


def stored(database):
    rows = spot_prices(database, "tokyo")
    return len(rows) // 48, {price for _, _, price in rows}


@pytest.fixture
def database(tmp_path):
    path = tmp_path / "koma.duckdb"
    load(path, 1, 10.0)
    return path


@contextmanager
def child(script, *args):
    """Another process, which prints one line when it has got where the test wants it."""
    command = [sys.executable, "-c", script, *map(str, args)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=ROOT, encoding="utf-8", **pipes) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()


def loading_child(database, preparation):
    """Changes every stored price and adds 99 days."""
    arguments = database.with_name("arguments.pickle")
    arguments.write_bytes(pickle.dumps(({"spot": prices(100, 11.0)}, Origin("g.csv", "g"), NOW)))
    script = f"""
import pathlib, pickle, sys
from tasks.store import connection, load, schema
def halt(*_):
    print("halted", flush=True)
    sys.stdin.read()
tables, origin, now = pickle.loads(pathlib.Path(sys.argv[2]).read_bytes())
{preparation}
try:
    load.load_tables(pathlib.Path(sys.argv[1]), tables, origin, synthetic=False, now=now)
except connection.StoreError as error:
    print(error)
"""
    return child(script, database, arguments)


def test_loading_again_changes_no_table(database):
    (again,) = load(database, 1, 10.0)
    assert (again.added, again.changed) == (0, 0)
    with connect(database) as connection:
        assert connection.execute("SELECT count(*) FROM loads").fetchall() == [(1,)]


def test_a_load_that_fails_in_its_second_table_leaves_nothing_of_the_first(database):
    with pytest.raises(StoreError, match="NOT NULL"):
        load(database, 2, 11.0, demand=prices(1, 0).assign(demand_mw=float("nan")))
    assert stored(database) == (1, {10.0})


def test_a_kill_before_the_commit_loses_nothing_and_a_rerun_completes(database):
    with loading_child(database, "load._record = halt") as (_, line):
        assert line == "halted"
    assert stored(database) == (1, {10.0})
    load(database, 100, 11.0)
    assert stored(database) == (100, {11.0})


def test_a_kill_after_the_commit_keeps_the_whole_load(database):
    halt_in_place_of_closing = """
import contextlib
@contextlib.contextmanager
def never_closing(opened):
    yield opened
    halt()
connection.closing = never_closing"""
    with loading_child(database, halt_in_place_of_closing) as (_, line):
        assert line == "halted"
    assert stored(database) == (100, {11.0})


def test_a_kill_while_the_store_is_first_made_leaves_none(tmp_path):
    database = tmp_path / "koma.duckdb"
    with loading_child(database, "schema.migrate = halt") as (_, line):
        assert line == "halted"
    assert not database.exists()
    load(database, 1, 10.0)
    assert stored(database) == (1, {10.0})


def test_a_full_disk_is_explained_and_loses_nothing(database):
    pytest.importorskip("resource", reason="the disk is filled by a POSIX limit on file size")
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))"
    with loading_child(database, limit) as (_, line):
        assert "free disk space" in line
    assert stored(database) == (1, {10.0})
    load(database, 100, 11.0)
    assert stored(database) == (100, {11.0})


def test_a_store_held_by_another_process_is_waited_for_and_then_named(database):
    hold = "import duckdb, sys; c = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    with child(hold, database) as (holder, _):
        with pytest.raises(StoreBusyError, match="in use by another process"):
            freshness(database, wait_s=0.1)
        threading.Timer(0.2, holder.kill).start()
        load(database, 2, 10.0)
    assert stored(database) == (2, {10.0})


def test_threads_that_load_and_read_at_once_store_each_row_once(tmp_path):
    database, errors = tmp_path / "koma.duckdb", []

    def work(days):
        try:
            load(database, days, 10.0)
            freshness(database)
        except StoreError as error:
            errors.append(error)

    threads = [threading.Thread(target=work, args=(days,)) for days in (1, 2, 3, 3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (errors, stored(database)) == ([], (3, {10.0}))


def test_an_older_store_is_migrated_even_by_a_reader(database, monkeypatch):
    later = [*schema.MIGRATIONS, "ALTER TABLE spot ADD COLUMN volume_mw DOUBLE DEFAULT 7"]
    monkeypatch.setattr(schema, "MIGRATIONS", later)
    with connect(database) as connection:
        assert schema.stored_version(connection) == len(later)
        assert connection.execute("SELECT sum(volume_mw) FROM spot").fetchall() == [(48 * 7,)]


def test_a_failed_migration_leaves_the_old_version(database, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, "DELETE FROM spot", "nonsense"])
        with pytest.raises(StoreError):
            freshness(database)
    assert freshness(database)["spot"].last_day == date(2026, 1, 1)


def test_a_newer_store_is_refused_untouched(database):
    with duckdb.connect(str(database)) as connection:
        connection.execute("INSERT INTO schema_version VALUES (99)")
    before = database.read_bytes()
    with pytest.raises(StoreError, match="version 99, written by a newer koma"):
        load(database, 2, 10.0)
    assert database.read_bytes() == before


def test_a_file_that_is_no_store_is_refused_with_a_remedy(tmp_path):
    database = tmp_path / "koma.duckdb"
    database.write_bytes(b"not a database" * 1000)
    with pytest.raises(StoreError, match="ingest the files under raw/ again"):
        freshness(database)
