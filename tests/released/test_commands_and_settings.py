"""A script or a koma.toml written for a release keeps working."""

import json
from pathlib import Path

import pytest
import typer

from flows.cli import app
from tasks.settings.schema import Settings

HERE = Path(__file__).parent


def recorded(kind):
    records = sorted(HERE.glob(f"{kind}-*.json"))
    return [item for path in records for item in json.loads(path.read_bytes()).items()]


@pytest.mark.parametrize(("name", "released"), recorded("commands"))
def test_a_released_command_takes_its_flags_and_needs_no_more(name, released):
    command = typer.main.get_command(app)
    for word in name.split()[1:]:
        command = command.commands[word]
    now = {flag: parameter for parameter in command.params for flag in parameter.opts}

    for old in released:
        for flag in old["names"]:
            assert bool(now[flag].multiple or now[flag].nargs == -1) == old["repeats"]
            assert getattr(now[flag], "is_flag", False) == old["is_flag"]
    needed = {flag for old in released if old["required"] for flag in old["names"]}
    assert {flag for flag, parameter in now.items() if parameter.required} <= needed


@pytest.mark.parametrize(("section", "released"), recorded("settings"))
def test_released_settings_are_taken_at_their_released_defaults(section, released):
    given = {key: value for key, value in released.items() if value is not None}

    read = getattr(Settings.model_validate({section: given}), section)

    assert (
        json.loads(json.dumps({key: getattr(read, key) for key in released}, default=str))
        == released
    )
