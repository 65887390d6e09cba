"""Bytes to text: bounded reads, and the encodings that Japanese desks save in."""

import codecs
import re
from pathlib import Path

from models.errors import InputError
from tasks.tables.limits import MAX_FILE_BYTES, require_within

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    # Before UTF-16, whose mark begins the same way.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SIGNATURES = {
    b"%PDF": "a PDF",
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"\x1f\x8b": "a gzip archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
# What Python's CP932 makes of bytes that no Japanese text contains.
_UNASSIGNED = re.compile("[\x80\uf8f0-\uf8f3]")
_HALF_WIDTH_KANA = re.compile("[\uff61-\uff9f]")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"{path}: {'is not a file' if path.exists() else 'no such file'}.")
        require_within(path.name, path.stat().st_size, limit, "bytes")
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Close it in Excel, or check its rights."
        ) from None


def decode(data: bytes, source: str, remedy: str = "Save it as CSV UTF-8 or as .xlsx.") -> str:
    """Text from UTF-8, UTF-16, UTF-32 or CP932, without byte-order marks."""
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"{source}: seems to be {kind}. {remedy}")
    encoding = _evident_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            problem = f"begins as {encoding.upper()} but breaks off at byte {error.start:,}"
            raise InputError(f"{source}: {problem}. {remedy}") from None
        text = _decode_cp932(data, source, remedy)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{source}, row {line}: holds binary data, not text. {remedy}")
    # Old Windows programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a")


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of its digits and delimiters.
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 + 2 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_cp932(data: bytes, source: str, remedy: str) -> str:
    try:
        text = data.decode("cp932")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    else:
        odd = _UNASSIGNED.search(text)
        if not odd and _is_euc_jp(data):
            # EUC-JP passes for CP932, as a string of half-width kana.
            odd = _HALF_WIDTH_KANA.search(text)
        if not odd:
            return text
        line = text.count("\n", 0, odd.start()) + 1
    raise InputError(
        f"{source}, row {line}: the encoding is not clearly UTF-8, UTF-16 or CP932 (Shift_JIS). "
        f"{remedy}"
    )


def _is_euc_jp(data: bytes) -> bool:
    try:
        data.decode("euc_jp")
    except UnicodeDecodeError:
        return False
    return True
