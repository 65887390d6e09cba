"""Record a release's Python names, commands and settings: `python -m tests.released.record 0.3`."""

import json
import sys
from pathlib import Path

import typer

from flows.cli import app
from tasks.settings.schema import Settings
from tests.released import api


def commands(command, name="koma"):
    yield (
        name,
        [
            {
                "names": each.opts,
                "required": each.required,
                "repeats": bool(each.multiple or each.nargs == -1),
                "is_flag": getattr(each, "is_flag", False),
            }
            for each in command.params
        ],
    )
    for word, below in getattr(command, "commands", {}).items():
        yield from commands(below, f"{name} {word}")


if __name__ == "__main__":
    records = {
        "api": api.record(),
        "commands": dict(commands(typer.main.get_command(app))),
        "settings": Settings().model_dump(),
    }
    for kind, record in records.items():
        rows = (f"{json.dumps(key)}: {json.dumps(row, default=str)}" for key, row in record.items())
        with Path(__file__).with_name(f"{kind}-{sys.argv[1]}.json").open("x") as file:
            file.write("{\n" + ",\n".join(rows) + "\n}\n")
