"""From a bulletin's numbers to its pages: what is shown, and in which order."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dryline.core.categories import COLOURS, LABELS
from dryline.core.periods import add_months
from dryline.core.wording import (
    LEAST_SKILL,
    PRODUCTS,
    SIMULATED,
    capital,
    count,
    day_name,
    month_name,
    number,
    percent,
)
from dryline.monitor.bulletin import hazards, tables
from dryline.monitor.bulletin.document import (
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
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin, RegionMonth
from dryline.monitor.bulletin.outlook import main_lead, skill_word
from dryline.monitor.bulletin.pictures import charts
from dryline.monitor.bulletin.pictures.data import CHANGE, Material
from dryline.monitor.bulletin.pictures.logo import read_logo
from dryline.monitor.bulletin.pictures.maps import MapSheet
from dryline.monitor.bulletin.pictures.scales import CATEGORY, CATEGORY_CHANGE, PROBABILITY, Scale
from dryline.monitor.bulletin.summary import summarise
from dryline.monitor.config.agency import AgencyConfig

AGRICULTURE = "p_agricultural_drought"
_LAID_OUT_BY_HAND = ("drought", "outlook", "uncertainty")
_ABOUT = {
    "water_balance": "These indices set rain against evaporation, so heat counts too. "
    "0 is normal, and below 0 is dry. The number in a name is the span in months."
}
_MARKED_CHANCES = replace(
    PROBABILITY, marks=("≤10%", "10–30%", "30–50%", "50–70%", "70–90%", ">90%")
)
_MOST_INPUTS = 12
_SKILL_NOTE = (
    "Skill is scored on past years that the model had not seen: 1 is perfect, and 0 "
    f"is no better than the long-term average. Under {LEAST_SKILL} we call it none."
)


def mapped_fields(bulletin: Bulletin) -> list[str]:
    """The fields whose values by cell `compose` would draw, beside the change of category."""
    lead = main_lead(bulletin, bulletin.area) if bulletin.area else None
    return ["category", AGRICULTURE, *([f"p_d1_in_{lead.months}"] if lead else [])]


def compose(bulletin: Bulletin, material: Material, agency: AgencyConfig) -> Document:
    summary = bulletin.summary or summarise(bulletin)
    area = bulletin.area
    place = area.name if area and area.id != WHOLE_AREA else material.region_name
    revision = f"Revision {bulletin.revision}, issued" if bulletin.revision > 1 else "Issued"
    preliminary = "Preliminary: some of the data may still be revised by its provider."
    return Document(
        title="Drought bulletin" if area else "Monthly bulletin",
        place=f"{place}, {bulletin.monitor}" if place else bulletin.monitor,
        month=month_name(bulletin.month),
        edition=f"{revision} {day_name(bulletin.issued)}",
        agency=agency.name or "",
        contact=agency.contact or "",
        logo=read_logo(agency.logo),
        simulated=SIMULATED if bulletin.simulated else "",
        cautions=[preliminary] if bulletin.preliminary else [],
        headline=summary.headline,
        shares=_shares(area) if area else None,
        answers=[
            ("How bad", summary.how_bad),
            ("Where", summary.where),
            *([("Since last month", summary.change)] if area else []),
            ("What comes next", summary.next),
            ("Alerts", summary.raised),
        ],
        sections=[section for section in _sections(bulletin, material) if section.blocks],
    )


def _shares(area: RegionMonth) -> Picture:
    exact = [area.no_drought or 0, *(getattr(area.categorical, label, 0) for label in LABELS)]
    legend = [
        filled(f"{name.split(' drought')[0] if name[0] == 'D' else name}: {percent(share)}", colour)
        for name, colour, share in zip(CATEGORY.labels, CATEGORY.colours, exact, strict=True)
        if share
    ][::-1]
    if area.not_covered:
        legend.append(Cell(f"No data: {percent(area.not_covered)}", missing=True))
    return Picture(charts.share_bar(area), "The share of the area in each category", legend=legend)


class _Maps:
    def __init__(self, bulletin: Bulletin, material: Material) -> None:
        self.bulletin, self.layers = bulletin, material.layers
        self.gauge_changes = material.gauge_changes
        has_ground = bulletin.area and MapSheet.has_ground(bulletin, material)
        self.sheet = MapSheet(bulletin, material) if has_ground else None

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
            keys = ["Circles are rain gauges."] if at_gauges and self.sheet.gauges else []
            keys += ["Diamonds are daily sites."] if self.bulletin.stations else []
            note = " ".join([note, *keys] if name == "category" else [note])
            yield Picture(drawn, f"Map: {title}", title, note, legend_of(scale))


def _sections(bulletin: Bulletin, material: Material) -> Iterator[Section]:
    maps = _Maps(bulletin, material)
    yield Section("maps", "", list(_front_maps(bulletin, maps)))
    yield Section("alerts", "Alerts", list(hazards.alerts(bulletin)))
    if bulletin.area:
        title = "Regions" if len(tables.regions_in_order(bulletin)) > 1 else "Figures"
        blocks = [tables.shares(bulletin), tables.standing(bulletin), *_history(bulletin, material)]
        yield Section("regions", title, blocks)
        yield Section("time-scales", "Time scales", [tables.time_scales(bulletin)])
        yield Section("agriculture", "Agricultural drought", list(_agriculture(bulletin, maps)))
        yield Section("outlook", "Outlook", list(_outlook(bulletin, bulletin.area, maps)))
        if "uncertainty" in bulletin.fields:
            yield Section("uncertainty", "Uncertainty", [tables.uncertainty(bulletin)])
        for product in bulletin.fields:
            if product not in _LAID_OUT_BY_HAND:
                title = PRODUCTS.get(product, product)
                opening = [Text(_ABOUT[product])] if product in _ABOUT else []
                yield Section(product, title, [*opening, *tables.means(bulletin, product)])
    if bulletin.gauges:
        yield Section("gauges", "Rain gauges", [tables.gauges(bulletin)])
    yield from hazards.sites(bulletin, material)
    yield Section("quality", "Data quality and revisions", list(_quality(bulletin)))
    yield Section("provenance", "Provenance", list(_provenance(bulletin)))


def _front_maps(bulletin: Bulletin, maps: _Maps) -> Iterator[Block]:
    before = month_name(add_months(bulletin.first_day, -1))
    now = f"Drought in {month_name(bulletin.month)}"
    pictures = [
        *maps.picture("category", CATEGORY, now, "D0 is dry, but not yet drought."),
        *maps.picture(
            CHANGE, CATEGORY_CHANGE, f"Change since {before}", "In steps of one category."
        ),
    ]
    if pictures:
        yield Pictures(pictures)


def _history(bulletin: Bulletin, material: Material) -> Iterator[Block]:
    if np.isfinite(material.history[:, 0]).sum() > 1:
        first = month_name(add_months(bulletin.first_day, 1 - len(material.history)))
        title = f"{tables.shares_title(bulletin)} since {first}"
        legend = [*map(filled, LABELS, COLOURS), Cell("No data", missing=True)]
        chart = charts.share_history(material.history, bulletin.first_day)
        note = "The worst category is at the bottom."
        yield Pictures([Picture(chart, f"Chart: {title}", title, note, legend)], wide=True)


def _agriculture(bulletin: Bulletin, maps: _Maps) -> Iterator[Block]:
    if AGRICULTURE not in bulletin.fields.get("drought", {}):
        return
    yield Text(
        "The chance that soils are dry enough to stress crops, judged from recent rain and heat. "
        "In a usual month it is 31%."
    )
    title = f"Chance of agricultural drought in {month_name(bulletin.month)}"
    if pictures := list(maps.picture(AGRICULTURE, _MARKED_CHANCES, title, "")):
        yield Pictures(pictures)
    yield tables.agriculture(bulletin)
    yield Text(_SKILL_NOTE, "note")


def _outlook(bulletin: Bulletin, area: RegionMonth, maps: _Maps) -> Iterator[Block]:
    found = [
        *tables.outlook(bulletin, "Chance of drought, D1 or worse", "p_d1", "drought_skill"),
        *tables.outlook(
            bulletin, "Chance of agricultural drought", AGRICULTURE, "agricultural_drought_skill"
        ),
        *tables.outlook(
            bulletin, "Rain needed by then to leave drought, or stay out of it", "rain_needed"
        ),
    ]
    if not found:
        return
    yield Text(
        "These are chances, not observations. They follow from the rain that has already fallen "
        "and the range of what may follow. In a usual year the chance of drought is 20%."
    )
    if lead := main_lead(bulletin, area):
        title = f"Chance of drought in {month_name(lead.month)}"
        note = f"Skill over the area: {skill_word(lead.get('drought_skill'))}."
        if pictures := list(maps.picture(f"p_d1_in_{lead.months}", _MARKED_CHANCES, title, note)):
            yield Pictures(pictures)
    yield from found
    yield Text(f"Area means. {_SKILL_NOTE} A chance in brackets is not to be relied on.", "note")


def _quality(bulletin: Bulletin) -> Iterator[Block]:
    if bulletin.notes:
        yield Facts([(capital(note.kind.replace("_", " ")), note.text) for note in bulletin.notes])
    else:
        yield Text("No late, held or preliminary data was noted for this month.")
    changes = bulletin.changes
    if changes is None:
        yield Text("This is the first issue for the month.")
        return
    sentences = [f"This revision replaces revision {bulletin.revision - 1}.", *changes.reasons]
    if changes.sites_changed:
        sentences.append(
            f"Over the whole monitor, values changed at {count(changes.sites_changed, 'site')}, "
            f"and the category at {changes.categories_changed:,}."
        )
    if changes.largest_jdi_change:
        sentences.append(
            f"The largest change in the JDI was {number(changes.largest_jdi_change, 2)}."
        )
    yield Text(" ".join(sentences))


def _provenance(bulletin: Bulletin) -> Iterator[Block]:
    origin = bulletin.provenance
    categories = (
        "D0 to D4 mark the driest 30, 20, 10, 5 and 2% of months, by the Joint Deficit Index. "
        "Names and colours follow the US Drought Monitor."
    )
    yield Facts(
        [
            *([("Categories", categories)] if bulletin.area else []),
            ("Reference period", origin.reference.replace("-", "–")),
            ("Calibration", origin.calibration),
            ("Software", f"Dryline {origin.code_version}"),
        ]
    )
    if origin.inputs:
        shown = origin.inputs[-_MOST_INPUTS:]
        rows = [[Cell(file.source), Cell(file.name), Cell(file.sha256[:16])] for file in shown]
        more = len(origin.inputs) - len(shown)
        note = f"And {count(more, 'earlier file')}, listed in the bulletin's JSON." if more else ""
        head = [Cell("Source"), Cell("File"), Cell("SHA-256 begins")]
        yield TextTable("Input files", head, rows, "twt", note=note)
    for notice in origin.notices:
        yield Text(notice, "note")
