"""Asking a lumend through its panel's API, which takes its token."""

import json
import os
from collections.abc import Mapping, Sequence
from typing import Any

import aiohttp

from lumend.config import Config

from ...identity import uid_from, uid_text
from ...state.backups import MAX_BYTES
from .fixtures import Fixture
from .link import Refused, Silent

_TIMEOUT = aiohttp.ClientTimeout(total=60, sock_connect=8)
_TRIES = 2


class Panels:
    def __init__(self, config: Config, tokens: Sequence[str]) -> None:
        """A token of the form `UID=TOKEN` is for one fixture, and a bare token is for all the
        others.
        """
        self.port = config.web.port
        self.token = os.environ.get("LUMEND_TOKEN") or config.web.token
        self._own: dict[str | None, str] = {}
        for token in tokens:
            first, _, rest = token.partition("=")
            if rest and (uid := uid_from(first)):
                self._own[uid_text(uid)] = rest
            else:
                self.token = token

    async def json(self, fixture: Fixture, method: str, path: str, body: object = None) -> Any:
        """Make a request of a panel, and parse its answer. Raises `Refused` or `Silent`."""
        data = body if body is None or isinstance(body, str) else json.dumps(body)
        return _parsed(await self.call(fixture, method, path, data))

    async def status(self, fixture: Fixture) -> dict[str, Any]:
        """Fetch a panel's status, and check that it belongs to this fixture."""
        status: dict[str, Any] = await self.json(fixture, "GET", "/api/status")
        if fixture.uid not in (None, status.get("uid")):
            raise Refused(f"the panel at {fixture.ip} is another fixture's")
        return status

    async def call(
        self, fixture: Fixture, method: str, path: str, data: str | None = None
    ) -> bytes:
        if fixture.panel_port == 0:
            raise Refused("its panel is off (web.enabled)")
        origin = f"http://{fixture.ip}:{fixture.panel_port or self.port}"
        token = self._own.get(fixture.uid, self.token)
        headers = {"Content-Type": "application/json"}
        headers |= {"Authorization": f"Bearer {token}"} if token else {}
        for _ in range(_TRIES):
            try:
                status, content = await _request(method, origin + path, headers, data)
                break
            except (aiohttp.ClientError, TimeoutError):
                continue
        else:
            raise Silent(f"its panel did not answer at {origin}; is it open to the LAN (web.bind)?")
        if status == 401:
            raise Refused("the token is wrong" if token else "its panel needs --token")
        if status == 404:
            raise Refused("its lumend is too old for this; upgrade it")
        if status != 200:
            why = str(_parsed(content).get("error", status))[:400]
            raise Refused("".join(c if c.isprintable() else " " for c in why))
        return content


async def _request(
    method: str, url: str, headers: Mapping[str, str], data: str | None
) -> tuple[int, bytes]:
    content = bytearray()
    async with aiohttp.request(
        method, url, headers=headers, data=data, allow_redirects=False, timeout=_TIMEOUT
    ) as response:
        async for chunk in response.content.iter_any():
            content += chunk
            if len(content) > MAX_BYTES:
                raise Refused("its answer is too long")
    return response.status, bytes(content)


def _parsed(content: bytes) -> dict[str, Any]:
    try:
        if isinstance(answer := json.loads(content), dict):
            return answer
    except (ValueError, RecursionError):
        pass
    raise Refused("what answers there is not a lumend's panel")
