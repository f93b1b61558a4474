"""Who is at the desk, and whether a request really comes from them.

A reviewer's key opens a session, which a cookie names. Every form carries the session's own
token, and browsers must say that it was sent from the desk's own pages.
"""

import secrets
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from starlette.datastructures import Headers

from flows.review.comments import Edit
from service.api.keys import REVIEWER_FILE, hash_of, read_keys

COOKIE = "dryline_desk"
LIFE_SECONDS = 12 * 3600


@dataclass(frozen=True)
class Said:
    """What an action came to. `notice` is for good news alone."""

    notice: str = ""
    warning: str = ""
    error: str = ""
    # The part of the page where an error can be put right.
    anchor: str = ""
    # In English, for the reviewer to pass on to the operator.
    details: Sequence[str] = ()
    # The texts that were stored, by the names under which the browser kept them till then.
    taken: dict[str, str] = field(default_factory=dict)


@dataclass
class Session:
    reviewer: str
    key_hash: str
    token: str = field(default_factory=lambda: secrets.token_urlsafe(32))
    ends: float = field(default_factory=lambda: time.monotonic() + LIFE_SECONDS)
    # For the next page to say once.
    said: Said = field(default_factory=Said)
    # The comments that are typed and not saved, which the draft's pages show too.
    edits: list[Edit] = field(default_factory=list)

    def signed(self, token: str) -> bool:
        return secrets.compare_digest(token.encode(), self.token.encode())


class Sessions:
    """In memory: a restart signs everybody out. So does revoking their key."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._open: dict[str, Session] = {}

    def begin(self, key: str) -> str | None:
        """The cookie's value, or None if the key is nobody's."""
        key_hash = hash_of(key.strip().encode())
        if (reviewer := self._owner(key_hash)) is None:
            return None
        now, cookie = time.monotonic(), secrets.token_urlsafe(32)
        live = {name: session for name, session in list(self._open.items()) if session.ends > now}
        self._open = live | {cookie: Session(reviewer, key_hash)}
        return cookie

    def find(self, cookie: str | None) -> Session | None:
        session = self._open.get(cookie or "")
        if session and session.ends > time.monotonic() and self._owner(session.key_hash):
            return session
        return None

    def end(self, cookie: str | None) -> None:
        self._open.pop(cookie or "", None)

    def _owner(self, key_hash: str) -> str | None:
        keys = read_keys(self._folder, REVIEWER_FILE)
        return next((name for name, key in keys.items() if key.sha256 == key_hash), None)


def comes_from_elsewhere(headers: Headers, desk_url: str | None) -> bool:
    """Whether the browser says that another site, or another port of this host, sent the form."""
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    own = {headers.get("host"), desk_url and urlsplit(desk_url).netloc}
    return "origin" in headers and headers["origin"].partition("://")[2] not in own
