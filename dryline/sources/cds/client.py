"""The `cdsapi` client, held to a deadline and able to carry on after a restart.

Left alone, that client retries each call for 16 hours, polls for ever, repeats submissions and
downloads in place. So it gets one try per call, and the waiting is done here.
"""

import json
import logging
import operator
import os
import shutil
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import cdsapi
import requests
from ecmwf.datastores.processing import LinkError, ProcessingFailedError
from filelock import FileLock, Timeout
from tenacity import RetryError, retry_if_result

from dryline.errors import DrylineWarning, SourceError
from dryline.sources.archive import write_json
from dryline.sources.cds.refusals import JobGoneError, StillWaitingError, TooLargeError, explain
from dryline.sources.cds.request import Request
from dryline.sources.formats import is_cut_short, is_damaged, is_web_page, true_suffix
from dryline.sources.options import DEFAULT_CDS_DEADLINE_MINUTES
from dryline.sources.transfer import PASSING_STATUSES, Deadline, PassingError, persist, receive

CDS_URL = "https://cds.climate.copernicus.eu/api"
EWDS_URL = "https://ewds.climate.copernicus.eu/api"
Result = TypeVar("Result")
SUFFIXES = (".nc", ".zip", ".grib", ".csv")
log = logging.getLogger(__name__)


def fetch(
    request: Request,
    folder: str | Path,
    *,
    url: str | None = None,
    deadline_minutes: float = DEFAULT_CDS_DEADLINE_MINUTES,
) -> list[Path]:
    """Download a request from a Copernicus data store, in parts if it is too large.

    Calling it again costs nothing for what is there, and resumes what was interrupted. The key
    comes from `CDSAPI_KEY`.

    Parameters
    ----------
    request
        From `cmip6_request`, `cordex_request` or `seasonal_request`, or your own.
    folder
        Where the files go.
    url
        The store's address, if it is not the usual one.
    deadline_minutes
        How long to wait for it.

    Returns
    -------
    list of pathlib.Path
        The request's files.

    Raises
    ------
    SourceError
        If the store refuses or does not deliver in time, or another run is fetching into the
        folder.
    """
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(folder / ".lock", timeout=deadline_minutes * 60):
            store = Store(request.dataset, url=url, deadline=Deadline(deadline_minutes))
            paths = [path for _, path in store.fetch(request, folder)]
    except Timeout:
        raise SourceError(f"Another run is fetching into {folder}. Let it finish.") from None
    for notice in store.notices or ():
        warnings.warn(notice, DrylineWarning, stacklevel=2)
    return paths


class _Session(requests.Session):
    def __init__(self, deadline: Deadline) -> None:
        super().__init__()
        self.deadline = deadline
        # What came with the last submission. The client would only log it.
        self.messages: list[dict[str, Any]] | None = None

    def request(self, *arguments: Any, **options: Any) -> requests.Response:
        options["timeout"] = self.deadline.timeout
        response = super().request(*arguments, **options)
        if response.ok and response.url.endswith("/execution"):
            about = response.json().get("metadata") or {}
            self.messages = (about.get("datasetMetadata") or {}).get("messages") or []
        return response


