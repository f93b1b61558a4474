"""A file behind a web address. Secrets come from the environment and are never written down."""

import json
import os
import re
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import date, timedelta
from http import HTTPStatus
from pathlib import Path, PurePosixPath
from urllib.parse import quote, unquote, urljoin, urlsplit

import requests

from dryline.errors import InputError, SourceError
from dryline.readers.files import identify, unpack
from dryline.sources.archive import Archive, fingerprint, sha256_of
from dryline.sources.formats import is_cut_short, is_web_page, true_suffix
from dryline.sources.notes import keep_notices
from dryline.sources.options import UrlSource
from dryline.sources.transfer import Deadline, Pace, PassingError, RateLimitError, persist, receive
from dryline.sources.web import json_tables, presets
from dryline.sources.web.progress import Gap, Progress
from dryline.sources.web.providers import PROVIDERS, USUAL_PAUSE_SECONDS
from dryline.sources.web.rejections import Span
from dryline.sources.web.weather_model import with_the_archives_model

SECRET = re.compile(r"\$\{(\w+)\}")
DAY = re.compile(r"(?<!\$)\{(start|end)(?::([^{}]*))?\}")
FORECAST_DAYS = timedelta(days=10)
# In one update, so that old gaps do not use up a provider's allowance.
_GAPS_ASKED_IN_VAIN = 10
_HOLES_NAMED = 5


class _NothingThereError(SourceError):
    """The provider has nothing at the address."""


class _EmptyTableError(_NothingThereError):
    """It answers in good order, with no readings."""


_FAILURES: dict[type, type[SourceError]] = {
    presets.NoReadingsError: _EmptyTableError,
    presets.NoDataReplyError: _NothingThereError,
}


@dataclass(frozen=True)
class _Fetch:
    """One update's requests to a source."""

    source: UrlSource
    archive: Archive
    deadline: Deadline
    pace: Pace

    @classmethod
    def begin(cls, source: UrlSource, archive: Archive) -> "_Fetch":
        usual = PROVIDERS[source.preset].pause_seconds if source.preset else USUAL_PAUSE_SECONDS
        pace = Pace(usual if source.pause_seconds is None else source.pause_seconds)
        return cls(source, archive, Deadline(source.deadline_minutes), pace)


def collect_url(source: UrlSource, archive: Archive, *, first: date, through: date) -> None:
    first, through = source.start or first, min(through, date.today())
    if not (source.preset or any(match[1] == "start" for match in DAY.finditer(source.url))):
        address, _ = _address(source, first, through, through, whole=True)
        key = fingerprint([source.url, address != source.url and first])
        _take(_Fetch.begin(source, archive), address, key)
        archive.save()
        return
    key = _key(source)
    if source.preset == "open-meteo-archive":
        source = with_the_archives_model(source, archive, _key, first)
    spans = _Spans(_Fetch.begin(source, archive), key, Progress.load(archive.state, key, first))
    if spans.progress.last and key not in archive.state.get("progress", {}):
        spans.recover_gaps(spans.progress.last)
    try:
        spans.update(presets.first_day(source, first, date.today()), through)
    finally:
        keep_notices(archive.folder, "gaps", spans.notices())


def _key(source: UrlSource) -> str:
    """Of all that decides what is asked for."""
    asked = source.model_dump(
        include={"preset", "station", "location", "record", "variables", "parameters"}
    )
    return fingerprint([asked, source.read.time_zone] if source.preset else source.url)


