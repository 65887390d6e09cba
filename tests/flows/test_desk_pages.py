"""The desk's pages, followed as a trader would: each table is saved and each command typed."""

import ast
import re
import shlex
from pathlib import Path

import pytest

from tasks.desk.init import init_workspace
from tasks.market.ingest import ingest_files
from tasks.market.synthetic import write_synthetic_files
from tasks.tables.glossary import TABLE_NAMES
from tasks.workspace import Workspace
from tests.small_desk import DAY, configure

ROOT = Path(__file__).parents[2]
PAGES = ("day", "portfolio", "alarms")
GOES_ONLINE = ("run", "reserve", "revise", "week")
QUICK_WEEK = {"scenarios": 4, "fresh_scenarios": 3, "confidence": 0.75, "gap": 0.2}
# A heading that gives the time, or a block.
PARTS = re.compile(r"^## (Tuesday )?(\d\d:\d\d) |^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(folder, page):
    return (ROOT / "docs" / folder / f"{page}.md").read_text(encoding="utf-8")


def blocks(text, *kinds):
    return [body for *_, kind, body in PARTS.findall(text) if kind in kinds]


def commands(block):
    """Each command, with the lines shown under it."""
    return [each.splitlines() for each in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]]


def save(block):
    """The first line names the file. Where `…` cuts a day's slots short, the last row repeats."""
    title, *rows = block.splitlines()
    if rows[-1] == "…":
        header, first, last, _ = rows
        column = next(i for i, name in enumerate(header.split(",")) if name in ("slot", "コマ"))
        cells, rows = last.split(","), [header, first, last]
        if first.split(",")[column] == "1":
            rows += [
                ",".join([*cells[:column], str(t), *cells[column + 1 :]]) for t in range(3, 49)
            ]
    path = Path(title.removeprefix("# "))
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join([title, *rows, ""]), encoding="utf-8")
    return path


def opening_words(line):
    """What a printed line says before its figures."""
    return re.split(r"  |: |\d", line.strip())[0]


@pytest.fixture
def follow(koma, set_clock, monkeypatch):
    """`follow(text)` does what a page says, and returns what each command printed."""

    def type_in(command, shown):
        command, _, target = command.partition(" > ")
        program, *args = shlex.split(command)
        if program == "cd":
            monkeypatch.chdir(*args)
            return ""
        ended = koma(*args, *["--offline"] * (args[0] in GOES_ONLINE))
        assert (program, ended.status) == ("koma", 0), (command, ended)
        assert {*map(opening_words, shown)} <= {*map(opening_words, ended.out.splitlines())}, ended
        for name in shlex.split(target):
            Path(name).write_text(ended.out, encoding="utf-8")
        return ended.out + ended.err

    def run(text):
        printed = []
        set_clock("2026-08-19 08:30")
        for tuesday, time, kind, body in PARTS.findall(text):
            if time:
                set_clock(f"2026-08-{18 if tuesday else 19} {time}")
            elif kind == "console":
                printed += [type_in(command, shown) for command, *shown in commands(body)]
            else:
                save(body)
        return printed

    return run


def test_the_alarm_commands_and_the_day_run_in_order(
    follow, koma, set_clock, prefect_server, tmp_path, monkeypatch
):
    desk = Workspace(tmp_path / "desk")
    init_workspace(desk)
    only_prices = {"products": (), "demand_areas": (), "outlook": False}
    ingest_files(desk, write_synthetic_files(tmp_path, DAY, 45, **only_prices)).require_all_loaded()
    configure(desk, week_risk=QUICK_WEEK | {"selection_scenarios": 100})
    monkeypatch.chdir(desk.root)

    follow(text_of("desk", "alarms"))
    printed = "".join(follow(text_of("desk", "day")))

    assert "after the gate" not in printed
    assert "new in overrides.csv" in printed
    assert "from 2026-08-20.csv" in printed
    assert "150.0 MWh bought" in printed
    assert "\n2026-08-20,revised," in Path("#earned.csv").read_text(encoding="utf-8")

    set_clock("2026-08-19 18:00")
    english = koma("revise", "--offline").out
    for table in blocks(text_of("desk", "day"), "csv"):
        save(table).unlink()
    japanese = [save(table) for table in blocks(text_of("ja", "day"), "csv")]
    revised, checked = koma("revise", "--offline").out, koma("check", "--date", DAY).out

    figures = re.compile(r"^  (?:Expected profit|Awards|Traded|Still needed) .*", re.MULTILINE)
    assert len(figures.findall(english)) == 4
    assert figures.findall(revised) == figures.findall(english)
    read = checked.splitlines()[0]
    assert [path for path in japanese if not path.parent.name and path.name not in read] == []
    assert "#earned" not in checked


@pytest.mark.parametrize("folder", ["desk", "ja"])
def test_the_portfolio_loads_and_only_the_example_fleet_is_in_the_way(
    folder, follow, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    text = text_of(folder, "portfolio")

    read, *lines = follow(text)[-1].splitlines()

    tables = [block.split()[1] for block in blocks(text, "csv")]
    assert len(tables) > 10
    assert [name for name in tables if name not in read] == []
    (objection,) = (line for line in lines if line.startswith(("Not ready", "Warning")))
    assert "3 row(s) of koma's invented example" in objection


@pytest.mark.parametrize("page", PAGES)
def test_the_japanese_page_has_the_same_commands_and_tables(page):
    english_names = {f"{names[0]}.csv": f"{name}.csv" for name, names in TABLE_NAMES.items()}

    def steps(text):
        typed = [each[0] for block in blocks(text, "console") for each in commands(block)]
        files = [block.split()[1] for block in blocks(text, "csv", "toml")]
        return (
            [command.removesuffix(" --language ja") for command in typed],
            [english_names.get(name, name) for name in files],
        )

    assert steps(text_of("ja", page)) == steps(text_of("desk", page))


def test_the_alarms_are_quoted_as_koma_words_them():
    layers = ("models", "data_checks", "tasks", "flows")
    trees = (ast.parse(p.read_bytes()) for layer in layers for p in (ROOT / layer).rglob("*.py"))
    nodes = (node for tree in trees for node in ast.walk(tree))
    wording = "\n".join(str(node.value) for node in nodes if isinstance(node, ast.Constant))
    pages = text_of("desk", "alarms") + text_of("ja", "alarms")
    quoted = re.findall(r"^(?:\||-(?: A unit)?) `(.+?)`", pages, re.MULTILINE)

    assert len(quoted) > 30
    assert [part for quote in quoted for part in quote.split("…") if part not in wording] == []
