"""The webhook. It reports trouble, so it must never cause any."""

from datetime import date
from typing import Literal

from tasks.runtime import clock
from tasks.runtime.loopback import is_loopback
from tasks.secrecy import redact

AlarmStatus = Literal["fallback", "failed", "overdue", "missed", "recovered", "changed"]

_TIMEOUT_S = 5.0
_ATTEMPTS = 2


def send_alert(
    url: str,
    flow: str,
    delivery_date: date,
    status: AlarmStatus,
    reason: str,
    offline: bool = False,
) -> str | None:
    """POST the alert, if there is a webhook. Returns why it was not delivered, if it was not."""
    if not url:
        return None
    if offline and not is_loopback(url):
        return "The webhook was not called, because the run is offline."
    reason = redact(reason)
    body = {
        # Slack and Teams show `text`; the rest is for programs.
        "text": f"koma {flow} {delivery_date}: {status}. {reason}",
        "flow": flow,
        "delivery_date": delivery_date.isoformat(),
        "status": status,
        "reason": reason,
        "sent_at": clock.now().isoformat(timespec="seconds"),
    }
    problems = [_post(url, body)]
    while problems[-1] and len(problems) < _ATTEMPTS:
        problems.append(_post(url, body))
    return problems[-1] and f"The webhook was not delivered: {problems[-1]}."


def undelivered_alarms(error: BaseException | None) -> list[str]:
    """What `send_alert` returned, where it was noted on this error or on one of its causes."""
    if error is None:
        return []
    notes = [note for note in getattr(error, "__notes__", ()) if note.startswith("The webhook")]
    return notes or undelivered_alarms(error.__cause__)


def _post(url: str, body: dict[str, str]) -> str | None:
    """Names no address in what it returns: a webhook's address is its password."""
    import httpx

    try:
        with httpx.stream(
            "POST", url, json=body, timeout=_TIMEOUT_S, trust_env=not is_loopback(url)
        ) as response:
            return None if response.is_success else f"status {response.status_code}"
    except Exception as error:
        return type(error).__name__
