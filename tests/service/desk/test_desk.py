"""The desk's doors: who gets in, and which requests count."""

import re
import warnings
from datetime import UTC, datetime

import pytest

from service.api.keys import REVIEWER_FILE, add_key, revoke_key
from service.desk.app import create_desk
from tests.support.monitors import write_tiny
from tests.support.pages import visible_text

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
NOW = datetime(2023, 1, 6, tzinfo=UTC)
ACTIONS = "approve", "send-back", "comment", "hold", "unhold", "preview", "sign-out"


@pytest.fixture(scope="module")
def drafted(tmp_path_factory):
    folder = write_tiny(tmp_path_factory.mktemp("tiny"), extra="[review]\nrequired = true\n")
    folder.calibrate(NOW)
    folder.update("2022-11", NOW)
    folder.update(now=NOW)
    return folder


@pytest.fixture
def folder(drafted, tmp_path):
    return drafted.copy(tmp_path / "monitor")


def visitor(folder, name=None):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Using `httpx`")
        from fastapi.testclient import TestClient
    client = TestClient(create_desk(folder.config, NOW))
    if name:
        client.post("/sign-in", data={"key": add_key(folder.path, name, REVIEWER_FILE)})
    return client


def form_of(client):
    return dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', client.get("/").text))


def test_only_a_reviewers_own_form_counts(folder):
    stranger, ana = visitor(folder), visitor(folder, "Ana")
    form = form_of(ana) | {"reason": "No.", "why": "No.", "region": "all", "language": "en"}
    assert stranger.post("/sign-in", data={"key": add_key(folder.path, "app")}).status_code == 401
    for path in ("", "draft.html", "draft.pdf", "before.html?month=2022-12"):
        assert (stranger.get(f"/{path}").status_code, ana.get(f"/{path}").status_code) == (401, 200)
    for action in ACTIONS:
        assert stranger.post(f"/{action}", data=form).status_code == 401
        assert ana.get(f"/{action}", params=form).status_code == 405
        assert ana.post(f"/{action}", data=form | {"token": "é"}).status_code == 403
        for sender in ({"Origin": "http://testserver:81"}, {"Sec-Fetch-Site": "same-site"}):
            assert ana.post(f"/{action}", data=form, headers=sender).status_code == 403
    assert ana.post("/comment", data=form | {"text": "x" * 300_000}).status_code == 413
    revoke_key(folder.path, "Ana", REVIEWER_FILE)
    assert ana.post("/approve", data=form).status_code == 401
    assert folder.bulletin()["month"] == "2022-11"


def test_nobody_approves_what_they_have_not_seen_and_no_typing_is_lost(folder):
    ana, rui = visitor(folder, "Ana"), visitor(folder, "Rui <b>")
    old, comment = form_of(ana), {"region": "all", "language": "en", "text": "<script>x</script>"}
    shown, _ = visible_text(rui.post("/comment", data=form_of(rui) | comment).text)
    assert "The comment is saved." in shown
    assert "<script>x" not in rui.get("/").text + rui.get("/draft.html").text

    refused = ana.post("/comment", data=old | comment | {"text": "An hour of work"})
    assert "Rui <b> has changed the draft" in visible_text(refused.text)[0]
    assert "An hour of work" in refused.text
    assert ana.post("/approve", data=old).status_code == 409
    assert folder.bulletin()["month"] == "2022-11"
    assert "Approved and published." in ana.post("/approve", data=form_of(ana)).text
    assert folder.bulletin()["review"]["by"] == "Ana"
