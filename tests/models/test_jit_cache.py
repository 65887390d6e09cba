import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import models

KERNEL = "from numba import njit\n@njit(cache=True)\ndef twice(x):\n    return 2 * x\n"
PROGRAM = """
import shutil, types
from models.kernel import twice
from models.numerics.jit_cache import spare_the_disk
spare_the_disk()
print(twice(2))
shutil.disk_usage = lambda _: types.SimpleNamespace(free=1_500_000)
print(twice(0.25))
"""


@pytest.mark.skipif(os.name == "nt", reason="Windows always has a home folder")
def test_code_is_compiled_with_no_home_a_closed_install_and_little_disk(tmp_path):
    install, root = tmp_path / "install", Path(models.__file__).parents[1]
    for name in ("models", "compat"):
        shutil.copytree(root / name, install / name, ignore=shutil.ignore_patterns("__pycache__"))
    (install / "models" / "kernel.py").write_text(KERNEL, encoding="utf-8")
    # A file in a folder's place stops root too, which permissions do not.
    for blocked in ("models/__pycache__", "models/numerics/__pycache__", "home"):
        (install / blocked).touch()
    env = {"HOME": str(install / "home"), "TMPDIR": str(tmp_path), "PYTHONPATH": str(install)}

    ended = subprocess.run(
        [sys.executable, "-c", PROGRAM], cwd=install, env=env, capture_output=True, text=True
    )

    assert (ended.stdout, ended.stderr) == ("4\n0.5\n", "")
    assert len(list(tmp_path.glob("koma-numba-*/*/*.nbc"))) == 1
