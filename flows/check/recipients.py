"""Whether each recipient could be reached. No message is sent."""

import socket
from collections.abc import Iterator
from functools import partial
from urllib.parse import urlsplit
from urllib.request import getproxies

from dryline.monitor.config.monitor import Config
from dryline.monitor.config.recipients import MailConfig, Recipient
from dryline.monitor.delivery.base import ChannelDown, with_secrets
from dryline.monitor.delivery.mail import mail_session
from dryline.monitor.delivery.webhook import signing_key
from flows.check.outcome import Outcome, tried

_PATIENCE_SECONDS = 5


def check_recipients(config: Config) -> Iterator[Outcome]:
    if config.mail:
        yield from tried("Mail", partial(_check_mail, config.mail))
    for recipient in config.recipients:
        subject = f"Recipient {recipient.id}"
        trials = [partial(_check_apprise, secret) for secret in recipient.apprise]
        if recipient.webhook:
            trials += [partial(_check_key, recipient), partial(_check_host, recipient.webhook)]
        faults = [found for trial in trials for found in tried(subject, trial)]
        yield from faults or [Outcome(subject, "ok", ", ".join(recipient.channels()))]
    if not config.recipients:
        yield Outcome("Recipients", "note", "Nobody gets alerts or bulletins. Add [[recipients]].")
    elif not config.operators():
        text = "Nobody hears of a failed update. Give one recipient `operator = true`."
        yield Outcome("Recipients", "note", text)


def _check_mail(server: MailConfig) -> list[Outcome]:
    with mail_session(server, timeout=_PATIENCE_SECONDS):
        what = "takes the login" if server.user else "answers"
    return [Outcome("Mail", "ok", f"{server.host} {what}")]


def _check_key(recipient: Recipient) -> list[Outcome]:
    signing_key(recipient.webhook_secret or "")
    return []


def _check_host(url: str) -> list[Outcome]:
    address = urlsplit(with_secrets(url))
    if address.scheme in getproxies() and address.hostname not in ("localhost", "127.0.0.1"):
        return []  # only a request would show what lies behind the proxy
    try:
        port = address.port or {"http": 80}.get(address.scheme, 443)
        socket.create_connection((address.hostname, port), _PATIENCE_SECONDS).close()
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or type(error).__name__
        raise ChannelDown(f"{url} cannot be reached: {cause}. Check the address.") from None
    return []


def _check_apprise(secret: str) -> list[Outcome]:
    import apprise  # slow to load

    if not apprise.Apprise().add(with_secrets(secret)):
        raise ChannelDown(f"{secret} holds no URL that Apprise knows. Check its spelling.")
    return []
