"""The one import of Great Expectations, with its telemetry and progress bars switched off."""

import os
from functools import cache
from typing import Any

os.environ["GX_ANALYTICS_ENABLED"] = "false"

import great_expectations as gx
from great_expectations import expectations
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)

__all__ = ["expectations", "frame_batches", "gx"]


@cache
def frame_batches() -> Any:
    """The definition of a batch that is one frame, in a context that writes no files."""
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=ProgressBarsConfig(globally=False),
    )
    context = gx.get_context(project_config=config, mode="ephemeral")
    asset = context.data_sources.add_pandas("market").add_dataframe_asset("rows")
    return asset.add_batch_definition_whole_dataframe("file")
