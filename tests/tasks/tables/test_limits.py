"""Oversized files are refused by a process that has too little memory to take them in."""

import os
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from openpyxl import Workbook

READ_EACH = """
import pathlib, resource, sys
import openpyxl
from models.errors import InputError
from tasks.tables.reader import read_grids

held = int(pathlib.Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + 200_000_000,) * 2)
for path in sorted(pathlib.Path(sys.argv[1]).iterdir()):
    try:
        print(path.name, "read", len(read_grids(path)))
    except InputError as error:
        print(error)
"""


def write_zip(path, megabytes, name="a.csv", others=()):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open(name, "w") as member:
            for _ in range(megabytes):
                member.write(b"0" * 1_000_000)
        for other in others:
            archive.writestr(other, "")


def write_workbook(path, rows_xml):
    Workbook().save(path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    before, _, after = (
        members[sheet]
        .replace(b"<sheetData></sheetData>", b"<sheetData/>")
        .partition(b"<sheetData/>")
    )
    members[sheet] = before + b"<sheetData>" + rows_xml + b"</sheetData>" + after
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in members.items():
            archive.writestr(name, data)


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory through /proc and setrlimit")
def test_each_limit_refuses_under_a_memory_cap(tmp_path):
    with (tmp_path / "big.csv").open("wb") as sparse:
        sparse.truncate(500_000_000)
    (tmp_path / "cells.csv").write_bytes((b"1," * 99 + b"1\n") * 100_001)
    (tmp_path / "padded.csv").write_bytes(b"a," * 999 + b"a\n" + b"1\n" * 40_000)
    (tmp_path / "rows.csv").write_bytes(b"1\n" * 2_000_001)
    (tmp_path / "wide.csv").write_bytes(b"a," * 1_000 + b"a")
    write_zip(tmp_path / "bomb.zip", 301)
    understated = bytearray((tmp_path / "bomb.zip").read_bytes())
    struct.pack_into("<I", understated, understated.rindex(b"PK\x01\x02") + 24, 100)
    (tmp_path / "liar.zip").write_bytes(understated)
    write_zip(tmp_path / "many.zip", 0, others=map(str, range(1_000)))
    write_zip(tmp_path / "bomb.xlsx", 101, "xl/sharedStrings.xml", ["[Content_Types].xml"])
    write_workbook(tmp_path / "cells.xlsx", (b"<row>" + b"<c/>" * 1_000 + b"</row>") * 2_000)
    write_workbook(tmp_path / "far.xlsx", b'<row r="999999999999"><c><v>1</v></c></row>')

    done = subprocess.run(
        [sys.executable, "-c", READ_EACH, tmp_path],
        cwd=Path(__file__).parents[3],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        check=True,
    )
    messages = dict(line.split(": ", 1) for line in done.stdout.splitlines())
    expected = {
        "big.csv": "100,000,000 bytes",
        "bomb.xlsx": "100,000,000 bytes when unzipped",
        "bomb.zip": "300,000,000 bytes when unzipped",
        "cells.csv": "10,000,000 cells",
        "cells.xlsx": "2,000,000 cells",
        "far.xlsx": "2,000,000 rows",
        "liar.zip": "damaged",
        "many.zip": "1,000 members",
        "padded.csv": "10,000,000 cells",
        "rows.csv": "2,000,000 rows",
        "wide.csv": "1,000 columns",
    }
    assert {name: cause for name, cause in expected.items() if cause in messages[name]} == expected
