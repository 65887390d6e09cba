"""A loopback stand-in for every publisher, serving invented figures as if they were real.

with MarketServer(last_day=date(2026, 8, 19)) as server:
    server.seed(workspace, date(2026, 8, 17))  # stored history that agrees with the server's
    workspace.settings_file.write_text(server.settings_toml())
    server.fail("jepx", "html")
"""

import json
import threading
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from models.markets.jepx import fiscal_year
from models.markets.weather import OFFICES
from tasks.market.ingest import ingest_files
from tasks.market.layouts import EPRX_CODES
from tasks.market.synthetic import awards_zip, write_synthetic_files
from tasks.market.synthetic.files import outlook_file, spot_file
from tasks.market.synthetic.world import invent_bulletin
from tasks.settings.sources import SourceSettings
from tests.market_files import jma_reply, open_meteo_point

HTML = b"<!DOCTYPE html><html><body>Under maintenance</body></html>"
PAGES = ("/electricpower/market-data/spot/", "/kks-web-public/download")
OPEN_METEO_KEY = "k3y-of-the-desk"
FAULTS = (
    *("down", "missing", "hang", "trickle", "trickle-headers", "truncate", "cut"),
    *("html", "empty", "needs-cookie"),
)


@dataclass(frozen=True)
class Request:
    source: str
    method: str
    path: str
    fields: dict
    headers: dict


class MarketServer:
    """Has `days` days of prices and awards up to `last_day`, and the outlook for one day more.

    JMA's issue is that of 05:00 on `last_day`. The settings leave its download off unless asked.
    """

    def __init__(self, last_day, days=40):
        self.last_day, self.days = last_day, days
        self.requests = []
        # By source: a function that alters the body.
        self.edits = {}
        self._faults = {}
        self.closing = threading.Event()
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.market = self
        self.url = f"http://127.0.0.1:{self._http.server_port}"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self._http.shutdown()
        self._http.server_close()

    def fail(self, source, fault, times=1000):
        """Spoil the next answers of a source, such as "jepx". "cut" has an honest length."""
        assert fault in FAULTS
        self._faults[source] = [fault] * times

    def settings(self, **changes):
        urls = {name: self.url for name in SourceSettings.model_fields if name.endswith("_url")}
        spans = {"history_days": self.days, "outlook_history_days": min(self.days, 2)}
        quick = {"timeout_s": 20, "retries": 1, "retry_wait_s": 0, "jma_download": False}
        return SourceSettings(**urls | spans | quick | changes)

    def settings_toml(self, **changes):
        values = self.settings(**changes).model_dump() | changes
        lines = (
            f"{k} = {str(v).lower() if isinstance(v, bool) else repr(v)}" for k, v in values.items()
        )
        return "\n".join(["[sources]", *lines, ""])

    def seed(self, workspace, last_day, **options):
        """Store spot prices up to a day, unmarked, so that downloads can be added to them."""
        days = self.days - (self.last_day - last_day).days
        options = {"products": (), "demand_areas": (), "outlook": False} | options
        folder = workspace.root / "seed"
        paths = write_synthetic_files(folder, last_day, days, marked=False, **options)
        ingest_files(workspace, paths).require_all_loaded()

    def asked(self, source):
        return [r for r in self.requests if r.source == source and r.path not in PAGES]

    def next_fault(self, source):
        faults = self._faults.get(source)
        return faults.pop() if faults else None

    def body(self, request):
        """None where the publisher has no such file."""
        days = [self.last_day - timedelta(back) for back in reversed(range(self.days))]
        answer = _BODIES[request.source](request, days)
        return answer and self.edits.get(request.source, bytes)(answer)


def _jepx(request, days):
    encodings = {("POST", "/_download.php"): "cp932", ("GET", "/js/csv_read.php"): "utf-8"}
    encoding = encodings.get((request.method, request.path))
    days = [d for d in days if request.fields.get("file") == f"spot_summary_{fiscal_year(d)}.csv"]
    if not (encoding and days and request.fields.get("dir") == "spot_summary"):
        return None
    referred = request.headers.get("Referer", "").endswith(PAGES[0])
    return spot_file(days, marked=False, encoding=encoding) if referred else HTML


