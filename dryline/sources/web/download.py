"""A file behind a web address. Secrets come from the environment and are never written down."""

import json
import os
import re
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path, PurePosixPath
from urllib.parse import quote, unquote, urljoin, urlsplit

import requests

from dryline.errors import InputError, SourceError
from dryline.sources.archive import Archive, fingerprint, sha256_of
from dryline.sources.formats import is_cut_short, is_web_page, true_suffix
from dryline.sources.options import UrlSource
from dryline.sources.transfer import Deadline, PassingError, persist, receive
from dryline.sources.web import json_tables, presets

SECRET = re.compile(r"\$\{(\w+)\}")
DAY = re.compile(r"(?<!\$)\{(start|end)(?::([^{}]*))?\}")
# Providers correct their newest readings, so these days are asked for again.
OVERLAP = timedelta(days=30)
FORECAST_DAYS = timedelta(days=10)


class _NothingThereError(SourceError):
    """The provider has nothing at the address."""


def collect_url(source: UrlSource, archive: Archive, *, first: date, through: date) -> None:
    deadline, today = Deadline(source.deadline_minutes), date.today()
    first, through = source.start or first, min(through, today)
    if not (source.preset or any(match[1] == "start" for match in DAY.finditer(source.url))):
        address, _ = _address(source, first, through, through, whole=True)
        _take(
            source,
            archive,
            address,
            fingerprint([source.url, address != source.url and first]),
            deadline,
        )
        archive.save()
        return
    asked = source.model_dump(
        include={"preset", "station", "location", "record", "variables", "parameters"}
    )
    key = fingerprint([asked, source.read.time_zone] if source.preset else source.url)
    held = archive.state.setdefault("spans", {}).get(key)
    start = first
    if held and date.fromisoformat(held[0]) <= first:
        first = date.fromisoformat(held[0])
        start = max(start, (date.fromisoformat(held[1]) - OVERLAP).replace(day=1))
    start = presets.first_day(source, start, today)
    unanswered, answered = None, False
    while start <= through:
        if deadline.remaining < 0:
            raise SourceError(f"The deadline came at {start}. The next update goes on from there.")
        address, end = _address(source, start, through, today)
        try:
            _take(
                source,
                archive,
                address,
                fingerprint([key if source.preset else source.url, start]),
                deadline,
            )
        except _NothingThereError as error:
            unanswered = error  # a gap in the provider's past must not block what follows it
        else:
            unanswered, answered = None, True
            archive.state["spans"][key] = [first.isoformat(), end.isoformat()]
            archive.save()
        start = end + timedelta(days=1)
    # A preset's last request may be for a month that began a minute ago.
    if unanswered and not (answered and source.preset):
        raise unanswered


def collect_url_forecast(source: UrlSource, archive: Archive, *, today: date) -> None:
    """`{start}` is yesterday, and `{end}` ten days ahead."""
    days = today - timedelta(days=1), today + FORECAST_DAYS
    address, _ = _address(source, *days, today, whole=True)
    _take(source, archive, address, "forecast", Deadline(source.deadline_minutes))
    archive.save()


def _address(
    source: UrlSource, start: date, through: date, today: date, *, whole: bool = False
) -> tuple[str, date]:
    """The address for the days from `start` on, and the last day that it covers."""
    if source.days_per_request and not whole:
        through = min(through, start + timedelta(days=source.days_per_request - 1))
    if source.preset:
        ask = presets.ask(source, start, through, today)
        return ask.address(source), ask.end
    days = {"start": start, "end": through}
    return DAY.sub(lambda match: format(days[match[1]], match[2] or ""), source.url), through


def _take(source: UrlSource, archive: Archive, address: str, key: str, deadline: Deadline) -> None:
    """Archive the reply, unless it says the same as the last one under this key."""
    url = _with_secrets(address, lambda secret: quote(secret, safe=""))
    headers = {name: _with_secrets(value, str) for name, value in source.headers.items()}
    parts = urlsplit(address)
    origin = parts.netloc.rpartition("@")[2] + parts.path
    draft = archive.incoming / "download"
    try:
        persist(lambda: _download(url, headers, draft, deadline), deadline, origin)
    except requests.HTTPError as error:
        assert error.response is not None
        raise _refusal(source, origin, error.response.status_code, error.args[0]) from None
    except (requests.RequestException, ValueError) as error:
        raise SourceError(
            f"{origin} cannot be asked ({type(error).__name__}). Check the url and headers."
        ) from None
    if is_web_page(draft):
        raise SourceError(f"{origin} sent a web page, not data. Check the url and credentials.")
    if not draft.stat().st_size:
        raise _NothingThereError(f"{origin} sent an empty file. The next update tries again.")
    content = sha256 = sha256_of(draft)
    if source.preset or source.from_json:
        try:
            # Replies differ in when and how fast they were made, so their tables are compared.
            content = fingerprint(presets.table_of(source, json_tables.load(draft)).to_csv())
        except InputError as error:
            kind = _NothingThereError if isinstance(error, presets.NoReadingsError) else SourceError
            raise kind(_without_secrets(source, f"{origin}: {error}")) from None
    latest = archive.state.setdefault("latest", {})
    last = archive.entries[-1]["sha256"] if archive.entries else None
    if content != latest.get(key) and sha256 != last:
        name = f"{source.preset}.json" if source.preset else _file_name(source.url, draft)
        archive.add(draft, name=source.file_name or name, origin=origin)
    latest[key] = content


def _refusal(source: UrlSource, origin: str, status: int, body: bytes) -> SourceError:
    try:
        said = presets.complaint(json.loads(body)) if source.preset else None
    except ValueError:
        said = None
    cure = "settings" if source.preset else "url"
    if status in (401, 403):
        cure = "credentials"
    is_empty = status == 404 or presets.says_no_data(said)
    quoted = f" ({_without_secrets(source, said)})" if said else ""
    kind = _NothingThereError if is_empty else SourceError
    return kind(f"{origin} answered HTTP {status}{quoted}. Check the source's {cure}.")


def _without_secrets(source: UrlSource, text: str) -> str:
    """A provider may quote the request."""
    for name in SECRET.findall(source.model_dump_json(include={"url", "headers", "parameters"})):
        if secret := os.environ.get(name, "").strip():
            text = text.replace(secret, "***").replace(quote(secret, safe=""), "***")
    return text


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
            if not response.ok:
                # Read now what it says, since the connection closes with this block.
                said = response.raw.read(4096, decode_content=True)
                raise requests.HTTPError(said, response=response)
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
    if PurePosixPath(name).suffix:
        return name
    if suffix := true_suffix(draft):
        return name + suffix
    return name + (".json" if json_tables.is_json(draft) else ".csv")
