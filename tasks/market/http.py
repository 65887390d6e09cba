"""One download: a hard time limit per attempt, retries, and no trust in status 200."""

import json
import logging
import math
import re
import threading
import time
from codecs import BOM_UTF8
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from datetime import datetime
from urllib.parse import quote_plus

import httpx
from tenacity import RetryCallState, Retrying, retry_if_exception, wait_exponential

from models.errors import KomaError
from tasks.market.archive import RawFile
from tasks.runtime import clock
from tasks.runtime.loopback import is_loopback
from tasks.secrecy import redact
from tasks.settings.sources import SourceSettings
from tasks.tables.limits import MAX_FILE_BYTES

# Shorter than the header of any market file.
_LEAST_BYTES = 20
# 403 may only mean that the cookie of the download page is missing.
_PASSING_STATUS = (403, 408, 425, 429)
_PARTS_BEFORE_GIVING_UP = 2


def _hide_key(record: logging.LogRecord) -> bool:
    record.msg, record.args = redact(record.getMessage()), None
    return True


# httpx logs every address that it asks for.
logging.getLogger("httpx").addFilter(_hide_key)


@dataclass(frozen=True)
class Route:
    """A GET, or a POST when there is a form."""

    url: str
    query: Mapping[str, str] = field(default_factory=dict)
    form: Mapping[str, str] | None = None
    # Sent as `apikey`, and taken out of whatever is logged, reported or kept.
    api_key: str = field(default="", repr=False)


@dataclass(frozen=True)
class Download:
    """Attempts take the routes in turn. `page` is the Referer, and is opened before a retry.

    One with `parts` has no routes: it is their answers, which are JSON, joined in a list.
    """

    publisher: str
    name: str
    routes: tuple[Route, ...]
    page: str | None = None
    parts: tuple["Download", ...] = ()


class DownloadError(KomaError):
    """`absent`: the server works and has no such file. `body`: what it sent in its place."""

    def __init__(self, message: str, absent: bool = False, body: bytes = b"") -> None:
        super().__init__(message)
        self.absent = absent
        self.body = body


def download(what: Download, settings: SourceSettings, deadline: datetime | None = None) -> RawFile:
    """Returns by the deadline, whatever the server does."""
    left_s = math.inf if deadline is None else (deadline - clock.now()).total_seconds()
    return (_joined if what.parts else _retried)(what, settings, time.monotonic() + left_s)


def _joined(what: Download, settings: SourceSettings, ends_at: float) -> RawFile:
    """All parts together get the time of one file. It fails only if none can be had."""
    ends_at = min(ends_at, time.monotonic() + settings.timeout_s * (1 + settings.retries))
    answers, errors, failed_in_a_row = [], [], 0
    for part in what.parts:
        try:
            answers.append(_json_only(_retried(part, settings, ends_at), part.publisher))
            failed_in_a_row = 0
        except DownloadError as error:
            errors.append(error)
            failed_in_a_row += 1
        if failed_in_a_row == _PARTS_BEFORE_GIVING_UP:
            break
    if not answers:
        raise errors[0]
    lost = f"{what.name} lacks {len(what.parts) - len(answers)} of its {len(what.parts)} parts."
    gaps = (f"{lost} {errors[0]}",) if errors else ()
    return RawFile(what.name, b"[" + b",\n".join(answers) + b"]", gaps)


def _json_only(file: RawFile, publisher: str) -> bytes:
    content = file.content.removeprefix(BOM_UTF8)
    try:
        json.loads(content)
    except (ValueError, RecursionError):
        message = f"{file.name} from {publisher}: the answer is cut short, or is not JSON."
        raise DownloadError(message, body=file.content) from None
    return content


