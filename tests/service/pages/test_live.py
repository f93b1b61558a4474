"""The map while the service changes under it, at desktop and at phone width."""

import re
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from tests.support.monitors import write_tiny
from tests.support.serving import served

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore:.*30 are advised")]
SIZES = {"desktop": (1100, 640), "phone": (360, 640)}
expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = write_tiny(tmp_path_factory.mktemp("live"), extra="[outlook]\nhistory_months = 2")
    folder.calibrate()
    folder.update("2022-11")
    with served(folder.path) as address:
        yield folder, address


@pytest.fixture(params=SIZES)
def seen(request, service, visit):
    return visit(service[1], SIZES[request.param]).open()


def is_uncovered(seen, selector):
    """On the screen, and not under a banner."""
    return seen.page.locator(selector).evaluate(
        """(node) => {
            const { left, top, bottom } = node.getBoundingClientRect();
            const at = (y) => document.elementFromPoint(left + 20, y);
            return node.contains(at(top + 2)) && node.contains(at(bottom - 2));
        }"""
    )


def test_the_map_says_that_it_is_overdue_and_offers_five_layers_first(seen, tmp_path):
    seen.page.screenshot(path=tmp_path / "overdue.png")
    assert "later ones are overdue" in seen.text("#overdue") and is_uncovered(seen, "#overdue")
    groups = seen.page.locator("#layer optgroup")
    first = groups.first.locator("option").evaluate_all("(all) => all.map((one) => one.value)")
    assert first == ["category", "change_1", "spi_3", "p_d1_in_3", "p_agricultural_drought"]
    assert groups.last.get_attribute("label") == "Tested skill"
    assert seen.errors == []


def test_the_old_month_is_veiled_while_tiles_load_and_a_hung_service_is_reported(seen, tmp_path):
    page, held = seen.page, []
    page.context.route("**/v1/tiles/**", lambda route: held.append(route))
    page.click("#earlier")
    page.wait_for_selector("#panel[aria-busy=false]")
    expect(page.locator(".loading")).to_be_visible()
    expect(page.locator("#map canvas")).to_have_css("opacity", "0.2")
    page.mouse.wheel(0, 2000)
    expect(page.locator("#trouble")).to_contain_text("not answering")
    page.screenshot(path=tmp_path / "hung.png")
    assert is_uncovered(seen, "#trouble")
    for route in held:
        route.continue_()
    page.context.unroute("**/v1/tiles/**")
    expect(page.locator("#map canvas")).to_have_css("opacity", "1")
    expect(page.locator("#trouble")).to_be_hidden()

    held.clear()
    page.context.route("**/v1/**", lambda route: held.append(route))
    page.click("#earlier")
    expect(page.locator("#trouble")).to_contain_text("not answering")
    for route in held:
        route.abort()
    page.context.unroute("**/v1/**")
    expect(page.locator("#trouble")).to_contain_text("cannot be reached")
    assert is_uncovered(seen, "#trouble")
    seen.return_to_tab()
    expect(page.locator("#trouble")).to_be_hidden()
    expect(page.locator(".loading")).to_be_hidden()


def test_a_regions_heading_is_on_screen_however_it_was_reached(seen, service, visit):
    seen.page.locator("#panel .note").last.scroll_into_view_if_needed()
    seen.page.locator("#panel .alert button").first.click()
    seen.settled(re.compile("^(west|east)$", re.IGNORECASE))
    assert is_uncovered(seen, "#panel h2")
    linked = visit(service[1], tuple(seen.page.viewport_size.values())).open("/#place=region:east")
    assert is_uncovered(linked, "#panel h2")


def test_an_open_tab_learns_of_a_new_bulletin_and_keeps_each_months_alerts(service, visit):
    folder, address = service
    desktop, phone = (visit(address, size).open("/#month=2022-11") for size in SIZES.values())
    folder.update("2022-12")
    november, december = (
        {alert["description"] for alert in folder.bulletin(month)["alerts"]}
        for month in ("2022-11", "2022-12")
    )
    assert november and december and not november & december
    for seen in (desktop, phone):
        seen.return_to_tab()
        expect(seen.page.locator("#newer")).to_contain_text("December 2022 has come out")
        text = seen.choose("Go to", seen.page.locator("#place option").nth(1).inner_text()).text()
        assert any(told in text for told in november)
        assert not any(told in text for told in december)
        seen.page.get_by_role("button", name="Show it").click()
        expect(seen.page.locator("#panel .eyebrow")).to_contain_text("December 2022")
        expect(seen.page.locator("#newer")).to_be_hidden()
        assert seen.errors == []

    folder.update(now=datetime.now(UTC))
    for seen in (desktop, phone):
        seen.return_to_tab()
        expect(seen.page.locator("#panel .alerts")).to_contain_text("Lapsed for lack of data")
