import json
import ssl
from datetime import UTC, datetime
from pathlib import Path
from tomllib import loads

import pytest
import trustme
from aiosmtpd.smtp import AuthResult
from standardwebhooks import WebhookVerificationError

from dryline.errors import ConfigError
from dryline.monitor.config.monitor import parse_config
from dryline.monitor.delivery.base import Attachment, DeliveryError, Message
from dryline.monitor.delivery.channels import send
from tests.support.databases import free_port
from tests.support.receivers import SECRET, MailServer, WebServer, recipient

MONITOR = '[sources.grid]\nkind = "files"\npaths = ["grid"]\n[drought]\nsources = ["grid"]\n'
MAIL = '[mail]\nhost = "127.0.0.1"\nsender = "dryline@example.org"\n'
NOW = datetime(2024, 5, 6, tzinfo=UTC)


def config_of(text, top=""):
    return parse_config(loads(top + MONITOR + text), Path())


def post(config, subject="Dry", text="Very dry", attachment=None):
    [entry] = config.recipients
    message = Message("alert.raised", NOW, subject, text, {"place": subject}, attachment)
    send(config, message, "msg_1", entry.id, entry.channels()[0])


@pytest.mark.parametrize(
    "name",
    [
        "Dry\r\nBcc: other@example.org\r\n\r\nbody",
        "=?utf-8?q?Dry=0D=0ABcc:_other@example.org?=",
        'Rhône\u2028Bcc: "other" <other@example.org>, \x85\x00' + "é" * 200,
    ],
)
def test_users_text_adds_no_header_and_no_address(name):
    with MailServer() as server:
        config = config_of(server.section() + recipient("duty"), f"name = {json.dumps(name)}\n")
        post(config, name, "one\n.\nSaône")
    [envelope] = server.envelopes
    mail = envelope.mail
    assert envelope.rcpt_tos == ["duty@example.org"]
    assert "Bcc" not in mail
    assert "other@example.org" in mail["Subject"]
    assert [a.addr_spec for a in mail["From"].addresses] == ["dryline@example.org"]
    assert mail["Message-ID"] == "<msg_1@example.org>"
    assert mail.get_content().splitlines() == ["one", ".", "Saône"]


@pytest.mark.parametrize("security", ["starttls", "tls"])
@pytest.mark.filterwarnings("ignore:Session.login_data")
def test_mail_goes_only_to_a_trusted_server_and_with_the_right_login(
    security, tmp_path, monkeypatch
):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    options = {"tls_context": context} if security == "starttls" else {"ssl_context": context}

    def check(server, session, envelope, mechanism, login):
        return AuthResult(success=login == (b"us", b"right"), handled=False)

    with MailServer(authenticator=check, auth_require_tls=False, **options) as server:
        login = 'user = "us"\npassword = "${MAIL_WORD}"\n'
        config = config_of(server.section(security) + login + recipient("duty"))
        monkeypatch.setenv("MAIL_WORD", "wrong")
        with pytest.raises(DeliveryError, match="certificate"):
            post(config)
        authority.cert_pem.write_to_path(tmp_path / "ca.pem")
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
        with pytest.raises(DeliveryError, match="refused the login"):
            post(config)
        monkeypatch.setenv("MAIL_WORD", "right")
        post(config, attachment=Attachment("a.pdf", "application/pdf", lambda: b"%PDF\xff"))
    [[file]] = (list(mail.iter_attachments()) for mail in server.mails())
    assert (file.get_filename(), file.get_content()) == ("a.pdf", b"%PDF\xff")


