"""The monthly weather that the drought indices rest on, as the commands read it."""

import xarray as xr

import dryline.gaps
from dryline.drought.inputs import INPUTS
from dryline.errors import InputError
from dryline.gaps.days import PART_MONTHS, READ
from dryline.readers.fields import DERIVED
from dryline.readers.unit_advice import require_millimetres
from dryline.readers.units import with_evident_millimetres
from service.cli.files.run import Run

# Monthly totals that are typically above this are neither inches nor metres.
_SURELY_MILLIMETRES = 25
_USUAL_WET_MONTH_MM = 100


def read_monthly(run: Run, *, needs_unit: bool = False, part_months: bool = False) -> xr.Dataset:
    """Standardised indices need no unit, except to tell a trace of rain from none."""
    data = run.read("monthly", any_unit=(*INPUTS, "pet"), part_months=part_months)
    if "precipitation" not in data:
        cure = 'Name its column with --column precipitation=NAME, or "*" if each is a gauge.'
        if "discharge" in data:
            cure = "These indices, the SSI too, need rain. For flow alone, use `dryline supply`."
        raise InputError(f"{run.file} has {', '.join(map(str, data))} but no precipitation. {cure}")
    data = run.with_own_axes(with_evident_millimetres(data, str(run.file)))
    if needs_unit:
        require_millimetres(data, str(run.file))
    if "pet" in data and data["pet"].attrs["units"] == "unknown":
        run.warn(f"{run.file} gives no unit for PET, so it is left out. Give --unit pet=UNIT.")
        del data["pet"]
    _add_soil_moisture(run, data)
    if data["precipitation"].attrs.get("units") == "unknown":
        _scale_rain(run, data)
    was_missing = data["precipitation"].isnull()
    data = run.screened(data)
    if READ in data:  # a month that is left out is not put together again from its days
        data[READ] = data[READ].where(was_missing | data["precipitation"].notnull())
    return data


def read_filled(run: Run, reference: tuple[int, int]) -> xr.Dataset:
    """With estimates in the gaps of a network of gauges. Results need `limit_estimates`."""
    data = read_monthly(run, part_months=True)
    is_network = "name" in data.coords and data.sizes["site"] > 1
    if not is_network or not (READ in data or data["precipitation"].isnull().any()):
        return data.drop_vars(PART_MONTHS, errors="ignore")
    filled = dryline.gaps.fit_gaps(data, reference=reference).apply(data)
    filled.encoding = data.encoding
    return filled


def _scale_rain(run: Run, data: xr.Dataset) -> None:
    rain = data["precipitation"]
    usual = float(rain.where(rain > 0).median())
    if not usual < _SURELY_MILLIMETRES:
        return
    if ((rain > 0) & (rain < 0.1)).any():
        run.warn(
            f"{run.file} gives no unit for precipitation, so a month counts as dry below "
            f"{usual / 1000:.2g}, a thousandth of the usual total. For 0.1 mm, give "
            "--unit precipitation=UNIT."
        )
    for name in {"precipitation", READ} & set(data):
        data[name] = data[name].copy(data=data[name].to_numpy() * (_USUAL_WET_MONTH_MM / usual))


def _add_soil_moisture(run: Run, data: xr.Dataset) -> None:
    """Many downloads lack some layers of the root zone. The others then stand in for it."""
    weights = {name: share for name, share in DERIVED["soil_moisture"].items() if name in data}
    if weights and "soil_moisture" not in data:
        total = sum(data[name].variable * share for name, share in weights.items())
        data["soil_moisture"] = total / sum(weights.values())
        data["soil_moisture"].attrs = {"units": data[next(iter(weights))].attrs["units"]}
        layers = " and ".join(name[-1] for name in weights)
        run.warn(
            f"{run.file}: of the root zone's three soil layers, the SSI rests on {layers} alone."
        )
