"""The one rule for secrets: which settings hold one, and how it is kept out of what koma writes.

A setting is secret when its name ends in `_key`, `_password`, `_secret` or `_token`, and so is the
webhook. In any other address, the part before `@` is secret, as is a parameter so named.
"""

import logging
import re
import traceback
from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import quote, quote_plus, unquote

HIDDEN = "***"

_WORDS = "key|password|secret|token"
_SECRET_NAME = re.compile(rf"(^|_)({_WORDS})$|^webhook_url$", re.IGNORECASE)
# Up to the last @, because people do not escape the ones in their passwords.
_LOGIN = re.compile(r"(?<=://)(?:[^\s/:@]*:\S*|[^\s/]+)(?=@)")
_PARAMETER = re.compile(rf"([?&][\w-]*(?:{_WORDS})=)([^\s&#'\"]+)", re.IGNORECASE)
# Anything shorter would also match dates, prices and ordinary words.
_SHORTEST = 6

_known: frozenset[str] = frozenset()


def is_secret(name: str) -> bool:
    return bool(_SECRET_NAME.search(name))


def without_secrets(value: Any) -> Any:
    """Settings as they may be shown: no secret setting, and no secret in an address."""
    if isinstance(value, Mapping):
        return {k: without_secrets(v) for k, v in value.items() if not is_secret(str(k))}
    if isinstance(value, list | tuple):
        return type(value)(map(without_secrets, value))
    return _without_logins(value) if type(value) is str else value


def guard_secrets(settings: Mapping[str, Any]) -> None:
    """From now on, `redact` and every log of this process hide the secrets in these settings."""
    global _known
    found = {secret for secret in _secrets_in("", settings) if len(secret) >= _SHORTEST}
    _known |= {form(secret) for secret in found for form in (str, quote, quote_plus, unquote)}
    if not isinstance(logging.getLogRecordFactory(), _RedactedRecords):
        logging.setLogRecordFactory(_RedactedRecords())


def redact(text: str) -> str:
    """For text that koma did not word itself: a library's error may quote a whole request."""
    for secret in sorted(_known, key=len, reverse=True):
        text = text.replace(secret, HIDDEN)
    return _without_logins(text)


def _without_logins(text: str) -> str:
    return _PARAMETER.sub(rf"\1{HIDDEN}", _LOGIN.sub(HIDDEN, text))


def _secrets_in(name: str, value: Any) -> Iterator[str]:
    if isinstance(value, Mapping):
        for key, each in value.items():
            yield from _secrets_in(str(key), each)
    elif isinstance(value, int) and is_secret(name):
        yield str(value)
    elif isinstance(value, str):
        yield from (login.split(":", 1)[-1] for login in _LOGIN.findall(value))
        yield from (secret for _, secret in _PARAMETER.findall(value))
        if is_secret(name):
            yield value.strip()
            # An error may name the path of an address without its host.
            yield from re.findall(r"://[^/]+(/.+)", value)


class _RedactedRecords:
    """Makes the records of every logger, so that no handler can be overlooked."""

    def __init__(self) -> None:
        self._make = logging.getLogRecordFactory()

    def __call__(self, *args: Any, **kwargs: Any) -> logging.LogRecord:
        record = self._make(*args, **kwargs)
        try:
            message = record.getMessage()
        except Exception:
            # The handler reports a message that cannot be formatted.
            return record
        if (clean := redact(message)) != message:
            record.msg, record.args = clean, ()
        if record.exc_info and record.exc_info[1]:
            trace = "".join(traceback.format_exception(record.exc_info[1]))
            if (clean := redact(trace)) != trace:
                record.exc_info, record.exc_text = None, clean
        return record
