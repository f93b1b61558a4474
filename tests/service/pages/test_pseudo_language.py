"""In a pseudo-language, nothing that a reader, recipient or reviewer sees may be English."""

import html
import re
from urllib.parse import quote
from xml.etree import ElementTree

import pandas as pd
import pytest
import shapely

from db.alerts import recent_messages
from dryline.core.language import speaking
from dryline.core.periods import parse_month
from dryline.core.wording import chance, quantity
from dryline.monitor.delivery.digest import digest_message
from dryline.monitor.delivery.messages import alert_message, bulletin_message, trial_message
from flows.render.documents import read_cap, read_publication
from tests.support import pages, supply
from tests.support.desk import form_of, visitor
from tests.support.languages import PSEUDO, add_pseudo_language, latin_words
from tests.support.monitors import ODD_NAMES, small_grid, write_regions
from tests.support.receivers import MailServer, recipient
from tests.support.serving import client_of, served

pytestmark = pytest.mark.long
# Names from the agency's config and files, addresses, ids, hashes, units and acronyms.
_OWN = [
    *ODD_NAMES.values(),
    *("Rivers & <Lakes> Agency", "Sluice & <weir>", "Town Quay", "Home Farm", "Towpath", "Wall #2"),
    *("City plan", "Upper/<b>", "Lower", "City", "Weir", "Farm", "Reserve", "Attention", "Watch"),
    *("Ration <i>", "Save water", "No gardens.", "No pools & cars.", "Dryline"),
    *("Ward", "Wards", "Lost", "Soy", "Gate"),
]
_CODES = (
    r"https?://\S+|\S+\.(csv|nc)\b|\b\w+\.(observed|forecast)\.\S+|[\d.]*\+?\b[0-9a-f]{7,}\b"
    r"|\b(grid|gauges|coast|estuary|farm|water|mm|km|hm³|ha|hPa|UTC|JDI|SPI|SPEI|SPPEI|DSCI|PDSI|PMDI"
    r"|PDF|JSON|CSV|CAP|API|RSS|Atom)\b|\b[A-Z]{3,}(-[A-Z0-9]+)+\b"
)
_MORE = """
[combined]
[[regions.layers]]
id = "wards"
title = "Wards"
file = "wards.json"
[people]
table = "counts.csv"
field = "people"
[[crops]]
id = "soy"
title = "Soy"
table = "counts.csv"
field = "soy"
[[flood]]
id = "gate"
name = "Gate"
latitude = 38.6
longitude = -19.4
sea = { source = "coast", variable = "sea_level" }
rain = { source = "coast", variable = "precipitation" }
forecasts = "storms"
"""


@pytest.fixture(scope="module")
def monitor(tmp_path_factory):
    path = tmp_path_factory.mktemp("everything")
    (path / "water").mkdir()
    supply.water_tables().to_csv(path / "water/all.csv")
    water = supply.SUPPLY_CONFIG[supply.SUPPLY_CONFIG.index("[sources.water]") :]
    water = water.replace("[supply]\n", '[supply]\nreference = "2006-2020"\n')
    write_regions(path / "wards.json", {"Ward": shapely.box(-19.9, 38.6, -19.6, 39.4)})
    (path / "counts.csv").write_text("id,people,soy\nWard,12000,3400\nLost,5,5\n")
    (path / "storms").mkdir()
    storm = {"issued": "2023-01-06T00:00Z", "sea_level_m": 9, "precipitation_mm": 300}
    days = pd.date_range("2023-01-06", periods=4, name="date")
    pd.DataFrame(storm, days).to_csv(path / "storms/storm.csv")
    folder = pages.publish_everything(path, extra=_MORE + water)
    add_pseudo_language(path)
    file = path / "dryline.toml"
    file.write_text(f'languages = ["{PSEUDO}"]\n{file.read_text()}')
    return folder


@pytest.fixture(scope="module")
def missed(monitor):
    bulletin = monitor.bulletin()
    names = [*_OWN, bulletin["monitor"], *(gauge["name"] for gauge in bulletin["gauges"])]
    own = "|".join(re.escape(" ".join(name.split())) for name in sorted(names, key=len)[::-1])
    return lambda *texts: latin_words(" ".join(texts), f"{own}|{_CODES}")


def page_text(page):
    page = re.sub(r"(?s)<script.*?</script>", "", page)
    spoken = re.findall(
        r' (?:alt|title|aria-label|placeholder|data-text|data-label|data-discard)="([^"]*)"', page
    )
    return " ".join(
        [pages.visible_text(page)[0], pages.pictured_text(page), *map(html.unescape, spoken)]
    )


