"""`dryline inspect`: what Dryline understands of a file."""

import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dryline.errors import DrylineWarning
from service.cli.files.flags import reading_flags

if TYPE_CHECKING:
    from dryline.readers.fields import Sites
    from dryline.readers.options import ReadOptions
    from dryline.readers.summary import Summary, VariableSummary

_MOST_SUSPICIONS = 5


def register(app: typer.Typer) -> None:
    app.command()(inspect)


@reading_flags
def inspect(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Data files, or one file of regions.")
    ],
    monthly: Annotated[bool, typer.Option("--monthly", help="Show daily data as months.")] = False,
    *,
    options: "ReadOptions",
) -> None:
    """Show what is understood of a file: format, variables, units, period, gaps and doubts."""
    from dryline.readers.outlines.formats import holds_regions
    from dryline.readers.summary import summarise

    if len(files) == 1 and holds_regions(files[0]):
        lines = list(_region_lines(files[0]))
    else:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DrylineWarning)
            summary = summarise(files, step="monthly" if monthly else None, options=options)
        remarks = [
            str(each.message) for each in caught if issubclass(each.category, DrylineWarning)
        ]
        lines = list(_lines(summary, remarks + summary.doubts + _suspect(files, summary, options)))
    # Names come from the file, and must not steer the terminal.
    typer.echo("\n".join("".join(c if c.isprintable() else "?" for c in line) for line in lines))


def _suspect(files: list[Path], summary: "Summary", options: "ReadOptions") -> list[str]:
    """What the commands and a monitor would leave out of gauges' records."""
    from dryline.readers import read_in_parts
    from dryline.screening import screen
    from dryline.variables import VARIABLES

    if summary.forecast or summary.sites.names is None:
        return []
    with warnings.catch_warnings(action="ignore"):  # the first reading has given them
        parts = read_in_parts(files, options=options, any_unit=tuple(VARIABLES))
        found = [suspicion.message for part in parts for suspicion in screen(part)]
    if more := len(found[_MOST_SUSPICIONS:]):
        return [*found[:_MOST_SUSPICIONS], f"{more:,} more stretches are suspect."]
    return found


def _lines(summary: "Summary", doubts: list[str]) -> Iterator[str]:
    from dryline.readers.fields import some

    times, unit = summary.times, "months" if summary.step == "monthly" else "days"
    steps = ", ".join(summary.steps)
    yield f"Format       {', '.join(summary.formats)}"
    if summary.forecast:
        yield f"Forecast     {summary.forecast}"
    yield f"Step         {steps}{'' if steps == summary.step else f'; shown as {unit}'}"
    yield f"Period       {times[0]} to {times[-1]} ({len(times):,} {unit})"
    if summary.preliminary.any():
        marked = times[summary.preliminary]
        yield f"Preliminary  {len(marked):,} of the {unit}, from {marked[0]}"
    yield f"Sites        {_sites(summary.sites)}"
    if summary.unread:
        yield f"Not read     {some(summary.unread)}"
    yield ""
    header = ["Variable", "Unit", "In the file", "Lowest", "Mean", "Highest", "Missing", "Gaps"]
    yield from _columns([header, *(_row(found, summary) for found in summary.variables)])
    yield ""
    yield from [f"Check: {doubt}" for doubt in doubts] or ["Nothing implausible was found."]


def _sites(sites: "Sites") -> str:
    from dryline.readers.fields import some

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


def _row(found: "VariableSummary", summary: "Summary") -> list[str]:
    figures = [f"{x:.5g}" if found.count else "" for x in (found.low, found.mean, found.high)]
    gaps, note = found.gaps(), ""
    if gaps:
        first, last = summary.times[list(gaps[0])]
        note = str(first) if first == last else f"{first} to {last}"
        note += f" and {len(gaps) - 1} more" if len(gaps) > 1 else ""
    share = "<0.1%" if 0 < found.missing_share < 0.001 else f"{found.missing_share:.1%}"
    return [found.name, found.unit, found.source, *figures, share, note]


def _columns(rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(cell.ljust(w) for cell, w in zip(row, widths, strict=True)).rstrip()


def _region_lines(path: Path) -> Iterator[str]:
    import numpy as np

    from dryline.readers import read_regions
    from dryline.regions import area_km2

    regions = read_regions(path)
    areas = area_km2(np.array([region.geometry for region in regions]))
    rows = [["Id", "Name", "km²", "Latitude", "Longitude"]]
    for region, area in zip(regions, areas, strict=True):
        west, south, east, north = (round(edge, 2) for edge in region.geometry.bounds)
        rows.append(
            [region.id, region.name, f"{area:,.1f}", _span(south, north), _span(west, east)]
        )
    yield from _columns(rows)
