"""Two toy products, declared in this file alone, go through all of the monitor."""

import json
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from babel.messages.pofile import write_po

from dryline.core.frozen import Frozen
from dryline.core.hazards import HazardTraits
from dryline.core.language import tr, translatable
from dryline.core.language.catalogues import read_catalog
from dryline.core.language.sources import collect_sentences
from dryline.core.language.titles import Title
from dryline.core.periods import add_months, last_day
from dryline.core.records import Finding, Worded
from dryline.core.sentences import stated, writer
from dryline.core.wording import month_name, number
from dryline.documents.blocks import Section, Text, table
from dryline.errors import ConfigError
from dryline.monitor.bulletin import parts
from dryline.monitor.config.monthly import SourcedSection, WatchingSection
from dryline.monitor.panels import Panel
from dryline.monitor.products.catalogue import register, unregister
from dryline.monitor.products.declaration import Entries, Entry, Product
from dryline.monitor.products.watching import Followed, Watch
from flows.verify import verify
from service.cli.exporting import Order, export
from tests.support import pages
from tests.support.languages import PSEUDO, add_pseudo_language, disguised, latin_words
from tests.support.monitors import Folder, published_results, write_tiny
from tests.support.serving import client_of

HEAT = """
[sources.thermometers]
kind = "files"
paths = ["heat.csv"]
[heat]
sources = ["thermometers"]
"""
HILL = "thermometers:Hill/top"


class HeatConfig(SourcedSection):
    leading = ("temperature",)


@dataclass(frozen=True, eq=False)
class Usual(Frozen):
    kind = "usual_temperature"
    mean: np.ndarray


class HeatMonth(Entry, Worded):
    id: str
    name: str
    regions: list[str]
    excess: float
    headline: str


@writer("heat.month")
def heat_month(excess: float):
    return {"headline": tr("It is {excess} degrees too warm.", excess=number(excess, 0))}


@writer("heat.alert")
def heat_alert(place: str, month: date):
    return {
        "headline": tr("Swelter at {place}", place=place),
        "description": tr("{month} was sweltering.", month=month_name(month)),
    }


class HeatProduct:
    """A site is on alert while the first site is 5 degrees above its mean."""

    name = "heat"
    variables = ("temperature",)
    months_back = 0
    recursive = False
    newest_months = None
    result_fields = ()

    def __init__(self, section, reference):
        self.section = section

    def fit(self, block):
        return Usual(block.observations["temperature"].mean("time").to_numpy())

    def apply(self, model, block, months):
        excess = block.observations["temperature"].sel(time=months) - model.mean
        return xr.Dataset({"excess": excess.assign_attrs(Title("Excess warmth").attrs("degC"))})

    def watch(self, indicators):
        sites = indicators.sites("thermometers")
        excess = indicators.read(sites, ["excess"])[0]["excess"]
        return Watch([self.follow(site, excess) for site in sites])

    def follow(self, place, excess, results=None):
        def finding(month):
            before = add_months(month, -1)
            now, then = (excess.get(pd.Timestamp(day), 0) > 5 for day in (month, before))
            if not (now or then):
                return None
            return Finding(
                key="heat",
                hazard="swelter",
                basis="observed",
                level=1,
                level_name="1",
                severity="minor",
                start=month,
                end=None if now else last_day(before),
                **stated("heat.alert", place=place.name, month=month),
            )

        def entry(month):
            value = excess[pd.Timestamp(month)]
            if np.isnan(value):
                return None
            where = {"id": place.id, "name": place.name, "regions": place.regions}
            return HeatMonth(**where, excess=value, **stated("heat.month", excess=value))

        return Followed(place, "swelter", finding, entry, results)


class HeatSection:
    def opening(self, bulletin):
        return parts.Opening(sentence=tr("Keep to the shade."))

    def sections(self, page):
        rows = [(entry.name, entry.headline) for entry in page.bulletin.entries("heat")]
        listed = table(tr("Warm places"), [tr("Spot"), tr("Verdict")], rows, "tw")
        yield parts.MEANS, Section("heat", tr("Warmth"), [listed])


