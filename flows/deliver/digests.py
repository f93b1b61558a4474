"""Digests: all that an update has for one recipient, apart from the daily sites' warnings."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from db.database import Connection
from db.outbox import Letter, add_letters
from dryline.core.records import Alert
from dryline.monitor.bulletin.layers import layers_of
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin
from dryline.monitor.config.monitor import Config
from dryline.monitor.delivery.base import Message
from dryline.monitor.delivery.channels import delivery_id
from dryline.monitor.delivery.digest import digest_message

# With more regions than this, a recipient gets the whole area's bulletin instead of theirs.
MOST_BULLETINS = 5


def queue_letters(
    connection: Connection, config: Config, letters: Sequence[Letter], now: datetime
) -> list[Letter]:
    """Queue those that go on their own, and give those that wait for `queue_digests`.

    These are in the outbox too, never to be sent, since it tells who has heard of an alert.
    """
    digesting = {recipient.id for recipient in config.recipients if recipient.digest}
    alone, folded = list[Letter](), list[Letter]()
    for letter in letters:
        is_folded = letter.recipient in digesting and letter.payload.get("place_kind") != "station"
        (folded if is_folded else alone).append(letter)
    add_letters(connection, alone, now)
    add_letters(connection, [replace(one, payload={}) for one in folded], now, to_send=False)
    return folded


def queue_digests(
    connection: Connection, config: Config, folded: Sequence[Letter], now: datetime
) -> None:
    by_route: dict[tuple[str, str], list[Letter]] = {}
    for letter in folded:
        by_route.setdefault((letter.recipient, letter.channel), []).append(letter)
    for route, letters in by_route.items():
        payload = {
            "alerts": [letter.payload for letter in letters if letter.kind == "alert"],
            "bulletins": list(_fewer([one.payload for one in letters if one.kind == "bulletin"])),
        }
        key = hashlib.sha256(" ".join(letter.id for letter in letters).encode()).hexdigest()
        identity = delivery_id(config, f"digest.{key}", *route)
        add_letters(connection, [Letter(identity, *route, "digest", "digest", payload)], now)


def _fewer(bulletins: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """The newest month first."""
    for month in sorted({bulletin["month"] for bulletin in bulletins}, reverse=True):
        own = [bulletin for bulletin in bulletins if bulletin["month"] == month]
        yield from own if len(own) <= MOST_BULLETINS else [own[0] | {"region": WHOLE_AREA}]


def read_digest(
    config: Config, payload: dict[str, Any], created: datetime, bulletin: Callable[..., Message]
) -> Message:
    """`bulletin` gives the message that a month, revision and region would have had alone."""
    bulletins = [bulletin(**wanted) for wanted in payload["bulletins"]]
    layers = [layers_of(Bulletin.model_validate(one.data)) for one in bulletins[:1]]
    order = [region.id for own in layers for layer in own for region in layer.regions]
    alerts = list(map(Alert.model_validate, payload["alerts"]))
    return digest_message(config, created, bulletins, alerts, order, payload)
