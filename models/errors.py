"""Errors that a user is meant to read. The command line prints them without a traceback."""


class KomaError(Exception):
    """Something failed for a reason that the message explains (exit status 1)."""


class InputError(KomaError):
    """A file, setting or argument is wrong (exit status 2)."""


class FieldError(InputError):
    """One field of a record is wrong. The reader that catches it adds the file and row."""

    def __init__(self, field: str, problem: str) -> None:
        super().__init__(field, problem)
        self.field = field
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.field}: {self.problem}"


class UnsupportedError(InputError):
    """A reference model was given a part of the portfolio that it does not state."""


class SolveError(KomaError):
    """An optimiser ended without a usable plan."""


def no_schedule(unit_name: str) -> SolveError:
    return SolveError(
        f"{unit_name} has no schedule that keeps its rules. "
        "Check its initial state, outages and must-run periods."
    )


def require(condition: object, field: str, problem: str) -> None:
    """Raise a `FieldError` unless the condition holds. `problem` should state the remedy."""
    if not condition:
        raise FieldError(field, problem)
