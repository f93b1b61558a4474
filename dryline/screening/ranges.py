"""Values that no instrument could truly have measured."""

import numpy as np

from dryline.screening.suspicion import Subject

# Limits on a day's value in Dryline's units, some way beyond the world's records.
LIMITS = {
    "precipitation": (-0.01, 2000),
    "snowfall": (-1, 2000),
    "temperature": (-95, 52),
    "temperature_max": (-95, 60),
    "temperature_min": (-95, 48),
    "dewpoint": (-100, 40),
    "relative_humidity": (0, 110),
    "vapour_pressure_deficit": (-5, 180),
    **{f"soil_moisture{layer}": (-0.05, 1) for layer in ("", "_1", "_2", "_3", "_4")},
    "pet": (-5, 40),
    "evaporation": (-10, 60),
    "solar_radiation": (-10, 600),
    "net_solar_radiation": (-10, 600),
    "net_thermal_radiation": (-400, 200),
    "net_radiation": (-300, 500),
    "latent_heat": (-300, 900),
    "sunshine": (0, 24),
    "wind_u": (-80, 80),
    "wind_v": (-80, 80),
    "wind_speed": (0, 80),
    "surface_pressure": (280, 1120),
    "sea_level_pressure": (850, 1100),
    "sea_level": (-30, 30),
    "surge": (-10, 15),
    "water_level": (-500, 6000),
    "discharge": (-20_000, 500_000),  # tidal rivers flow backwards
    "storage": (-1e5, 1e7),
    "storage_percent": (-90, 500),
    "groundwater": (-1500, 6000),
    "groundwater_depth": (-200, 1500),
}
MONTHLY_LIMITS = {
    "precipitation": (-0.01, 9500),
    "snowfall": (-1, 9500),
    "temperature": (-80, 45),
    "pet": (-50, 700),
    "evaporation": (-100, 900),
    "sunshine": (0, 744),
}
NINES = np.array([9.99, 99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999])
FILL_VALUES = np.concatenate([NINES, -NINES, [-8888, -7777, 32767, -32767, -32768, 65535]])
WRONG_UNIT_SHARE = 0.2


def limits(subject: Subject) -> tuple[float, float]:
    daily = LIMITS.get(subject.kind, (-1e5, 1e5))
    return daily if subject.daily else MONTHLY_LIMITS.get(subject.kind, daily)


def check_fill_values(subject: Subject) -> None:
    """Codes for "missing". One that could be a reading counts only far from the site's others."""
    values, (low, high) = subject.values, limits(subject)
    least, most = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    fill = np.zeros(values.shape, bool)
    if max(-least, most) > 1e15:
        fill |= np.abs(values) > 1e15
    doubtful = []
    for code in FILL_VALUES[(least - 0.01 <= FILL_VALUES) & (most + 0.01 >= FILL_VALUES)]:
        if not low <= code <= high:
            fill |= np.abs(values - code) < 1e-6 * abs(code)
        elif not subject.is_grid and not (0 < code < 100 and subject.unit in ("mm", "m3 s-1")):
            doubtful.append(code)
    if doubtful:
        coded = np.isin(values.round(2).astype("float32"), np.array(doubtful, "float32"))
        if coded.any():
            record = subject.record
            others = record.mask(np.isin(record.round(2).to_numpy(), FILL_VALUES))
            bottom, top = others.min().to_numpy(), others.max().to_numpy()
            far = (values > top + (top - bottom)) | (values < bottom - (top - bottom))
            if subject.kind == "discharge":
                far |= (values < 0) & (bottom >= 0)
            fill |= coded & far & (others.count().to_numpy() >= 12)
    if fill.any():
        what = f"{values[fill][0]:g} is a code for a missing value. Leave such values empty."
        subject.hold(fill, "fill_value", what)


def check_range(subject: Subject) -> None:
    values, (low, high) = subject.values, limits(subject)
    outside = (values < low) | (values > high)
    for earlier in subject.found:
        outside &= ~earlier.mask.to_numpy()
    if subject.kind == "precipitation" and (negative := outside & (values < 0)).any():
        what = f"negative rain ({values[negative].min():g} mm). Correct it or leave it empty."
        subject.hold(negative, "negative_rain", what)
        outside &= ~negative
    if not outside.any():
        return
    impossible = f"is impossible (the limits are {max(low, round(low)):g} to {high:g})"
    other_unit = _in_another_unit(subject, outside)
    if other_unit.any():
        sample = values[outside & other_unit][0]
        what = f"{sample:g} {subject.unit} {impossible}. Is it in another unit? State the unit."
        subject.hold(other_unit, "wrong_unit", what)
        outside &= ~other_unit
    if outside.any():
        what = f"{values[outside][0]:g} {subject.unit} {impossible}. Check the value and its unit."
        subject.hold(outside, "impossible_value", what)


def _in_another_unit(subject: Subject, outside: np.ndarray) -> np.ndarray:
    """Where impossible values come thick, the possible ones among them are wrong too."""
    if np.ptp(subject.values[outside]) == 0:  # a code for "missing", perhaps converted
        return np.zeros((1, 1), bool)
    known = ~np.isnan(subject.values)
    if subject.is_grid:
        known, counts = known.any(axis=1, keepdims=True), known.sum(axis=1, keepdims=True)
        outside = outside.sum(axis=1, keepdims=True) > WRONG_UNIT_SHARE * counts
    span = np.logical_or.accumulate(outside) & np.logical_or.accumulate(outside[::-1])[::-1] & known
    count, length = outside.sum(axis=0), span.sum(axis=0)
    thick = (count >= WRONG_UNIT_SHARE * length) & (count >= (1 if subject.is_grid else 2))
    # In degrees Fahrenheit only the summers are impossible.
    return thick & (span | (length > 0.7 * known.sum(axis=0)))
