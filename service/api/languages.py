"""`?language=`: pages, and the API's sentences, in the reader's language and the display units.

Pages default to the monitor's first language. The API defaults to the stored text.
"""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from html import escape, unescape
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from pydantic import ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dryline.core.language import AS_STORED, speaking
from dryline.core.language.titles import field_title
from dryline.core.records import Alert, Event, Figure
from dryline.core.sentences import reworded
from dryline.errors import ConfigError
from dryline.monitor.config.monitor import Config
from service.api.problems import BadRequest

API = "/v1"
_WITHOUT_WORDS = ("/ogc", "/static", "/docs", "/openapi.json", "/health", "/ready", "/metrics")
_LINK = re.compile(r'(<a\b[^>]*? href=")([^"]*)')


class Speaking:
    """Sets the reader for all that a request does."""

    def __init__(self, app: ASGIApp, config: Config) -> None:
        self.app, self.config = app, config

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"].startswith(_WITHOUT_WORDS):
            return await self.app(scope, receive, send)
        query = scope["query_string"]
        asked = dict(_pairs(query)).get("language") if b"language" in query else None
        if asked is None and scope["path"].startswith(API):
            return await self.app(scope, receive, send)
        try:
            reader = self.config.reader(asked)
            scope["language"] = None if asked is None else reader.tag
        except ConfigError as error:
            # Refused further in, once the key has been checked.
            reader, scope["language"] = AS_STORED, BadRequest(f"language: {error}")
        with speaking(reader):
            return await self.app(scope, receive, send)


class Rewording:
    """Rewords the records in a JSON reply, and keeps the language in a page's links."""

    def __init__(self, app: ASGIApp, worded_already: str) -> None:
        self.app, self.worded_already = app, worded_already

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        tag = scope.get("language")
        if tag is None:
            return await self.app(scope, receive, send)
        if isinstance(tag, BadRequest):
            return await tag.response()(scope, receive, send)
        # The routes refuse a parameter that they do not know.
        others = [pair for pair in _pairs(scope["query_string"]) if pair[0] != "language"]
        scope = {**scope, "query_string": urlencode(others, encoding="latin-1").encode()}
        edits: dict[str, Callable[[bytes, str], bytes]] = {"text/html": _page}
        if scope["path"].startswith(API):
            edits = (
                {}
                if scope["path"].startswith(self.worded_already)
                else dict.fromkeys(("application/json", "application/geo+json"), _json)
            )
        start: Message | None = None
        body = b""

        async def edit(message: Message) -> None:
            nonlocal start, body
            if message["type"] == "http.response.start" and _media_type(message) in edits:
                start = message
            elif start is None:
                await send(message)
            else:
                body += message.get("body", b"")
                if not message.get("more_body"):
                    body = await run_in_threadpool(edits[_media_type(start)], body, tag)
                    headers = MutableHeaders(scope=start)
                    headers["content-length"] = str(len(body))
                    del headers["etag"]
                    await send(start)
                    await send({**message, "body": body})

        return await self.app(scope, receive, edit)


def in_language(address: str, tag: str) -> str:
    """
    >>> in_language("../bulletins?region=a#top", "pt")
    '../bulletins?region=a&language=pt#top'
    """
    parts = urlsplit(address)
    query = parse_qsl(parts.query, keep_blank_values=True)
    if "language" in dict(query):
        return address
    return parts._replace(query=urlencode([*query, ("language", tag)])).geturl()


def _pairs(query: bytes) -> list[tuple[str, str]]:
    return parse_qsl(query.decode("latin-1"), keep_blank_values=True, encoding="latin-1")


def _media_type(start: Message) -> str:
    return MutableHeaders(scope=start).get("content-type", "").partition(";")[0]


def _page(body: bytes, tag: str) -> bytes:
    def link(found: re.Match[str]) -> str:
        address = unescape(found[2])
        is_ours = not re.match(r"[a-z+.-]+:|//|#", address, re.IGNORECASE)
        return found[1] + escape(in_language(address, tag)) if is_ours else found[0]

    return _LINK.sub(link, body.decode()).encode()


def _json(body: bytes, tag: str) -> bytes:
    document = json.loads(body, object_hook=_record)
    for name in ("next", "previous") if isinstance(document, dict) else ():
        if isinstance(document.get(name), str):
            document[name] = in_language(document[name], tag)
    return json.dumps(document, ensure_ascii=False, separators=(",", ":")).encode()


def _record(node: dict[str, Any]) -> dict[str, Any]:
    if isinstance(node.get("long_name"), str):
        node["long_name"] = field_title(node)
    for kind, texts in (
        (Alert, ("headline", "description", "instruction")),
        (Event, ("summary",)),
        (Figure, ("label", "note")),
    ):
        if texts[0] in node and "facts" in node:
            with suppress(ValidationError):
                told = reworded(kind.model_validate(node))
                node |= {name: getattr(told, name) for name in texts if name in node}
    return node
