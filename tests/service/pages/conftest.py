import shutil
from contextlib import ExitStack

import pytest

from tests.support.needs import skip_or_fail


class Visit:
    """A page in the browser, with all that it asked for and all that went wrong on it."""

    def __init__(self, context, address):
        self.page, self.address = context.new_page(), address
        self.errors, self.requests = [], []
        context.set_default_timeout(90_000)
        context.on("request", lambda request: self.requests.append(request.url))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", lambda note: note.type == "error" and self.errors.append(note.text))

    def open(self, path="/"):
        self.page.goto(self.address + path)
        return self.settled()

    def settled(self, heading=None):
        if heading:
            self.page.locator("#panel h2").filter(has_text=heading).wait_for()
        self.page.wait_for_selector("#panel[aria-busy=false]")
        self.page.wait_for_selector("#map[aria-busy=false]")
        return self

    def choose(self, label, option):
        self.page.get_by_role("combobox", name=label).select_option(label=option)
        return self.settled()

    def text(self, selector="#panel"):
        return " ".join(self.page.inner_text(selector).split())

    def return_to_tab(self):
        self.page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")

    def click_middle(self):
        self.page.click("#map canvas")

    @property
    def outside(self):
        return [url for url in self.requests if not url.startswith((f"{self.address}/", "data:"))]


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("chromium"):
        skip_or_fail("there is no chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        options = ["--enable-unsafe-swiftshader"]  # WebGL without a graphics card
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=options)


@pytest.fixture
def visit(browser):
    with ExitStack() as stack:

        def start(address, size=(1100, 640), **options):
            viewport = {"width": size[0], "height": size[1]}
            return Visit(
                stack.enter_context(browser.new_context(viewport=viewport, **options)), address
            )

        yield start
