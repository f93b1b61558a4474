"""Values that come without a unit: when they may be read, and what to tell the user if not."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from dryline.errors import InputError
from dryline.readers.clock import DAY, HOUR, Clock
from dryline.readers.fields import UNKNOWN_UNIT, FoundVariable, Request, setting
from dryline.readers.units import conversion, suits, with_evident_millimetres
from dryline.variables import variable

# From a desert's edge to the wettest hills. Drier places exist, so mm is always offered for them.
_LIKELY_MM_A_YEAR = (150, 6000)
_DRIEST_MM_A_YEAR = 20
_SAMPLED_VALUES = 100_000


def settle_unit(
    label: str,
    name: str,
    unit: str | None,
    clock: Clock,
    request: Request,
    values: Callable[[], np.ndarray],
    *,
    per: str | None = None,
) -> str | None:
    """The unit to read a variable in. None if it has no usable one, and so is left out."""
    if variable(name) is None:
        return unit or UNKNOWN_UNIT
    if unit and conversion(unit, name, clock, np.zeros(1, int)):
        return unit
    # Soil water as a depth ranks as its share of the volume does.
    depth = unit and name.startswith("soil_moisture") and suits(unit, "snow_water")
    # Rates that are added up as they stand are no totals, in any unit.
    if (not unit or depth) and not per and (name in request.any_unit or request.forecast):
        return UNKNOWN_UNIT
    cause = f"is in {unit!r}, which is no unit of {clock.step} {name}" if unit else "has no unit"
    request.leave_out(name, f"{label} {cause}. {unit_advice(name, clock, values(), per=per)}")
    return None


def require_millimetres(data: xr.Dataset, label: str) -> xr.Dataset:
    """Refuse rain that has no unit, unless it is evidently in millimetres."""
    rain = with_evident_millimetres(data, label)["precipitation"]
    if rain.attrs["units"] == UNKNOWN_UNIT:
        advice = unit_advice("precipitation", Clock(data.attrs["step"]), rain.to_numpy())
        raise InputError(f"{label} gives no unit for precipitation. {advice}")
    return data


def field_advice(fields: list[FoundVariable]) -> str:
    """The advice for one variable, from a sample of the files that lack its unit."""
    lacking = [field for field in fields if field.unit == UNKNOWN_UNIT]
    lacking = [field for field in lacking if field.clock == lacking[0].clock]
    lacking = lacking[:: len(lacking) // 50 + 1]
    samples = []
    for field in lacking:
        count = max(_SAMPLED_VALUES // len(field.sites) // len(lacking), 50)
        rows = np.unique(np.linspace(0, len(field.ticks) - 1, count).astype(int))
        samples.append(field.load(rows).ravel())
    return unit_advice(lacking[0].variable, lacking[0].clock, np.concatenate(samples))


def unit_advice(
    name: str, clock: Clock, values: np.ndarray | None = None, *, per: str | None = None
) -> str:
    """The flag to give, after each unit is tried on the values. `per` is a rate's period."""
    known = variable(name)
    values = np.array([]) if values is None else values[np.isfinite(values)]
    if name != "precipitation" or not (values > 0).any():
        usual = {"m": "m, cm or ft", "m3 s-1": "m3/s, l/s or cfs"}.get(known.unit) if known else ""
        example = f", such as {usual or known.unit}," if known and known.daily != "sum" else ""
        return f"Give its unit{example} with {setting(f'--unit {name}=UNIT', 'units')}."
    yearly = {unit: _yearly(unit, clock, values) for unit in _candidates(clock, values, per)}
    first = next(iter(yearly))
    low, high = _LIKELY_MM_A_YEAR
    if clock.durations(np.zeros(1, int))[0] * len(values) < 330 * DAY:
        # A few weeks can bring anything, so they rule nothing out.
        flag = setting(f"--unit {name}={first if per else 'UNIT'}", "units")
        return f"Give it with {flag}. Usual units are {', '.join(yearly)}."
    likely = [u for u, total in yearly.items() if total <= high and (total >= low or u == first)]
    if yearly[first] < _DRIEST_MM_A_YEAR <= yearly.get("in", 0) < low:
        likely.insert(1, "in")
    if not likely:
        flag = setting(f"--unit {name}=UNIT", "units")
        return f"In {first} it would be {yearly[first]:,.0f} mm a year. If it is rain, give {flag}."
    if len(likely) == 1:
        flag = setting(f"--unit {name}={likely[0]}", "units")
        return f"In {likely[0]} it comes to {yearly[likely[0]]:,.0f} mm a year. If so, give {flag}."
    tried = " or ".join(f"{unit} ({yearly[unit]:,.0f} mm a year)" for unit in likely)
    return f"It may be {tried}. Say which with {setting(f'--unit {name}=UNIT', 'units')}."


def _candidates(clock: Clock, values: np.ndarray, per: str | None) -> list[str]:
    if per:
        return [f"mm/{per}", f"in/{per}"]
    units = ["mm", "in"]
    if (values % 1 == 0).all():
        units.append("0.1mm")
    elif clock.step == "monthly":
        units += ["mm/day", "m", "m/day"]
    else:
        units += ["m"] + ["mm/h"] * (clock.step == "subdaily" and clock.seconds != HOUR)
    return [*units, "mm/s"] if values.max() < 0.01 else units


def _yearly(unit: str, clock: Clock, values: np.ndarray) -> float:
    ticks = np.arange(36)
    scale = conversion(unit, "precipitation", clock, ticks)
    assert scale is not None
    return float(values.mean() * scale[0].sum() * 365.25 * DAY / clock.durations(ticks).sum())