@dataclass(frozen=True)
class _Spans:
    """A source that is asked for one span of days after another."""

    fetch: _Fetch
    key: str
    progress: Progress

    def update(self, first: date, through: date) -> None:
        """The new days and the newest old ones, and then the gaps that earlier updates left."""
        progress, archive = self.progress, self.fetch.archive
        start = progress.next_day(first)
        # A backfill that goes on has only just met its gaps.
        gaps = [] if progress.resume else progress.gaps
        earlier = [gap for gap in gaps if first <= gap.first and gap.last < min(start, through)]
        unanswered, answered = None, False
        while start <= through:
            if self.fetch.deadline.remaining < 0:
                raise SourceError(
                    f"The deadline came at {start}. The next update goes on from there."
                )
            end, unanswered = self._ask(start, through)
            answered |= unanswered is None
            start = end + timedelta(days=1)
            progress.resume = start if start <= through else None
            progress.save(archive.state, self.key)
            archive.save()
        with suppress(RateLimitError):  # they can wait
            self._fill(earlier)
        # A preset's last request may be for a month that began a minute ago.
        if unanswered and not (answered and self.fetch.source.preset):
            raise unanswered

    def recover_gaps(self, last: date) -> None:
        """Earlier releases kept no gaps, but they noted each answer under its first day."""
        source, today = self.fetch.source, date.today()
        answers = self.fetch.archive.state.get("latest", {})
        start, self.progress.answered = presets.first_day(source, self.progress.first, today), None
        while start <= last:
            _, end = _address(source, start, last, today)
            days = (start + timedelta(days=n) for n in range((end - start).days + 1))
            if any(self._reply_key(day) in answers for day in days):
                self.progress.note_answer(start, end)
            else:
                self.progress.note_gap(start, end, today, is_doubtful=True)
            start = end + timedelta(days=1)

    def _reply_key(self, start: date) -> str:
        source = self.fetch.source
        return fingerprint([self.key if source.preset else source.url, start])

    def _fill(self, gaps: list[Gap]) -> None:
        waiting, in_vain = list(gaps), 0
        while in_vain < _GAPS_ASKED_IN_VAIN and self.fetch.deadline.remaining > 0:
            # An answer may make the gap before it due.
            due = (gap for gap in self.progress.due_gaps(date.today()) if gap in waiting)
            if (gap := next(due, None)) is None:
                return
            waiting.remove(gap)
            in_vain += self._ask(gap.first, gap.last)[1] is not None
            self.progress.save(self.fetch.archive.state, self.key)
            self.fetch.archive.save()

    def _ask(self, start: date, through: date) -> tuple[date, SourceError | None]:
        """The last day that the request covered, and why it brought nothing, if so."""
        source, today = self.fetch.source, date.today()
        address, end = _address(source, start, through, today)
        try:
            _take(self.fetch, address, self._reply_key(start))
        except _NothingThereError as error:
            is_doubtful = not isinstance(error, _EmptyTableError)
            self.progress.note_gap(start, end, today, is_doubtful=is_doubtful)
            return end, error
        self.progress.note_answer(start, end)
        return end, None

    def notices(self) -> list[str]:
        is_stated = self.fetch.source.start is not None
        holes = self.progress.new_holes(date.today(), from_the_start=is_stated)
        named = ", ".join(f"{a} to {b}" if a < b else str(a) for a, b in holes[-_HOLES_NAMED:])
        more = " and earlier days" if len(holes) > _HOLES_NAMED else ""
        text = f"The provider sent nothing for {named}{more}. Later updates ask again."
        return [text] if holes else []


def collect_url_forecast(source: UrlSource, archive: Archive, *, today: date) -> None:
    """`{start}` is yesterday, and `{end}` ten days ahead."""
    days = today - timedelta(days=1), today + FORECAST_DAYS
    address, _ = _address(source, *days, today, whole=True)
    _take(_Fetch.begin(source, archive), address, "forecast")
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