def _retried(what: Download, settings: SourceSettings, ends_at: float) -> RawFile:
    number = 0

    def give_up(state: RetryCallState) -> bool:
        return number > settings.retries or time.monotonic() + state.upcoming_sleep >= ends_at

    def worth_retrying(error: BaseException) -> bool:
        untried = number < len(what.routes)
        return isinstance(error, DownloadError) and (untried or not error.absent)

    attempts = Retrying(
        retry=retry_if_exception(worth_retrying),
        stop=give_up,
        wait=wait_exponential(multiplier=settings.retry_wait_s),
        reraise=True,
    )
    try:
        for attempt in attempts:
            with attempt:
                number += 1
                limit_s = min(settings.timeout_s, ends_at - time.monotonic())
                content = _within(limit_s, what, number)
    except DownloadError as error:
        message = f"{what.name} from {what.publisher}: {error} ({number} attempt(s))."
        raise DownloadError(redact(message), error.absent, error.body) from None
    return RawFile(what.name, content)


def _within(limit_s: float, what: Download, number: int) -> bytes:
    """A socket timeout bounds neither a name look-up nor a server that trickles."""
    if limit_s <= 0:
        raise DownloadError("no time was left before the deadline")
    result: Future[bytes] = Future()
    abandoned = threading.Event()

    def work() -> None:
        try:
            result.set_result(_attempt(what, number, limit_s, abandoned))
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=work, name="koma-download", daemon=True).start()
    try:
        return result.result(limit_s)
    except (TimeoutError, httpx.TimeoutException):
        raise DownloadError(f"timed out after {limit_s:.3g} s") from None
    except httpx.RemoteProtocolError as error:
        raise DownloadError(f"the answer was cut short: {error}") from None
    except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
        raise DownloadError(f"the connection failed: {error}") from None
    finally:
        abandoned.set()


def _attempt(what: Download, number: int, limit_s: float, abandoned: threading.Event) -> bytes:
    route = what.routes[(number - 1) % len(what.routes)]
    with httpx.Client(
        timeout=limit_s,
        follow_redirects=True,
        headers={"User-Agent": "koma-bidding", **_referer(what.page)},
        # A company's proxy cannot reach this machine's own addresses.
        trust_env=not is_loopback(route.url),
    ) as client:
        if what.page and number > 1:
            # Only for its cookies, so the page itself is not read.
            client.send(client.build_request("GET", what.page), stream=True).close()
        method = "GET" if route.form is None else "POST"
        query = {**route.query, **({"apikey": route.api_key} if route.api_key else {})}
        with client.stream(method, route.url, params=query, data=route.form) as answer:
            status = answer.status_code
            if status != httpx.codes.OK:
                absent = status < 500 and status not in _PASSING_STATUS
                reason = _reason(_read(answer, route, abandoned)) if route.api_key else ""
                raise DownloadError(f"the server answered with status {status}{reason}", absent)
            return _checked(_read(answer, route, abandoned))


def _referer(page: str | None) -> dict[str, str]:
    """Without the address's login, as a redirect takes this header to any other host."""
    return {"Referer": str(httpx.URL(page).copy_with(userinfo=b""))} if page else {}


def _reason(body: bytes) -> str:
    """A service with keys says in JSON what it holds against a request."""
    found = re.search(rb'"reason"\s*:\s*"([^"]{1,200})', body)
    return f", saying {found[1].decode(errors='replace')!r}" if found else ""


def _read(answer: httpx.Response, route: Route, abandoned: threading.Event) -> bytes:
    body = bytearray()
    for chunk in answer.iter_bytes():
        body += chunk
        if abandoned.is_set():
            raise TimeoutError
        if len(body) > MAX_FILE_BYTES:
            raise DownloadError(f"the answer is over the limit of {MAX_FILE_BYTES:,} bytes")
    # An error page may quote the address that was asked for.
    if route.api_key and (answer.is_error or not body.lstrip().startswith((b"[", b"{"))):
        for form in (route.api_key, quote_plus(route.api_key)):
            body = body.replace(form.encode(), b"***")
    return bytes(body)


def _checked(body: bytes) -> bytes:
    text = body.removeprefix(BOM_UTF8).strip()
    if text.startswith(b"<"):
        raise DownloadError("the server sent a web page (HTML) and not the file", body=body)
    if len(text) < _LEAST_BYTES:
        raise DownloadError("the server sent an empty answer", body=body)
    return body
