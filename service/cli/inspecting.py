"""What `dryline inspect` says of a file."""

import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from dryline.documents.blocks import Block, Facts, Text, TextTable, table
from dryline.documents.terminal import to_text
from dryline.errors import DrylineWarning
from dryline.readers import ReadOptions, read_in_parts, read_regions
from dryline.readers.fields import Sites, some
from dryline.readers.outlines.formats import holds_regions
from dryline.readers.refusals import as_flags, as_toml
from dryline.readers.summary import Summary, VariableSummary, summarise
from dryline.regions import area_km2
from dryline.screening import screen
from dryline.variables import VARIABLES

_MOST_SUSPICIONS = 5


def describe(files: list[Path], options: ReadOptions, *, monthly: bool) -> str:
    if len(files) == 1 and holds_regions(files[0]):
        return to_text([_regions(files[0])])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DrylineWarning)
        summary = summarise(files, step="monthly" if monthly else None, options=options)
    remarks = [str(each.message) for each in caught if issubclass(each.category, DrylineWarning)]
    doubts = remarks + summary.doubts + _suspect(files, summary, options)
    return "\n".join([to_text(_blocks(summary, doubts)), *_to_paste(summary, options)])


def _to_paste(summary: Summary, options: ReadOptions) -> list[str]:
    """The layout as flags and as TOML, if the tables share one. These lines are never wrapped."""
    layouts = list(summary.layouts.values())
    if (
        not layouts
        or any(layout != layouts[0] for layout in layouts)
        or summary.formats != ["table"]
    ):
        return []
    given = options.model_dump(mode="json", exclude_defaults=True)
    if "columns" in layouts[0]:
        given.pop("columns", None)
    stated = ReadOptions().with_settings(layouts[0]).with_settings(given)
    settings = stated.model_dump(mode="json", exclude_defaults=True)
    return [
        "",
        "To state this layout, or change it, give",
        f"  {as_flags(settings)}",
        "or put under [sources.NAME.read] in dryline.toml",
        *(f"  {line}" for line in as_toml(settings)),
    ]


def _layout(layout: dict[str, Any]) -> str:
    header, (first, _, last) = layout["header"], layout["rows"].partition("-")
    names = "no names" if header == "0" else f"names in line{'s' * ('-' in header)} {header}"
    return f"{names}; data from line {first}" + (f" to {last}" if last else "")


def _suspect(files: list[Path], summary: Summary, options: ReadOptions) -> list[str]:
    """What the commands and a monitor would leave out of gauges' records."""
    if summary.forecast or summary.sites.names is None:
        return []
    with warnings.catch_warnings(action="ignore"):  # the first reading has given them
        parts = read_in_parts(files, options=options, any_unit=tuple(VARIABLES))
        found = [suspicion.message for part in parts for suspicion in screen(part)]
    if more := len(found[_MOST_SUSPICIONS:]):
        return [*found[:_MOST_SUSPICIONS], f"{more:,} more stretches are suspect."]
    return found


def _blocks(summary: Summary, doubts: list[str]) -> Iterator[Block]:
    yield Facts(list(_facts(summary)))
    head = ["Variable", "Unit", "In the file", "Lowest", "Mean", "Highest", "Missing", "Gaps"]
    yield table("", head, [_row(found, summary) for found in summary.variables], "tttnnnnw")
    for doubt in doubts:
        yield Text(f"Check: {doubt}", "warning")
    if not doubts:
        yield Text("Nothing implausible was found.")


def _facts(summary: Summary) -> Iterator[tuple[str, str]]:
    times, unit = summary.times, "months" if summary.step == "monthly" else "days"
    steps = ", ".join(summary.steps)
    yield "Format", ", ".join(summary.formats)
    if summary.layouts:
        yield "Layout", some(dict.fromkeys(map(_layout, summary.layouts.values())), 2, width=80)
    if summary.forecast:
        yield "Forecast", summary.forecast
    yield "Step", steps if steps == summary.step else f"{steps}; shown as {unit}"
    yield "Period", f"{times[0]} to {times[-1]} ({len(times):,} {unit})"
    if summary.preliminary.any():
        marked = times[summary.preliminary]
        yield "Preliminary", f"{len(marked):,} of the {unit}, from {marked[0]}"
    yield "Sites", _sites(summary.sites)
    if summary.unread:
        yield "Not read", some(summary.unread)


def _sites(sites: Sites) -> str:
    north, east = sites.latitude, sites.longitude
    placed = [i for i in range(len(sites)) if not math.isnan(north[i] + east[i])]
    where = "no position"
    if known := [latitude for latitude in north if not math.isnan(latitude)]:
        where = f"latitude {_span(min(known), max(known))}, no longitude"
    if placed:
        north, east = north[placed], east[placed]
        where = f"latitude {_span(north.min(), north.max())}, "
        where += f"longitude {_span(east.min(), east.max())}"
    if sites.names is None:
        size = (
            "a curved grid" if not sites.cell_size else "{:.4g}° × {:.4g}°".format(*sites.cell_size)
        )
        return f"{len(sites):,} cells of {size}; {where}"
    pairs = zip(sites.ids, sites.names, strict=True)
    return f"{some([key if key == name else f'{key} ({name})' for key, name in pairs], 5)}; {where}"


def _span(low: float, high: float) -> str:
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


def _row(found: VariableSummary, summary: Summary) -> list[str]:
    figures = [f"{x:.5g}" if found.count else "" for x in (found.low, found.mean, found.high)]
    gaps, note = found.gaps(), ""
    if gaps:
        first, last = summary.times[list(gaps[0])]
        note = str(first) if first == last else f"{first} to {last}"
        note += f" and {len(gaps) - 1} more" if len(gaps) > 1 else ""
    share = "<0.1%" if 0 < found.missing_share < 0.001 else f"{found.missing_share:.1%}"
    return [found.name, found.unit, found.source, *figures, share, note]


def _regions(path: Path) -> TextTable:
    regions = read_regions(path)
    areas = area_km2(np.array([region.geometry for region in regions]))
    rows = []
    for region, area in zip(regions, areas, strict=True):
        west, south, east, north = (round(edge, 2) for edge in region.geometry.bounds)
        rows.append(
            [region.id, region.name, f"{area:,.1f}", _span(south, north), _span(west, east)]
        )
    return table("", ["Id", "Name", "km²", "Latitude", "Longitude"], rows, "ttntt")
