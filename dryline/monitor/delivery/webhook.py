"""Webhooks, signed as Standard Webhooks."""

import base64
import json
from datetime import UTC, datetime
from typing import Any
from urllib.parse import quote

from standardwebhooks import Webhook

from dryline.monitor.delivery.base import (
    TIMEOUT_SECONDS,
    ChannelDown,
    DeliveryError,
    one_line,
    with_secrets,
)

_SHORTEST_KEY_BYTES = 24


def send_webhook(document: dict[str, Any], delivery_id: str, *, url: str, secret: str) -> None:
    import httpx  # most updates send nothing

    body = json.dumps(document, sort_keys=True, separators=(",", ":"))
    now = datetime.now(UTC)
    headers = {
        "content-type": "application/json",
        "webhook-id": delivery_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": Webhook(signing_key(secret)).sign(delivery_id, now, body),
    }
    address = with_secrets(url, lambda value: quote(value, safe="/"))
    try:
        # Streamed, so that a reply's body is never read, however long or slow.
        with httpx.stream(
            "POST", address, content=body, headers=headers, timeout=TIMEOUT_SECONDS
        ) as reply:
            status = f"{reply.status_code} {httpx.codes.get_reason_phrase(reply.status_code)}"
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        # Only a connection's error is known not to quote the address with its secrets.
        cause = str(error) if isinstance(error, httpx.ConnectError) else type(error).__name__
        raise ChannelDown(f"{url} cannot be reached: {one_line(cause)}.") from None
    if not reply.is_success:
        cure = " Redirects are not followed: give the final address." * reply.is_redirect
        raise DeliveryError(f"{url} answered {status}.{cure}")


def signing_key(secret: str) -> bytes:
    text = with_secrets(secret).removeprefix("whsec_")
    try:
        key = base64.b64decode(text + "=" * (-len(text) % 4), validate=True)
    except ValueError:
        key = b""
    if len(key) < _SHORTEST_KEY_BYTES:
        raise ChannelDown(
            f"{secret} must hold {_SHORTEST_KEY_BYTES} or more bytes in base64. "
            "Make it with `openssl rand -base64 32`."
        )
    return key
