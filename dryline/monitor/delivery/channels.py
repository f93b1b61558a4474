"""Sending one message on one of a recipient's channels."""

import hashlib
import json
from dataclasses import replace

from dryline.core.language import speaking, tr
from dryline.core.wording import SIMULATED
from dryline.monitor.config.monitor import CONFIG_FILE, Config
from dryline.monitor.delivery.base import (
    ChannelDown,
    DeliveryError,
    Message,
    one_line,
    with_secrets,
)
from dryline.monitor.delivery.mail import send_mail
from dryline.monitor.delivery.webhook import send_webhook

WEBHOOK_FORMAT = 1


def delivery_id(config: Config, key: str, recipient: str, channel: str) -> str:
    """From content alone: a repeat carries the same id, even after a restore."""
    identity = json.dumps([config.name, config.area, key, recipient, channel])
    return f"msg_{hashlib.sha256(identity.encode()).hexdigest()[:32]}"


def send(config: Config, message: Message, identity: str, recipient_id: str, channel: str) -> None:
    recipient = next((entry for entry in config.recipients if entry.id == recipient_id), None)
    if recipient is None or channel not in recipient.channels():
        raise ChannelDown(
            f"This is no longer in {CONFIG_FILE}. Put it back, or use `dryline deliveries drop`."
        )
    if config.simulated:
        with speaking(config.reader(recipient.language)):
            warning, mark = tr(SIMULATED), tr("SIMULATED DATA")
        text = message.text if warning in message.text else f"{warning}\n\n{message.text}"
        message = replace(message, subject=f"[{mark}] {message.subject}", text=text)
    kind, _, target = channel.partition(" ")
    if kind == "email":
        assert config.mail  # the config is refused without it
        name = config.agency.name or config.name
        send_mail(message, identity, to=target, server=config.mail, sender_name=name)
    elif kind == "webhook":
        assert recipient.webhook and recipient.webhook_secret
        document = {
            "format": WEBHOOK_FORMAT,
            "id": identity,
            "type": message.type,
            "timestamp": message.created.isoformat(),
            "monitor": config.name,
            "simulated": config.simulated,
            "data": message.data,
        }
        send_webhook(document, identity, url=recipient.webhook, secret=recipient.webhook_secret)
    else:
        _send_by_apprise(message, identity, target)


def _send_by_apprise(message: Message, identity: str, secret: str) -> None:
    import apprise  # slow to load

    service, url = apprise.Apprise(), with_secrets(secret)
    if not service.add(url):
        raise ChannelDown(f"{secret} holds no URL that Apprise knows. Check its spelling.")
    if "overflow=" not in url:
        # Sent whole, a text over the service's limit would be refused at every attempt.
        for server in service:
            server.overflow_mode = apprise.OverflowMode.SPLIT
    # Declared as text, it is escaped for services that show HTML.
    if not service.notify(
        f"{message.text}\n\n{identity}",
        title=one_line(message.subject),
        body_format=apprise.NotifyFormat.TEXT,
    ):
        raise DeliveryError(
            f"The service in {secret} did not take the message. "
            f'To see why: apprise -vv -b test "{secret}"'
        )
