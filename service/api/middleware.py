"""What happens to every request and reply. Plain ASGI, because a bulletin must stay quick."""

import base64
import hashlib

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.api.keys import KeyRing
from service.api.problems import BadRequest, KeyNeeded, TooLong

LONGEST_URL = 8000
# Probes carry no key, and the page that asks for one needs its looks.
OPEN_PATHS = {"/health", "/ready", "/static/site.css", "/static/levels.css"}


def etag_of(body: bytes) -> str:
    # Weak, since the compressed reply shares it.
    return f'W/"{hashlib.sha256(body).hexdigest()[:32]}"'


class Gate:
    """Turns away, before any work is done, what has no key or cannot be a fair request."""

    def __init__(self, app: ASGIApp, keys: KeyRing | None) -> None:
        self.app = app
        self.keys = keys

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        reply = self._refusal(scope) if scope["type"] == "http" else None
        await (reply or self.app)(scope, receive, send)

    def _refusal(self, scope: Scope) -> ASGIApp | None:
        path, query = scope["path"], scope["query_string"]
        if len(path) + len(query) > LONGEST_URL:
            return TooLong(f"A URL may have up to {LONGEST_URL} characters.").response()
        if "\0" in path or b"%00" in query:
            return BadRequest("The URL holds a NUL character.").response()
        if self.keys and path not in OPEN_PATHS and not self.keys.accepts(_key_in(scope)):
            return KeyNeeded(
                "Send an API key as `Authorization: Bearer KEY`, as `X-API-Key: KEY`, "
                "or as the password of any user name."
            ).response({"WWW-Authenticate": 'Basic realm="Dryline: the password is an API key"'})
        return None


def _key_in(scope: Scope) -> bytes:
    headers = dict(scope["headers"])
    if b"x-api-key" in headers:
        return headers[b"x-api-key"]
    scheme, _, credentials = headers.get(b"authorization", b"").partition(b" ")
    if scheme.lower() != b"basic":
        return credentials.strip()
    try:
        return base64.b64decode(credentials).partition(b":")[2]
    except ValueError:
        return b""


class Revalidation:
    """Gives each whole reply an ETag, and answers If-None-Match and HEAD without a body."""

    def __init__(self, app: ASGIApp, headers: dict[str, str]) -> None:
        self.app = app
        self.defaults = {name.lower().encode(): value.encode() for name, value in headers.items()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        start: Message | None = None
        unchanged = False

        async def tag(message: Message) -> None:
            nonlocal start, unchanged
            if message["type"] == "http.response.start":
                start = message
                return
            if start is not None:
                unchanged = self._complete(start, message, scope)
                await send(start)
                start = None
            await send({**message, "body": b""} if unchanged else message)

        # The server leaves out the body of a reply to HEAD.
        inner = {**scope, "method": "GET"} if scope["method"] == "HEAD" else scope
        return await self.app(inner, receive, tag)

    def _complete(self, start: Message, first_part: Message, scope: Scope) -> bool:
        """Add the missing headers, and say whether the client has this reply already."""
        given = dict(start["headers"])
        added = [pair for pair in self.defaults.items() if pair[0] not in given]
        start["headers"] = [*start["headers"], *added]
        if start["status"] != 200:
            return False
        if b"etag" not in given:
            if first_part.get("more_body"):
                return False
            given[b"etag"] = etag_of(first_part.get("body", b"")).encode()
            start["headers"].append((b"etag", given[b"etag"]))
        held = Headers(scope=scope).get("if-none-match")
        if held is None or not (held == "*" or given[b"etag"].decode().removeprefix("W/") in held):
            return False
        start["status"] = 304
        start["headers"] = [
            (name, value)
            for name, value in start["headers"]
            if name not in (b"content-length", b"content-type", b"content-encoding")
        ]
        return True
