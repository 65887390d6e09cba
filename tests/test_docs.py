import pkgutil
import re
from pathlib import Path

import pytest

from tasks.desk.init import init_workspace
from tasks.workspace import Workspace

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    titles = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    for path, anchor in links:
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_python_example_runs(tmp_path, monkeypatch, capsys):
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    init_workspace(Workspace(tmp_path / "ws"))
    monkeypatch.chdir(tmp_path)
    exec(example, {})
    assert re.fullmatch(r"[\d,]+ yen\n", capsys.readouterr().out)


def test_every_name_of_the_python_interface_exists():
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    names = re.findall(r"^\| `([\w.]+)` \|", text, re.MULTILINE)

    assert len(names) > 10
    assert all(callable(pkgutil.resolve_name(name)) for name in names)