class Store:
    """One data set at a data store. The first call connects."""

    def __init__(self, dataset: str, *, url: str | None, deadline: Deadline) -> None:
        self.dataset, self.deadline = dataset, deadline
        self._url = url
        self._client: Any = None
        self._session = _Session(deadline)

    @property
    def site(self) -> str:
        return str(self._url).removesuffix("/api")

    @property
    def notices(self) -> list[str] | None:
        """The store's warnings about the data set. None until a job is submitted."""
        if self._session.messages is None:
            return None
        return [
            f"The CDS says of {self.dataset}: {' '.join(str(message['content']).split())[:1500]}"
            for message in self._session.messages
            if message.get("content") and message.get("severity") not in ("info", "success")
        ]

    def renew(self, deadline: Deadline) -> None:
        self.deadline = self._session.deadline = deadline

    def ask(self, question: Callable[[Any], Result]) -> Result:
        """Call the `ecmwf.datastores` client, through outages and with refusals explained."""
        return self._persist(lambda: question(self._api))

    def queue(self, request: Request, folder: Path) -> Iterator[bool]:
        """Submit a request's jobs one by one, for a later `fetch`. One too large is divided.

        It gives True for each job that waits, new or not, and False where the store would not.
        """
        note = folder / f".{request.id}.job"
        if any((folder / f"{request.id}{end}").exists() for end in SUFFIXES):
            return
        if not note.exists():
            try:
                self._job(request, note, note.with_suffix(".part"))
            except (requests.RequestException, KeyError, AssertionError, LinkError) as error:
                if not (self._is_too_large(error) and request.halves()):
                    yield False  # `fetch` meets the same refusal, and explains it
                    return
                write_json(note, {"split": True})
        if _read_note(note).get("split"):
            for half in request.halves():
                yield from self.queue(half, folder)
        else:
            yield True

    def valid_values(self, inputs: dict[str, Any]) -> dict[str, list[str]]:
        """What can be had together with these inputs. The catalogue's end dates can be false."""
        return self._persist(lambda: self._api.apply_constraints(self.dataset, inputs))

    def last_change(self) -> str | None:
        """The catalogue's stamp of the last change, as a hint: it has been seen to go stale."""
        try:
            return self._api.get_collection(self.dataset).json.get("updated")
        except requests.RequestException:
            return None

    def fetch(self, request: Request, folder: Path) -> Iterator[tuple[Request, Path]]:
        """The files that answer a request, as they come, each with the part that it answers."""
        for path in (folder / f"{request.id}{suffix}" for suffix in SUFFIXES):
            if path.exists():
                yield request, path
                return
        note = folder / f".{request.id}.job"
        if not _read_note(note).get("split"):
            try:
                yield request, self._persist(lambda: self._run(request, note))
                return
            except TooLargeError:
                if not request.halves():
                    raise
                write_json(note, {"split": True})
        for half in request.halves():
            yield from self.fetch(half, folder)

    @property
    def _api(self) -> Any:
        if self._client is None:
            self._url, self._key, self._key_name = _credentials(self.dataset, self._url)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # an outage shows in the calls that follow
                self._client = cdsapi.Client(
                    self._url,
                    self._key,
                    quiet=True,
                    progress=False,
                    delete=False,
                    retry_max=1,
                    wait_until_complete=False,
                    session=self._session,
                    debug_callback=lambda *_, **__: None,  # its debug messages hold the key
                    info_callback=lambda *_, **__: None,
                    warning_callback=log.info,
                )
        return self._client.client

    def _persist(self, action: Callable[[], Result]) -> Result:
        def explained() -> Result:
            try:
                return action()
            except requests.HTTPError as error:
                raise self._explain(error) from None
            except (KeyError, AssertionError, LinkError):
                raise PassingError("its answer makes no sense") from None

        try:
            return persist(explained, self.deadline, "the CDS")
        except requests.RequestException as error:
            raise SourceError(
                f"The CDS cannot be asked at {self._url} ({type(error).__name__}). Check the url."
            ) from None

    def _is_too_large(self, error: Exception) -> bool:
        refused = isinstance(error, requests.HTTPError) and self._explain(error)
        return isinstance(refused, TooLargeError)

    def _explain(self, error: requests.HTTPError) -> Exception:
        assert error.response is not None
        if error.response.status_code in PASSING_STATUSES:
            return error
        found = explain(
            error.response, dataset=self.dataset, site=self.site, key_name=self._key_name
        )
        return type(found)(str(found).replace(self._key, "***"))

    def _run(self, request: Request, note: Path) -> Path:
        """Take a request from wherever its note says it stands to a file beside the note."""
        partial = note.with_suffix(".part")
        try:
            job = self._job(request, note, partial)
            self._wait(job)
            self._download(job.get_results(), partial)
        except (ProcessingFailedError, JobGoneError):
            note.unlink(missing_ok=True)
            raise JobGoneError("it lost the job") from None
        except requests.HTTPError as error:
            assert error.response is not None
            # After these the job is dead. After a bad key or an outage it may be running still.
            if error.response.status_code in (400, 403, 404):
                note.unlink(missing_ok=True)
            raise
        path = note.with_name(request.id + (true_suffix(partial) or ".csv"))
        partial.replace(path)
        note.unlink()
        return path

    def _job(self, request: Request, note: Path, partial: Path) -> Any:
        api, noted = self._api, _read_note(note)
        if "job" in noted:
            return api.get_remote(noted["job"])
        partial.unlink(missing_ok=True)
        # A note without a job: the submission may have arrived although its answer did not.
        job = self._find_job(noted["inputs"]) if "inputs" in noted else None
        if job is None:
            request = past_the_cache(request) if "damaged" in noted else request
            write_json(note, {"inputs": dict(request.inputs)})
            job = self._client.retrieve(self.dataset, dict(request.inputs))
        write_json(note, {"job": job.request_id})
        log.info("Waiting for job %s of %s", job.request_id, self.dataset)
        return job

    def _find_job(self, inputs: dict[str, Any]) -> Any:
        alive = ["accepted", "running", "successful"]
        try:
            for job_id in self._api.get_jobs(limit=5, sortby="-created", status=alive).request_ids:
                job = self._api.get_remote(job_id)
                if job.collection_id == self.dataset and job.request == inputs:
                    return job
        except (requests.HTTPError, KeyError):
            log.info("The list of jobs is not to be had, so the request is submitted again")
        return None

    def _wait(self, job: Any) -> None:
        try:
            self.deadline.retrying(retry_if_result(operator.not_))(lambda: job.results_ready)
        except RetryError:
            raise StillWaitingError(
                f"CDS job {job.request_id} for {self.dataset} is not finished after "
                f"{self.deadline.minutes:g} minutes. The next run picks it up."
            ) from None

    def _download(self, results: Any, partial: Path) -> None:
        size = results.content_length
        have = partial.stat().st_size if partial.exists() else 0
        if shutil.disk_usage(partial.parent).free < size - have:
            raise SourceError(f"{partial.parent} has no room for {size / 1e6:.0f} MB. Free some.")
        if have < size:
            headers = {"Range": f"bytes={have}-"} if have else {}
            with requests.get(
                results.location,
                headers=headers,
                stream=True,
                timeout=self.deadline.timeout,
                verify=self._client.verify,
            ) as response:
                if response.status_code in (403, 404, 410, 416):
                    raise JobGoneError
                response.raise_for_status()
                with partial.open("ab" if response.status_code == 206 else "wb") as file:
                    receive(response, file, self.deadline)
                    file.flush()
                    os.fsync(file.fileno())
        whole = partial.exists() and partial.stat().st_size == size and not is_cut_short(partial)
        if not whole or is_web_page(partial) or is_damaged(partial):
            partial.unlink(missing_ok=True)
            # The file at the store may itself be bad, so the next try starts from a new job.
            write_json(partial.with_suffix(".job"), {"damaged": True})
            raise PassingError("the download is damaged")


