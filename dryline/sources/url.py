"""A file behind a web address. Secrets come from the environment and are never written down."""

import os
import re
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path, PurePosixPath
from urllib.parse import quote, unquote, urljoin, urlsplit

import requests

from dryline.errors import SourceError
from dryline.sources.archive import Archive, fingerprint, sha256_of
from dryline.sources.formats import is_cut_short, is_web_page, true_suffix
from dryline.sources.options import UrlSource
from dryline.sources.transfer import Deadline, PassingError, persist, receive

SECRET = re.compile(r"\$\{(\w+)\}")
DAY = re.compile(r"(?<!\$)\{(start|end)(?::([^{}]*))?\}")
# Providers correct their newest readings, so these days are asked for again.
OVERLAP = timedelta(days=30)


class _NothingThereError(SourceError):
    """The provider has nothing at the address."""


def collect_url(source: UrlSource, archive: Archive, *, first: date, through: date) -> None:
    deadline = Deadline(source.deadline_minutes)
    first, through = source.start or first, min(through, date.today())
    if not any(match[1] == "start" for match in DAY.finditer(source.url)):
        _take(source, archive, first, through, deadline)
        archive.save()
        return
    key = fingerprint(source.url)
    held = archive.state.setdefault("spans", {}).get(key)
    start = first
    if held and date.fromisoformat(held[0]) <= first:
        first = date.fromisoformat(held[0])
        start = max(start, (date.fromisoformat(held[1]) - OVERLAP).replace(day=1))
    unanswered = None
    while start <= through:
        if deadline.remaining < 0:
            raise SourceError(f"The deadline came at {start}. The next update goes on from there.")
        end = through
        if source.days_per_request:
            end = min(through, start + timedelta(days=source.days_per_request - 1))
        try:
            _take(source, archive, start, end, deadline)
        except _NothingThereError as error:
            unanswered = error  # a gap in the provider's past must not block what follows it
        else:
            unanswered = None
            archive.state["spans"][key] = [first.isoformat(), end.isoformat()]
            archive.save()
        start = end + timedelta(days=1)
    if unanswered:
        raise unanswered


def _take(source: UrlSource, archive: Archive, start: date, end: date, deadline: Deadline) -> None:
    days = {"start": start, "end": end}
    address = DAY.sub(lambda match: format(days[match[1]], match[2] or ""), source.url)
    url = _with_secrets(address, lambda secret: quote(secret, safe=""))
    headers = {name: _with_secrets(value, str) for name, value in source.headers.items()}
    parts = urlsplit(address)
    origin = parts.netloc.rpartition("@")[2] + parts.path
    draft = archive.incoming / "download"
    try:
        persist(lambda: _download(url, headers, draft, deadline), deadline, origin)
    except requests.HTTPError as error:
        assert error.response is not None
        status = error.response.status_code
        cure = "credentials" if status in (401, 403) else "url"
        kind = _NothingThereError if status == 404 else SourceError
        raise kind(f"{origin} answered HTTP {status}. Check the source's {cure}.") from None
    except (requests.RequestException, ValueError) as error:
        raise SourceError(
            f"{origin} cannot be asked ({type(error).__name__}). Check the url and headers."
        ) from None
    if is_web_page(draft):
        raise SourceError(f"{origin} sent a web page, not data. Check the url and credentials.")
    if not draft.stat().st_size:
        raise _NothingThereError(f"{origin} sent an empty file. The next update tries again.")
    # Without dates in the address, every reply is a version of one file.
    latest = archive.state.setdefault("latest", {})
    key, sha256 = fingerprint([source.url, address != source.url and start]), sha256_of(draft)
    last = archive.entries[-1]["sha256"] if archive.entries else None
    if sha256 not in (latest.get(key), last):
        archive.add(draft, name=source.file_name or _file_name(source.url, draft), origin=origin)
    latest[key] = sha256


def _with_secrets(text: str, escape: Callable[[str], str]) -> str:
    for name in SECRET.findall(text):
        if not os.environ.get(name):
            raise SourceError(f"The environment variable {name} is not set. Set it for Dryline.")
    return SECRET.sub(lambda match: escape(os.environ[match[1]].strip()), text)


def _download(url: str, headers: dict[str, str], draft: Path, deadline: Deadline) -> None:
    for _ in range(10):
        with requests.get(
            url, headers=headers, stream=True, timeout=deadline.timeout, allow_redirects=False
        ) as response:
            if response.is_redirect:
                target = urljoin(url, response.headers["Location"])
                if urlsplit(target)[:2] != urlsplit(url)[:2]:
                    headers = {}  # credentials are for the configured host alone
                url = target
                continue
            response.raise_for_status()
            with draft.open("wb") as file:
                receive(response, file, deadline)
        if draft.stat().st_size and is_cut_short(draft):
            raise PassingError("the file is cut short")
        return
    raise requests.TooManyRedirects


def _file_name(url: str, draft: Path) -> str:
    """The same for every span of days, because a table's site may be named after its file."""
    path = urlsplit(DAY.sub("", SECRET.sub("", url))).path
    name = re.sub(r"[^\w.-]", "_", PurePosixPath(unquote(path)).name).lstrip(".")[-100:] or "data"
    return name if PurePosixPath(name).suffix else name + (true_suffix(draft) or ".csv")
