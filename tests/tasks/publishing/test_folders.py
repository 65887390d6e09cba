import errno
import os
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from tasks.publishing.folders import PublishError, current_set, publish, recover
from tasks.workspace import Workspace
from tests.builders import DAY
from tests.conftest import ROOT

OLD = {"a.json": b"old a", "only_old.json": b"old"}
NEW = {"a.json": b"new a", "b.csv": b"new b"}

# Publishes NEW, and is killed just before its n-th operation on the disk.
KILLED = f"""
import os, signal, sys
from pathlib import Path
from tasks.publishing.folders import publish
from tasks.workspace import Workspace

root, folder, left = Path(sys.argv[1]), Path(sys.argv[2]), [int(sys.argv[3])]

def count_down(event, args):
    if event in ("open", "os.mkdir", "os.rename") and str(folder.parent) in str(args[0]):
        left[0] -= 1
        if not left[0]:
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

sys.addaudithook(count_down)
publish(Workspace(root), folder, {NEW!r})
"""
RIVAL = """
import sys
from pathlib import Path
from tasks.publishing.folders import publish
from tasks.workspace import Workspace

print(flush=True)
sys.stdin.read()
for number in range(15):
    files = dict.fromkeys("abc", f"{sys.argv[3]} {number}".encode())
    publish(Workspace(Path(sys.argv[1])), Path(sys.argv[2]), files)
"""


def place(root):
    workspace = Workspace(root / "my 入札")
    return workspace, workspace.bids(DAY, "spot")


def content(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def earlier(folder):
    return [content(path) for path in sorted(folder.parent.glob("earlier/*"))]


def test_a_new_set_replaces_the_whole_of_the_old_which_is_kept(tmp_path):
    workspace, folder = place(tmp_path)
    assert current_set(folder) is None
    for files in (OLD, NEW, OLD):
        publish(workspace, folder, files)
        assert content(folder) == files
    assert earlier(folder) == [OLD, NEW]
    assert sorted(path.name for path in folder.parent.iterdir()) == ["earlier", "spot"]


@pytest.mark.parametrize("files", [{}, {"../x": b""}, {"..": b""}])
def test_names_cannot_leave_the_folder(tmp_path, files):
    with pytest.raises(ValueError, match="plain names"):
        publish(*place(tmp_path), files)


def test_a_kill_at_any_point_leaves_a_whole_set_and_loses_none(tmp_path):
    seen = []
    for step in count(1):
        workspace, folder = place(tmp_path / str(step))
        publish(workspace, folder, OLD)
        command = [sys.executable, "-c", KILLED, workspace.root, folder, str(step)]
        if subprocess.run(command, cwd=ROOT, timeout=60).returncode == 0:
            break
        seen.append(content(folder) if folder.exists() else None)
        assert content(current_set(folder)) == (seen[-1] or OLD)
        assert recover(workspace) == ([] if seen[-1] else [folder])
        assert content(folder) == (seen[-1] or OLD)
        publish(workspace, folder, NEW)
        assert content(folder) == NEW
        assert earlier(folder)[0] == OLD
        assert not list(folder.parent.glob(".*"))
    assert all(files in (OLD, None, NEW) for files in seen)
    assert all(files in seen for files in (OLD, None, NEW))


@pytest.mark.parametrize("call", ["fsync", "rename", "mkdir"])
def test_a_full_disk_at_any_point_leaves_a_whole_set(tmp_path, monkeypatch, call):
    real, failed = getattr(os, call), 0
    for step in range(1, 7):
        workspace, folder = place(tmp_path / str(step))
        publish(workspace, folder, OLD)
        calls = count(1)

        def full(*args, calls=calls, step=step, **options):
            if next(calls) == step:
                raise OSError(errno.ENOSPC, "No space left on device")
            return real(*args, **options)

        with monkeypatch.context() as patch:
            patch.setattr(os, call, full)
            try:
                publish(workspace, folder, NEW)
                expected = NEW
            except PublishError as error:
                assert "No space left" in str(error)
                expected, failed = OLD, failed + 1
        assert content(folder) == expected
        assert not folder.with_name(".spot.new").exists()
    assert failed


def test_a_file_held_open_on_windows_keeps_both_sets(tmp_path, monkeypatch):
    workspace, folder = place(tmp_path)
    publish(workspace, folder, OLD)
    rename = Path.rename

    def as_on_windows(source, target):
        if source == folder:
            raise PermissionError(errno.EACCES, "Access is denied")
        assert not target.exists(), "Windows never renames over a folder"
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", as_on_windows)
    with pytest.raises(PublishError, match="open in Excel"):
        publish(workspace, folder, NEW)
    assert content(folder) == OLD
    assert content(folder.parent / "unpublished" / "spot-001") == NEW


def test_two_publishers_never_mix_or_lose_a_set(tmp_path):
    workspace, folder = place(tmp_path)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    rivals = [
        subprocess.Popen(
            [sys.executable, "-c", RIVAL, workspace.root, folder, name], cwd=ROOT, **pipes
        )
        for name in "xy"
    ]
    for rival in rivals:
        with rival.stdout:
            rival.stdout.readline()
    for rival in rivals:
        rival.stdin.close()
    assert [rival.wait(60) for rival in rivals] == [0, 0]
    sets = [*earlier(folder), content(folder)]
    assert all(files == dict.fromkeys("abc", files["a"]) for files in sets)
    assert len({files["a"] for files in sets}) == 30
