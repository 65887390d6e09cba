"""A run's log in the Prefect UI: what happened, without a line for every step that went well."""

import logging

from models.errors import KomaError

_ENGINE_LOGGERS = ("prefect.flow_runs", "prefect.task_runs")


def tell(message: str, level: int = logging.INFO) -> None:
    """Add a line to the log of the current flow run, if there is one."""
    # Under `flow_runs`, to reach the UI. With its own level, because Prefect's is turned down.
    logger = logging.getLogger("prefect.flow_runs.koma")
    logger.setLevel(logging.INFO)
    logger.log(level, "%s", message)


def drop_routine_lines() -> None:
    for name in _ENGINE_LOGGERS:
        logging.getLogger(name).addFilter(_is_news)


def _is_news(record: logging.LogRecord) -> bool:
    """The UI draws each task's state already, and an error that koma explains needs no trace."""
    if record.exc_info and isinstance(record.exc_info[1], KomaError):
        return False
    return record.name != "prefect.task_runs" or not str(record.msg).startswith("Finished in state")
