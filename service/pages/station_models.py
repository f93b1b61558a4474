"""A station's daily models in its panel: each one's month, and which charts to draw."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection

from db.runs import Run
from db.series import Series, list_series
from dryline.core.language import tr
from dryline.core.language.titles import field_title
from dryline.core.records import Figure
from dryline.core.sentences import reworded
from dryline.core.wording import month_name, percent, quantity, unit_text
from dryline.documents.blocks import Block, Cell, Group, Text, table
from dryline.monitor.bulletin.model import Bulletin
from dryline.monitor.panels import DayChart, EventChart, panel_of
from dryline.monitor.products.catalogue import product_title

Fields = Mapping[str, Mapping[str, str]]


def station_models(
    connection: Connection, run: Run, bulletin: Bulletin, station_id: str
) -> list[dict[str, Any]]:
    series = list_series(connection, run.calibration, "station")
    return [_model(one, bulletin) for one in series if one.owner == station_id]


def _model(series: Series, bulletin: Bulletin) -> dict[str, Any]:
    panel, profile = panel_of(series.product), series.profile or {}
    fields = {field["name"]: field for field in series.fields}
    heading = f"{product_title(series.product)} · {month_name(bulletin.month)}"
    blocks: list[Block] = [Text(heading, "heading")]
    figures: list[Block] = []
    own = [
        one for one in bulletin.stations if (one.id, one.product) == (series.owner, series.product)
    ]
    for entry in map(reworded, own):
        blocks.append(Text(entry.headline, "warning" if entry.unavailable else "text"))
        if rows := [_figure(figure) for figure in entry.figures]:
            figures.append(
                Group(tr("The month's figures"), [table("", [], rows, "wn")], folded=True)
            )
    day_charts = panel.day_charts or [DayChart(next(iter(fields)))]
    thresholds = profile.get("thresholds")
    return {
        "product": series.product,
        "blocks": blocks,
        "events": {
            "draw": "events",
            "product": series.product,
            "plot": panel.event_chart and _event_plot(panel.event_chart, fields, profile),
        },
        "days": {
            "draw": "days",
            "product": series.product,
            "plots": [_day_plot(chart, fields) for chart in day_charts],
            "levels": thresholds if isinstance(thresholds, list) else [],
        },
        "figures": figures,
    }


def _figure(figure: Figure) -> list[Cell]:
    if figure.value is None:
        text = tr("No data")
    elif figure.unit == "%" and figure.value >= 0:
        text = percent(figure.value)
    else:
        text = quantity(figure.value, figure.unit)
    return [Cell(figure.label, detail=figure.note), Cell(text, strong=True)]


def _title(field: Mapping[str, str]) -> str:
    unit = unit_text(field["units"])
    return f"{field_title(field)} ({unit})" if unit else field_title(field)


def _event_plot(chart: EventChart, fields: Fields, profile: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "keys": chart.axes,
        "titles": [
            _title(fields[key]) if key in fields else tr(chart.titles[key]) for key in chart.axes
        ],
        "units": [fields[key]["units"] if key in fields else None for key in chart.axes],
        "curves": profile.get("curves", []),
        "note": chart.note(profile),
    }


def _day_plot(chart: DayChart, fields: Fields) -> dict[str, Any]:
    named = {"measured": chart.measured, "modelled": chart.modelled, "level": chart.limit}
    lines = [
        {"style": style, "name": name, "units": fields[name]["units"], "kind": fields[name]["kind"]}
        for style, name in named.items()
        if name and name in fields
    ]
    notes = []
    if chart.modelled:
        notes.append(tr("Black is measured. Blue is modelled, with its 95% interval."))
    if chart.limit:
        notes.append(tr("Below the red line is a deficit."))
    title = _title(fields[chart.measured])
    return {"title": title, "lines": lines, "band": chart.band, "note": " ".join(notes)}
