"""The bulletin's tables of regions and gauges."""

from collections.abc import Callable, Iterator, Sequence

from dryline.core.categories import COLOURS, LABELS
from dryline.core.language import tr, trc
from dryline.core.language.titles import title as titled
from dryline.core.wording import (
    FLAGS,
    chance,
    duration,
    figures,
    has_skill,
    measure,
    month_alone,
    month_name,
    number,
    ordinal,
    quantity,
    span,
    unit_text,
)
from dryline.documents.blocks import Cell, TextTable, filled, legend_of, no_data
from dryline.documents.colours import WHITE
from dryline.monitor.bulletin.layers import driest_gauges, layers_of
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin, GaugeMonth, RegionMonth
from dryline.monitor.bulletin.outlook import leads, skill_word
from dryline.monitor.bulletin.pictures.scales import DSCI_CHANGE, INDEX, PROBABILITY, scale_for
from dryline.water.options import PALMER_INDICES

_FIELDS_PER_TABLE = 6


def regions_in_order(bulletin: Bulletin) -> list[RegionMonth]:
    """The bulletin's own area, then each layer's regions from the worst down."""
    if bulletin.area is None:
        return []
    return [bulletin.area, *(region for layer in layers_of(bulletin) for region in layer.regions)]


def by_region(
    bulletin: Bulletin, cells: Callable[[RegionMonth], Sequence[Cell]]
) -> list[list[Cell]]:
    layers = layers_of(bulletin)
    kinds = {layer.id: layer.title for layer in layers} if len(layers) > 1 else {}

    def name(region: RegionMonth) -> Cell:
        if region is bulletin.area:
            whole = tr("All gauges") if region.counts_gauges else tr("Whole area")
            return Cell(whole if region.id == WHOLE_AREA else region.name, strong=True)
        return Cell(region.name, detail=kinds.get(region.layer, ""), region=region.id)

    return [[name(region), *cells(region)] for region in regions_in_order(bulletin)]


def _share(value: float | None) -> Cell:
    if value is None:
        return no_data()
    if 0 < value < 0.1 or 99.9 < value < 100:
        return Cell(f"<{number(0.1, 1)}" if value < 1 else f">{number(99.9, 1)}")
    return Cell(number(value, 1) if value else "0")


def chance_cell(value: float | None) -> Cell:
    if value is None:
        return no_data()
    return filled(chance(value), PROBABILITY.colour(value))


def _skill(value: float | None) -> Cell:
    return Cell(skill_word(None) if value is None else f"{skill_word(value)} ({number(value, 2)})")


def _index(value: float | None, digits: int = 2) -> Cell:
    return no_data() if value is None else filled(number(value, digits), INDEX.colour(value))


def shares_title(bulletin: Bulletin) -> str:
    of_gauges = bulletin.area and bulletin.area.counts_gauges
    if of_gauges:
        return tr("Percent of the gauges in each category")
    return tr("Percent of the area in each category")


def shares(bulletin: Bulletin) -> TextTable:
    def cells(region: RegionMonth) -> list[Cell]:
        exact = [getattr(region.categorical, label, None) for label in LABELS]
        or_worse = [getattr(region.cumulative, label, None) for label in LABELS[:-1]]
        none = region.no_drought if region.cumulative else None
        return list(map(_share, [none, *exact, region.not_covered, *or_worse]))

    head = [
        Cell(tr("Region")),
        Cell(trc("category", "None")),
        *map(filled, LABELS, COLOURS),
        Cell(tr("No data"), missing=True),
    ]
    head += map(filled, [f"{label}–D4" for label in LABELS[:-1]], COLOURS)
    return TextTable(
        shares_title(bulletin),
        head,
        by_region(bulletin, cells),
        "w" + "n" * 11,
        [("", 1), (tr("In exactly this category"), 7), (tr("In this category or worse"), 4)],
    )


