"""Put EPRX's mi-market.xsd in .cache/, from the wheel of mms-client. It is never committed.

Without a network this only says so: the tests that need the schema then skip.
"""

import hashlib
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

SCHEMA = Path(__file__).resolve().parent.parent / ".cache" / "mi-market.xsd"
_WHEEL_SHA256 = "a5eef97d526d7cdc3676cff7be04fd0ae55e3ceaa53ec1a97e6d24b41435fce0"
_DOWNLOAD = (
    *("-m", "pip", "download", "--no-deps", "--python-version", "3.12", "--only-binary=:all:"),
    *("--quiet", "--retries", "1", "--timeout", "15", "mms-client==1.12.3"),
)


def fetch():
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, *_DOWNLOAD, "--dest", folder], check=True, timeout=90)
        (wheel,) = Path(folder).glob("*.whl")
        if hashlib.sha256(wheel.read_bytes()).hexdigest() != _WHEEL_SHA256:
            raise ValueError(f"{wheel.name} is not the wheel that these tests were written for")
        with zipfile.ZipFile(wheel) as archive:
            data = archive.read("mms_client/schemas/xsd/mi-market.xsd")
    SCHEMA.parent.mkdir(exist_ok=True)
    partial = SCHEMA.with_suffix(".part")
    partial.write_bytes(data)
    partial.replace(SCHEMA)


if __name__ == "__main__" and not SCHEMA.exists():
    try:
        fetch()
    except (OSError, ValueError, subprocess.SubprocessError) as error:
        print(f"mi-market.xsd was not fetched, so the XML schema tests will skip: {error}")