def _take(fetch: _Fetch, address: str, key: str) -> None:
    """Archive the reply, unless it says the same as the last one under this key."""
    source, archive = fetch.source, fetch.archive
    url = _with_secrets(address, lambda secret: quote(secret, safe=""))
    headers = {name: _with_secrets(value, str) for name, value in source.headers.items()}
    parts = urlsplit(address)
    origin = parts.netloc.rpartition("@")[2] + parts.path
    draft = archive.incoming / "download"
    tags = archive.state.setdefault("tags", {})
    tagged, tag = tags.get(key, (None, None))
    if tag and tagged == fingerprint(address):
        headers["If-None-Match"] = tag
    try:
        reply = persist(lambda: _download(fetch, url, headers, draft), fetch.deadline, origin)
    except RateLimitError as error:
        raise RateLimitError(f"{error} {_for_more_requests(source)}") from None
    except requests.HTTPError as error:
        assert error.response is not None
        raise _refusal(source, origin, error.response.status_code, error.args[0]) from None
    except (requests.RequestException, ValueError) as error:
        raise SourceError(
            f"{origin} cannot be asked ({type(error).__name__}). Check the url and headers."
        ) from None
    if reply.status_code == HTTPStatus.NOT_MODIFIED:
        return
    if is_web_page(draft):
        raise SourceError(f"{origin} sent a web page, not data. Check the url and credentials.")
    if not draft.stat().st_size:
        raise _NothingThereError(f"{origin} sent an empty file. The next update tries again.")
    content = sha256 = sha256_of(draft)
    rejected: list[Span] = []
    if source.preset or source.from_json:
        try:
            table, rejected = presets.read_reply(source, json_tables.load(draft))
        except InputError as error:
            kind = _FAILURES.get(type(error), SourceError)
            raise kind(_without_secrets(source, f"{origin}: {error}")) from None
        # Replies differ in when and how fast they were made, so their tables are compared.
        content = fingerprint(table.to_csv() + "".join(map(str, rejected)))
    latest = archive.state.setdefault("latest", {})
    if content != latest.get(key):
        name = source.file_name or _file_name(source, address, draft)
        last = archive.entries[-1] if archive.entries else {"sha256": ""}
        # Two dry days' pictures differ in their names alone.
        if sha256 != last["sha256"] or PurePosixPath(last["path"]).name != name:
            archive.add(draft, name=name, origin=origin, rejected=rejected)
    latest[key] = content
    # A large file need not come again. A preset's replies are small, and read anew.
    if not source.preset and (tag := reply.headers.get("ETag")):
        tags[key] = fingerprint(address), tag


def _for_more_requests(source: UrlSource) -> str:
    if str(source.preset).startswith("usgs") and not (
        source.headers or source.parameters.get("api_key")
    ):
        return 'With a key, USGS allows more: add headers = { X-Api-Key = "${USGS_KEY}" }.'
    return "If this recurs, raise the source's pause_seconds."


def _refusal(source: UrlSource, origin: str, status: int, body: bytes) -> SourceError:
    try:
        said = presets.complaint(json.loads(body)) if source.preset else None
    except ValueError:
        said = None
    cure = f"Check the source's {'settings' if source.preset else 'url'}."
    if status == 403 and str(source.preset).startswith("noaa"):
        cure = (
            "NOAA blocks an address for a time after many requests. Raise the source's "
            "pause_seconds, and write to NOAA CO-OPS if the block lasts."
        )
    elif status in (401, 403):
        cure = "Check the source's credentials."
    is_empty = status == 404 or presets.says_no_data(said)
    quoted = f" ({_without_secrets(source, said)})" if said else ""
    kind = _NothingThereError if is_empty else SourceError
    return kind(f"{origin} answered HTTP {status}{quoted}. {cure}")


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


def _download(fetch: _Fetch, url: str, headers: dict[str, str], draft: Path) -> requests.Response:
    fetch.pace.wait()
    deadline = fetch.deadline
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
        return response
    raise requests.TooManyRedirects


def _file_name(source: UrlSource, address: str, draft: Path) -> str:
    """The same for every span of days, because a table's site may be named after its file.

    A raster keeps its own, which is its date.
    """
    if source.preset:
        return f"{source.preset}.json"
    url = SECRET.sub("", source.url)
    is_dated = DAY.search(url) and _holds_a_raster(draft)
    path = urlsplit(SECRET.sub("", address) if is_dated else DAY.sub("", url)).path
    name = re.sub(r"[^\w.-]", "_", PurePosixPath(unquote(path)).name).lstrip(".")[-100:] or "data"
    if PurePosixPath(name).suffix:
        return name
    if suffix := true_suffix(draft):
        return name + suffix
    return name + (".json" if json_tables.is_json(draft) else ".csv")


def _holds_a_raster(draft: Path) -> bool:
    with suppress(InputError), ExitStack() as stack:
        return any(file.kind == "raster" for file in unpack(identify(draft, draft.name), stack))
    return False
