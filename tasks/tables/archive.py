"""Zip archives, opened so that no member can expand beyond what it declares."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from models.errors import InputError
from tasks.tables import limits

_UTF8_NAME_FLAG = 0x800
_PASSWORD_FLAG = 0x1
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OverflowError)


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


@contextmanager
def open_zip(data: bytes, source: str) -> Iterator[zipfile.ZipFile]:
    # Each entry of the directory carries this signature; counting them reads none.
    limits.require_within(source, data.count(b"PK\x01\x02"), limits.MAX_ZIP_MEMBERS, "members")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            expanded = sum(member.file_size for member in archive.infolist())
            limits.require_within(source, expanded, limits.MAX_ZIP_BYTES, "bytes when unzipped")
            yield archive
    except _DAMAGE as error:
        raise InputError(
            f"{source}: is a damaged or incomplete zip or workbook ({error}). "
            "Download or save it again."
        ) from None


def member_name(member: zipfile.ZipInfo) -> str:
    if member.flag_bits & _UTF8_NAME_FLAG:
        return member.filename
    # Japanese Windows stores names in CP932, which zipfile takes for CP437.
    return member.filename.encode("cp437", "replace").decode("cp932", "replace")


def member_bytes(archive: zipfile.ZipFile, member: zipfile.ZipInfo, source: str) -> bytes:
    plain = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    if member.flag_bits & _PASSWORD_FLAG or not plain:
        raise InputError(f"{source}: has a password or an unusual compression. Unzip it first.")
    limits.require_within(source, member.file_size, limits.MAX_FILE_BYTES, "bytes when unzipped")
    with archive.open(member) as stream:
        # An unsized read would inflate everything before the declared size is applied.
        return stream.read(member.file_size + 1)
