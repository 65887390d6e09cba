"""What a suite found. Importing this does not import Great Expectations."""

from dataclasses import dataclass

from models.errors import InputError

_ROWS_IN_MESSAGE = 3


@dataclass(frozen=True)
class CheckResult:
    """`rows` names the first offenders, and `count` is how many values failed in all."""

    file_name: str
    table: str
    name: str
    passed: bool
    problem: str = ""
    rows: tuple[str, ...] = ()
    count: int = 0

    def describe(self, row_limit: int | None = _ROWS_IN_MESSAGE) -> str:
        if self.passed:
            return f"{self.name}: passed"
        shown = self.rows[:row_limit]
        more = [f"... {self.count:,} in all"] if shown and self.count > len(shown) else []
        return "\n    ".join([f"{self.name}: {self.problem}", *shown, *more])


class ValidationError(InputError):
    """A market file failed at least one of its checks."""

    def __init__(self, results: tuple[CheckResult, ...]) -> None:
        super().__init__(results)
        self.results = results

    def __str__(self) -> str:
        return self.describe()

    def describe(self, row_limit: int | None = _ROWS_IN_MESSAGE) -> str:
        failed = [result.describe(row_limit) for result in self.results if not result.passed]
        return "\n  ".join([f"{self.results[0].file_name}: failed its checks.", *failed])
