"""Fetch, ingest, validate and store as Prefect tasks. `koma ingest` and `koma fetch` need none."""

from collections.abc import Callable
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from tasks.market import pipeline, refresh


def _step(function: Callable[..., Any], name: str, subject: str) -> Callable[..., Any]:
    # Retries are inside `fetch`, where they can respect the deadline.
    return task(
        name=name,
        task_run_name=f"{name} {{{subject}}}",
        cache_policy=NO_CACHE,
        persist_result=False,
    )(function)


fetch = _step(refresh.fetch, "fetch", "what.name")
ingest = _step(pipeline.parse, "ingest", "file.name")
validate = _step(pipeline.validate, "validate", "name")
store = _step(pipeline.store, "store", "origin.file_name")
