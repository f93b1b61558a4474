"""What the channels share."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from dryline.errors import DrylineError

TIMEOUT_SECONDS = 30


class DeliveryError(DrylineError):
    """A message did not get through. The text holds no secret."""


class ChannelDown(DeliveryError):
    """No other message would get through on this channel either."""


@dataclass(frozen=True)
class Attachment:
    name: str
    media_type: str
    # Called only by a channel that sends it.
    content: Callable[[], bytes]


@dataclass(frozen=True)
class Message:
    """`subject` and `text` are for people, `type` and `data` for programs."""

    type: str
    created: datetime
    subject: str
    text: str
    data: dict[str, Any]
    attachment: Attachment | None = None
    # Those after the first, such as an annex.
    more: Sequence[Attachment] = ()

    @property
    def attachments(self) -> list[Attachment]:
        return [file for file in (self.attachment, *self.more) if file]


def with_secrets(text: str, escape: Callable[[str], str] = str) -> str:
    """The text with each ${NAME} taken from the environment."""

    def value(match: re.Match[str]) -> str:
        if not (found := os.environ.get(match[1], "").strip()):
            raise ChannelDown(
                f"The environment variable {match[1]} is not set. Set it for Dryline."
            )
        return escape(found)

    return re.sub(r"\$\{(\w+)\}", value, text)


def one_line(text: str) -> str:
    r"""Users' text as it is safe in a header or a log.

    >>> one_line("Dry\r\nBcc: all\x00")
    'Dry Bcc: all'
    """
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split())
