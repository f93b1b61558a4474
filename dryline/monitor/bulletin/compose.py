"""From a bulletin's numbers to its pages: what is shown, and in which order."""

from collections.abc import Iterator

import numpy as np

from dryline.core.categories import COLOURS, LABELS
from dryline.core.language import tr, trn
from dryline.core.periods import add_months
from dryline.core.wording import (
    SIMULATED,
    capital,
    day_name,
    listing,
    month_name,
)
from dryline.documents.blocks import (
    Block,
    Cell,
    Document,
    Facts,
    Picture,
    Pictures,
    Section,
    Text,
    filled,
    in_pairs,
    table,
)
from dryline.monitor.bulletin import annex, hazards, parts, revisions, tables
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin, Summary
from dryline.monitor.bulletin.page import Page
from dryline.monitor.bulletin.parts import Opening, offered
from dryline.monitor.bulletin.people import counted_title, exposure_tables
from dryline.monitor.bulletin.pictures import charts
from dryline.monitor.bulletin.pictures.data import Material
from dryline.monitor.bulletin.pictures.logo import read_logo
from dryline.monitor.bulletin.sign_off import with_sign_off
from dryline.monitor.bulletin.summary import summarise
from dryline.monitor.bulletin.weather import weather_blocks
from dryline.monitor.config.agency import AgencyConfig
from dryline.monitor.products.catalogue import PRODUCTS, product_title

_MOST_INPUTS = 12


def compose(bulletin: Bulletin, material: Material, agency: AgencyConfig) -> Document:
    summary = bulletin.summary or summarise(bulletin)
    area, said = bulletin.area, parts.openings(bulletin)
    document = Document(
        title=tr("Drought bulletin") if _is_of_drought(bulletin, said) else tr("Monthly bulletin"),
        place=_place(bulletin, material),
        month=month_name(bulletin.month),
        edition=_edition(bulletin),
        agency=agency.name or "",
        contact=agency.contact or "",
        logo=read_logo(agency.logo),
        simulated=tr(SIMULATED) if bulletin.simulated else "",
        cautions=list(_cautions(bulletin)),
        headline=summary.headline,
        shares=charts.shares_picture(area) if area else None,
        answers=_answers(bulletin, summary, said),
        sections=_sections(Page(bulletin, material, agency)),
    )
    return with_sign_off(document, bulletin)


def _place(bulletin: Bulletin, material: Material) -> str:
    area = bulletin.area
    region = area.name if area and area.id != WHOLE_AREA else material.region_name
    if region and region != bulletin.monitor:
        return f"{region}, {bulletin.monitor}"
    return bulletin.monitor


def _edition(bulletin: Bulletin) -> str:
    day = day_name(bulletin.issued)
    if bulletin.revision > 1:
        return tr("Revision {revision}, issued {day}", revision=bulletin.revision, day=day)
    return tr("Issued {day}", day=day)


def _is_of_drought(bulletin: Bulletin, said: dict[str, Opening]) -> bool:
    return bool(bulletin.area) or any(opening.subject for opening in said.values())


def _answers(
    bulletin: Bulletin, summary: Summary, said: dict[str, Opening]
) -> list[tuple[str, str]]:
    """The first screen's questions, without those that have no answer."""
    answers = [
        *revisions.what_changed(bulletin),
        (tr("How bad"), summary.how_bad),
        (tr("People"), summary.people),
        (tr("Crops"), summary.crops),
        (tr("Where"), summary.where),
        (tr("Rain"), summary.weather),
    ]
    if _is_of_drought(bulletin, said):
        answers.append((tr("Since last month"), summary.change))
    for product, opening in said.items():
        # Without an area, a subject's sentence is the answer to how bad it is.
        if bulletin.area or not opening.subject:
            is_stored = PRODUCTS[product].entries is not None
            sentence = summary.sentence(product) if is_stored else opening.sentence
            answers.append((product_title(product), sentence))
    answers += [(tr("What comes next"), summary.next), (tr("Alerts"), summary.raised)]
    return [(question, answer) for question, answer in answers if answer]


def _cautions(bulletin: Bulletin) -> Iterator[str]:
    if bulletin.preliminary:
        yield tr("Preliminary: some of the data may still be revised by its provider.")
    # A new calibration belongs on the first screen if it rates the same month otherwise.
    for note in bulletin.notes:
        if note.kind == "method" and (note.facts["references"] or note.facts["share"]):
            yield note.text
        if note.kind == "merged" and not note.facts["gauges"]:
            yield note.text


def _sections(page: Page) -> list[Section]:
    """The front page, what was raised and changed, the subjects in their order, the small print."""
    whole, bulletin = page.whole, page.bulletin
    front = [picture for lead in offered("lead").values() for picture in lead(page)]
    if first_map := page.first_map():
        front.append(first_map)
    # The map of the change fills the front page's row, or else it waits for the regions.
    change = page.change_map()
    if change and len(front) % 2:
        front, change = [*front, change], None
    subjects = [*_of_the_area(page, change), *_of_products(page)]
    subjects.sort(key=lambda placed: placed[0])
    titles = [counted_title(about) for about in whole.counted]
    counted = titles[0] if len(titles) == 1 else tr("People and crops")
    sections = [
        Section("maps", "", [*in_pairs(front)]),
        Section("alerts", tr("Alerts"), [*hazards.alerts(bulletin), *annex.counted_alerts(whole)]),
        Section("people", counted, list(exposure_tables(whole))),
        Section("revisions", tr("Revisions"), [*revisions.account(bulletin, page.material.issues)]),
        *(section for _, section in subjects),
        Section("quality", tr("Data quality"), list(_quality(bulletin))),
        Section("provenance", tr("Provenance"), list(_provenance(bulletin))),
    ]
    return [section for section in sections if section.blocks]


