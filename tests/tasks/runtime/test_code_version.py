import pytest

from tasks.runtime.code_version import source_sha256


@pytest.mark.parametrize(
    "name",
    ["models/spot/curves.py", "tasks/bids/jepx.py", "tasks/report/page.css", "data_checks/a.py"],
)
def test_a_fix_anywhere_changes_the_hash_and_line_ends_do_not(tmp_path, name):
    hashes = []
    for number, text in enumerate((b"a = 1\n", b"a = 1\r\n", b"a = 2\n")):
        path = tmp_path / str(number) / name
        path.parent.mkdir(parents=True)
        path.write_bytes(text)
        hashes.append(source_sha256(tmp_path / str(number)))

    assert hashes[0] == hashes[1] != hashes[2]