def standing(bulletin: Bulletin) -> TextTable:
    def change(value: float | None) -> Cell:
        if value is None:
            return no_data()
        return filled(number(value, 0, sign=True), DSCI_CHANGE.colour(value))

    def cells(region: RegionMonth) -> list[Cell]:
        run, months = region.drought, region.months_in_drought
        rank = (
            Cell(
                tr(
                    "{rank} of {months}",
                    rank=ordinal(region.rank),
                    months=number(region.months_on_record, 0),
                )
            )
            if region.rank
            else no_data()
        )
        if run:
            severity = tr(
                "{rank} of {droughts} by severity",
                rank=ordinal(run.rank),
                droughts=run.droughts_on_record,
            )
            since = tr("Since {month}", month=month_name(run.start))
            episode = Cell(since, detail="" if region.is_mostly_unrated else severity)
        else:
            episode = no_data() if region.dsci is None else Cell(trc("drought event", "None"))
        dsci = no_data() if region.dsci is None else Cell(number(region.dsci, 0), strong=True)
        if region.is_mostly_unrated:
            dsci = Cell(tr("Under half is rated"))
        return [
            dsci,
            *map(change, (region.dsci_change_1, region.dsci_change_3, region.dsci_change_12)),
            no_data() if months is None else Cell(str(months)),
            # Every month without dryness ties for last place.
            Cell(tr("not dry")) if region.dsci == 0 else rank,
            episode,
        ]

    titles = (
        tr("Region"),
        "DSCI",
        *(duration(months, "months") for months in (1, 3, 12)),
        tr("Months in drought"),
        tr("Rank"),
        tr("Drought event"),
    )
    return TextTable(
        tr("Severity, change and rank"),
        list(map(Cell, titles)),
        by_region(bulletin, cells),
        "wnnnnnrt",
        [("", 2), (tr("Change in DSCI over"), 3), ("", 3)],
        tr(
            "The drought severity and coverage index (DSCI) runs from 0, nowhere dry, to 500, all "
            "in D4; a rise is a turn for the worse. Rank 1 is the worst so far of the months "
            "with data for as much of the region. "
            "Months in drought count the unbroken months with enough of the region in D1 or worse "
            "for an alert. A drought event is a run of dry months in the region's mean index."
        ),
    )


def time_scales(bulletin: Bulletin) -> TextTable:
    names = [name for name in bulletin.fields.get("drought", {}) if name.startswith("spi_")]

    def cells(region: RegionMonth) -> list[Cell]:
        return [_index(region.means.get("drought", {}).get(name), 1) for name in ("jdi", *names)]

    return TextTable(
        "",
        [Cell(tr("Region")), Cell("JDI"), *(Cell(name.removeprefix("spi_")) for name in names)],
        by_region(bulletin, cells),
        "wn" + "n" * len(names),
        [("", 2), (tr("SPI over the last … months"), len(names))],
        tr(
            "Area means of the Standardised Precipitation Index (SPI): 0 is normal, below 0 is "
            "dry. Short spans matter to soils and crops, long ones to rivers, reservoirs and "
            "groundwater. The Joint Deficit Index (JDI) combines the first twelve."
        ),
        legend_of(INDEX),
    )


def combined(bulletin: Bulletin) -> TextTable:
    titles = {
        "combined": tr("Combined status"),
        "combined_short": tr("Short-term"),
        "combined_long": tr("Long-term"),
    }
    return TextTable(
        "",
        list(map(Cell, (tr("Region"), *titles.values()))),
        by_region(
            bulletin, lambda r: [_index(r.means.get("combined", {}).get(n), 1) for n in titles]
        ),
        "wnnn",
        note=tr("Area means: 0 is normal, below 0 is dry."),
        legend=legend_of(INDEX),
    )


def agriculture(bulletin: Bulletin) -> TextTable:
    known = bulletin.fields["drought"]
    extra = {"ssi": tr("Soil moisture index"), "sti": tr("Temperature index")}
    extra = {name: title for name, title in extra.items() if name in known}

    def cells(region: RegionMonth) -> list[Cell]:
        means = region.means.get("drought", {})
        value, skill = means.get("p_agricultural_drought"), means.get("agricultural_drought_skill")
        shown = chance_cell(value)
        return [
            shown if value is None or has_skill(skill) else Cell(f"({shown.text})"),
            _skill(skill),
            *(_field(bulletin, region, "drought", name) for name in extra),
        ]

    return TextTable(
        tr("This month"),
        list(map(Cell, (tr("Region"), tr("Chance"), tr("Skill"), *extra.values()))),
        by_region(bulletin, cells),
        "wnn" + "n" * len(extra),
    )


def outlook(
    bulletin: Bulletin, title: str, name: str, skill: str | None = None
) -> Iterator[TextTable]:
    """One quantity by lead time, if the outlook has it. A chance without skill gets no colour."""
    assert bulletin.area
    ahead = [lead for lead in leads(bulletin, bulletin.area) if lead.get(name) is not None]

    def cell(means: dict[str, float | None], months: int) -> Cell:
        value = means.get(f"{name}_in_{months}")
        if value is None:
            return no_data()
        if name == "rain_needed":
            odds = means.get(f"p_recovery_in_{months}")
            detail = "" if odds is None else tr("{chance} chance", chance=chance(odds))
            return Cell(measure(value, "mm", 0), detail=detail)
        tested, shown = means.get(f"{skill}_in_{months}"), chance_cell(value)
        if not has_skill(tested):
            return Cell(
                f"({shown.text})", detail=skill_word(None) if tested is None else tr("no skill")
            )
        return Cell(
            shown.text, shown.fill, shown.ink, tr("skill {score}", score=number(tested or 0, 2))
        )

    if ahead:
        months = [(month_alone(lead.month.month, short=True), lead.month.year) for lead in ahead]
        yield TextTable(
            title,
            [Cell(tr("Region")), *(Cell(f"{month} {year}") for month, year in months)],
            by_region(
                bulletin, lambda r: [cell(r.means.get("outlook", {}), a.months) for a in ahead]
            ),
            "w" + "n" * len(ahead),
        )


