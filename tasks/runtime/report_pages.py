"""The workspace's reports, served beside the Prefect UI: a web page may not link to a file."""

import base64
import hashlib
import hmac
import os
from pathlib import Path
from urllib.parse import quote

from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route

# Set for runs whose records will be read through `koma serve`.
ROOT_VARIABLE = "KOMA_REPORTS_ROOT"

_PREFIX = "/koma"
_PAGE = "report.html"
# A link cannot carry the password, so this asks again with the one that the UI has signed in with.
_ASK_AGAIN = """
const headers = {Authorization: "Basic " + localStorage.getItem("prefect-password")};
fetch(location.pathname, {headers}).then(async (answer) => {
  if (answer.status === 401) return;
  const page = await answer.text();
  document.open(); document.write(page); document.close();
});
"""
_SIGN_IN = (
    '<!DOCTYPE html><meta charset="utf-8"><title>koma</title><p><a href="/">Sign in</a>, then open '
    'this page again. <a href="/">ログイン</a>してから開き直してください。'
    f"<script>{_ASK_AGAIN}</script>"
)
_SCRIPT_HASH = base64.b64encode(hashlib.sha256(_ASK_AGAIN.encode()).digest()).decode()
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; "
    f"connect-src 'self'; script-src 'sha256-{_SCRIPT_HASH}'",
    "Cache-Control": "no-store",
}


def report_link(folder: Path) -> str | None:
    """Where the UI finds the report of a set. None on a server that is not koma's."""
    root, folder = os.environ.get(ROOT_VARIABLE), folder.absolute()
    if not root or not folder.is_relative_to(root):
        return None
    return f"{_PREFIX}/{quote(folder.relative_to(root).as_posix())}/{_PAGE}"


def report_route(root: Path, password: str) -> Route:
    """Serves the files named report.html under bids/ and reports/, and nothing else."""
    expected = b"Basic " + base64.b64encode(password.encode())

    def page(request: Request) -> Response:
        given = request.headers.get("authorization", "").encode()
        if password and not hmac.compare_digest(given, expected):
            return HTMLResponse(_SIGN_IN, 401, _HEADERS)
        try:
            path = (root / request.path_params["folder"] / _PAGE).resolve()
            if any(path.is_relative_to((root / top).resolve()) for top in ("bids", "reports")):
                return HTMLResponse(path.read_bytes(), headers=_HEADERS)
        except (OSError, ValueError):
            pass
        return PlainTextResponse("There is no such report.", 404)

    return Route(f"{_PREFIX}/{{folder:path}}/{_PAGE}", page)
