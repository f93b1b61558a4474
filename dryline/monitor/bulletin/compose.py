"""From a bulletin's numbers to its pages: what is shown, and in which order."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dryline.core.categories import COLOURS, LABELS
from dryline.core.language import tr, translatable, trn
from dryline.core.periods import add_months
from dryline.core.wording import (
    LEAST_SKILL,
    PRODUCTS,
    SIMULATED,
    capital,
    day_name,
    listing,
    month_name,
    number,
    percent,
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
    TextTable,
    filled,
    legend_of,
)
from dryline.documents.colours import Scale
from dryline.monitor.bulletin import annex, hazards, revisions, tables
from dryline.monitor.bulletin.layers import abridged
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin, RegionMonth
from dryline.monitor.bulletin.outlook import main_lead, skill_word
from dryline.monitor.bulletin.people import counted_title, exposure_tables
from dryline.monitor.bulletin.pictures import charts
from dryline.monitor.bulletin.pictures.data import CHANGE, Material
from dryline.monitor.bulletin.pictures.landmarks import read_landmarks
from dryline.monitor.bulletin.pictures.logo import read_logo
from dryline.monitor.bulletin.pictures.maps import MapSheet
from dryline.monitor.bulletin.pictures.scales import (
    CATEGORY,
    CATEGORY_CHANGE,
    DROUGHT_KIND,
    PROBABILITY,
)
from dryline.monitor.bulletin.sign_off import with_sign_off
from dryline.monitor.bulletin.summary import summarise
from dryline.monitor.bulletin.weather import weather_blocks
from dryline.monitor.config.agency import AgencyConfig
from dryline.monitor.products.plans import section as stages
from dryline.monitor.products.supply import section as supply

AGRICULTURE = "p_agricultural_drought"
_KIND = "combined_kind"
_LAID_OUT_BY_HAND = ("combined", "drought", "outlook", "uncertainty")
_ABOUT = {
    "water_balance": translatable(
        "These indices set rain against evaporation, so heat counts too. "
        "0 is normal, and below 0 is dry. The number in a name is the span in months."
    )
}
_MARKED_CHANCES = replace(
    PROBABILITY, marks=("≤10%", "10–30%", "30–50%", "50–70%", "70–90%", ">90%")
)
_MOST_INPUTS = 12


def _skill_note() -> str:
    return tr(
        "Skill is scored on past years that the model had not seen: 1 is perfect, and 0 "
        "is no better than the long-term average. Under {least} we call it none.",
        least=number(LEAST_SKILL, 2),
    )


def mapped_fields(bulletin: Bulletin) -> list[str]:
    """The fields whose values by cell `compose` would draw, beside the change of category."""
    lead = main_lead(bulletin, bulletin.area) if bulletin.area else None
    return ["category", _KIND, AGRICULTURE, *([f"p_d1_in_{lead.months}"] if lead else [])]


def compose(bulletin: Bulletin, material: Material, agency: AgencyConfig) -> Document:
    summary = bulletin.summary or summarise(bulletin)
    area = bulletin.area
    place = area.name if area and area.id != WHOLE_AREA else material.region_name
    issue = {"revision": bulletin.revision, "day": day_name(bulletin.issued)}
    edition = tr("Issued {day}", **issue)
    if bulletin.revision > 1:
        edition = tr("Revision {revision}, issued {day}", **issue)
    preliminary = tr("Preliminary: some of the data may still be revised by its provider.")
    document = Document(
        title=tr("Drought bulletin") if area or bulletin.supply else tr("Monthly bulletin"),
        place=f"{place}, {bulletin.monitor}"
        if place and place != bulletin.monitor
        else bulletin.monitor,
        month=month_name(bulletin.month),
        edition=edition,
        agency=agency.name or "",
        contact=agency.contact or "",
        logo=read_logo(agency.logo),
        simulated=tr(SIMULATED) if bulletin.simulated else "",
        cautions=[*([preliminary] if bulletin.preliminary else []), *_other_ratings(bulletin)],
        headline=summary.headline,
        shares=_shares(area) if area else None,
        answers=[
            *revisions.what_changed(bulletin),
            (tr("How bad"), summary.how_bad),
            *([(tr("People"), summary.people)] if summary.people else []),
            *([(tr("Crops"), summary.crops)] if summary.crops else []),
            (tr("Where"), summary.where),
            *([(tr("Rain"), summary.weather)] if summary.weather else []),
            *([(tr("Since last month"), summary.change)] if area or bulletin.supply else []),
            *([(tr("Water supply"), summary.supply)] if summary.supply and area else []),
            *([(tr("Drought plan"), summary.plans)] if summary.plans else []),
            (tr("What comes next"), summary.next),
            (tr("Alerts"), summary.raised),
        ],
        sections=[section for section in _sections(bulletin, material, agency) if section.blocks],
    )
    return with_sign_off(document, bulletin)


def _other_ratings(bulletin: Bulletin) -> Iterator[str]:
    """A new calibration belongs on the first screen if it rates the same month otherwise."""
    for note in bulletin.notes:
        if note.kind == "method" and (note.facts["references"] or note.facts["share"]):
            yield note.text


def _shares(area: RegionMonth) -> Picture:
    exact = [area.no_drought or 0, *(getattr(area.categorical, label, 0) for label in LABELS)]
    words = tr("Abnormally dry"), tr("Moderate"), tr("Severe"), tr("Extreme"), tr("Exceptional")
    names = [CATEGORY.labels[0], *map("{} {}".format, LABELS, words)]
    legend = [
        filled(_with_share(name, share), colour)
        for name, colour, share in zip(names, CATEGORY.colours, exact, strict=True)
        if share
    ][::-1]
    if area.not_covered:
        legend.append(Cell(_with_share(tr("No data"), area.not_covered), missing=True))
    return Picture(
        charts.share_bar(area), tr("The share of the area in each category"), legend=legend
    )


def _with_share(name: str, share: float) -> str:
    return tr("{label}: {value}", label=name, value=percent(share))


class _Maps:
    def __init__(self, bulletin: Bulletin, material: Material, agency: AgencyConfig) -> None:
        self.bulletin, self.layers = bulletin, material.layers
        self.gauge_changes = material.gauge_changes
        has_ground = bulletin.area and MapSheet.has_ground(bulletin, material)
        self.sheet = (
            MapSheet(bulletin, material, read_landmarks(agency.landmarks)) if has_ground else None
        )

    def picture(self, name: str, scale: Scale, title: str, note: str) -> Iterator[Picture]:
        """The map of a field, unless neither the cells nor the gauges have it."""
        codes = {"none": -1} | {label: code for code, label in enumerate(LABELS)}
        at_gauges = {
            gauge.id: codes.get(gauge.category or "") if name == "category" else gauge.values[name]
            for gauge in self.bulletin.gauges
            if name == "category" or name in gauge.values
        }
        if name == CHANGE:
            at_gauges = self.gauge_changes
        if self.sheet and (name in self.layers or at_gauges):
            drawn = self.sheet.draw(self.layers.get(name), scale, at_gauges)
            keys = [tr("Circles are rain gauges.")] if at_gauges and self.sheet.gauges else []
            keys += [tr("Diamonds are daily sites.")] if self.bulletin.stations else []
            note = " ".join([note, *keys] if name == "category" else [note])
            yield Picture(drawn, tr("Map: {title}", title=title), title, note, legend_of(scale))


def _sections(whole: Bulletin, material: Material, agency: AgencyConfig) -> Iterator[Section]:
    maps, bulletin = _Maps(whole, material, agency), abridged(whole)
    cut = list(annex.what_is_left_out(whole, agency.public_url))
    yield Section("maps", "", list(_front_maps(bulletin, maps)))
    yield Section("alerts", tr("Alerts"), [*hazards.alerts(bulletin), *annex.counted_alerts(whole)])
    counted = tr("People and crops") if len(whole.counted) > 1 else ""
    yield Section(
        "people",
        counted or "".join(map(counted_title, whole.counted)),
        list(exposure_tables(whole)),
    )
    yield Section("revisions", tr("Revisions"), list(revisions.account(bulletin, material.issues)))
    yield Section("plans", tr("Drought plan"), list(stages.blocks(bulletin.plans)))
    water = supply.blocks(bulletin.supply, bulletin.first_day, material.supply)
    yield Section("supply", tr("Water supply"), list(water))
    if area := bulletin.area:
        weather = weather_blocks(bulletin, material, agency.water_year_start)
        yield Section("weather", tr("Rain and temperature"), [*cut, *weather])
        title = tr("Regions") if len(tables.regions_in_order(bulletin)) > 1 else tr("Figures")
        blocks = [tables.shares(bulletin), tables.standing(bulletin), *_history(bulletin, material)]
        yield Section("regions", title, blocks)
        yield Section("time-scales", tr("Time scales"), [tables.time_scales(bulletin)])
        # From here on, the maps and the annex speak for a long layer.
        bulletin = abridged(whole, with_worst=False)
        yield Section("combined", tr("Kind of drought"), list(_combined(bulletin, maps)))
        yield Section("agriculture", tr("Agricultural drought"), list(_agriculture(bulletin, maps)))
        yield Section("outlook", tr("Outlook"), list(_outlook(bulletin, area, maps)))
        if "uncertainty" in bulletin.fields:
            yield Section(
                "uncertainty",
                tr("Uncertainty"),
                [*_of_the_jdi(bulletin), tables.uncertainty(bulletin)],
            )
        for product in bulletin.fields:
            if product not in _LAID_OUT_BY_HAND:
                title = tr(PRODUCTS.get(product, product))
                opening = [Text(tr(_ABOUT[product]))] if product in _ABOUT else []
                yield Section(product, title, [*opening, *tables.means(bulletin, product)])
    if bulletin.gauges:
        yield Section("gauges", tr("Rain gauges"), [tables.gauges(bulletin)])
    yield from hazards.sites(bulletin, material)
    yield Section("quality", tr("Data quality"), list(_quality(bulletin)))
    yield Section("provenance", tr("Provenance"), list(_provenance(bulletin)))


def _front_maps(bulletin: Bulletin, maps: _Maps) -> Iterator[Block]:
    before = month_name(add_months(bulletin.first_day, -1))
    now = tr("Drought in {month}", month=month_name(bulletin.month))
    rated_by = (
        tr("Rated by the Joint Deficit Index, from rain.")
        if bulletin.categories_from == "jdi"
        else tr("Rated by the combined status.")
    )
    note = f"{rated_by} {tr('D0 is dry, but not yet drought.')}"
    pictures = [
        *maps.picture("category", CATEGORY, now, note),
        *maps.picture(
            CHANGE,
            CATEGORY_CHANGE,
            tr("Change since {month}", month=before),
            tr("In steps of one category."),
        ),
    ]
    if pictures:
        yield Pictures(pictures)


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


def _combined(bulletin: Bulletin, maps: _Maps) -> Iterator[Block]:
    if "combined" not in bulletin.fields:
        return
    yield Text(
        tr(
            "The combined status weighs recent months against past years, and counts heat where "
            "temperature is known. Short-term dryness harms crops and pasture; long-term dryness "
            "lowers rivers, reservoirs and wells."
        )
    )
    title = tr("Kind of dryness in {month}", month=month_name(bulletin.month))
    note = tr("Where the combined status is D0 or worse.")
    if pictures := list(maps.picture(_KIND, DROUGHT_KIND, title, note)):
        yield Pictures(pictures)
    yield tables.combined(bulletin)


def _of_the_jdi(bulletin: Bulletin) -> Iterator[Block]:
    if bulletin.categories_from != "jdi":
        yield Text(
            tr(
                "These figures are for the Joint Deficit Index, which reacts faster than the "
                "combined status that sets this bulletin's categories."
            )
        )


def _agriculture(bulletin: Bulletin, maps: _Maps) -> Iterator[Block]:
    if AGRICULTURE not in bulletin.fields.get("drought", {}):
        return
    yield Text(
        tr(
            "The chance that soils are dry enough to stress crops, judged from recent rain and "
            "heat. In a usual month it is 31%."
        )
    )
    title = tr("Chance of agricultural drought in {month}", month=month_name(bulletin.month))
    if pictures := list(maps.picture(AGRICULTURE, _MARKED_CHANCES, title, "")):
        yield Pictures(pictures)
    yield tables.agriculture(bulletin)
    yield Text(_skill_note(), "note")


def _outlook(bulletin: Bulletin, area: RegionMonth, maps: _Maps) -> Iterator[Block]:
    found = [
        *tables.outlook(bulletin, tr("Chance of drought, D1 or worse"), "p_d1", "drought_skill"),
        *tables.outlook(
            bulletin,
            tr("Chance of agricultural drought"),
            AGRICULTURE,
            "agricultural_drought_skill",
        ),
        *tables.outlook(
            bulletin, tr("Rain needed by then to leave drought, or stay out of it"), "rain_needed"
        ),
    ]
    if not found:
        return
    yield Text(
        tr(
            "These are chances, not observations. They follow from the rain that has already "
            "fallen and the range of what may follow. In a usual year the chance of drought is "
            "20%."
        )
    )
    yield from _of_the_jdi(bulletin)
    if lead := main_lead(bulletin, area):
        title = tr("Chance of drought in {month}", month=month_name(lead.month))
        note = tr("Skill over the area: {grade}.", grade=skill_word(lead.get("drought_skill")))
        if pictures := list(maps.picture(f"p_d1_in_{lead.months}", _MARKED_CHANCES, title, note)):
            yield Pictures(pictures)
    yield from found
    notes = tr("Area means."), _skill_note(), tr("A chance in brackets is not to be relied on.")
    yield Text(" ".join(notes), "note")


def _quality(bulletin: Bulletin) -> Iterator[Block]:
    if bulletin.notes:
        yield Facts([(_note_title(note.kind), note.text) for note in bulletin.notes])
    else:
        yield Text(tr("No late, held or preliminary data was noted for this month."))
    if bulletin.changes is None:
        yield Text(tr("This is the first issue for the month."))


def _note_title(kind: str) -> str:
    titles = {
        "preliminary": tr("Preliminary"),
        "method": tr("Method"),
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
    categories = tr(
        "D0 to D4 mark the driest 30, 20, 10, 5 and 2% of months, by the Joint Deficit Index. "
        "Names and colours follow the US Drought Monitor."
    )
    if bulletin.categories_from == "combined":
        categories = tr(
            "D0 to D4 mark the driest 30, 20, 10, 5 and 2% of months, by the combined status. "
            "Names and colours follow the US Drought Monitor."
        )
    yield Facts(
        [
            *([(tr("Categories"), categories)] if bulletin.area else []),
            *((title, years.replace("-", "–")) for title, years in _references(bulletin)),
            (tr("Calibration"), origin.calibration),
            (tr("Software"), f"Dryline {origin.code_version}"),
        ]
    )
    if origin.inputs:
        shown = origin.inputs[-_MOST_INPUTS:]
        rows = [[Cell(file.source), Cell(file.name), Cell(file.sha256[:16])] for file in shown]
        more = len(origin.inputs) - len(shown)
        note = trn(
            "And {count} earlier file, listed in the bulletin's JSON.",
            "And {count} earlier files, listed in the bulletin's JSON.",
            more,
        )
        head = [Cell(tr("Source")), Cell(tr("File")), Cell(tr("SHA-256 begins"))]
        yield TextTable(tr("Input files"), head, rows, "twt", note=note if more else "")
    for notice in origin.notices:
        yield Text(notice, "note")
