"""What `indices`, `outlook` and `droughts` share: their options, reading, and work in blocks."""

import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dryline.core.periods import DEFAULT_REFERENCE
from dryline.errors import DrylineWarning, InputError, ShortRecordError
from service.cli.files.screening import fault_left_to_screening, screened

if TYPE_CHECKING:
    import xarray as xr

    from dryline.combined.options import Weights
    from dryline.readers.options import ReadOptions

Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE...", help="Grids, gauge files or tables with precipitation."),
]
DEFAULT_REFERENCE_TEXT = "{}-{}".format(*DEFAULT_REFERENCE)
Reference = Annotated[
    str, typer.Option(metavar="YYYY-YYYY", help="The years that count as normal.")
]
JdiFitOption = Annotated[
    str,
    typer.Option(
        metavar="seasonal|pooled", help="A JDI correlation model per season, or one for all."
    ),
]
WeightsOption = Annotated[
    list[str] | None,
    typer.Option(
        "--weight",
        metavar="PART=WEIGHT",
        help="Own weights for the combined status: short, climate, long, palmer.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
# Monthly totals that are typically above this are neither inches nor metres.
_SURELY_MILLIMETRES = 25
_USUAL_WET_MONTH_MM = 100


def read_monthly(
    files: list[Path], options: "ReadOptions", *, keep_suspect: bool, needs_unit: bool = False
) -> "xr.Dataset":
    """Standardised indices need no unit, except to tell a trace of rain from none."""
    from dryline.drought.inputs import INPUTS
    from dryline.readers import read
    from dryline.readers.unit_advice import require_millimetres
    from dryline.readers.units import with_evident_millimetres

    with fault_left_to_screening():
        data = read(files, step="monthly", options=options, any_unit=(*INPUTS, "pet"))
    if "precipitation" not in data:
        cure = 'Name its column with --column precipitation=NAME, or "*" if each is a gauge.'
        if "discharge" in data:
            cure = "These indices, the SSI too, need rain. For flow alone, use `dryline supply`."
        raise InputError(f"{files[0]} has {', '.join(map(str, data))} but no precipitation. {cure}")
    data = with_own_axes(with_evident_millimetres(data, str(files[0])), files, options)
    if needs_unit:
        require_millimetres(data, str(files[0]))
    if "pet" in data and data["pet"].attrs["units"] == "unknown":
        message = f"{files[0]} gives no unit for PET, so it is left out. Give --unit pet=UNIT."
        warnings.warn(message, DrylineWarning, stacklevel=1)
        del data["pet"]
    _add_soil_moisture(data, files[0])
    rain = data["precipitation"]
    if has_no_unit(data) and (usual := float(rain.where(rain > 0).median())) < _SURELY_MILLIMETRES:
        if ((rain > 0) & (rain < 0.1)).any():
            warnings.warn(
                f"{files[0]} gives no unit for precipitation, so a month counts as dry below "
                f"{usual / 1000:.2g}, a thousandth of the usual total. For 0.1 mm, give "
                "--unit precipitation=UNIT.",
                DrylineWarning,
                stacklevel=1,
            )
        data["precipitation"] = rain.copy(data=rain.to_numpy() * (_USUAL_WET_MONTH_MM / usual))
    return screened(data, files[0], keep=keep_suspect)


def _add_soil_moisture(data: "xr.Dataset", file: Path) -> None:
    """Many downloads lack some layers of the root zone. The others then stand in for it."""
    from dryline.readers.fields import DERIVED

    weights = {name: share for name, share in DERIVED["soil_moisture"].items() if name in data}
    if weights and "soil_moisture" not in data:
        total = sum(data[name].variable * share for name, share in weights.items())
        data["soil_moisture"] = total / sum(weights.values())
        data["soil_moisture"].attrs = {"units": data[next(iter(weights))].attrs["units"]}
        layers = " and ".join(name[-1] for name in weights)
        message = f"{file}: of the root zone's three soil layers, the SSI rests on {layers} alone."
        warnings.warn(message, DrylineWarning, stacklevel=1)


def with_own_axes(data: "xr.Dataset", files: list[Path], options: "ReadOptions") -> "xr.Dataset":
    """Note a grid's own latitudes and longitudes, for `write_results`."""
    from dryline.readers.series import grid_axes

    if "name" not in data.coords or (data["name"] == data["site"]).all():
        placed = data["latitude"].notnull().all()
        data.encoding["axes"] = grid_axes(files, options) if placed else None
    return data


def parse_weights(texts: list[str] | None) -> "Weights":
    from dryline.combined.model import checked_weights
    from dryline.combined.options import DEFAULT_WEIGHTS

    given = {part.strip(): weight for part, _, weight in (t.partition("=") for t in texts or ())}
    return checked_weights(given) if given else DEFAULT_WEIGHTS


def usable_weather(data: "xr.Dataset") -> "xr.Dataset":
    """What can enter a water balance. Rain of unknown unit can only stand alone."""
    if has_no_unit(data):
        return data[["precipitation"]].assign(precipitation=data["precipitation"].drop_attrs())
    return data[[name for name in data if data[name].attrs.get("units") != "unknown"]]


def has_no_unit(data: "xr.Dataset") -> bool:
    return data["precipitation"].attrs.get("units") == "unknown"


def by_blocks(
    work: Callable[["xr.Dataset"], "xr.Dataset"], data: "xr.Dataset", files: list[Path]
) -> Iterator["xr.Dataset"]:
    """The results of each block of sites that has a long enough record. Each warning comes once."""
    from dryline.core.progress import with_progress
    from dryline.writers.results import site_blocks

    refusals: list[str] = []
    said: set[str] = set()
    blocks = site_blocks(data)
    for sites in with_progress(blocks, "Computing"):
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", DrylineWarning)
                result = work(data.isel(site=sites))
        except ShortRecordError as error:
            refusals.append(str(error))
            continue
        for warning in caught:
            if str(warning.message) not in said:
                said.add(str(warning.message))
                warnings.warn(warning.message, stacklevel=1)
        yield result
    if len(refusals) == len(blocks):
        months = data.indexes["time"]
        raise ShortRecordError(
            f"{files[0]} runs from {months[0]:%Y-%m} to {months[-1]:%Y-%m}. "
            f"{_with_cure(max(refusals), data)}"
        )


def _with_cure(refusal: str, data: "xr.Dataset") -> str:
    """Name a reference period that would do, or say that none will."""
    from dryline.stats.monthly import ADVISED_YEARS, MINIMUM_YEARS

    cause, advice, _ = refusal.partition(" Choose a reference period")
    if not advice or " of precipitation " not in cause:
        return refusal
    known = data["precipitation"].notnull()
    known = known.isel(site=known.sum("time").argmax("site")).to_series()
    years = known.groupby([known.index.year, known.index.month]).any().unstack(fill_value=False)
    years = years.reindex(columns=range(1, 13), fill_value=False)
    for span in range(min(ADVISED_YEARS, len(years)), len(years) + 1):
        counts = years.rolling(span).sum().min(axis=1)
        if counts.max() >= MINIMUM_YEARS:
            last = counts[::-1].idxmax()
            return f"{cause} Choose a reference period like --reference {last - span + 1}-{last}."
    gaps = " If single days are missing, allow some with --max-missing-days." * (not known.all())
    return f"{cause} The whole record has only {years.sum().min()}.{gaps}"


def site_name(data: "xr.Dataset", site: str) -> str:
    return str(data["name"].sel(site=site).item()) if "name" in data.coords else site
