"""The bulletin's tables of regions and gauges."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

from dryline.core.categories import COLOURS, LABELS
from dryline.core.language import tr, trc
from dryline.core.language.titles import field_title
from dryline.core.wording import (
    chance,
    duration,
    figures,
    flag_words,
    month_name,
    number,
    ordinal,
    quantity,
    unit_text,
)
from dryline.documents.blocks import Cell, TextTable, filled, no_data, table
from dryline.documents.colours import WHITE, Scale
from dryline.monitor.bulletin.layers import driest_gauges, layers_of
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin, GaugeMonth, RegionMonth
from dryline.monitor.bulletin.parts import rating
from dryline.monitor.bulletin.pictures.scales import DSCI_CHANGE, INDEX, PROBABILITY, scale_for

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


def index_cell(value: float | None, digits: int = 2) -> Cell:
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
    return table(
        shares_title(bulletin),
        head,
        by_region(bulletin, cells),
        "w" + "n" * 11,
        groups=[("", 1), (tr("In exactly this category"), 7), (tr("In this category or worse"), 4)],
    )


def standing(bulletin: Bulletin) -> TextTable:
    def change(value: float | None) -> Cell:
        if value is None:
            return no_data()
        return filled(number(value, 0, sign=True), DSCI_CHANGE.colour(value))

    def cells(region: RegionMonth) -> list[Cell]:
        run, months = region.drought, region.months_in_drought
        rank = no_data()
        if region.dsci == 0:
            # Every month without dryness ties for last place.
            rank = Cell(tr("not dry"))
        elif region.rank:
            on_record = number(region.months_on_record, 0)
            rank = Cell(tr("{rank} of {months}", rank=ordinal(region.rank), months=on_record))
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
            rank,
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
    return table(
        tr("Severity, change and rank"),
        titles,
        by_region(bulletin, cells),
        "wnnnnnrt",
        groups=[("", 2), (tr("Change in DSCI over"), 3), ("", 3)],
        note=tr(
            "The drought severity and coverage index (DSCI) runs from 0, nowhere dry, to 500, all "
            "in D4; a rise is a turn for the worse. Rank 1 is the worst so far of the months "
            "with data for as much of the region. "
            "Months in drought count the unbroken months with enough of the region in D1 or worse "
            "for an alert. A drought event is a run of dry months in the region's mean index."
        ),
    )


def mean_cell(
    bulletin: Bulletin, region: RegionMonth, product: str, name: str, scale: Scale | None = None
) -> Cell:
    """An index or a chance is coloured, and so is any field that is given a `scale`."""
    value, about = region.means.get(product, {}).get(name), bulletin.fields[product][name]
    if value is None or about.kind == "probability":
        return chance_cell(value)
    if about.kind != "index" and scale is None:
        return Cell(quantity(value, "" if about.units == "1" else about.units))
    scale = scale or scale_for(name, about.kind, about.units)
    return filled(number(value, 2), scale.colour(value))


def has_means(bulletin: Bulletin, product: str, *names: str) -> bool:
    """Whether any region has a mean of these fields, or else of any of the product's."""
    for region in regions_in_order(bulletin):
        known = region.means.get(product, {})
        if any(known.get(name) is not None for name in names or known):
            return True
    return False


def means(
    bulletin: Bulletin, product: str, scales: Mapping[str, Scale] | None = None
) -> Iterator[TextTable]:
    """Any product's area means, a few fields to a table."""
    known, own_scales = bulletin.fields[product], scales or {}

    def cells(names: list[str], region: RegionMonth) -> list[Cell]:
        return [mean_cell(bulletin, region, product, name, own_scales.get(name)) for name in names]

    for start in range(0, len(known), _FIELDS_PER_TABLE):
        names = list(known)[start : start + _FIELDS_PER_TABLE]
        titles = {name.upper().replace("_", "-"): field_title(known[name]) for name in names}
        spelled = [f"{short}: {title}." for short, title in titles.items() if short != title]
        yield table(
            "",
            [tr("Region"), *titles],
            by_region(bulletin, partial(cells, names)),
            "w" + "n" * len(names),
            note=" ".join([tr("Area means."), *spelled]),
        )


def category_cell(label: str | None) -> Cell:
    if label is None:
        return no_data()
    if label in LABELS:
        return filled(label, COLOURS[LABELS.index(label)])
    return filled(trc("category", "None"), WHITE)


def gauges(bulletin: Bulletin) -> TextTable:
    indices = {bulletin.categories_from: rating(bulletin).title}
    indices |= {f"spi_{months}": f"SPI-{months}" for months in (1, 3, 6, 12)}

    def row(gauge: GaugeMonth) -> list[Cell]:
        rain = gauge.values.get("precipitation")
        return [
            Cell(gauge.name, detail=flag_words(gauge.flags, has_value=gauge.category is not None)),
            category_cell(gauge.category),
            Cell(tr("No reading"), missing=True) if rain is None else Cell(figures(rain, "mm", 0)),
            *(index_cell(gauge.values.get(name), 1) for name in indices),
        ]

    titles = (
        tr("Gauge"),
        tr("Category"),
        tr("Rain, {unit}", unit=unit_text("mm")),
        *indices.values(),
    )
    ordered = driest_gauges(bulletin)
    return table("", titles, map(row, ordered), "w" + "n" * (2 + len(indices)))
