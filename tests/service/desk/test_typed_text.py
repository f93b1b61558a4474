"""No way of leaving or losing the desk's page loses what was typed on it. In Chromium."""

import threading

import pytest
import uvicorn
from playwright.sync_api import expect

from flows.review.reading import read_draft
from service.api.keys import REVIEWER_FILE, add_key
from service.api.server import address_of, listen
from service.desk.app import create_desk
from service.desk.sessions import Sessions
from tests.service.pages.conftest import browser  # noqa: F401
from tests.support.desk import form_of, visitor
from tests.support.monitors import tiny_grid
from tests.support.pages import NOW

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
expect.set_options(timeout=30_000)
TYPED = {("west", "en"): "Wells are **low**.\n\n- Save <water>", ("east", "pt"): "Poços secos."}
WHY, REASON = "The board has not voted", "A gauge\nis wrong"


class Desk:
    """Ana's page, at a desk that serves this test's copy of the monitor."""

    def __init__(self, page, app, folder):
        self.page, self.app, self.folder = page, app, folder
        self.key = add_key(folder.path, "Ana", REVIEWER_FILE)

    def press(self, selector):
        with self.page.expect_navigation():
            self.page.click(selector)

    def sign_in(self, key=None):
        self.page.fill("[name=key]", key or self.key)
        self.press("button.main")

    def editor(self, region, language):
        self.page.select_option("#editor [name=region]", region)
        self.page.select_option("#editor [name=language]", language)
        return self.page.locator("#editor textarea")

    def type_everywhere(self):
        for place, text in TYPED.items():
            self.editor(*place).fill(text)
        self.page.locator("[name=why]").last.fill(WHY)
        self.page.fill("[name=reason]", REASON)

    def has_it_all(self, reason=REASON):
        for place, text in TYPED.items():
            expect(self.editor(*place)).to_have_value(text)
        expect(self.page.locator("[name=why]").last).to_have_value(WHY)
        expect(self.page.locator("[name=reason]")).to_have_value(reason)
        expect(self.page.locator("#left-over")).to_be_hidden()

    def left_over(self):
        return {field.input_value() for field in self.page.locator("#left-over textarea").all()}

    def saved(self):
        with self.folder.open() as monitor, monitor.database.transaction() as connection:
            comments = read_draft(connection, monitor.config).remarks.comments.get("2022-12", [])
        return {(comment.region, comment.language): comment.text for comment in comments}

    def published(self):
        return {(c["region"], c["language"]): c["text"] for c in self.folder.bulletin()["comments"]}

    def colleague(self, action, **fields):
        rui = visitor(self.folder, "Rui")
        assert rui.post(action, data=form_of(rui) | fields).status_code == 200

    def new_data(self, factor):
        grid = tiny_grid()
        grid["precipitation"][-1] *= factor
        grid.to_netcdf(self.folder.path / "grid/grid.nc")
        assert self.folder.update(now=NOW).waiting


@pytest.fixture(scope="module")
def served(drafted):
    app = create_desk(drafted.config, NOW)
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning"))
    with listen("127.0.0.1", 0) as listener:
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        yield app, address_of("127.0.0.1", listener)
        server.should_exit = True
        thread.join()


@pytest.fixture
def desk(served, browser, folder):  # noqa: F811
    app, address = served
    app.state.config, app.state.sessions = folder.config, Sessions(folder.path)
    errors = []
    with browser.new_context(base_url=address) as context:
        context.set_default_timeout(60_000)
        context.on("weberror", lambda error: errors.append(error.error))
        desk = Desk(context.new_page(), app, folder)
        desk.page.on("dialog", lambda dialog: dialog.accept())
        desk.page.goto("/sign-in")
        desk.sign_in()
        yield desk
    assert not errors


def test_save_with_two_regions_typed(desk):
    desk.type_everywhere()
    desk.press("#save")
    assert desk.saved() == TYPED
    desk.has_it_all()
    expect(desk.page.locator("#unsaved")).to_be_hidden()


def test_hold(desk):
    desk.type_everywhere()
    desk.page.locator("[name=why]").first.fill("Checking")
    desk.colleague("/comment", region="all", language="en", text="No reason to refuse a hold")
    desk.press("#alerts button >> nth=0")
    assert "Ana: Checking" in desk.page.inner_text(".held")
    desk.has_it_all()


def test_send_back(desk):
    desk.type_everywhere()
    desk.press("[action=send-back] button")
    assert "Sent back by Ana: A gauge is wrong" in desk.page.inner_text("main")
    assert "nobody was told" in desk.page.inner_text(".partly")
    desk.has_it_all(reason="")


def test_reload(desk):
    desk.type_everywhere()
    desk.page.reload()
    expect(desk.page.locator("#editor textarea")).to_have_value(TYPED["east", "pt"])
    desk.has_it_all()


def test_back(desk):
    desk.page.select_option("#view [name=lang]", "pt")
    desk.press("#view button")
    assert "dezembro de 2022" in desk.page.frame_locator("#draft").locator("h1").inner_text()
    desk.type_everywhere()
    desk.page.go_back()
    assert "lang=pt" not in desk.page.url
    desk.has_it_all()