def heat_panel(place):
    for entry in place.entries:
        yield Text(tr("Feels like this: {verdict}", verdict=entry.headline))


class SirenProduct(HeatProduct):
    """It reads no source, and gives every region the same alert and a result."""

    name = "siren"
    result_fields = ({"name": "hot", **Title("Siren sounds").attrs()},)

    def watch(self, indicators):
        excess = indicators.read(indicators.sites("thermometers"), ["excess"])[0]["excess"]
        results = (excess > 5).to_frame("hot")
        return Watch([self.follow(one, excess, results) for one in indicators.regions()[1:]])


TOYS = [
    Product(
        name="heat",
        title=translatable("Warmth"),
        step="monthly",
        config=HeatConfig,
        adapter=HeatProduct,
        hazards={"swelter": HazardTraits(translatable("swelter"), monthly=True)},
        entries=Entries(HeatMonth, about="Each thermometer's excess.", tag="Warmth"),
        indicators=lambda section: ["excess"],
        section=HeatSection(),
        panel=Panel(blocks=heat_panel),
    ),
    Product(
        name="siren",
        title=translatable("Siren"),
        step="watching",
        config=WatchingSection,
        adapter=SirenProduct,
    ),
]


@pytest.fixture(scope="module", autouse=True)
def toys():
    for product in TOYS:
        register(product)
    yield
    for product in TOYS:
        unregister(product.name)


def write_heat(folder, last="2022-12"):
    months = pd.date_range("2018-01", last, freq="MS", name="date")
    values = 10 + np.random.default_rng(1).random(len(months)).round(2)
    values += 9 * ((months >= "2022-09") & (months < "2022-11"))
    where = {"station": "Hill/top", "latitude": 39.2, "longitude": -19.1}
    pd.DataFrame(where | {"temperature_c": values}, months).to_csv(folder.path / "heat.csv")


def actions(published, hazard):
    return [(a.place_id, a.action) for a in published.alerts if a.hazard == hazard]


@pytest.fixture(scope="module")
def hot(tmp_path_factory):
    """Published through a hot September, with the toys' sentences in the pseudo-language too."""
    path = tmp_path_factory.mktemp("hot")
    add_pseudo_language(path)
    file = path / "translations" / f"{PSEUDO}.po"
    catalog = read_catalog(file)
    for message in collect_sentences([Path(__file__).parent]):
        if message.id and message.id not in catalog:
            catalog.add(message.id, disguised(message.id))
    with file.open("wb") as opened:
        write_po(opened, catalog)
    folder = Folder(path, f'languages = ["en", "{PSEUDO}"]\n{HEAT}')
    write_heat(folder)
    folder.calibrate()
    folder.update("2022-08")
    folder.update("2022-09")
    return folder


@pytest.fixture(scope="module", params=["en", PSEUDO])
def reader(request, hot):
    """A way to get a path in one language, and to say a sentence in it."""
    tag = request.param
    with client_of(hot.config) as client:

        def get(path, **query):
            reply = client.get(path, params={"language": tag, **query})
            assert reply.status_code == 200, reply.text
            return reply

        yield get, disguised if tag == PSEUDO else str


def test_it_shows_in_the_bulletin_and_its_pdf(reader):
    get, say = reader
    page = pages.visible_text(get("/bulletins/latest").text)[0]
    printed = " ".join(pages.pdf_pages(get("/bulletins/latest.pdf").content))
    for text in page, printed:
        for words in "Keep to the shade.", "Warm places", "It is 9 degrees too warm.", "Swelter at":
            assert say(words) in " ".join(text.split())
    untranslated = latin_words(
        page, but=r"Hill/top|Dryline|English|thermometers\S*|\S*\d\S*|[A-Z]{3,}|archive/"
    )
    assert bool(untranslated) == (say is str), untranslated


def test_it_shows_in_the_map_s_panel(reader):
    get, say = reader
    panel = pages.visible_text(get("/map/panel", place=f"site:{HILL}").text)[0]
    for words in "Feels like this: It is 9 degrees too warm.", "Excess warmth":
        assert say(words) in panel
    assert say("Excess warmth") in json.dumps(get("/map/layers").json(), ensure_ascii=False)


