"""How much the reader takes before it refuses a file. See also docs/reference/inputs.md."""

from models.errors import InputError

MB = 1_000_000

MAX_FILE_BYTES = 100 * MB
MAX_ZIP_BYTES = 300 * MB
MAX_ZIP_MEMBERS = 1_000
MAX_ZIP_CELLS = 40_000_000
MAX_WORKBOOK_BYTES = 100 * MB
MAX_WORKBOOK_CELLS = 2_000_000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 10_000_000


def require_within(source: str, amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise InputError(
            f"{source}: too large. It has more than the limit of {limit:,} {what}. "
            "Check that it is the right file, or split it."
        )