def _of_the_area(page: Page, change: Picture | None) -> Iterator[tuple[int, Section]]:
    bulletin, material = page.bulletin, page.material
    if bulletin.area:
        cut = annex.what_is_left_out(page.whole, page.agency.public_url)
        weather = weather_blocks(bulletin, material, page.agency.water_year_start)
        yield parts.WEATHER, Section("weather", tr("Rain and temperature"), [*cut, *weather])
        title = tr("Regions") if len(tables.regions_in_order(bulletin)) > 1 else tr("Figures")
        blocks: list[Block] = [Pictures([change])] if change else []
        blocks += [tables.shares(bulletin), tables.standing(bulletin)]
        yield parts.REGIONS, Section("regions", title, [*blocks, *_history(bulletin, material)])
    if bulletin.gauges:
        yield parts.GAUGES, Section("gauges", tr("Rain gauges"), [tables.gauges(bulletin)])


def _of_products(page: Page) -> Iterator[tuple[int, Section]]:
    own, bulletin = offered("sections"), page.brief
    for sections in own.values():
        yield from sections(page)
    for product in bulletin.fields:
        if product not in own and tables.has_means(bulletin, product):
            means = tables.means(bulletin, product)
            yield parts.MEANS, Section(product, product_title(product), [*means])
    for product in dict.fromkeys(station.product for station in bulletin.stations):
        if product not in own:
            # An event is news. A quiet month is for looking up.
            is_news = any(site.events for site in bulletin.stations if site.product == product)
            yield parts.EVENTS if is_news else parts.SITES, hazards.sites(page, product)


def _history(bulletin: Bulletin, material: Material) -> Iterator[Block]:
    if np.isfinite(material.history[:, 0]).sum() > 1:
        first = month_name(add_months(bulletin.first_day, 1 - len(material.history)))
        title = tr("{title} since {month}", title=tables.shares_title(bulletin), month=first)
        legend = [*map(filled, LABELS, COLOURS), Cell(tr("No data"), missing=True)]
        chart = charts.share_history(material.history, bulletin.first_day)
        note = tr("The worst category is at the bottom.")
        yield Pictures(
            [Picture(chart, tr("Chart: {title}", title=title), title, note, legend)], wide=True
        )


def _quality(bulletin: Bulletin) -> Iterator[Block]:
    if bulletin.notes:
        yield Facts([(_note_title(note.kind), note.text) for note in bulletin.notes])


def _note_title(kind: str) -> str:
    titles = {
        "preliminary": tr("Preliminary"),
        "method": tr("Method"),
        "merged": tr("Rain gauges"),
        "estimated": tr("Estimated"),
        "borrowed": tr("Short records"),
        "late": tr("Late"),
        "held": tr("Held"),
        "source_problem": tr("Source problem"),
        "unavailable": tr("Unavailable"),
    }
    return titles.get(kind) or tr(capital(kind.replace("_", " ")))


def _references(bulletin: Bulletin) -> Iterator[tuple[str, str]]:
    """The monitor's reference period is that of its monthly models. Daily sites have their own."""
    if bulletin.area or bulletin.gauges or not bulletin.stations:
        yield tr("Reference period"), bulletin.provenance.reference
    sites: dict[str, dict[str, None]] = {}
    for entry in bulletin.stations:
        if entry.reference:
            sites.setdefault(entry.reference, {})[entry.name] = None
    for years, names in sites.items():
        yield tr("Reference period at {places}", places=listing(list(names))), years


def _provenance(bulletin: Bulletin) -> Iterator[Block]:
    origin = bulletin.provenance
    facts = [(tr("Categories"), parts.rating(bulletin).categories)] if bulletin.area else []
    facts += [(title, years.replace("-", "–")) for title, years in _references(bulletin)]
    facts.append((tr("Calibration"), origin.calibration))
    facts.append((tr("Software"), f"Dryline {origin.code_version}"))
    yield Facts(facts)
    if origin.inputs:
        shown = origin.inputs[-_MOST_INPUTS:]
        rows = [[file.source, file.name, file.sha256[:16]] for file in shown]
        more = len(origin.inputs) - len(shown)
        note = trn(
            "And {count} earlier file, listed in the bulletin's JSON.",
            "And {count} earlier files, listed in the bulletin's JSON.",
            more,
        )
        head = [tr("Source"), tr("File"), tr("SHA-256 begins")]
        yield table(tr("Input files"), head, rows, "twt", note=note if more else "")
    for notice in origin.notices:
        yield Text(notice, "note")