def test_it_shows_in_the_api(reader):
    get, say = reader
    [entry] = get("/v1/heat").json()["items"]
    assert (entry["id"], entry["headline"]) == (HILL, say("It is 9 degrees too warm."))
    bulletin = get("/v1/bulletins/latest").json()
    assert bulletin["heat"] == [entry]
    assert bulletin["summary"]["heat"] == say("Keep to the shade.")
    site = get(f"/v1/sites/{HILL}").json()
    assert site["values"]["excess"] == pytest.approx(entry["excess"], abs=1e-3)
    assert site["fields"]["excess"]["long_name"] == say("Excess warmth")
    described = get("/openapi.json").json()
    assert described["paths"]["/v1/heat"]["get"]["description"] == "Each thermometer's excess."
    assert "swelter" in described["components"]["schemas"]["Alert"]["properties"]["hazard"]["enum"]


def test_it_shows_in_alerts(reader):
    get, say = reader
    [alert] = get("/v1/alerts", hazard="swelter").json()["items"]
    assert alert["headline"] == f"{say('Swelter at')} Hill/top"
    cap = ElementTree.fromstring(get(f"/alerts/{alert['message_id']}.xml").content)
    assert say("Swelter") in [event.text for event in cap.iterfind(".//{*}event")]


def test_it_shows_in_an_export(hot, tmp_path):
    [file] = export(hot.config, tmp_path / "sites.csv", Order(source="thermometers"))
    assert pd.read_csv(file)["excess"].iloc[-1] == pytest.approx(
        hot.bulletin()["heat"][0]["excess"], abs=1e-3
    )


def test_the_config_knows_its_section_and_its_hazard(tmp_path):
    hook = '[[recipients]]\nid = "a"\nemail = "a@example.org"\nhazards = ["sweltre"]'
    with pytest.raises(ConfigError, match=r"Did you mean .?swelter"):
        _ = Folder(tmp_path, HEAT + hook).config
    with pytest.raises(ConfigError, match=r"heat\.source: unknown setting"):
        _ = Folder(tmp_path, HEAT + "source = 1").config


def test_a_name_or_a_hazard_is_declared_once():
    with pytest.raises(ValueError, match="named 'heat' already"):
        register(TOYS[0])
    with pytest.raises(ValueError, match="hazard 'swelter'"):
        register(replace(TOYS[0], name="warmth"))


def test_a_monthly_product_needs_no_rain(tmp_path):
    folder = Folder(tmp_path, HEAT)
    write_heat(folder)
    folder.calibrate()
    assert folder.update("2022-08").editions[0] == (date(2018, 1, 1), 1)
    raised = folder.update("2022-09")
    assert actions(raised, "swelter") == [("thermometers:Hill/top", "raised")]
    assert "/" not in raised.alerts[0].id
    assert not folder.update("2022-09").alerts
    assert actions(folder.update("2022-11"), "swelter")[-1][1] == "ended"
    with folder.open() as monitor:
        checks = verify(monitor, date(2022, 9, 1)).checks
    assert [check.passed for check in checks if check.what.startswith("heat")] == [True]


def test_a_second_kind_of_regional_alert_lives_beside_drought(tmp_path):
    folder = write_tiny(tmp_path, extra=HEAT + "[siren]")
    write_heat(folder)
    folder.calibrate()
    folder.update("2022-08")
    published = folder.update("2022-10")
    for region in "west", "east":
        own = [action for place, action in actions(published, "swelter") if place == region]
        assert own == ["raised", "updated"]
    assert {action for _, action in actions(published, "drought")} == {"raised"}
    in_force = [(a["hazard"], a["place_id"]) for a in folder.bulletin()["alerts"] if a["active"]]
    assert {("drought", "east"), ("swelter", "east")} <= set(in_force)

    assert np.nansum(published_results(folder)["region siren "], axis=(1, 2))[-3:].tolist() == [
        0,
        2,
        2,
    ]
    folder.edit("[siren]", "")
    folder.calibrate(activate=True)
    assert {action for _, action in actions(folder.update("2022-10"), "swelter")} == {"cancelled"}
