"""The long tables: every region and gauge of a bulletin as CSV, and what the pages say instead."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

from dryline.core.categories import DESCRIPTIONS, LABELS
from dryline.core.hazards import HAZARDS, Hazard
from dryline.core.language import tr
from dryline.core.language.titles import level_title
from dryline.core.wording import capital, number, percent, unit_text
from dryline.documents.blocks import Block, Cell, Text, TextTable, no_data, table
from dryline.monitor.bulletin.alerts import STATES, alert_state, alerts_of
from dryline.monitor.bulletin.layers import (
    LONGEST_LIST,
    WORST_FEW,
    Layer,
    driest_gauges,
    layers_of,
    needs_annex,
)
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin, RegionMonth
from dryline.monitor.bulletin.people import amount_text, counted_title, in_or_worse
from dryline.monitor.bulletin.tables import category_cell, gauges
from dryline.writers.spreadsheet import safe_cell

_PLAIN = ["no_drought", "not_covered", "dsci", "dsci_change_1", "dsci_change_3", "dsci_change_12"]
_PLAIN += ["months_in_drought", "rank", "months_on_record"]


def file_name(bulletin: Bulletin, region: str) -> str:
    """Of a bulletin and of its annex: without a suffix, and safe in a header."""
    parts = ["bulletin", bulletin.month]
    parts += [] if region == WHOLE_AREA else [region]
    parts += [f"r{bulletin.revision}"] if bulletin.revision > 1 else []
    return re.sub(r"[^A-Za-z0-9_-]", "_", "-".join(parts))


def annex_csv(bulletin: Bulletin) -> bytes:
    """Named and measured as in the JSON. The byte-order mark tells spreadsheets its encoding."""
    rows = list(_rows(bulletin))
    text = io.StringIO()
    columns = dict.fromkeys(["month", "revision", "kind", "id", *(k for row in rows for k in row)])
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(safe_cell, columns))
    for row in rows:
        row |= {"month": bulletin.month, "revision": bulletin.revision}
        writer.writerow(safe_cell(v) if isinstance(v, str) else v for v in map(row.get, columns))
    return text.getvalue().encode("utf-8-sig")


def _rows(bulletin: Bulletin) -> Iterator[dict[str, Any]]:
    alerts = {
        alert.place_id: {"alert_level": alert.level_name, "alert_action": alert.action}
        for alert in reversed(bulletin.alerts)
        if (alert.place_kind, alert.hazard) == ("region", "drought")
    }
    parts = [region for layer in layers_of(bulletin) for region in layer.regions]
    for region in [bulletin.area, *parts] if bulletin.area else []:
        alert = alerts.get(region.id, {"alert_level": None, "alert_action": None})
        labels = {"kind": "region", "id": region.id, "name": region.name, "layer": region.layer}
        yield labels | {"parents": " ".join(region.parents)} | alert | _figures(region)
    for gauge in driest_gauges(bulletin):
        labels = {"kind": "gauge", "id": gauge.id, "name": gauge.name}
        yield (
            labels | {"parents": " ".join(gauge.regions), "category": gauge.category} | gauge.values
        )


def _figures(region: RegionMonth) -> dict[str, Any]:
    row = {f"share_{k.lower()}": getattr(region.cumulative, k, None) for k in LABELS}
    row |= {name: getattr(region, name) for name in _PLAIN}
    row |= {f"rated_part_{k.lower()}": getattr(region.rated_part, k, None) for k in LABELS}
    for name, exposure in region.exposure.items():
        counts = {"total": exposure.total, "no_drought": exposure.no_drought}
        counts |= exposure.categorical.model_dump() | {"no_data": exposure.no_data}
        row |= {f"{name}_{key.lower()}": count for key, count in counts.items()}
    for product, means in region.means.items():
        row |= {f"{product}_{k}" if k in row else k: value for k, value in means.items()}
    return row


def annex_path(bulletin: Bulletin) -> str:
    """Of the searchable page, from the service's address."""
    region = bulletin.area.id if bulletin.area else WHOLE_AREA
    query = {"revision": bulletin.revision} | ({} if region == WHOLE_AREA else {"region": region})
    return f"/bulletins/{bulletin.month}/annex?{urlencode(query)}"


