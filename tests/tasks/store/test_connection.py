import duckdb
import pytest

from tasks.store import connection, schema
from tasks.store.connection import StoreBusyError, connect, is_corrupt

IN_USE = "プロセスはファイルにアクセスできません。別のプロセスが使用中です。"


@pytest.fixture
def database(tmp_path):
    with connect(tmp_path / "corrupt.duckdb", write=True):
        return tmp_path / "corrupt.duckdb"


@pytest.mark.parametrize(
    "error",
    [
        duckdb.IOException(f'IO Error: Cannot open file "corrupt.duckdb": {IN_USE}'),
        UnicodeDecodeError("utf-8", IN_USE.encode("cp932"), 0, 1, "invalid start byte"),
    ],
)
def test_a_lock_is_waited_for_in_any_language(database, monkeypatch, error):
    refusals, really_connect = [error] * 4, duckdb.connect

    def held(*args, **kwargs):
        if refusals:
            raise refusals.pop()
        return really_connect(*args, **kwargs)

    monkeypatch.setattr(duckdb, "connect", held)
    assert not is_corrupt(database)
    with pytest.raises(StoreBusyError), connect(database, wait_s=0):
        pass
    with connect(database) as opened:
        assert (schema.stored_version(opened), refusals) == (len(schema.MIGRATIONS), [])


def test_an_old_store_that_may_only_be_read_is_migrated_in_memory(database, monkeypatch):
    before = database.read_bytes()
    monkeypatch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, "CREATE TABLE later (x INT)"])
    monkeypatch.setattr(connection.os, "access", lambda _, mode: mode != connection.os.W_OK)

    with connect(database) as opened:
        assert opened.execute("SELECT count(*) FROM later, spot").fetchall() == [(0,)]
    assert database.read_bytes() == before
