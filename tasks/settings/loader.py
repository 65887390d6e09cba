"""Read koma.toml, and explain what is wrong with it in its own terms."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from difflib import get_close_matches
from typing import Any

from pydantic import ValidationError

from models.errors import InputError
from tasks.secrecy import guard_secrets, is_secret, redact
from tasks.settings.catalogue import entries
from tasks.settings.operations import OperationSettings
from tasks.settings.schema import Settings
from tasks.tables.limits import MB
from tasks.tables.text import decode, read_bytes
from tasks.workspace import Workspace

_WEBHOOK_LINE = re.compile(r"""[^#]*\bwebhook_url\W+(https?://[^\s"'\ufffd]+)""")


def load_settings(workspace: Workspace) -> Settings:
    """Without a koma.toml, every setting has its default."""
    path = workspace.settings_file
    if not path.exists():
        return Settings()
    text = decode(read_bytes(path, limit=MB), path.name, remedy="Save it as UTF-8.")
    content = _parse(text, path.name)
    guard_secrets(content)
    _refuse_switches_as_numbers(content, path.name)
    try:
        return Settings.model_validate(content)
    except ValidationError as error:
        problems = dict.fromkeys(map(_explain, error.errors()))
        raise InputError("\n".join(f"{path.name}: {each}" for each in problems)) from None


def alarm_settings(workspace: Workspace) -> OperationSettings:
    """The webhook alone, from a koma.toml that may be wrong in any other way."""
    with suppress(InputError, OSError):
        # Whatever the encoding, even a broken one, an address is ASCII. UTF-16 only adds zeros.
        data = read_bytes(workspace.settings_file, limit=MB).replace(b"\0", b"")
        for line in data.splitlines():
            if found := _WEBHOOK_LINE.match(line.decode("ascii", "replace")):
                guard_secrets({"webhook_url": found[1]})
                with suppress(ValidationError):
                    return OperationSettings(webhook_url=found[1])
    return OperationSettings()


def _parse(text: str, source: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{source}: is not valid TOML: {error}. Name each [section] and key once, put text in "
            'straight quotes ("staged"), write true and false in lower case, and outside quotes '
            "use no full-width characters or spaces."
        ) from None


def _refuse_switches_as_numbers(content: Mapping[str, Any], source: str) -> None:
    """pydantic would take `true` for the number 1."""
    for name, section in Settings():
        given = content.get(name)
        for key, value in given.items() if isinstance(given, dict) else ():
            if isinstance(value, bool) and type(getattr(section, key, None)) in (int, float):
                shown = str(value).lower()
                raise InputError(f"{source}: [{name}] {key} = {shown}: should be a number.")


def _explain(problem: Mapping[str, Any]) -> str:
    section, *rest = (str(part) for part in problem["loc"] or ["settings"])
    name = f"[{section}] {'.'.join(part for part in rest if part != '[key]')}".strip()
    if problem["type"] == "extra_forbidden":
        return _unknown(section, rest)
    if problem["type"] == "missing":
        return f"{name} is missing."
    if not rest and problem["type"] == "model_type":
        return f"{section} must be a section. Write [{section}] on a line of its own."
    reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "should")
    reason = reason.replace("a valid tuple", "a list in [brackets]").rstrip(".")
    # No rule can find the secret in an address that is malformed, and the reason may quote it.
    if any(is_secret(part) or part.endswith(("_url", "_address")) for part in rest):
        unquoted = re.sub(r"( as)? '.*'", "", reason)
        return f"{name}: {unquoted}."
    shown = f" = {redact(repr(problem['input'])):.80}" if rest else ""
    return f"{name}{shown}: {reason}."


def _unknown(section: str, rest: list[str]) -> str:
    if rest[1:]:
        return f"[{section}] {rest[0]} has no field {rest[-1]!r}. See docs/reference/settings.md."
    key = rest[0] if rest else section
    # The last of equal names wins, so those of this section go last.
    known = sorted(entries(), key=lambda entry: entry.section == section)
    places = {entry.key: f"{entry.key} under [{entry.section}]" for entry in known}
    own = [entry.key for entry in known if entry.section == section]
    if not rest:
        own = list(Settings.model_fields)
        places |= {name: f"[{name}]" for name in own}
    wanted = key.lower()
    near = (
        ([wanted] if wanted in places else [])
        or get_close_matches(wanted, own, n=1)
        or [name for name in own if name.startswith(wanted)]
        or get_close_matches(wanted, places, n=1, cutoff=0.7)
    )
    what = f"[{section}] has no setting {key!r}" if rest else f"there is no section {key!r}"
    advice = f"Did you mean {places[near[0]]}?" if near else f"Choose from {', '.join(own)}."
    return f"{what}. {advice}"