def test_a_webhook_is_signed_and_its_errors_hold_no_secret(monkeypatch):
    monkeypatch.setenv("TOKEN", "hush&hush")
    with WebServer() as web:
        config = config_of(
            recipient("app", hook=web.url + "/hook?t=${TOKEN}"), "simulated = true\n"
        )
        with pytest.raises(DeliveryError, match="HOOK_SECRET is not set"):
            post(config)
        monkeypatch.setenv("HOOK_SECRET", "hush")
        with pytest.raises(DeliveryError, match="openssl rand"):
            post(config)
        monkeypatch.setenv("HOOK_SECRET", SECRET)
        post(config, "Rhône")
        [event] = web.events("/hook?t=hush%26hush")
        assert (event["id"], event["type"]) == ("msg_1", "alert.raised")
        assert (event["simulated"], event["data"]) == (True, {"place": "Rhône"})

        _, headers, body = web.requests[0]
        web.requests.append(("/hook", headers, body.replace(b"raised", b"ended")))
        with pytest.raises(WebhookVerificationError):
            web.events()
        for web.status in (302, 500):
            with pytest.raises(DeliveryError, match=f"answered {web.status}") as refused:
                post(config)
            assert "hush" not in str(refused.value)
    closed = config_of(recipient("app", hook=f"http://127.0.0.1:{free_port()}/${{TOKEN}}"))
    with pytest.raises(DeliveryError, match="cannot be reached") as failed:
        post(closed)
    assert "hush" not in str(failed.value)


def test_apprise_gets_marked_text_with_its_id(monkeypatch):
    config = config_of('[[recipients]]\nid = "chat"\napprise = "${CHAT}"', "simulated = true\n")
    with WebServer() as web:
        monkeypatch.setenv("CHAT", web.url.replace("http", "json") + "/chat")
        post(config)
        web.status = 500
        with pytest.raises(DeliveryError, match="did not take"):
            post(config)
    [(_, _, body)] = web.requests
    sent = json.loads(body)
    assert sent["title"] == "[SIMULATED DATA] Dry"
    assert sent["message"].startswith("Simulated data.")
    assert sent["message"].endswith("msg_1")
    monkeypatch.setenv("CHAT", "nonsense://hush")
    with pytest.raises(DeliveryError, match=r"^\$\{CHAT\} holds no URL"):
        post(config)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MAIL + 'user = "us"\npassword = "hush"', "put it in the environment"),
        (MAIL + 'user = "us"\npassword = "${P}"\nsecurity = "none"', "never sent in the clear"),
        ('[[recipients]]\nid = "a"\napprise = ["tgram://hush"]', "put it in the environment"),
        ('[[recipients]]\nid = "a"\nwebhook = "http://127.0.0.1/"', "both webhook and"),
        (recipient("a", hook="http://127.0.0.1/?token=hush"), "looks like a secret"),
        ('[[recipients]]\nid = "a"', "give an email"),
        (recipient("a"), r"add a \[mail\] section"),
        (MAIL + recipient("a") * 2, "2 .* have the id 'a'"),
        (MAIL + '[[recipients]]\nid = "a"\nemail = "a@example.org\\n"', "one plain address"),
        (MAIL + recipient("a", 'stations = ["quay"]'), "names the station 'quay'"),
        (MAIL + recipient("a", 'lowest_levels = { water_level = "D2" }'), "minor, moderate"),
        ('[schedule]\ndaily = "07:00"', "five fields"),
        ('[schedule]\ntime_zone = "Lisbon"', "Europe/Lisbon"),
    ],
)
def test_mistakes_in_the_config_are_named_without_repeating_a_secret(text, cause):
    with pytest.raises(ConfigError, match=cause) as refused:
        config_of(text)
    assert "hush" not in str(refused.value)


@pytest.mark.parametrize(("query", "parts"), [("", 3), ("?overflow=truncate", 1)])
def test_a_text_over_a_services_limit_goes_in_parts(monkeypatch, query, parts):
    monkeypatch.setattr("apprise.plugins.custom_json.NotifyJSON.body_maxlen", 1024)
    config = config_of('[[recipients]]\nid = "chat"\napprise = "${CHAT}"')
    with WebServer() as web:
        monkeypatch.setenv("CHAT", web.url.replace("http", "json") + "/chat" + query)
        post(config, text="Very dry. " * 250)
    texts = [json.loads(body)["message"] for _, _, body in web.requests]
    assert len(texts) == parts and max(map(len, texts)) <= 1024
    assert query or ("".join(texts).count("dry") == 250 and texts[-1].endswith("msg_1"))
