"""`dryline droughts`"""

import json
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dryline.core.categories import THRESHOLDS
from dryline.core.periods import parse_years
from dryline.drought.defaults import DEFAULT_JDI_FIT
from dryline.errors import ConfigError, InputError
from service.cli.commands import FILES_PANEL
from service.cli.files.flags import reading_flags
from service.cli.files.monthly import (
    DEFAULT_REFERENCE_TEXT,
    AsJson,
    Files,
    JdiFitOption,
    Reference,
    by_blocks,
    read_monthly,
    site_name,
)
from service.cli.files.outputs import check_output
from service.cli.files.screening import KeepSuspect
from service.cli.printing import show_table

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from dryline.core.records import Event
    from dryline.readers.options import ReadOptions

_WORST_SHOWN = 10
_WHOLE_GRID = "whole grid"


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=FILES_PANEL)(droughts)


@reading_flags
def droughts(
    files: Files,
    reference: Reference = DEFAULT_REFERENCE_TEXT,
    index: Annotated[
        str, typer.Option(metavar="NAME", help="jdi, ssi, or spi_1 to spi_48.")
    ] = "jdi",
    jdi_fit: JdiFitOption = DEFAULT_JDI_FIT,
    as_json: AsJson = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="OUT.csv", help="Write every drought.")
    ] = None,
    keep_suspect: KeepSuspect = False,
    *,
    options: "ReadOptions",
) -> None:
    """The droughts of each gauge, or of a whole grid, ranked by severity."""
    import pandas as pd

    from dryline.drought import find_droughts, fit_drought
    from dryline.writers.spreadsheet import write_csv

    if not (chosen := re.fullmatch(r"jdi|ssi|spi_([1-9][0-9]?)", index)):
        raise ConfigError(f"--index is jdi, ssi or an SPI such as spi_12, not {index!r}.")
    windows = [int(chosen[1])] if chosen[1] else []
    settings: dict[str, Any] = {
        "reference": parse_years(reference),
        "jdi_fit": jdi_fit,
        "long_windows": windows,
    }
    check_output(output, ".csv", inputs=files)
    data = read_monthly(files, options, keep_suspect=keep_suspect)
    data = data[
        [
            name
            for name in data
            if name == "precipitation" or (name, index) == ("soil_moisture", "ssi")
        ]
    ]

    def compute(block: "xr.Dataset") -> "xr.Dataset":
        results = fit_drought(block, **settings).apply(block)
        if index not in results:
            raise InputError(f"{files[0]}: the SSI needs 20 reference years of soil moisture.")
        return results[[index]]

    blocks = (block[index] for block in by_blocks(compute, data, files))
    if "cell_size" in data.attrs or "outline" in data.coords:
        found = {_WHOLE_GRID: find_droughts(*_area_means(blocks))}
    else:
        found = {
            site: find_droughts(series)
            for block in blocks
            for site, series in block.to_pandas().items()
        }
    ranked = {site: _ranked(site, events) for site, events in found.items()}
    rows = [row for events in ranked.values() for row in events]
    if as_json:
        print(json.dumps({"index": index, "droughts": rows}, indent=2))
    else:
        for site, events in ranked.items():
            _show("The whole grid" if site == _WHOLE_GRID else site_name(data, site), index, events)
    if output:
        output.parent.mkdir(parents=True, exist_ok=True)
        write_csv(pd.DataFrame(rows), output)
        print(f"Wrote {output}", file=sys.stderr)


def _area_means(blocks: Iterable["xr.DataArray"]) -> tuple["pd.Series", "pd.Series"]:
    """The mean index, and the percent in D1 or worse, of the area that has a value."""
    import numpy as np
    import xarray as xr

    sums = []
    for index in blocks:
        # A rotated grid's cells are of nearly one size.
        weight = 1 if "outline" in index.coords else np.cos(np.radians(index["latitude"]))
        parts = xr.Dataset({"area": index.notnull(), "index": index, "dry": index <= THRESHOLDS[1]})
        sums.append((parts * weight).sum("site"))
    whole = xr.concat(sums, "block").sum("block")
    whole = whole / whole["area"].where(whole["area"] > 0)
    return whole["index"].to_series(), 100 * whole["dry"].to_series()


def _ranked(site: str, events: list["Event"]) -> list[dict[str, Any]]:
    worst_first = sorted(events, key=lambda event: -(event.values["severity"] or 0))
    return [
        {
            "site": site,
            "rank": rank,
            "start": f"{event.start:%Y-%m}",
            "peak_month": f"{event.peak:%Y-%m}",
            "end": f"{event.end:%Y-%m}",
            "ongoing": event.ongoing,
            "duration": round(event.values["duration"] or 0),
        }
        | {
            name: round(value, 3)
            for name in ("severity", "intensity", "peak", "peak_area", "mean_area")
            if (value := event.values[name]) is not None
        }
        for rank, event in enumerate(worst_first, start=1)
    ]


def _show(name: str, index: str, events: list[dict[str, Any]]) -> None:
    import pandas as pd

    if not events:
        print(f"\n{name}: no drought in the months that have an index.")
        return
    rows = [
        {
            "Rank": event["rank"],
            "From": event["start"],
            "To": "ongoing" if event["ongoing"] else event["end"],
            "Months": event["duration"],
            "Severity": f"{event['severity']:.1f}",
            "Lowest": f"{event['peak']:.2f} in {event['peak_month']}",
        }
        | ({"Widest": f"{event['peak_area']:.0f}%"} if "peak_area" in event else {})
        for event in events
        if event["rank"] <= _WORST_SHOWN or event["ongoing"]
    ]
    show_table(f"{name}: the most severe of {len(events)} droughts, by {index}", pd.DataFrame(rows))
