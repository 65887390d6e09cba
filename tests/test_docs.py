"""The manual against the code: links, generated pages, and the names that it must mention."""

import pkgutil
import re
from pathlib import Path
from urllib.parse import unquote

import pytest

from flows.cli.manual import current_pages
from tasks.backtest.days_table import HEADER as DAY_COLUMNS
from tasks.backtest.table import COLUMNS as BACKTEST_COLUMNS
from tasks.check import check_workspace
from tasks.desk.init import init_workspace
from tasks.desk.trades import SALE_COLUMNS
from tasks.revise.awards import AWARD_COLUMNS
from tasks.tables.glossary import TABLE_NAMES
from tasks.tables.reading import reading
from tasks.workspace import Workspace
from tests.builders import DAY
from tests.desk_files import with_every_example

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "docs" / "reference"
PAGES = sorted([*ROOT.glob("README*.md"), *ROOT.glob("docs/**/*.md")])
PACKAGES = ("benchmarks", "compat", "data_checks", "deployments", "flows", "models", "tasks")


def read(page):
    return page.read_text(encoding="utf-8")


def prose(page):
    """Without code blocks, in which a comment would pass for a heading."""
    return re.sub(r"```.*?```", "", read(page), flags=re.DOTALL)


def anchors(page):
    titles = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        yield (page.parent / unquote(path)).resolve() if path else page, unquote(anchor)


def unmentioned(page, subject, names):
    """The fewest of these names that a section about the subject leaves out."""
    sections = [text for text in re.split(r"\n#+ ", read(page)) if subject in text]
    lacking = ([name for name in names if f"`{name}`" not in text] for text in sections)
    return min(lacking, key=len, default=list(names))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    broken = [
        f"{target}#{anchor}"
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_pages_that_the_source_names_exist():
    sources = (path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    named = {name for path in sources for name in re.findall(r"docs/[\w/.-]+\.md", read(path))}
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_the_generated_pages_are_current():
    """On failure, run `python -m flows.cli.manual docs/reference`."""
    for page, text in current_pages(REFERENCE).items():
        assert read(page) == text


def test_every_input_column_is_described_with_its_table(tmp_path):
    with reading() as log:
        check_workspace(with_every_example(tmp_path, "en"), DAY, tmp_path / "scenarios.csv")
    opened = {each.path.stem: [*each.required, *each.optional] for each in log.opened}
    tables = {f"`{name}.csv`": opened[name] for name in TABLE_NAMES}
    tables |= {"--scenarios": opened["scenarios"], "--results": SALE_COLUMNS}
    tables |= {"--awards": AWARD_COLUMNS}

    page = REFERENCE / "inputs.md"
    lacking = {table: unmentioned(page, table, columns) for table, columns in tables.items()}
    assert {table: names for table, names in lacking.items() if names} == {}


@pytest.mark.parametrize(
    ("subject", "columns"),
    [("`backtest.csv`", BACKTEST_COLUMNS), ("`koma export days`", DAY_COLUMNS)],
)
def test_every_column_of_a_settled_day_is_described(subject, columns):
    assert unmentioned(REFERENCE / "outputs.md", subject, columns) == []


def test_the_python_example_runs(tmp_path, monkeypatch, capsys):
    (example,) = re.findall(r"```python\n(.*?)```", read(REFERENCE / "python.md"), re.DOTALL)
    init_workspace(Workspace(tmp_path / "ws"))
    monkeypatch.chdir(tmp_path)
    exec(example, {})
    assert re.fullmatch(r"[\d,]+ yen\n", capsys.readouterr().out)


def test_every_name_of_the_python_interface_exists():
    names = re.findall(r"^\| `([\w.]+)` \|", read(REFERENCE / "python.md"), re.MULTILINE)

    assert len(names) > 10
    assert all(callable(pkgutil.resolve_name(name)) for name in names)
