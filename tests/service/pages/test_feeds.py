"""What alert hubs ask for: RSS whose ids are addresses, and signed messages."""

from email.utils import parsedate_to_datetime

import pytest
import trustme
from capvalidator import validate_cap_message
from lxml import etree

from dryline.cap.signing import signing_problem
from tests.support.serving import client_of


@pytest.fixture(scope="module")
def client(known_sqlite):
    with client_of(known_sqlite.config()) as client:
        yield client


@pytest.fixture
def address(client):
    feed = etree.fromstring(client.get("/alerts.atom").content)
    return feed.find("{*}entry/{*}link[@type='application/cap+xml']").get("href")


def test_an_rss_items_id_is_its_cap_message(client, address):
    item = etree.fromstring(client.get("/alerts.rss").content).find("channel/item")
    assert item.findtext("guid") == item.findtext("link") == address
    assert parsedate_to_datetime(item.findtext("pubDate")).tzinfo


@pytest.mark.parametrize("kind", [trustme.KeyType.RSA, trustme.KeyType.ECDSA])
def test_a_signed_message_passes_wmos_strict_check(client, address, kind, tmp_path, monkeypatch):
    assert not validate_cap_message(client.get(address).content).passed
    pem = trustme.CA(key_type=kind).issue_cert("water.example.org", key_type=kind)
    pem.private_key_and_cert_chain_pem.write_to_path(tmp_path / "cap.pem")
    monkeypatch.setenv("DRYLINE_CAP_KEY", str(tmp_path / "cap.pem"))
    message = client.get(address).content
    result = validate_cap_message(message)
    assert result.passed and not signing_problem(), result.message
    assert not validate_cap_message(message.replace(b"<headline>", b"<headline>No ")).passed

    pem.private_key_pem.write_to_path(tmp_path / "cap.pem")
    assert "go out unsigned" in signing_problem()
    assert validate_cap_message(client.get(address).content, strict=False).passed