def uncertainty(bulletin: Bulletin) -> TextTable:
    known = bulletin.fields["uncertainty"]
    indices = [name.removesuffix("_low") for name in known if name.endswith("_low")]

    def interval(region: RegionMonth, name: str) -> Cell:
        value = region.means.get("drought", {}).get(name)
        low, high = (
            region.means.get("uncertainty", {}).get(f"{name}_{end}") for end in ("low", "high")
        )
        if value is None or low is None or high is None:
            return no_data()
        return Cell(number(value, 2), detail=span(number(low, 2), number(high, 2)))

    def cells(region: RegionMonth) -> list[Cell]:
        chances = [
            region.means.get("uncertainty", {}).get(f"p_{label.lower()}") for label in LABELS
        ]
        return [*(interval(region, name) for name in indices), *map(chance_cell, chances)]

    spans = [f"{label}–D4" for label in LABELS[:-1]] + [LABELS[-1]]
    return TextTable(
        "",
        [
            Cell(title)
            for title in (tr("Region"), *(n.upper().replace("_", "-") for n in indices), *spans)
        ],
        by_region(bulletin, cells),
        "w" + "r" * len(indices) + "n" * len(spans),
        [
            ("", 1),
            (tr("Value and interval"), len(indices)),
            (tr("Chance of truly being in"), len(spans)),
        ],
        tr(
            "Area means of each place's interval and chances. They allow for the shortness of the "
            "reference period, and not for errors in the data."
        ),
    )


def _field(bulletin: Bulletin, region: RegionMonth, product: str, name: str) -> Cell:
    value, about = region.means.get(product, {}).get(name), bulletin.fields[product][name]
    if value is None or about.kind == "probability":
        return chance_cell(value)
    if about.kind != "index" and name not in PALMER_INDICES:
        return Cell(quantity(value, "" if about.units == "1" else about.units))
    return filled(number(value, 2), scale_for(name, about.kind, about.units).colour(value))


def means(bulletin: Bulletin, product: str) -> Iterator[TextTable]:
    """Any product's area means, a few fields to a table."""
    known = bulletin.fields[product]
    for start in range(0, len(known), _FIELDS_PER_TABLE):
        names = list(known)[start : start + _FIELDS_PER_TABLE]
        short = [name.upper().replace("_", "-") for name in names]

        def cells(region: RegionMonth, names: list[str] = names) -> list[Cell]:
            return [_field(bulletin, region, product, name) for name in names]

        spelled = zip(short, (titled(known[name].long_name) for name in names), strict=True)
        yield TextTable(
            "",
            list(map(Cell, (tr("Region"), *short))),
            by_region(bulletin, cells),
            "w" + "n" * len(names),
            note=" ".join([tr("Area means."), *(f"{a}: {b}." for a, b in spelled if a != b)]),
        )


def category_cell(label: str | None) -> Cell:
    if label is None:
        return no_data()
    return (
        filled(label, COLOURS[LABELS.index(label)])
        if label in LABELS
        else filled(trc("category", "None"), WHITE)
    )


def gauges(bulletin: Bulletin) -> TextTable:
    spans, rated_by = ("1", "3", "6", "12"), bulletin.categories_from

    def row(gauge: GaugeMonth) -> list[Cell]:
        rain = gauge.values.get("precipitation")
        return [
            Cell(gauge.name, detail=", ".join(tr(FLAGS.get(flag, flag)) for flag in gauge.flags)),
            category_cell(gauge.category),
            no_data() if rain is None else Cell(figures(rain, "mm", 0)),
            *(
                _index(gauge.values.get(name), 1)
                for name in (rated_by, *(f"spi_{n}" for n in spans))
            ),
        ]

    titles = (
        tr("Gauge"),
        tr("Category"),
        tr("Rain, {unit}", unit=unit_text("mm")),
        "JDI" if rated_by == "jdi" else tr("Combined status"),
        *(f"SPI-{n}" for n in spans),
    )
    ordered = driest_gauges(bulletin)
    return TextTable("", list(map(Cell, titles)), list(map(row, ordered)), "w" + "n" * 7)