def _occto(request, days):
    first, last = (
        datetime.strptime(request.fields[name], "%Y/%m/%d").date()
        for name in ("tgtYmdFrom", "tgtYmdTo")
    )
    if request.fields["jhSybt"] != "05" or (last - first).days >= 31 or first < date(2025, 4, 1):
        return HTML
    chosen = [day for day in [*days, days[-1] + timedelta(1)] if first <= day <= last]
    return outlook_file(chosen, days[-1], marked=False)


def _eprx(request, days):
    for product, code in EPRX_CODES.items():
        named = f"/information/files/{{}}_{code}_prompt.zip"
        if chosen := [day for day in days if request.path == named.format(fiscal_year(day))]:
            return awards_zip(chosen, [product], marked=False)
    return None


def _jma(request, days):
    office = OFFICES.get(request.path.removeprefix("/bosai/forecast/data/forecast/")[:-5])
    if office is None:
        return None
    figures = invent_bulletin(days[-1] + timedelta(1), office.area)
    code, *rain, low, high = figures.values()
    reply = jma_reply(days[-1], office.code[:4] + "10", code, rain, low, high)
    return json.dumps(reply, ensure_ascii=False).encode()


def _open_meteo(request, days):
    fields = request.fields
    first, last = (date.fromisoformat(fields[name]) for name in ("start_date", "end_date"))
    suffix = fields["hourly"].split(",")[0].removeprefix("shortwave_radiation")
    if (fields["models"], fields["timezone"]) != ("jma_msm", "Asia/Tokyo"):
        return None
    places = zip(fields["latitude"].split(","), fields["longitude"].split(","), strict=True)
    count = (last - first).days + 1
    points = [open_meteo_point(first, count, *map(float, place), suffix) for place in places]
    return json.dumps(points).encode()


_BODIES = {"jepx": _jepx, "occto": _occto, "eprx": _eprx, "jma": _jma, "open-meteo": _open_meteo}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        market, url = self.server.market, urlsplit(self.path)
        form = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        sources = {
            "kks-web-public": "occto",
            "information": "eprx",
            "bosai": "jma",
            "v1": "open-meteo",
        }
        source = sources.get(url.path.split("/")[1], "jepx")
        fields = dict(parse_qsl(form or url.query))
        request = Request(source, self.command, url.path, fields, dict(self.headers))
        market.requests.append(request)
        try:
            if url.path in PAGES:
                self._send(HTML, cookie="session=1; Path=/")
            elif source == "open-meteo" and fields.get("apikey") != OPEN_METEO_KEY:
                reason = f"The API key {fields.get('apikey')} is invalid"
                self._send(json.dumps({"error": True, "reason": reason}).encode(), status=400)
            else:
                self._answer(market.body(request), market.next_fault(source), market.closing)
        except OSError:
            pass  # The client gave up, as some tests mean it to.

    def do_POST(self):
        self.do_GET()

    def _answer(self, body, fault, closing):
        if body is None or fault in ("down", "missing"):
            self.send_error(503 if fault == "down" else 404)
        elif fault == "hang":
            closing.wait()
        elif fault in ("trickle", "trickle-headers"):
            self.wfile.write(b"HTTP/1.0 200 OK\r\n" + (b"\r\n" if fault == "trickle" else b"X: "))
            while not closing.wait(0.02):
                self.wfile.write(b"0")
        elif fault == "truncate":
            self._send(body[: len(body) // 2], length=len(body))
        else:
            with_cookie = body if "Cookie" in self.headers else HTML
            spoilt = {"html": HTML, "empty": b"", "cut": body[:-500], "needs-cookie": with_cookie}
            self._send(spoilt.get(fault, body))

    def _send(self, body, length=None, cookie=None, status=200):
        self.send_response(status)
        self.send_header("Content-Type", "text/html" if body == HTML else "text/csv")
        self.send_header("Content-Length", str(length or len(body)))
        if cookie:
            self.send_header("Set-Cookie", cookie)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass
