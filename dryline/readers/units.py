"""Units as files spell them, and their conversion to those of `dryline.variables`."""

import re
import unicodedata
import warnings
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import xarray as xr

from dryline.errors import DrylineWarning
from dryline.readers.clock import DAY, HOUR, Clock
from dryline.readers.fields import UNKNOWN_UNIT
from dryline.variables import variable

# Periods with no fixed length, by how many of them make a month.
_MONTH, _DEKAD, _PENTAD = -1, -3, -6
_LONGEST_SPELLING = 60
_FOOT = 0.3048
_ACRE_FOOT = 43_560 * _FOOT**3
# Yearly totals that would be beyond belief in inches, or as monthly means per day.
_MILLIMETRES_A_YEAR = {"precipitation": (300, 12_000), "pet": (200, 3000)}
_KINDS: dict[str, dict[str, float]] = {
    "length": {
        "mm|millimet(er|re|ro)s?|kg/?m-?2|l/?m-?2|l/qm|мм": 1e-3,
        "cm|centimet(er|re)s?": 1e-2,
        "m|met(er|re)s?|mofwater(equivalent)?|mwe": 1,
        "m(et(er|re)s?)?([+]?nap|aod|odn?|msl|asl|ahd|cd|taw|ngf|snm|bg[ls])": 1,
        'in|ins|inch|inches|"': 0.0254,
        "ft|feet|foot|ftbg[ls]": _FOOT,
    },
    "pressure": {"pa": 1, "hpa|mb|mbar|millibars?": 100, "kpa": 1000, "inhg": 3386.389},
    "fraction": {"m3/?m-?3|cm3/?cm-?3|1|-|fraction|frac|v/v|0-1": 1,
                 "%|pct|percent(age)?|porcenta(gem|je)|vol%|%vol|(%|percent)full": 0.01},
    "power": {"w/?m-?2": 1},
    "energy": {"j/?m-?2": 1, "kj/?m-?2": 1e3, "mj/?m-?2|mj": 1e6, "j/?cm-?2": 1e4,
               "kw-?hr?/?m-?2": 3.6e6},
    "duration": {"s|seconds?": 1, "min|minutes?": 60, "h|hrs?|hours?": HOUR},
    "speed": {"m/?s|ms-?1|mps": 1, "km/?h|kmh-1|kph": 1 / 3.6, "kn|kts?|knots?": 1852 / HOUR,
              "mph": 0.44704},
    "flow": {"m3/?s(ec)?(-?1)?|cumecs?|cms|cubicmet(er|re)s?/sec(ond)?": 1,
             "l/s|ls-1|lps|lit(er|re)s?/sec(ond)?": 1e-3, "ml/d(ay)?": 1000 / DAY,
             "cfs|ft3/?s(ec)?(-1)?|cusecs?|cubicf(ee|oo)t/sec(ond)?": _FOOT**3},
    "volume": {"m3|cubicmet(er|re)s?": 1, "ml|megalit(er|re)s?|dam3": 1e3, "km3|bcm": 1e9,
               "hm3|mm3|mcm|gl|(million|mio|106|1e6)m3|millioncubicmet(er|re)s": 1e6,
               "af|ac(re)?-?(ft|feet|foot)": _ACRE_FOOT, "[kt]af": 1000 * _ACRE_FOOT,
               "tmc(ft)?": 1e9 * _FOOT**3},
}  # fmt: skip
_TEMPERATURES = {
    "c|celsius|centigrade": (1, 0),
    "k|kelvins?": (1, -273.15),
    "f|fahrenheit": (5 / 9, -160 / 9),
}
_PERIODS = {"s|sec|second": 1, "h|hr|hour": HOUR, "d|day|dia|tag|jour": DAY,
            "mo|mon|month|mes|monat|mois": _MONTH, "dekad|decade|10days?": _DEKAD,
            "pentad|5days?": _PENTAD}  # fmt: skip
_SHARES = {r"0[.,]1|1/10|tenths?(of)?(an?)?": 0.1, r"0[.,]01|1/100|hundredths?(of)?(an?)?": 0.01}


@dataclass(frozen=True)
class Unit:
    kind: str
    factor: float
    offset: float = 0
    per_seconds: int | None = None

    @property
    def parts(self) -> int:
        """1 for an amount per month, 3 per dekad, 6 per pentad, and else 0."""
        return max(-(self.per_seconds or 0), 0)


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """Understand a unit's spelling.

    >>> parse_unit("kg m**-2 s**-1")
    Unit(kind='length', factor=0.001, offset=0, per_seconds=1)
    """
    if len(text) > _LONGEST_SPELLING:
        return None
    text = unicodedata.normalize("NFKC", text).lower().replace("−", "-")
    text = re.sub(r"[\s_]per[\s_]", "/", text)
    text = re.sub(r"[\s_*^·()\[\]]|(?<=[a-z0-9])\.(?![0-9])", "", text)
    if unit := _plain(text):
        return unit
    for pattern, share in _SHARES.items():
        match = re.fullmatch(f"(?:{pattern})(?P<rest>.+)", text)
        if match and (unit := parse_unit(match["rest"])):
            return Unit(unit.kind, unit.factor * share, unit.offset, unit.per_seconds)
    return _rate(text)


def _plain(text: str) -> Unit | None:
    for pattern, (factor, offset) in _TEMPERATURES.items():
        # A degree sign comes through a wrong code page as any one or two letters beyond ASCII.
        if re.fullmatch(f"(deg(ree)?s?|grad|o|[^ -~]{{1,2}}|\\?)?({pattern})", text):
            return Unit("temperature", factor, offset)
    for kind, spellings in _KINDS.items():
        for pattern, factor in spellings.items():
            if re.fullmatch(pattern, text):
                return Unit(kind, factor)
    return None


def _rate(text: str) -> Unit | None:
    for pattern, seconds in _PERIODS.items():
        match = re.fullmatch(f"(.+?)/?(?:{pattern})(?:-?1)?", text)
        unit = match and _plain(match[1])
        if unit and unit.kind in ("length", "energy", "duration", "volume"):
            return Unit(unit.kind, unit.factor, per_seconds=seconds)
    return None


def suits(text: str, name: str) -> bool:
    """Whether a unit can measure a variable."""
    clocks = (Clock("daily"), *(Clock("monthly", parts=parts) for parts in (1, 3, 6)))
    return any(conversion(text, name, clock, np.zeros(1, int)) for clock in clocks)


def conversion(
    text: str, name: str, clock: Clock, ticks: np.ndarray
) -> tuple[np.ndarray, float] | None:
    """A factor for each tick, and an offset, that lead to the library's unit. None if none do."""
    known = variable(name)
    source, target = parse_unit(text), parse_unit(known.unit) if known else None
    if known is None or source is None or target is None:
        return None
    if source.kind == "speed" and known.unit == "mm":
        source = Unit("length", source.factor, per_seconds=1)
    if source.parts and (clock.step, clock.parts) != ("monthly", source.parts):
        return None
    seconds = clock.durations(ticks)
    period = seconds if source.per_seconds is None or source.parts else source.per_seconds
    factor = np.full(len(ticks), source.factor / target.factor)
    if (source.kind, target.kind) == ("energy", "power"):
        # A month's bare "MJ/m2" is the total in some tables and the daily mean in others.
        unclear = clock.step == "monthly" and source.per_seconds is None
        return None if unclear else (factor / period, 0)
    if (source.kind, target.kind) == ("volume", "flow"):
        return factor / period, 0
    if source.kind != target.kind or (source.per_seconds and known.daily != "sum"):
        return None
    return factor * (seconds / period), source.offset


def evident_unit(name: str, values: np.ndarray, *, days: float) -> str | None:
    """The unit of unlabelled values that span `days`, where they admit only one."""
    known, values = variable(name), values[np.isfinite(values)]
    if known is None or known.daily == "sum" or not values.size:
        return None
    low, high = np.quantile(values, [0.01, 0.99])
    if known.unit == "degC":
        return _temperature_unit(name, low, high, whole_year=days >= 330)
    if name.startswith("soil_moisture") and 0 <= low <= high <= 1:
        return "m3 m-3"
    if name == "storage_percent" or (name == "relative_humidity" and 1.5 < high <= 105):
        return "%"
    if name.endswith("_pressure"):
        ranges = {"kPa": (50, 110), "hPa": (500, 1100), "Pa": (5e4, 1.1e5)}
        return next((unit for unit, (a, b) in ranges.items() if a <= low <= high <= b), None)
    return None


def with_evident_millimetres(data: xr.Dataset, label: str) -> xr.Dataset:
    """Take rain and PET of unknown unit for millimetres where nothing else fits, and say so.

    Tenths of a millimetre and hundredths of an inch come as whole numbers, so those prove nothing.
    """
    steps = 12 if data.attrs["step"] == "monthly" else 365
    for name, (low, high) in _MILLIMETRES_A_YEAR.items():
        if name not in data or data[name].attrs["units"] != UNKNOWN_UNIT:
            continue
        values = data[name].to_numpy()
        values = values[np.isfinite(values)]
        if len(values) >= steps and low <= (yearly := values.mean() * steps) <= high:
            if np.mean(values[values > 0] % 1 > 0) < 0.5:
                continue
            data[name].attrs["units"] = "mm"
            warnings.warn(
                f"{label} gives no unit for {name}. At {yearly:,.0f} a year, it is read as mm. "
                f"If that is wrong, give --unit {name}=UNIT.",
                DrylineWarning,
                stacklevel=2,
            )
    return data


def _temperature_unit(name: str, low: float, high: float, *, whole_year: bool) -> str | None:
    if not whole_year:
        return None
    if 200 < low < high < 335 and high - low < 90 and low < 305:
        return "K"
    # The warmest days of a year pass this in °F, except on ice, and nowhere in °C.
    divide = {"temperature_max": 52, "temperature_min": 36, "dewpoint": 34}.get(name, 43)
    if high <= divide:
        return "degC"
    return "degF" if high <= divide * 1.8 + 32 and low > -60 else None
