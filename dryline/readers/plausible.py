"""Numbers that cannot be measurements: missing-value codes, and what physics rules out."""

import re
from collections.abc import Callable

import numpy as np

from dryline.errors import InputError
from dryline.readers.clock import Clock
from dryline.readers.fields import Request, setting
from dryline.readers.options import ReadOptions
from dryline.variables import VARIABLES, variable

# Packing and differencing leave totals this far below zero.
ROUNDING_NOISE_MM = 0.05
# Well beyond the world's records. Values that are merely unusual are left to screening.
_BY_UNIT = {"degC": (-95, 65), "%": (0, 110), "m3 m-3": (-0.05, 1), "W m-2": (-700, 1600),
            "m s-1": (-120, 120), "m3 s-1": (-5e4, 5e5), "m": (-450, 6000)}  # fmt: skip
_BY_NAME = {
    "surface_pressure": (300, 1150),
    "sea_level_pressure": (850, 1150),
    "vapour_pressure_deficit": (-5, 150),
    "snow_water": (-1, 1e5),
    "surge": (-15, 15),
    "storage": (-1e5, 1e7),
    # Dead storage is below zero, and a flood pool above 100.
    "storage_percent": (-90, 500),
    "wind_speed": (0, 120),
}
_CODE = re.compile(r"-?(9{2,}(\.9*|\.0)?|9\.9+|8{3,}(\.[08]*)?|7{4,}(\.0)?|3276[678]\.0|65535\.0)")


def limits(name: str, clock: Clock) -> tuple[float, float]:
    """The range of a variable's possible values, in the library's unit."""
    known = variable(name)
    if known is None:
        return -np.inf, np.inf
    base = next(key for key, value in VARIABLES.items() if value is known)
    monthly = clock.step == "monthly"
    if base == "sunshine":
        return 0, 744 if monthly else 24.1
    if known.daily == "sum":
        most = 9500 if monthly else 2000
        # Dew makes evaporation negative, and rounding does so to runoff and melt.
        return -ROUNDING_NOISE_MM if base == "precipitation" else -most / 100, most
    return _BY_NAME.get(base) or _BY_UNIT[known.unit]


def missing_numbers(options: ReadOptions) -> list[float]:
    texts = [str(code).strip().replace(",", ".") for code in options.missing]
    return [float(text) for text in texts if re.fullmatch(r"[+-]?[0-9.]*[0-9](e[+-]?\d+)?", text)
            and text.count(".") < 2]  # fmt: skip


def could_be_code(value: float) -> bool:
    return abs(value) >= 1e19 or bool(_CODE.fullmatch(str(value)))


def find_codes(values: np.ndarray, *, never_negative: bool = False) -> list[float]:
    """Values such as -9999 or 999.9 that stand far from all others.

    >>> find_codes(np.array([-9.9, -3.0, 12.5, -99.9, 9999.0]))
    [-99.9, 9999.0]
    """
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    suspects = np.flatnonzero(np.abs(distinct) >= 9.9)
    suspects = suspects[np.array(list(map(could_be_code, distinct[suspects].tolist())), bool)]
    rest = np.delete(distinct, suspects)
    codes = []
    for value, count in zip(distinct[suspects].tolist(), counts[suspects], strict=True):
        distance = max(rest[0] - value, value - rest[-1]) if rest.size else np.inf
        apart = (
            distance > max(np.ptp(rest) / 2, abs(value) / 4) if rest.size else not 0 < value < 9000
        )
        if value < 0:
            # A tidal river does flow at -888, once in a while and among lower values.
            lower = (rest < value).sum()
            among_others = count < 3 and (lower >= 5 or (lower and (rest < 0).sum() >= 10))
            is_code = never_negative or (value < -700 and not among_others)
            is_code = is_code or (apart and (value < -50 or len(rest) > 50))
        else:
            # 99.9 mm can fall in a day, but not thrice where half as much never did.
            is_code = apart and (value > 800 or (value > 50 and count >= 3))
        if is_code:
            codes.append(value)
    return codes


def drop_impossible(
    values: np.ndarray,
    name: str,
    clock: Clock,
    request: Request,
    *,
    label: str,
    unit: str | None,
    describe: Callable[[tuple[int, ...]], str],
) -> None:
    """Blank impossible values in place, and say so. Many different ones mean a wrong unit."""
    low, high = limits(name, clock)
    if unit is None:
        low, high = (-1e-4, 95_000) if name == "precipitation" else (-1e19, 1e19)
    if "_level" in name and values.ndim == 1 and len(distinct := np.unique(values)) > 100:
        # A datum can put a level anywhere, but not this far from the gauge's other levels.
        usual = np.nanquantile(distinct, [0.05, 0.95])
        low, high = (
            max(low, usual[0] - 30 * np.ptp(usual)),
            min(high, usual[1] + 100 * np.ptp(usual)),
        )
    if name.startswith("discharge") and values.ndim == 1 and (values > 0).sum() >= 24:
        # No tide turns a river back at ten times its greatest flood.
        low = max(low, -10 * np.nanmax(values)) if len(np.unique(values[values < 0])) < 3 else low
    wrong = (values < low) | (values > high)
    if not request.keep_impossible and (count := int(wrong.sum())):
        example = describe(tuple(np.argwhere(wrong)[0]))
        if count > np.isfinite(values).sum() / 4 and len(np.unique(values[wrong])) > 5:
            cure = f"Give the right unit with {setting(f'--unit {name}=UNIT', 'units')}"
            if name in request.options.units:
                cure = f"Either it is not in {unit}, as was given, or it is no {name}"
            raise InputError(
                f"{label}: {count} values are impossible for {name}{f' in {unit}' if unit else ''}"
                f", such as {example}. {cure}."
            )
        request.warn(
            f"{label}: {example} is impossible for {name} and is read as missing ({count} in all). "
            f"If it is a code, declare it with {setting('--missing CODE', 'missing')}.",
            topic=f"impossible {label}",
        )
        values[wrong] = np.nan
    if name == "precipitation":
        np.maximum(values, 0, out=values, where=~wrong)
