"""A reservoir's files and flags, in the units of its water balance."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import xarray as xr

from dryline.core.wording import measure
from dryline.errors import ConfigError, DrylineWarning
from dryline.readers.options import ReadOptions
from dryline.readers.units import parse_unit
from dryline.run_out.model import RunOutModel
from dryline.supply.files import FileUnit
from dryline.supply.readings import monthly_values, unit_of
from dryline.variables import RESERVOIR_FLOWS, VARIABLES

# The share by which a balance may miss before the user is told.
_LEAST_MISMATCH = 0.1


def volume_unit(files: Sequence[Path], options: ReadOptions, storage: xr.DataArray) -> FileUnit:
    """That of the file's storage. Beside one in percent, a bare volume is in hm³."""
    if unit_of(storage) == "hm3":
        return FileUnit.of(files, options, storage)
    return FileUnit(frozenset(["hm3"]), "hm3")


def flow_unit(files: Sequence[Path], options: ReadOptions, data: xr.Dataset) -> FileUnit:
    """That of the file's withdrawal or inflow, if it is a flow, and otherwise m³/s."""
    for name in "withdrawal", "inflow":
        if name in data and unit_of(data[name]):
            unit = FileUnit.of(files, options, data[name])
            if {getattr(parse_unit(written), "kind", None) for written in unit.written} == {"flow"}:
                return replace(unit, read="m3 s-1")
    return FileUnit(frozenset(["m3 s-1"]), "m3 s-1")


def parse_demand(text: str, unit: FileUnit) -> list[float]:
    parts = text.split(",")
    if len(parts) not in (1, 12):
        raise ConfigError(
            f"--demand {text}: give one flow, like 3.5, or twelve with commas, from January on."
        )
    return [unit.value("--demand", part) for part in parts]


def monthly_record(data: xr.Dataset, storage: str, capacity: float, file: Path) -> xr.Dataset:
    """What `fit_run_out` takes. `storage` names the variable, which may be in percent."""
    flows = [name for name in RESERVOIR_FLOWS if name in data]
    for name in storage, *flows:
        if not unit_of(data[name]):
            warnings.warn(
                f"{file} gives no unit for {name}, so it is read as {VARIABLES[name].unit}. "
                f"If that is wrong, give --unit {name}=UNIT.",
                DrylineWarning,
                stacklevel=2,
            )
    volumes = monthly_values(data[storage], "storage")
    if storage == "storage_percent":
        volumes = volumes * capacity / 100
    return xr.Dataset(
        {"storage": volumes} | {name: monthly_values(data[name], "flow") for name in flows}
    )


def remarks_on(model: RunOutModel, record: xr.Dataset) -> list[str]:
    """What the user should know of how one site's record was taken."""
    if not model.has_inflow[0]:
        short = "The inflow has under 10 reference years, so it is not used."
        return [short] if "inflow" in record else []
    remarks = []
    if losses := model.losses.mean():
        remarks.append(
            f"Release and evaporation take {measure(losses, 'm3 s-1')} beside the demand."
        )
    assumed, past = losses + model.demand.mean(), model.past_outflow[0]
    if abs(past - assumed) > _LEAST_MISMATCH * past:
        cure = " Count any other losses in --demand." if past > assumed else ""
        remarks.append(
            f"By its inflow and storage, {measure(past, 'm3 s-1')} used to leave the reservoir, "
            f"and this takes {measure(assumed, 'm3 s-1')}.{cure}"
        )
    return remarks