def what_is_left_out(bulletin: Bulletin, public_url: str | None) -> Iterator[Block]:
    """Said once, above the first table that is cut short."""
    if not needs_annex(bulletin):
        return
    lists = [(layer.title, len(layer.regions)) for layer in layers_of(bulletin)]
    sentences = [
        tr(
            "{layer}: the tables show the {few} worst hit of {regions}.",
            layer=title,
            few=WORST_FEW,
            regions=number(size, 0),
        )
        for title, size in [*lists, (tr("Rain gauges"), len(bulletin.gauges))]
        if size > LONGEST_LIST
    ]
    sentences.append(
        tr("All are in the CSV annex, and at {address}", address=public_url + annex_path(bulletin))
        if public_url
        else tr("All are in the annex, as a page and as CSV.")
    )
    yield Text(" ".join(sentences))


def counted_alerts(bulletin: Bulletin) -> Iterator[Block]:
    """For each long layer, how many alerts there are of each level and state."""
    for layer in (layer for layer in layers_of(bulletin) if layer.is_long):
        alerts = alerts_of(bulletin, layer)
        counts = Counter((a.hazard, a.level_name, alert_state(a, bulletin)) for a in alerts)
        states = [state for state in STATES if any(key[2] == state for key in counts)]
        in_force = Counter((a.hazard, a.level_name) for a in alerts if a.active)
        levels = {(a.hazard, a.level_name): (a.hazard, -a.level) for a in alerts}
        rows = [
            [
                category_cell(level) if level in LABELS else Cell(level_title(level)),
                Cell(_level_in_words(hazard, level)),
                Cell(number(in_force[hazard, level], 0), strong=True),
                *(Cell(number(counts[hazard, level, state], 0)) for state in states),
            ]
            for hazard, level in sorted(levels, key=levels.__getitem__)
        ]
        if rows:
            head = [tr("Level"), tr("Alert"), tr("In force"), *map(tr, states)]
            title = tr("{layer}: the number of alerts", layer=layer.title)
            yield table(title, head, rows, "tw" + "n" * (1 + len(states)))


def _level_in_words(hazard: Hazard, level: str) -> str:
    if hazard == "drought":
        return capital(tr(DESCRIPTIONS[LABELS.index(level)]))
    return capital(tr(HAZARDS[hazard].name))


def annex_tables(bulletin: Bulletin) -> Iterator[TextTable]:
    """The main figures of each layer and of the gauges, in full, for the searchable page."""
    for layer in layers_of(bulletin):
        yield _layer_table(bulletin, layer)
    if bulletin.gauges:
        yield replace(gauges(bulletin), title=tr("Rain gauges"))


def _layer_table(bulletin: Bulletin, layer: Layer) -> TextTable:
    alerts = {a.place_id: a for a in reversed(alerts_of(bulletin, layer)) if a.hazard == "drought"}
    names = {one.id: one.name for own in layers_of(bulletin) for one in own.regions}

    def figure(value: float | None, *, sign: bool = False) -> Cell:
        return no_data() if value is None else Cell(number(value, 0, sign=sign))

    def row(region: RegionMonth) -> list[Cell]:
        alert, within = alerts.get(region.id), [names[p] for p in region.parents if p in names]
        shares = [getattr(region.cumulative, label, None) for label in LABELS[1:]]
        return [
            Cell(region.name, detail=", ".join(within), region=region.id),
            Cell(
                f"{level_title(alert.level_name)}, {tr(alert_state(alert, bulletin)).lower()}"
                if alert
                else ""
            ),
            *(no_data() if s is None else Cell(percent(s)) for s in [*shares, region.not_covered]),
            figure(region.dsci),
            figure(region.dsci_change_1, sign=True),
            figure(region.months_in_drought),
            *(
                Cell(amount_text(in_or_worse(region.exposure[about.id]), about))
                if about.id in region.exposure
                else no_data()
                for about in bulletin.counted
            ),
        ]

    head = [tr("Region"), tr("Alert"), "D1–D4", "D2–D4", "D3–D4", "D4", tr("No data"), "DSCI"]
    head += [tr("Change in a month"), tr("Months in drought")]
    for about in bulletin.counted:
        unit = "" if about.unit == "people" else f", {unit_text(about.unit)}"
        head.append(f"{counted_title(about)} (D2–D4){unit}")
    note = tr(
        "The worst hit come first. Percents are of the area. The drought severity and coverage "
        "index (DSCI) runs from 0, nowhere dry, to 500, all in D4."
    )
    rows = list(map(row, layer.regions))
    return table(layer.title, head, rows, "wt" + "n" * (len(head) - 2), note=note)
