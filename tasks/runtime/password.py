"""The password of `koma serve`. It has its own file, so that koma.toml can be passed around."""

import os
import secrets

from models.errors import InputError
from tasks.secrecy import guard_secrets
from tasks.workspace import Workspace


def new_password() -> str:
    """Prefect takes `user:password` as one string."""
    return f"koma:{secrets.token_urlsafe(18)}"


def create_password(workspace: Workspace) -> None:
    """Give the workspace a password that only its owner can read, unless it has one."""
    path = workspace.password_file
    if path.exists() and path.stat().st_size:
        return
    with open(path, "w", encoding="ascii", opener=lambda p, f: os.open(p, f, 0o600)) as stream:
        stream.write(f"{new_password()}\n")


def read_password(workspace: Workspace) -> str:
    """Empty if there is none. Prefect's own variable for it comes first."""
    path = workspace.password_file
    password = os.environ.get("PREFECT_SERVER_API_AUTH_STRING", "")
    if not password and path.exists():
        password = path.read_text(encoding="utf-8-sig", errors="replace").strip()
        if not (password.isascii() and password.isprintable()):
            raise InputError(
                f"{path.name}: must be one line of half-width letters, digits and signs, saved as "
                "UTF-8. Correct it, or delete it and run `koma password`."
            )
    guard_secrets({"password": password, "bare_password": password.split(":", 1)[-1]})
    return password
