"""The desk's doors: who gets in, which requests count, and what they are told."""

import json
from dataclasses import replace

import pytest

from dryline.core.language import speaking
from dryline.documents.html import to_html
from dryline.monitor.bulletin.sign_off import as_draft
from flows.render.documents import read_publication
from service.api.keys import REVIEWER_FILE, add_key, revoke_key
from tests.support.desk import form_of, hidden_fields, visitor
from tests.support.pages import NOW, visible_text
from tests.support.receivers import MailServer, recipient

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
ACTIONS = "approve", "send-back", "comment", "hold", "unhold", "preview", "sign-out"
COMMENT = {"region": "all", "language": "en", "text": "<script>x</script>"}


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


def test_nobody_approves_what_they_have_not_seen(folder):
    ana, rui = visitor(folder, "Ana"), visitor(folder, "Rui <b>")
    old = form_of(ana)
    shown, _ = visible_text(rui.post("/comment", data=form_of(rui) | COMMENT).text)
    assert "The comment is saved." in shown
    assert "<script>x" not in rui.get("/").text + rui.get("/draft.html").text

    own = json.dumps([{"month": "2022-12", "region": "west", "language": "en", "text": "Mine"}])
    for typed in ({}, {"edits": own}):
        refused = ana.post("/approve", data=old | typed)
        assert refused.status_code == 409
        assert "has changed the draft" in refused.text
    assert folder.bulletin()["month"] == "2022-11"
    assert "Approved and published." in ana.post("/approve", data=form_of(ana)).text
    assert folder.bulletin()["review"]["by"] == "Ana"


def test_without_scripts_a_refusal_gives_the_text_back(folder):
    ana, rui = visitor(folder, "Ana"), visitor(folder, "Rui")
    form = form_of(ana) | COMMENT | {"text": "An hour of work"}
    rui.post("/comment", data=form_of(rui) | COMMENT | {"text": "His words"})
    for _ in range(2):
        refused = ana.post("/comment", data=form)
        assert refused.status_code == 409
        assert "An hour of work" in refused.text and "His words" in refused.text
        form |= hidden_fields(refused.text)
    rui.post("/approve", data=form_of(rui))
    assert [comment["text"] for comment in folder.bulletin()["comments"]] == ["His words"]
    assert "An hour of work" in ana.post("/comment", data=form).text
    assert "An hour of work" in visitor(folder).post("/comment", data=form).text


def test_a_region_is_shown_in_each_language_as_it_will_be_published(folder):
    ana = visitor(folder, "Ana")
    for region in ("west", "east"):
        comment = {"region": region, "language": "pt", "text": f"Poços: {region}"}
        ana.post("/comment", data=form_of(ana) | comment)
    views = [{"region": "west", "language": tag} for tag in ("en", "pt")]
    drafts = [visible_text(ana.get("/draft.html", params=view).text)[0] for view in views]
    assert "MINUTA" in drafts[1] and "Poços: west" in drafts[1] and "Poços: east" not in drafts[1]
    assert (
        "novembro de 2022" in ana.get("/before.html", params=views[1] | {"month": "2022-12"}).text
    )
    assert ana.get("/draft.pdf", params=views[1]).content.startswith(b"%PDF")
    assert ana.get("/draft.html?region=nowhere").status_code == 404
    assert folder.bulletin()["month"] == "2022-11"

    ana.post("/approve", data=form_of(ana))
    with folder.open() as monitor, monitor.database.transaction() as connection:
        for view, drafted in zip(views, drafts, strict=True):
            with speaking(monitor.config.reader(view["language"])):
                issued = read_publication(connection, monitor.config, region="west")
                marked = replace(as_draft(issued.document), approval="")
                assert visible_text(to_html(marked))[0] == drafted


def test_a_region_is_not_laid_out_from_other_figures_than_the_drafts(folder):
    folder.edit("[review]", "[alerts]\nlowest_category = 'D4'\nshare_percent = 100\n[review]")
    assert "settings have changed" in visitor(folder, "Ana").get("/draft.html?region=west").text


def test_a_failed_delivery_is_no_good_news(folder):
    with MailServer() as mail:
        mail.refuses = lambda mail: True
        folder.edit("[review]", mail.section() + recipient("governor") + "[review]")
        folder.update(now=NOW)
        ana = visitor(folder, "Ana")
        reply = ana.post("/approve", data=form_of(ana))
    assert "Messages did not get through to: governor." in reply.text
    assert 'class="said"' not in reply.text


def test_every_address_gives_a_page(folder):
    stranger, ana = visitor(folder), visitor(folder, "Ana")
    reply = stranger.get("/sign-in")
    assert reply.status_code == 200 and 'name="key"' in reply.text
    assert "Draft 1" in ana.get("/sign-in").text
    for path in ("/approve", "/nowhere", "/before.html"):
        assert "The desk has no such page." in ana.get(path).text
