"""Import pglib-uc's 73-unit and 610-unit fleets, plan a real JEPX day, and audit it."""

import tempfile
from collections.abc import Callable
from datetime import date
from pathlib import Path
from time import perf_counter
from typing import TypeVar

from benchmarks.common import OUT, parser, peak_memory, print_table, verdict
from data_checks.audit.spot import audit_spot
from models.forecast.generate import make_scenarios
from models.markets.jepx import fiscal_year
from models.markets.scenarios import Scenarios
from models.spot.planning import load_method, plan_day
from tasks.bids.spot import spot_files
from tasks.bids.summary import spot_summary
from tasks.desk.load import load_desk
from tasks.desk.pglib.install import import_fleet
from tasks.market.ingest import ingest_files
from tasks.report.spot import spot_page
from tasks.settings.schema import Settings
from tasks.store.history import load_history
from tasks.workspace import Workspace

AREA = "tokyo"
JPY_PER_USD = 150.0
FLEETS = ("rts_gmlc/2020-07-06.json", "ca/2014-09-01_reserves_3.json")
Result = TypeVar("Result")


def timed(call: Callable[[], Result]) -> tuple[Result, str]:
    began = perf_counter()
    return call(), f"{perf_counter() - began:.1f}"


def real_scenarios(data: Path, root: Path, day: date, settings: Settings) -> Scenarios:
    workspace = Workspace(root)
    years = (fiscal_year(day) - 1, fiscal_year(day))
    ingest_files(workspace, [data / "jepx" / f"spot_summary_{year}.csv" for year in years])
    return make_scenarios(
        load_history(workspace.database),
        day,
        [AREA],
        settings.products,
        settings.plan.scenarios,
        settings.horizon_slots,
        settings.scenarios.options,
    )


def measure(
    path: Path, root: Path, day: date, scenarios: Scenarios, settings: Settings
) -> list[object]:
    workspace = Workspace(root)
    import_fleet(workspace, path, AREA, JPY_PER_USD)
    with peak_memory() as peak:
        case, read_s = timed(
            lambda: load_desk(workspace).day_case(
                day, scenarios, settings.plan_options, settings.products
            )
        )
        plan, plan_s = timed(lambda: plan_day(case))
        files, files_s = timed(lambda: spot_files(case, plan))
        audit, audit_s = timed(lambda: audit_spot(case, plan, files))
        summary = spot_summary(case, plan, audit=audit)
        page, page_s = timed(lambda: spot_page(case, plan, summary))
    (OUT / f"pglib-{len(case.units)}.html").write_text(page, encoding="utf-8")
    for violation in audit.violations[:10]:
        print(violation)
    return [
        *(path.parent.name, len(case.units), read_s, plan_s, files_s, audit_s, page_s),
        *(f"{peak.gb:.1f}", f"{summary['bids']:,}", f"{plan.expected_profit_jpy / 1e6:,.0f}"),
        verdict(audit.passed),
    ]


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--date", type=date.fromisoformat, default=date(2026, 8, 20))
    arguments.add_argument("--method", default="adaptive")
    args = arguments.parse_args()
    settings = Settings.model_validate({"plan": {"method": args.method}})
    load_method(args.method)
    OUT.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=OUT) as folder:
        root = Path(folder)
        scenarios = real_scenarios(args.data, root, args.date, settings)
        print_table(
            f"pglib-uc fleets in Tokyo on {args.date}: {args.method}, default settings",
            [
                *("Fleet", "Units", "Read, s", "Plan, s", "Files, s", "Audit, s", "Report, s"),
                *("Peak GB", "Bids", "Expected profit, million yen", "Target: passes the audit"),
            ],
            (
                measure(
                    args.data / "pglib-uc" / name, root / str(n), args.date, scenarios, settings
                )
                for n, name in enumerate(FLEETS)
            ),
        )


if __name__ == "__main__":
    main()
