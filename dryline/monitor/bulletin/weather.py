"""What happened: the rain and the temperature against normal, in a chart and a table."""

from collections.abc import Iterator

from dryline.core.language import tr
from dryline.core.wording import figures, month_alone, number, unit_text
from dryline.documents.blocks import (
    Block,
    Cell,
    Picture,
    Pictures,
    TextTable,
    filled,
    legend_of,
    no_data,
    table,
)
from dryline.monitor.bulletin.model import Bulletin, RegionMonth
from dryline.monitor.bulletin.pictures.charts import water_year_chart
from dryline.monitor.bulletin.pictures.data import Material
from dryline.monitor.bulletin.pictures.scales import OF_NORMAL
from dryline.monitor.bulletin.tables import by_region


def weather_blocks(
    bulletin: Bulletin, material: Material, year_start: int | None
) -> Iterator[Block]:
    """`year_start` is the water year's first month: by default October, or July in the south."""
    if not (bulletin.area and bulletin.area.weather):
        return
    outline = material.outlines.get(bulletin.area.id)
    latitudes = [outline.centroid.y] if outline else [g.latitude or 0 for g in bulletin.gauges]
    start = year_start or (7 if sum(latitudes) < 0 else 10)
    if material.weather and (
        chart := water_year_chart(material.weather, bulletin.first_day, start)
    ):
        title = tr(
            "Rain since the start of {month}, in {unit}",
            month=month_alone(start),
            unit=unit_text("mm"),
        )
        note = tr(
            "This water year's running total, against the normal and the driest years before it."
        )
        yield Pictures([Picture(chart, tr("Chart: {title}", title=title), title, note)], wide=True)
    yield _table(bulletin, bulletin.area)


def _table(bulletin: Bulletin, area: RegionMonth) -> TextTable:
    assert area.weather
    spans = [rain.months for rain in area.weather.rain]
    has_heat = area.weather.temperature_departure is not None

    def cells(region: RegionMonth) -> list[Cell]:
        if region.weather is None:
            return [no_data()] * (2 * len(spans) + has_heat)
        rains, departure = region.weather.rain, region.weather.temperature_departure
        heat = no_data() if departure is None else Cell(figures(departure, "degC", 1, sign=True))
        return [
            *(no_data() if r.mm is None else Cell(figures(r.mm, "mm", 0)) for r in rains),
            *(_share(rain.percent_of_normal) for rain in rains),
            *([heat] if has_heat else []),
        ]

    titles = [tr("Region"), *list(map(str, spans)) * 2]
    titles += [tr("Departure, {unit}", unit=unit_text("degC"))] if has_heat else []
    groups = [
        ("", 1),
        (tr("Rain over the last … months, {unit}", unit=unit_text("mm")), len(spans)),
        (tr("Percent of normal"), len(spans)),
    ]
    return table(
        "",
        titles,
        by_region(bulletin, cells),
        "w" + "n" * (2 * len(spans)) + "r" * has_heat,
        groups=groups + ([(tr("Temperature"), 1)] if has_heat else []),
        note=tr(
            "Area means, over the months up to this one. Normal is the mean of {years}. No percent "
            "is given where the normal is almost nothing, or where much of the area lacks data.",
            years=bulletin.provenance.reference.replace("-", "–"),
        ),
        legend=legend_of(OF_NORMAL),
    )


def _share(value: float | None) -> Cell:
    return no_data() if value is None else filled(number(value, 0), OF_NORMAL.colour(round(value)))