@pytest.fixture(scope="module")
def corrected(monitor, tmp_path_factory):
    """Autumn's rain and reservoirs were corrected, and the revisions wait for sign-off."""
    folder = monitor.copy(tmp_path_factory.mktemp("corrected") / "monitor")
    grid = small_grid()
    grid["precipitation"][-3:-1] *= 2.5
    grid.to_netcdf(folder.path / "grid/grid.nc")
    water = supply.water_tables()
    water.loc[water.index >= "2022-10", "storage_hm3"] *= 1.6
    water.to_csv(folder.path / "water/all.csv")
    with MailServer() as mail:
        mail.refuses = lambda mail: True
        review = "[review]\nrequired = true\npublish_after_days = 5\n"
        folder.edit(
            "[agency]", f"{mail.section()}{recipient('7', 'digest = true')}{review}[agency]"
        )
        assert folder.update(now=pages.NOW).waiting
        yield folder


@pytest.fixture(scope="module")
def revised(corrected, tmp_path_factory):
    folder = corrected.copy(tmp_path_factory.mktemp("revised") / "monitor")
    reviewer = visitor(folder, "Анна")
    reviewer.post("/approve", data=form_of(reviewer))
    assert folder.bulletin()["revision"] == 2
    return folder


@pytest.fixture(params=["monitor", "revised"])
def published(request):
    return request.getfixturevalue(request.param)


def test_the_desk(corrected, missed, tmp_path):
    folder = corrected.copy(tmp_path / "monitor")
    stranger, anna, boris = visitor(folder), visitor(folder, "Анна"), visitor(folder, "Борис")
    old = form_of(anna) | {"region": "all", "language": PSEUDO, "text": "Сухо"}
    replies = [stranger.get("/sign-in"), stranger.post("/sign-in", data={"key": "?"})]
    replies += [stranger.post("/comment", data=old), anna.post("/comment", data={"token": "?"})]
    replies += [anna.get(path) for path in ("/", "/nowhere", "/draft.html?month=1900-01")]
    for region in ("all", "east", "?"):
        view = {"month": old["month"], "region": region}
        replies += [anna.get(path, params=view) for path in ("/draft.html", "/before.html")]
    for action, fields in (
        ("comment", {"text": "Влажно"}),
        ("comment", {"text": "я" * 10_001}),
        ("comment", {"language": "??"}),
        ("preview", {"text": ""}),
        ("hold", {"why": ""}),
        ("hold", {"why": "Рано", "alert": "?"}),
        ("hold", {"why": "Рано"}),
        ("send-back", {"reason": "Нет", "draft": "1900-01"}),
        ("send-back", {"reason": "Нет", "seen": "0"}),
        ("send-back", {"reason": "Нет"}),
    ):
        replies.append(boris.post(f"/{action}", data=old | form_of(boris) | fields))
    replies += [anna.post(action, data=old) for action in ("/comment", "/approve")]
    replies.append(anna.post("/approve", data=form_of(anna)))
    assert 'class="said partly"' in replies[-1].text
    replies.append(anna.post("/comment", data=old))
    assert {reply.status_code for reply in replies} == {200, 401, 403, 404, 409, 413}
    # What a mail server answered is quoted for the operator.
    texts = [page_text(re.sub('<p lang="en">.*?</p>', "", reply.text)) for reply in replies]
    assert missed(re.sub(rf"7@example.org|\b{PSEUDO}\b", "", " ".join(texts))) == {}


def test_pages_and_pdf(published, missed):
    paths = ["/", "/now", "/bulletins", "/bulletins/latest/annex", "/nowhere", "/bulletins/1900-01"]
    paths += [f"/bulletins/{month}" for month in ("2022-12", "2022-11", "2022-10", "2021-02")]
    paths += ["/bulletins/2022-08", "/bulletins/2022-12?revision=1"]
    with client_of(published.config) as client:
        alerts = client.get("/v1/alerts", params={"limit": 500}).json()["items"]
        paths += {(a["hazard"], a["basis"]): f"/alerts/{a['message_id']}" for a in alerts}.values()
        # A correction's own messages, and those that it has superseded.
        with published.open() as opened, opened.database.transaction() as connection:
            autumn = recent_messages(connection, parse_month("2022-10"))
        kinds = {(m.hazard, m.action, m.month): m.message_id for m in autumn}
        paths += [f"/alerts/{quote(message_id, safe='')}" for message_id in kinds.values()]
        replies = [client.get(path, headers={"accept": "text/html"}) for path in paths]
        replies.append(client.get("/bulletins/latest", params={"region": next(iter(ODD_NAMES))}))
        assert [reply.status_code for reply in replies].count(200) == len(replies) - 2
        texts = [page_text(reply.text) for reply in replies]
        for name, tags in (
            ("atom", ("title", "subtitle", "summary")),
            ("rss", ("title", "description")),
        ):
            feed = ElementTree.fromstring(client.get(f"/alerts.{name}").content)
            texts += [node.text for tag in tags for node in feed.iterfind(f".//{{*}}{tag}")]
        printed = " ".join(pages.pdf_pages(client.get("/bulletins/latest.pdf").content))
        english = page_text(client.get("/bulletins/latest?language=en").text)
    assert len(missed(english)) > 200
    assert missed(*texts) == {}
    # A line's end can break a name, so a word of the PDF may be any part of one.
    own = " ".join([*_OWN, *texts])
    assert {word: near for word, near in missed(printed).items() if word not in own} == {}


