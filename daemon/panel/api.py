"""The routes. docs/panel.md describes them."""

import asyncio
import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler

from lumend.config import ConfigError
from lumend.config.kinds import ListOf, Number

from ..control.client import Client
from ..profiles import FORMATS
from .metrics import metrics_of
from .views import curve_of, levels_for

MAX_STREAMS = 16
REFRESH_S = 0.1
STALL_S = 10.0

_STATIC = Path(__file__).parent / "static"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}


def page(name: str, status: int = 200) -> web.Response:
    path = _STATIC / name
    return web.Response(
        text=path.read_text("utf-8"), content_type=_TYPES[path.suffix], status=status
    )


def _getter(respond: Callable[[], web.Response]) -> Handler:
    async def handle(request: web.Request) -> web.Response:
        return respond()

    return handle


async def _body(request: web.Request) -> dict[str, Any]:
    if not request.can_read_body:
        return {}
    if request.content_type != "application/json":
        raise web.HTTPUnsupportedMediaType(reason="send application/json")
    try:
        body = json.loads(await request.read())
    except (ValueError, RecursionError):
        body = None
    if not isinstance(body, dict):
        raise ConfigError("the body must be a JSON object")
    return body


class Api:
    def __init__(self, daemon: Client) -> None:
        self._daemon = daemon
        self._cached: tuple[float, dict[str, Any]] = 0.0, {}
        self.streams: set[object] = set()
        """The connections that are getting live status."""

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/", _getter(lambda: page("index.html"))),
            web.get("/panel.css", _getter(lambda: page("panel.css"))),
            web.get("/panel.js", _getter(lambda: page("panel.js"))),
            web.get("/metrics", _getter(self._metrics)),
            web.get("/api/status", _getter(lambda: web.json_response(self._status()))),
            web.get("/api/events", self._events),
            web.get(
                "/api/curve", _getter(lambda: web.json_response(curve_of(self._daemon.config())))
            ),
            web.get("/api/profile/{format}", self._profile),
            web.patch("/api/settings", self._settings),
            web.post("/api/identify", self._identify),
            web.post("/api/manual", self._manual),
            web.delete("/api/manual", _getter(lambda: self._act("release"))),
            web.put(r"/api/presets/{number:\d{1,9}}", self._store),
            web.post(r"/api/presets/{number:\d{1,9}}/recall", self._recall),
        ]

    def _status(self, fresh_s: float = 0.02) -> dict[str, Any]:
        """However many ask, the daemon is asked only so often."""
        if time.monotonic() - self._cached[0] >= fresh_s:
            self._cached = time.monotonic(), self._daemon.ask("status")
        return self._cached[1]

    def _act(self, op: str, **fields: object) -> web.Response:
        self._daemon.ask(op, **fields)
        return web.json_response(self._status(0))

    def _metrics(self) -> web.Response:
        kind = "text/plain; version=0.0.4; charset=utf-8"
        return web.Response(body=metrics_of(self._status()), headers={"Content-Type": kind})

    async def _events(self, request: web.Request) -> web.StreamResponse:
        if len(self.streams) >= MAX_STREAMS:
            raise web.HTTPServiceUnavailable(reason="too many panels are open")
        response = web.StreamResponse(headers={"Content-Type": "text/event-stream"})
        self.streams.add(request.protocol)
        try:
            await response.prepare(request)
            while True:
                event = f"data: {json.dumps(self._status(0.9 * REFRESH_S))}\n\n"
                await asyncio.wait_for(response.write(event.encode()), STALL_S)
                await asyncio.sleep(REFRESH_S - time.monotonic() % REFRESH_S)
        except (ConnectionError, TimeoutError):
            if request.transport:
                request.transport.abort()
            return response
        finally:
            self.streams.discard(request.protocol)

    async def _profile(self, request: web.Request) -> web.Response:
        if not (kind := FORMATS.get(request.match_info["format"])):
            raise web.HTTPNotFound(reason=f"the formats are {', '.join(FORMATS)}")
        config = self._daemon.config()
        name = kind.name_of(config) + kind.suffix
        return web.Response(
            body=kind.build(config),
            content_type=kind.media_type,
            headers={"Content-Disposition": f'attachment; filename="{name}"'},
        )

    async def _settings(self, request: web.Request) -> web.Response:
        return self._act("settings", values=await _body(request), who=f"panel at {request.remote}")

    async def _identify(self, request: web.Request) -> web.Response:
        body = await _body(request)
        return self._act("identify", **{name: body[name] for name in body.keys() & {"seconds"}})

    async def _store(self, request: web.Request) -> web.Response:
        body, number = await _body(request), int(request.match_info["number"])
        name = {key: body[key] for key in body.keys() & {"name"}}
        return self._act("store", number=number, who=f"panel at {request.remote}", **name)

    async def _recall(self, request: web.Request) -> web.Response:
        body, number = await _body(request), int(request.match_info["number"])
        return self._act("recall", number=number, level=body.get("level", 1))

    async def _manual(self, request: web.Request) -> web.Response:
        body = await _body(request)
        if "rgb" in body:
            rgb = ListOf(Number(0, 1), 3, 3).check("request", "rgb", body["rgb"])
            body["levels"] = levels_for(self._daemon.config(), rgb)
        return self._act("manual", **{k: body[k] for k in body.keys() & {"levels", "seconds"}})