def test_sign_out(desk):
    desk.type_everywhere()
    desk.press("[action=sign-out] button")
    desk.sign_in(add_key(desk.folder.path, "Rui", REVIEWER_FILE))
    expect(desk.editor("west", "en")).to_have_value("")
    desk.press("[action=sign-out] button")
    desk.sign_in()
    desk.has_it_all()


@pytest.mark.parametrize("end", ["expired", "restarted"])
def test_an_ended_session(desk, end):
    if end == "expired":
        [cookie] = desk.page.context.cookies()
        desk.app.state.sessions.find(cookie["value"]).ends = 0
    else:
        desk.app.state.sessions = Sessions(desk.folder.path)
    desk.type_everywhere()
    expect(desk.page.locator("#no-preview")).to_be_visible()
    desk.press("#save")
    assert "You were signed out" in desk.page.inner_text(".refused")
    desk.sign_in()
    desk.has_it_all()


def test_a_colleagues_approval(desk):
    desk.type_everywhere()
    desk.colleague("/approve")
    desk.press("#save")
    assert "Rui" in desk.page.inner_text(".refused")
    assert desk.left_over() == {*TYPED.values(), WHY, REASON}
    # It is still there to copy, but does not slip into the month's revision.
    desk.new_data(3)
    desk.page.reload()
    expect(desk.editor("west", "en")).to_have_value("")
    desk.page.locator("#left-over div", has_text="Send back").locator("button").click()
    desk.press("#approve")
    assert (desk.folder.bulletin()["revision"], desk.published()) == (2, {})
    assert desk.left_over() == {*TYPED.values(), WHY}


def test_new_data_replace_the_draft(desk):
    desk.type_everywhere()
    desk.new_data(1.001)
    desk.press("#approve")
    assert desk.folder.bulletin()["month"] == "2022-11"
    desk.has_it_all()


@pytest.mark.parametrize("choice", ["mine", "theirs"])
def test_a_second_save_does_not_overwrite_a_colleague(desk, choice):
    desk.type_everywhere()
    desk.colleague("/comment", region="west", language="en", text="His words")
    for button in ("#save", "#save", "#approve"):
        desk.press(button)
        assert "the same comment" in desk.page.inner_text(".refused")
        assert desk.saved() == TYPED | {("west", "en"): "His words"}
    desk.page.reload()
    both = desk.page.locator(".entry[data-region=west] .prose")
    expect(both).to_contain_text(["His words", "Wells are low."])
    if choice == "mine":
        desk.press("[name=replace]")
        assert desk.saved() == TYPED
    else:
        desk.page.click(".discard")
        expect(desk.editor("west", "en")).to_have_value("His words")
    expect(desk.page.locator("#unsaved")).to_be_hidden()


def test_a_colleagues_other_comment_is_no_conflict(desk):
    desk.type_everywhere()
    desk.colleague("/comment", region="west", language="pt", text="Dele")
    desk.press("#save")
    assert desk.page.inner_text(".said") == "All comments are saved."
    assert desk.saved() == TYPED | {("west", "pt"): "Dele"}


def test_pasting_over_10000_characters(desk):
    long = "é" * 10_000 + " the end"
    desk.editor("all", "en").focus()
    desk.page.keyboard.insert_text(long)
    expect(desk.page.locator("#preview")).to_contain_text("10,008 characters. Cut it to 10,000.")
    for button in ("#save", "#approve"):
        desk.press(button)
        assert "10,008" in desk.page.inner_text(".refused")
    desk.page.reload()
    expect(desk.editor("all", "en")).to_have_value(long)
    assert desk.saved() == {}


def test_approve_publishes_what_the_preview_shows(desk):
    desk.editor("all", "en").fill("Saved, then removed.")
    desk.editor("west", "en").fill("Saved, then changed.")
    desk.press("#save")
    desk.editor("all", "en").fill("")
    for place, text in TYPED.items():
        desk.editor(*place).fill(text)
    previewed = desk.page.locator("#preview .prose")
    expect(previewed).to_contain_text(["Poços secos.", "Wells are low."])
    expect(previewed).to_have_count(2)
    in_the_draft = desk.page.frame_locator("#draft").locator(".comment")
    expect(in_the_draft).to_contain_text(["Wells are low.", "Poços secos."])
    desk.press("#approve")
    assert desk.published() == TYPED
    assert desk.left_over() == set()


def test_two_tabs_share_their_text(desk):
    other = desk.page.context.new_page()
    other.goto("/")
    other.fill("#editor textarea", "From the other tab")
    expect(desk.page.locator("#editor textarea")).to_have_value("From the other tab")


def test_nothing_is_wider_than_a_phone(desk):
    desk.colleague(
        "/comment", region="west", language="en", text="https://example.org/" + "x" * 400
    )
    desk.page.set_viewport_size({"width": 360, "height": 700})
    desk.page.reload()
    assert "west · English" in desk.page.inner_text("#log")
    too_wide = """() => [...document.querySelectorAll("html, .scroll, #log li")]
        .filter((node) => node.scrollWidth > node.clientWidth).length"""
    assert desk.page.evaluate(too_wide) == 0
