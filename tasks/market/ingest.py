"""Loading market files that a user has at hand."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from models.errors import InputError
from tasks.market.archive import RawFile, keep
from tasks.market.pipeline import FileOutcome, Pipeline
from tasks.store.connection import DEFAULT_WAIT_S
from tasks.tables.text import read_bytes
from tasks.workspace import Workspace


@dataclass(frozen=True)
class IngestReport:
    files: tuple[FileOutcome, ...]

    @property
    def refused(self) -> tuple[FileOutcome, ...]:
        return tuple(outcome for outcome in self.files if outcome.error is not None)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(warning for outcome in self.files for warning in outcome.warnings)

    def require_all_loaded(self) -> None:
        if self.refused:
            raise InputError("\n".join(outcome.describe() for outcome in self.refused))


def ingest_files(
    workspace: Workspace,
    paths: Iterable[Path],
    *,
    area: str | None = None,
    wait_s: float = DEFAULT_WAIT_S,
    on_file: Callable[[FileOutcome], None] = lambda outcome: None,
) -> IngestReport:
    """Each file is stored whole or not at all, and a refused one does not stop the others.

    A fault of the store or the disk does stop them, by raising. The files are only ever read.
    """
    pipeline = Pipeline(workspace, wait_s)
    outcomes = []
    for path in paths:
        outcomes.append(_ingest_one(pipeline, path, area))
        on_file(outcomes[-1])
    return IngestReport(tuple(outcomes))


def _ingest_one(pipeline: Pipeline, path: Path, area: str | None) -> FileOutcome:
    # A name that the file system could not decode must still be storable as text.
    name = path.name.encode("utf-8", "replace").decode("utf-8")
    try:
        file = RawFile(name, read_bytes(path))
    except InputError as error:
        return FileOutcome(name, error=str(error))
    outcome = pipeline.load(file, area=area)
    if outcome.error is None and not path.resolve().is_relative_to(
        pipeline.workspace.raw.resolve()
    ):
        keep(pipeline.workspace, "ingested", file)
    return outcome
