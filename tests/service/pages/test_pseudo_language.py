"""In a pseudo-language, nothing that the public or a recipient reads may hold an English word."""

import html
import re
from xml.etree import ElementTree

import pytest

from db.alerts import recent_messages
from dryline.core.language import speaking
from dryline.core.periods import parse_month
from dryline.monitor.delivery.messages import alert_message, bulletin_message, trial_message
from flows.render.documents import read_cap, read_publication
from tests.support import pages, supply
from tests.support.languages import PSEUDO, add_pseudo_language, latin_words
from tests.support.monitors import ODD_NAMES
from tests.support.serving import client_of, served

pytestmark = pytest.mark.long
# Names from the agency's config and files, addresses, ids, hashes, units and acronyms.
_OWN = [
    *ODD_NAMES.values(),
    *("Rivers & <Lakes> Agency", "Sluice & <weir>", "Town Quay", "Home Farm", "Towpath", "Wall #2"),
    *("City plan", "Upper/<b>", "Lower", "City", "Weir", "Farm", "Reserve", "Attention", "Watch"),
    *("Ration <i>", "Save water", "No gardens.", "No pools & cars.", "Dryline"),
]
_CODES = (
    r"https?://\S+|\S+\.(csv|nc)\b|\b\w+\.(observed|forecast)\.\S+|[\d.]*\+?\b[0-9a-f]{7,}\b"
    r"|\b(grid|gauges|coast|estuary|farm|water|mm|km|hm|ha|hPa|UTC|JDI|SPI|SPEI|SPPEI|DSCI|PDSI|PMDI"
    r"|PDF|JSON|CSV|CAP|API|RSS|Atom)\b|\b[A-Z]{3,}(-[A-Z0-9]+)+\b"
)


@pytest.fixture(scope="module")
def monitor(tmp_path_factory):
    path = tmp_path_factory.mktemp("everything")
    (path / "water").mkdir()
    supply.water_tables().to_csv(path / "water/all.csv")
    water = supply.SUPPLY_CONFIG[supply.SUPPLY_CONFIG.index("[sources.water]") :]
    water = water.replace("[supply]\n", '[supply]\nreference = "2006-2020"\n')
    folder = pages.publish_everything(path, extra=f"[combined]\n{water}")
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
    spoken = re.findall(r' (?:alt|title|aria-label|placeholder|data-text)="([^"]*)"', page)
    return " ".join([pages.visible_text(page)[0], pages.pictured_text(page), *map(html.unescape, spoken)])


def test_pages_and_pdf(monitor, missed):
    paths = ["/", "/now", "/bulletins", "/bulletins/latest/annex", "/nowhere", "/bulletins/1900-01"]
    paths += [f"/bulletins/{month}" for month in ("2022-12", "2022-08", "2021-02")]
    with client_of(monitor.config) as client:
        alerts = client.get("/v1/alerts", params={"limit": 500}).json()["items"]
        paths += {(a["hazard"], a["basis"]): f"/alerts/{a['message_id']}" for a in alerts}.values()
        replies = [client.get(path, headers={"accept": "text/html"}) for path in paths]
        replies.append(client.get("/bulletins/latest", params={"region": next(iter(ODD_NAMES))}))
        assert [reply.status_code for reply in replies].count(200) == len(replies) - 2
        texts = [page_text(reply.text) for reply in replies]
        for name, tags in ("atom", ("title", "subtitle", "summary")), ("rss", ("title", "description")):
            feed = ElementTree.fromstring(client.get(f"/alerts.{name}").content)
            texts += [node.text for tag in tags for node in feed.iterfind(f".//{{*}}{tag}")]
        printed = " ".join(pages.pdf_pages(client.get("/bulletins/latest.pdf").content))
        english = page_text(client.get("/bulletins/latest?language=en").text)
    assert len(missed(english)) > 200
    assert missed(*texts) == {}
    # A line's end can break a name, so a word of the PDF may be any part of one.
    own = " ".join([*_OWN, *texts])
    assert {word: near for word, near in missed(printed).items() if word not in own} == {}


def test_mail_and_cap(monitor, missed):
    config, texts = monitor.config, []
    with monitor.open() as opened, opened.database.transaction() as connection:
        messages = recent_messages(connection, parse_month("1991-01"))
        with speaking(config.reader()):
            found = read_publication(connection, config)
            mails = [bulletin_message(config, found.bulletin, "all", found.text(), None)]
            mails += [trial_message(config, pages.NOW)]
            mails += [alert_message(config, message, None) for message in messages]
        for message in {(m.hazard, m.basis, m.action): m for m in messages}.values():
            cap = ElementTree.fromstring(read_cap(connection, config, message.message_id))
            tags = "note", "event", "headline", "description", "instruction", "areaDesc"
            texts += [node.text for tag in tags for node in cap.iterfind(f".//{{*}}{tag}")]
    assert len({message.hazard for message in messages}) >= 6
    assert missed(*texts, *(f"{mail.subject} {mail.text}" for mail in mails)) == {}


def test_the_map(monitor, missed, visit):
    everything = """() => [...document.body.querySelectorAll("*:not(script, noscript)")].flatMap((node) => [
        ...[...node.childNodes].filter((child) => child.nodeType === 3).map((child) => child.data),
        ...["aria-label", "title", "label"].map((name) => node.getAttribute(name)),
    ]).join(" ")"""
    bulletin, texts = monitor.bulletin(), []
    places = ["region:all", f"site:{bulletin['gauges'][0]['id']}", "site:water:Lower"]
    places += [f"station:{name}" for name in ("sluice", "quay", "farm")]
    with served(monitor) as address:
        seen = visit(address).open()
        texts.append(seen.page.evaluate(everything))
        for place in places:
            seen.page.select_option("#place", place) if place != "region:all" else seen.page.goto(f"{address}/#place={place}")
            texts.append(seen.settled().page.evaluate(everything))
    assert not seen.errors
    assert missed(*texts) == {}
