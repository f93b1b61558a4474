"""Patience with a provider, up to a deadline."""

import time
from collections.abc import Callable
from typing import BinaryIO, TypeVar

import requests
import urllib3

from dryline.errors import SourceError
from dryline.readers.files import GB, MAX_FILE_BYTES, room_for_tables

Result = TypeVar("Result")
PASSING_STATUSES = {408, 429, 500, 502, 503, 504}
LONGEST_PAUSE_SECONDS = 120


class PassingError(SourceError):
    """A failure that may be over in a moment."""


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

    def pause(self, attempt: int, *, at_least: float = 0) -> bool:
        """Wait, longer with each attempt. False if there is no time left for another."""
        if self.remaining <= at_least:
            return False
        growing = min(self.minutes / 60, 1) * 1.6 ** min(attempt, 30)
        time.sleep(max(min(growing, LONGEST_PAUSE_SECONDS, self.remaining), at_least))
        return True


def persist(action: Callable[[], Result], deadline: Deadline, provider: str) -> Result:
    """Repeat an action through outages. Messages hold no address: it may carry a secret."""
    attempt = 0
    while True:
        asked_pause = 0.0
        try:
            return action()
        except requests.HTTPError as error:
            assert error.response is not None
            status = error.response.status_code
            if status not in PASSING_STATUSES:
                raise
            header = error.response.headers.get("Retry-After", "")
            asked_pause = float(header) if header.isdecimal() else 0
            cause = "too many requests" if status == 429 else f"HTTP {status}"
        except requests.exceptions.SSLError:
            raise SourceError(
                f"No secure connection to {provider}: its certificate was not accepted. "
                "Behind a proxy, name your authority's certificates in REQUESTS_CA_BUNDLE."
            ) from None
        except requests.JSONDecodeError:
            cause = "a web page came in place of an answer"
        except (requests.Timeout, urllib3.exceptions.TimeoutError):
            cause = "no answer"
        except (requests.ConnectionError, urllib3.exceptions.ProtocolError):
            cause = "no connection, or a broken one"
        except (requests.exceptions.ChunkedEncodingError, urllib3.exceptions.HTTPError):
            cause = "a broken transfer"
        except PassingError as error:
            cause = str(error)
        if not deadline.pause(attempt, at_least=asked_pause):
            raise SourceError(
                f"Gave up on {provider} within the deadline of {deadline.minutes:g} minutes: "
                f"{cause}. The next update tries again."
            )
        attempt += 1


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
