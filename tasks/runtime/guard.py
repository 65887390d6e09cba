"""Keeps other web sites away from a server on loopback.

Any page in the trader's browser can send requests to 127.0.0.1, and Prefect's API can run shell
commands. The browser names such a page in `Origin`. A page that points its own name at 127.0.0.1
gets round that, but its name is then in `Host`.
"""

from collections.abc import Collection
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tasks.runtime.loopback import HOST

_OWN_NAMES = (HOST, "localhost", "::1")
_REFUSAL = "koma answers only its own pages, at 127.0.0.1, localhost or a name in server_names."


class OwnPagesOnly:
    """ASGI middleware. `names` are those of a proxy that the desk has put in front."""

    def __init__(self, app: ASGIApp, names: Collection[str] = ()) -> None:
        self._app, self._names = app, {name.lower() for name in names}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_unframed(message: Message) -> None:
            # In another site's frame, the UI's own buttons could be clicked by a trick.
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["X-Frame-Options"] = "DENY"
            await send(message)

        if scope["type"] == "lifespan" or self._admits(Headers(scope=scope)):
            await self._app(scope, receive, send_unframed)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await PlainTextResponse(_REFUSAL, 403)(scope, receive, send)

    def _admits(self, headers: Headers) -> bool:
        try:
            (host,) = headers.getlist("host")
            name, port = _name_and_port(f"http://{host}")
            origins = [_name_and_port(origin) for origin in headers.getlist("origin")]
        except ValueError:
            return False
        # The port is the one that was asked for, which through a tunnel is not the one served.
        own = {(each, port) for each in _OWN_NAMES}
        return name in (*_OWN_NAMES, *self._names) and all(
            origin in own or origin[0] in self._names for origin in origins
        )


def _name_and_port(origin: str) -> tuple[str | None, int | None]:
    parts = urlsplit(origin)
    if origin not in (f"http://{parts.netloc}", f"https://{parts.netloc}") or "@" in origin:
        raise ValueError(origin)
    return parts.hostname, parts.port
