"""E-mail over SMTP."""

import re
import smtplib
import ssl
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime

from dryline.monitor.config.recipients import MailConfig
from dryline.monitor.delivery.base import (
    TIMEOUT_SECONDS,
    ChannelDown,
    DeliveryError,
    Message,
    one_line,
    with_secrets,
)

_PORTS = {"starttls": 587, "tls": 465, "none": 25}


def send_mail(
    message: Message, delivery_id: str, *, to: str, server: MailConfig, sender_name: str
) -> None:
    mail = _compose(message, delivery_id, to, server.sender, sender_name)
    with mail_session(server) as session:
        session.send_message(mail, server.sender, [to])


@contextmanager
def mail_session(server: MailConfig, timeout: float | None = None) -> Iterator[smtplib.SMTP]:
    """Connected and logged in. What goes wrong within it becomes a DeliveryError."""
    port = server.port or _PORTS[server.security]
    place = f"The mail server {server.host}:{port}"
    try:
        with closing(_connect(server, port, timeout or TIMEOUT_SECONDS)) as session:
            if server.security == "starttls":
                session.starttls(context=ssl.create_default_context())
            if server.user and server.password:
                session.login(server.user, with_secrets(server.password))
            yield session
            with suppress(OSError):  # the mail is accepted: a rude goodbye must not repeat it
                session.quit()
    except smtplib.SMTPAuthenticationError as error:
        cure = "Check [mail] user and password."
        if re.search(r"5\.7\.(139|30)\b", _reply(error.smtp_code, error.smtp_error)):
            cure = "Microsoft 365 takes no password here. Use a relay connector, with no user."
        raise ChannelDown(f"{place} refused the login. {cure}") from None
    except smtplib.SMTPRecipientsRefused as error:
        reply = _reply(*next(iter(error.recipients.values())))
        raise ChannelDown(f"{place} refused the address: {reply}") from None
    except smtplib.SMTPResponseException as error:
        reply = _reply(error.smtp_code, error.smtp_error)
        raise DeliveryError(f"{place} refused the message: {reply}") from None
    except OSError as error:
        cause = one_line(error.strerror or str(error)).rstrip(".")
        raise ChannelDown(f"{place} failed: {cause}. Check host, port and security.") from None
    except UnicodeError:  # its text would quote the password
        raise ChannelDown(f"{place} needs a valid host, and a login in ASCII.") from None


def _connect(server: MailConfig, port: int, timeout: float) -> smtplib.SMTP:
    if server.security == "tls":
        context = ssl.create_default_context()
        return smtplib.SMTP_SSL(server.host, port, timeout=timeout, context=context)
    return smtplib.SMTP(server.host, port, timeout=timeout)


def _compose(message: Message, delivery_id: str, to: str, sender: str, name: str) -> EmailMessage:
    mail = EmailMessage(SMTP.clone(cte_type="7bit"))
    mail["From"] = Address(_header(name)[:60], addr_spec=sender)
    mail["To"] = to
    mail["Subject"] = _header(message.subject)
    mail["Date"] = format_datetime(message.created)
    mail["Message-ID"] = f"<{delivery_id}@{sender.partition('@')[2]}>"
    mail["Auto-Submitted"] = "auto-generated"
    mail.set_content(message.text)
    for file in message.attachments:
        kind, _, subtype = file.media_type.partition("/")
        params = {"charset": "utf-8"} if kind == "text" else None
        mail.add_attachment(file.content(), kind, subtype, filename=file.name, params=params)
    return mail


def _header(text: str) -> str:
    # The library decodes what looks like an encoded word, and that can hide a line break.
    return one_line(text).replace("=?", "= ?")


def _reply(code: int, text: bytes | str) -> str:
    words = text.decode(errors="replace") if isinstance(text, bytes) else text
    return f"{code} {one_line(words)[:200]}"
