"""What `tests.faults.Run` imports once, for all of the processes that it forks."""

import importlib

for _module in (
    *("tests.faults", "flows.cli", "flows.backfill", "prefect.flow_engine", "prefect.task_engine"),
    *("tasks.report.spot", "models.spot.deterministic", "data_checks.suites.validate"),
):
    importlib.import_module(_module)