def test_mail_and_cap(published, missed):
    config, texts = published.config, []
    with published.open() as opened, opened.database.transaction() as connection:
        messages = recent_messages(connection, parse_month("1991-01"))
        with speaking(config.reader()):
            found = read_publication(connection, config)
            mails = [bulletin_message(config, found.bulletin, "all", found.text(), None)]
            mails += [digest_message(config, pages.NOW, mails, messages, [], {})]
            mails += [trial_message(config, pages.NOW)]
            mails += [alert_message(config, message, None) for message in messages]
        for message in {(m.hazard, m.basis, m.action, m.sent): m for m in messages}.values():
            cap = ElementTree.fromstring(read_cap(connection, config, message.message_id))
            tags = "note", "event", "headline", "description", "instruction", "areaDesc"
            texts += [node.text for tag in tags for node in cap.iterfind(f".//{{*}}{tag}")]
    assert len({message.hazard for message in messages}) >= 6
    assert missed(*texts, *(f"{mail.subject} {mail.text}" for mail in mails)) == {}


def test_the_map(monitor, missed, visit):
    everything = """() => [...document.body.querySelectorAll("*:not(script, noscript)")]
        .flatMap((node) => [
            ...[...node.childNodes].filter((child) => child.nodeType === 3).map(({ data }) => data),
            ...["aria-label", "title", "label"].map((name) => node.getAttribute(name)),
        ]).join(" ")"""
    bulletin, texts = monitor.bulletin(), []
    places = ["region:east", f"site:{bulletin['gauges'][0]['id']}", "site:water:Lower"]
    places += [f"station:{name}" for name in ("gate", "quay", "farm")]
    with served(monitor.path) as address:
        seen = visit(address).open()
        texts.append(seen.page.evaluate(everything))
        for place in places:
            seen.page.select_option("#place", place)
            texts.append(seen.settled().page.evaluate(everything))
    assert not seen.errors
    assert missed(*texts) == {}


@pytest.mark.parametrize("tag", ["en", PSEUDO])
def test_the_scripts_word_numbers_as_the_bulletin_does(monitor, visit, tmp_path, tag):
    folder = monitor.copy(tmp_path / "monitor")
    folder.edit("[agency]", '[units]\nrain = "in"\ntemperature = "degF"\n[agency]')
    shares, counts = [0, 0.001, 0.125, 0.314, 0.995, 0.999, 1], [0, 1, 2, 5, 21, 111, 1234]
    script = """async ([shares, counts]) => {
        const words = await import("./static/words.js");
        const amounts = (unit) => counts.map((count) => words.quantity(count, unit));
        return [...shares.map(words.chance), ...["days", "mm", "degC"].flatMap(amounts)];
    }"""
    with served(folder.path) as address:
        page = visit(address).page
        page.goto(f"{address}/?language={tag}")
        said = page.evaluate(script, [shares, counts])
    with speaking(folder.config.reader(tag)):
        amounts = [quantity(count, unit) for unit in ("days", "mm", "degC") for count in counts]
        assert said == [*map(chance, shares), *amounts]


def test_no_metric_unit_is_left_for_a_reader_of_others(monitor, tmp_path):
    folder = monitor.copy(tmp_path / "monitor")
    units = 'rain = "in"\nlevel = "ft"\ntemperature = "degF"\nflow = "cfs"\nvolume = "acre-ft"\n'
    folder.edit("[agency]", f'[units]\n{units}distance = "mi"\narea = "acres"\n[agency]')
    with client_of(folder.config) as client:
        paths = "/now", "/bulletins/latest", "/bulletins/2022-08", "/bulletins/latest/annex"
        text = " ".join(page_text(client.get(f"{path}?language=en").text) for path in paths)
    assert {"in", "ft", "°F", "cfs", "acre-ft", "mi", "acres"} <= set(re.findall(r"[\w°-]+", text))
    assert re.findall(r".{30}(?:[ (](?:mm|m|km|ha|hm³|m³/s|°C)\b(?!³/m))", text) == []
