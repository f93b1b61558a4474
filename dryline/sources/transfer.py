"""Patience with a provider, up to a deadline."""

import time
from collections.abc import Callable
from typing import BinaryIO, TypeVar

import requests
import urllib3
from tenacity import (
    RetryCallState,
    RetryError,
    Retrying,
    retry_base,
    retry_if_exception,
    wait_exponential,
)

from dryline.errors import SourceError
from dryline.readers.files import GB, MAX_FILE_BYTES, room_for_tables

Result = TypeVar("Result")
PASSING_STATUSES = {408, 429, 500, 502, 503, 504}
LONGEST_PAUSE_SECONDS = 120
_TOO_MANY = "too many requests"


class PassingError(SourceError):
    """A failure that may be over in a moment."""


class RateLimitError(SourceError):
    """The provider takes no more requests for now."""


class Pace:
    """Keeps a pause between requests."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self._is_first = seconds, True

    def wait(self) -> None:
        if self.seconds and not self._is_first:
            time.sleep(self.seconds)
        self._is_first = False


class Deadline:
    def __init__(self, minutes: float) -> None:
        self.minutes = minutes
        self._end = time.monotonic() + minutes * 60

    @property
    def remaining(self) -> float:
        return self._end - time.monotonic()

    @property
    def timeout(self) -> float:
        """Seconds to wait for one answer, leaving time to ask again."""
        return max(min(60, self.minutes * 20, self.remaining), 0.5)

    def retrying(self, condition: retry_base) -> Retrying:
        """Longer pauses with each attempt. Raises `RetryError` when no time is left for another."""
        first = min(self.minutes / 60, 1)
        growing = wait_exponential(first, max=LONGEST_PAUSE_SECONDS, exp_base=1.6)
        return Retrying(
            retry=condition,
            wait=lambda state: max(min(growing(state), self.remaining), _asked_pause(state)),
            stop=lambda state: self.remaining <= _asked_pause(state),
            sleep=time.sleep,
        )


def persist(action: Callable[[], Result], deadline: Deadline, provider: str) -> Result:
    """Repeat an action through outages. Messages hold no address: it may carry a secret."""
    try:
        return deadline.retrying(retry_if_exception(lambda error: bool(_outage(error))))(action)
    except requests.exceptions.SSLError:
        raise SourceError(
            f"No secure connection to {provider}: its certificate was not accepted. "
            "Behind a proxy, name your authority's certificates in REQUESTS_CA_BUNDLE."
        ) from None
    except RetryError as error:
        cause = _outage(error.last_attempt.exception())
        kind = RateLimitError if cause == _TOO_MANY else SourceError
        raise kind(
            f"Gave up on {provider} within the deadline of {deadline.minutes:g} minutes: "
            f"{cause}. The next update tries again."
        ) from None


def _outage(error: BaseException | None) -> str | None:
    """The cause in words, if it may pass."""
    match error:
        case requests.HTTPError(response=requests.Response(status_code=429)):
            return _TOO_MANY
        case requests.HTTPError(response=requests.Response(status_code=status)):
            return f"HTTP {status}" if status in PASSING_STATUSES else None
        case requests.exceptions.SSLError():
            return None
        case requests.JSONDecodeError():
            return "a web page came in place of an answer"
        case requests.Timeout() | urllib3.exceptions.TimeoutError():
            return "no answer"
        case requests.ConnectionError() | urllib3.exceptions.ProtocolError():
            return "no connection, or a broken one"
        case requests.exceptions.ChunkedEncodingError() | urllib3.exceptions.HTTPError():
            return "a broken transfer"
        case PassingError():
            return str(error)
    return None


def _asked_pause(state: RetryCallState) -> float:
    error = state.outcome.exception() if state.outcome else None
    if not isinstance(error, requests.HTTPError) or error.response is None:
        return 0
    header = error.response.headers.get("Retry-After", "")
    return float(header) if header.isdecimal() else 0


def receive(response: requests.Response, file: BinaryIO, deadline: Deadline) -> None:
    """Write a streamed body. Even one that trickles in ends at the deadline."""
    written = 0
    while chunk := response.raw.read1(1 << 20, decode_content=True):
        written += len(chunk)
        limit = min(MAX_FILE_BYTES, room_for_tables(response.raw.tell()))
        if written > limit:
            file.truncate(0)
            raise SourceError(
                f"The reply unpacks to more than the limit of {limit / GB:.3g} GB for one of its "
                "size, and is not taken. Check the address, or ask for fewer days at a time."
            )
        file.write(chunk)
        if deadline.remaining < -1:
            raise PassingError("the download is too slow")
