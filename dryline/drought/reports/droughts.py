"""A record's droughts, ranked by severity: as rows, and as blocks for people."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.categories import THRESHOLDS
from dryline.documents.blocks import Block, Text, frame_table
from dryline.drought.events import find_droughts

_WORST_SHOWN = 10
_WHOLE_GRID = "whole grid"
Ranking = dict[str, list[dict[str, Any]]]


def rank_droughts(blocks: Iterable[xr.DataArray], *, is_grid: bool) -> Ranking:
    """Of each site in these blocks of an index, or of a grid as a whole."""
    if is_grid:
        return {_WHOLE_GRID: _ranked(_WHOLE_GRID, *_area_means(blocks))}
    return {
        site: _ranked(site, series)
        for block in blocks
        for site, series in block.to_pandas().items()
    }


def ranking_blocks(ranking: Ranking, index: str, names: Mapping[str, str]) -> list[Block]:
    names = {_WHOLE_GRID: "The whole grid", **names}
    return [_worst(names[site], index, droughts) for site, droughts in ranking.items()]


def _area_means(blocks: Iterable[xr.DataArray]) -> tuple[pd.Series, pd.Series]:
    """The mean index, and the percent in D1 or worse, of the area that has a value."""
    sums = []
    for index in blocks:
        # A rotated grid's cells are of nearly one size.
        weight = 1 if "outline" in index.coords else np.cos(np.radians(index["latitude"]))
        parts = xr.Dataset({"area": index.notnull(), "index": index, "dry": index <= THRESHOLDS[1]})
        sums.append((parts * weight).sum("site"))
    whole = xr.concat(sums, "block").sum("block")
    whole = whole / whole["area"].where(whole["area"] > 0)
    return whole["index"].to_series(), 100 * whole["dry"].to_series()


def _ranked(site: str, index: pd.Series, dry_area: pd.Series | None = None) -> list[dict[str, Any]]:
    events = find_droughts(index, dry_area)
    worst_first = sorted(events, key=lambda event: -(event.values["severity"] or 0))
    rows = []
    for rank, event in enumerate(worst_first, start=1):
        row = {
            "site": site,
            "rank": rank,
            "start": f"{event.start:%Y-%m}",
            "peak_month": f"{event.peak:%Y-%m}",
            "end": f"{event.end:%Y-%m}",
            "ongoing": event.ongoing,
            "duration": round(event.values["duration"] or 0),
        }
        for name in "severity", "intensity", "peak", "peak_area", "mean_area":
            if (value := event.values[name]) is not None:
                row[name] = round(value, 3)
        rows.append(row)
    return rows


def _worst(name: str, index: str, droughts: list[dict[str, Any]]) -> Block:
    if not droughts:
        return Text(f"{name}: no drought in the months that have an index.")
    rows = []
    for drought in droughts:
        if drought["rank"] > _WORST_SHOWN and not drought["ongoing"]:
            continue
        row = {
            "Rank": drought["rank"],
            "From": drought["start"],
            "To": "ongoing" if drought["ongoing"] else drought["end"],
            "Months": drought["duration"],
            "Severity": drought["severity"],
            "Lowest": f"{drought['peak']:.2f} in {drought['peak_month']}",
        }
        if "peak_area" in drought:
            row["Widest"] = f"{drought['peak_area']:.0f}%"
        rows.append(row)
    title = f"{name}: the most severe of {len(droughts)} droughts, by {index}"
    return frame_table(pd.DataFrame(rows), title, digits=1)
