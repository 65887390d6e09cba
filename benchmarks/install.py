"""Install koma as a desk would, from a wheel and from a git URL, and run `koma demo` there.

The environments are made in the system's temporary folder, away from the checkout. The git URL
installs the last commit, not the working tree. Exits 1 unless every check passes.
"""

import argparse
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import HERE, OUT, print_table, verdict

CHECKOUT = HERE.parent.resolve()
UV = shutil.which("uv", path=Path(sys.executable).parent) or shutil.which("uv") or "uv"
ENVIRONMENT = {
    name: value
    for name, value in os.environ.items()
    if not name.startswith(("PREFECT_", "PYTHON", "VIRTUAL_ENV"))
}


def run(*command: object, cwd: Path = CHECKOUT) -> str:
    ended = subprocess.run(list(map(str, command)), cwd=cwd, env=ENVIRONMENT, capture_output=True)
    said = (ended.stdout + ended.stderr).decode(errors="replace")
    if ended.returncode:
        raise SystemExit(f"{command} exited {ended.returncode}:\n{said}")
    return said


def built_wheel() -> str:
    shutil.rmtree(OUT / "dist", ignore_errors=True)
    run(UV, "build", "--wheel", "--python", sys.executable, "--out-dir", OUT / "dist")
    (wheel,) = (OUT / "dist").glob("*.whl")
    return str(wheel)


def installed_koma(requirement: str, folder: Path) -> Path:
    run(UV, "venv", "--python", sys.executable, folder)
    scripts = folder / ("Scripts" if os.name == "nt" else "bin")
    pins = ["--constraint", "constraints.txt"] if (CHECKOUT / "constraints.txt").exists() else []
    run(UV, "pip", "install", "--python", folder, *pins, requirement)
    return scripts / "koma"


def checks(koma: Path, desk: Path, follow_on: bool) -> Iterator[tuple[str, bool]]:
    for name in ("models", "tasks", "flows"):
        (desk / name).mkdir(parents=True)
        (desk / name / "__init__.py").write_text("raise SystemExit('not koma')", encoding="utf-8")
    said = run(koma, "demo", cwd=desk)
    (folder,) = desk.glob("bids/*/spot")
    summary = json.loads((folder / "summary.json").read_bytes())
    yield (
        "the demo publishes an audited, optimised set",
        (summary["audit"]["passed"] and summary["fallback"] is None),
    )
    trouble = [w for w in summary["warnings"] if "Prefect" in w or "could not be drawn" in w]
    yield "its Prefect server starts and its page is drawn", not trouble
    for line in said.partition("Try next:")[2].strip().splitlines() if follow_on else ():
        _, *args = shlex.split(line)
        yield f"`{line.strip()}`", "Traceback" not in run(koma, *args, cwd=desk)


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--source", choices=("wheel", "git"), action="append")
    arguments.add_argument(
        "--follow-on", action="store_true", help="Also run the commands that the demo suggests."
    )
    options, rows = arguments.parse_args(), []
    for source in options.source or ("wheel", "git"):
        requirement = built_wheel() if source == "wheel" else f"git+{CHECKOUT.as_uri()}"
        with tempfile.TemporaryDirectory(prefix="koma-install-") as folder:
            place = Path(folder) / "電力 trading desk"
            koma = installed_koma(requirement, place / "venv")
            found = checks(koma, place / "入札 work", options.follow_on)
            rows += [(source, what, verdict(passed)) for what, passed in found]
    title = "Installed anew, in a folder with spaces and Japanese, beside a user's models/"
    print_table(title, ("From", "Check", ""), rows)
    sys.exit(any(row[2] != verdict(True) for row in rows))


if __name__ == "__main__":
    main()