def past_the_cache(request: Request) -> Request:
    """The CDS answers a repeated request from its cache, unless some input differs."""
    return request.but(nocache=str(time.time_ns() // 1000))


def _read_note(note: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(note.read_text(encoding="utf-8")))
    except (FileNotFoundError, ValueError):
        return {}


def _credentials(dataset: str, url: str | None) -> tuple[str, str, str]:
    """The address, the key, and the name of the variable that the key belongs in."""
    rc = Path(os.environ.get("CDSAPI_RC", "~/.cdsapirc")).expanduser()
    saved = cdsapi.api.read_config(rc) if rc.is_file() else {}
    key_name, key = "CDSAPI_KEY", os.environ.get("CDSAPI_KEY") or saved.get("key", "")
    if dataset.startswith("cems-"):
        url = url or os.environ.get("EWDS_URL") or EWDS_URL
        key_name, key = "EWDS_KEY", os.environ.get("EWDS_KEY") or key
    url = (url or os.environ.get("CDSAPI_URL") or saved.get("url") or CDS_URL).rstrip("/")
    key = key.strip()
    cure = f"Copy your token from {url.removesuffix('/api')}/profile into {key_name}."
    if not key:
        raise SourceError(f"There is no CDS key. {cure}")
    if ":" in key:
        raise SourceError(f"The CDS key has the old form UID:KEY, which no longer works. {cure}")
    if not (key.isascii() and key.isprintable()):
        raise SourceError(f"The CDS key holds characters that no key has. {cure}")
    return url, key, key_name
