"""Maps of a result over many sites: one figure for each scenario."""

import math
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import shapely
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize, TwoSlopeNorm

from dryline.planning.ensemble import ensemble_spread
from dryline.planning.reports.parts import SIGNIFICANT, has_few_sites
from dryline.reports.page import Report, new_figure, plain
from dryline.sites import to_grid

AGREED = 0.8
# An amount is positive, a difference has either sign, and a change in percent stops at -100.
Scale = Literal["amount", "difference", "percent"]


def add_maps(
    report: Report,
    result: xr.Dataset,
    fields: Mapping[str, xr.DataArray],
    caption: str,
    *,
    label: str,
    scale: Scale,
    colours: str = "viridis",
    p_value: xr.DataArray | None = None,
) -> None:
    """Show the median over the models of `fields`, which run along `run` and `site`.

    Dots mark where the models agree on the sign or, for a lone run, where `p_value` is small.
    """
    if has_few_sites(result) or result["latitude"].isnull().any():
        return
    spreads = {title: ensemble_spread(field) for title, field in fields.items()}
    medians = np.array([spread["median"] for spread in spreads.values()])
    shading = ScalarMappable(_norm(medians[np.isfinite(medians)], scale), colours)
    several = len(set(result["model"].to_numpy())) > 1
    p_value = p_value if result.sizes["run"] == 1 else None
    caption += " Median over the models." * several + " Grey has no value." * bool(
        np.isnan(medians).any()
    )
    if p_value is not None:
        caption += " Dots: significant at the 5% level."
    elif several and scale != "amount":
        caption += f" Dots: {AGREED:.0%} of the models or more agree on the sign."
    columns = min(len(fields), 3)
    lines = math.ceil(len(fields) / columns)
    for scenario in dict.fromkeys(result["scenario"].to_numpy()):
        figure = new_figure(9 if columns > 1 else 6, (3.2 if columns > 2 else 4) * lines)
        for index, (title, spread) in enumerate(spreads.items()):
            at = spread.sel(scenario=scenario, drop=True)
            dots = (at["agreement"] >= AGREED) & (scale != "amount")
            if p_value is not None:
                dots = p_value.isel(run=0) <= SIGNIFICANT
            axes = figure.add_subplot(lines, columns, index + 1, facecolor="#c9ced4")
            _draw(axes, at["median"], dots.to_numpy(), shading, "cell_size" in result.attrs)
            axes.set_title(plain(title), fontsize="medium")
        extend = "both" if scale == "difference" else "max"
        figure.colorbar(shading, ax=figure.axes, label=plain(label), shrink=0.8, extend=extend)
        report.plot(figure, f"{scenario}: {caption}" if scenario else caption)


def _norm(values: np.ndarray, scale: Scale) -> Normalize:
    reach = float(np.quantile(np.abs(values), 0.98) or 1) if values.size else 1
    if scale == "percent":
        return TwoSlopeNorm(0, -100, np.clip(reach, 100, 300))
    return Normalize(0 if scale == "amount" else -reach, reach)


def _draw(
    axes: Axes, field: xr.DataArray, dots: np.ndarray, shading: ScalarMappable, regular: bool
) -> None:
    north, east = field["latitude"].to_numpy(), field["longitude"].to_numpy()
    if np.ptp(east) > 180 > np.ptp(east % 360):  # across the date line
        east = east % 360
    colouring: dict[str, Any] = {"norm": shading.norm, "cmap": shading.cmap}
    if regular and len(set(north)) > 1 and len(set(east)) > 1:
        grid = to_grid(field.assign_coords(longitude=("site", east)))
        grid = grid.sortby(["latitude", "longitude"])
        axes.pcolormesh(grid.longitude, grid.latitude, grid, **colouring)
    elif "outline" in field.coords:
        shapes = [
            shapely.get_coordinates(shapely.from_wkt(text)) for text in field["outline"].values
        ]
        for corners, centre in zip(shapes, east, strict=True):
            corners[:, 0] = centre + (corners[:, 0] - centre + 180) % 360 - 180
        axes.add_collection(PolyCollection(shapes, array=field.to_numpy(), **colouring))
        axes.autoscale_view()
    else:
        size = min(200, 20_000 / field.size)
        axes.scatter(east, north, size, field, marker="s", **colouring)
    size = min(5, 50 / field.size**0.5)
    axes.plot(east[dots], north[dots], "ko", ms=size, markeredgecolor="white", mew=size / 6)
    axes.set_aspect(1 / max(np.cos(np.radians(north.mean())), 0.2))
    axes.tick_params(labelsize="small")
