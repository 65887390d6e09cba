"""How long a desk waits: `koma --help`, and the spot flow for 30 units from the shell and served.

The runs are live, so each publishes the safe set and then the optimised one. A live day needs
prices up to today, so they are invented: two years of them, served from loopback.
"""

import os
import re
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

import httpx

from benchmarks.common import CASES, OUT, parser, print_table, verdict
from tasks.market.publication import newest_due_day
from tasks.runtime import clock
from tasks.workspace import Workspace
from tests.market_server import MarketServer

KOMA = shutil.which("koma", path=Path(sys.executable).parent) or "koma"
# Each run must start its own server, as it does for a desk that has set nothing.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}


def shell_seconds(*args: object) -> float:
    began = time.perf_counter()
    ended = subprocess.run([KOMA, *map(str, args)], env=ENVIRONMENT, capture_output=True)
    if ended.returncode:
        raise SystemExit((ended.stdout + ended.stderr).decode(errors="replace"))
    return time.perf_counter() - began


@contextmanager
def serving(workspace: Workspace) -> Iterator[httpx.Client]:
    command = [KOMA, "serve", "-w", str(workspace.root), "--port", "0"]
    with subprocess.Popen(command, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True) as process:
        try:
            said = ""
            while "Serving." not in said and process.stdout and process.poll() is None:
                said += process.stdout.readline()
            (url,) = re.findall(r"Prefect UI: (\S+)", said)
            with httpx.Client(base_url=f"{url}/api", timeout=60, trust_env=False) as api:
                yield api
        finally:
            process.terminate()
            process.communicate()


def flow_seconds(api: httpx.Client) -> float:
    """From Running to Completed, as the server measures it."""
    deployment = api.get("/deployments/name/spot/spot-latency").json()
    run = api.post(f"/deployments/{deployment['id']}/create_flow_run", json={}).json()
    while run["state_type"] in ("SCHEDULED", "PENDING", "RUNNING"):
        time.sleep(1)
        run = api.get(f"/flow_runs/{run['id']}").json()
    if run["state_name"] != "Completed":
        raise SystemExit(f"The run ended as {run['state_name']}: {run['state']['message']}")
    return float(run["total_run_time"])


def fresh_workspace(market: MarketServer) -> Workspace:
    """Thirty units, default settings, and a store that lacks only the newest day."""
    workspace = Workspace(OUT / "latency")
    shutil.rmtree(workspace.root, ignore_errors=True)
    workspace.root.mkdir(parents=True)
    shutil.copy(CASES / "fleet-market.csv", workspace.root / "fleet.csv")
    settings = f"{market.settings_toml()}[schedule]\nrescue_every_min = 0\n"
    workspace.settings_file.write_text(settings, encoding="utf-8")
    market.seed(workspace, market.last_day - timedelta(days=1))
    shutil.copy(workspace.database, workspace.root / "yesterday.duckdb")
    return workspace


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--repeats", type=int, default=3)
    repeats, rows = arguments.parse_args().repeats, []

    def measure(what: str, target_s: float | None, once: Callable[[], float]) -> None:
        seconds = [once() for _ in range(repeats)]
        median = statistics.median(seconds)
        judged = (target_s, verdict(median <= target_s)) if target_s else ("", "")
        rows.append((what, f"{median:.2f}", f"{max(seconds):.2f}", *judged))

    with MarketServer(newest_due_day("spot", clock.now()), days=730) as market:
        workspace = fresh_workspace(market)

        def morning(download: bool, run: Callable[[], float]) -> Callable[[], float]:
            def once() -> float:
                shutil.rmtree(workspace.root / "bids", ignore_errors=True)
                if download:
                    shutil.copy(workspace.root / "yesterday.duckdb", workspace.database)
                return run()

            return once

        def from_the_shell() -> float:
            return shell_seconds("run", "-w", workspace.root)

        measure("`koma --help`", 0.5, lambda: shell_seconds("--help"))
        rows.append(("The workspace's first `koma run`", f"{from_the_shell():.2f}", "", "", ""))
        measure("`koma run`, prices stored", 25, morning(False, from_the_shell))
        measure("`koma run`, with the day's downloads", 25, morning(True, from_the_shell))
        with serving(workspace) as api:
            for download, data in ((False, "prices stored"), (True, "with the day's downloads")):
                once = morning(download, lambda: flow_seconds(api))
                measure(f"Flow time under `koma serve`, {data}", 10, once)
            measure("`koma run` beside `koma serve`", None, morning(False, from_the_shell))
    title = f"Latency, 30 units, synthetic prices, {repeats} run(s) each"
    print_table(title, ("What", "Median s", "Slowest s", "Target s", ""), rows)


if __name__ == "__main__":
    main()
