"""ERA5-Land's monthly accumulations from 2022-09 to 2024-02 are about half the truth.

A file does not say whether it was corrected, so the values are asked. With a month's total
gamma-distributed with shape k, and r its ratio to the usual, the log-likelihood ratio of
"halved" to "sound" is k (ln 2 - r). It is summed over the months.
"""

import numpy as np
import pandas as pd
import xarray as xr

from dryline.screening.suspicion import AREA, Subject, usual_totals

FAULT = pd.date_range("2022-09-01", "2024-02-01", freq="MS")
# Sunshine does not halve in a drought, so radiation is the better witness where there is any.
WITNESSES = ("solar_radiation", "net_solar_radiation", "precipitation")
ACCUMULATED = (
    *WITNESSES,
    "net_thermal_radiation",
    "net_radiation",
    "latent_heat",
    "evaporation",
    "model_potential_evaporation",
    "runoff",
    "snowfall",
    "snowmelt",
)
UNMARKED = ("", "table", "netcdf", "grib", "geotiff", "raster")
STRONG_EVIDENCE = 8
MESSAGE = (
    "{finding}. This is the known fault in ERA5-Land's monthly accumulations of 2022-09 to "
    "2024-02, not a drought. Fetch these months as monthly_averaged_reanalysis_by_hour_of_day "
    "at 00:00, as a cds source does."
)


def check_land_fault(subjects: list[Subject], new: xr.Dataset) -> None:
    origins = set(new.attrs.get("origin", "").split("+"))
    by_kind = {subject.kind: subject for subject in subjects}
    witness = next((by_kind[kind] for kind in WITNESSES if kind in by_kind), None)
    if witness is None or witness.daily or not origins & {"era5-land", *UNMARKED}:
        return
    if not witness.times.isin(FAULT).any():
        return
    is_land = "era5-land" in origins or _is_on_land_grid(new)
    months = witness.months
    as_a_whole = AREA in months and (is_land or witness.is_grid)
    sites = [AREA] if as_a_whole else list(witness.record)
    for site in sites:
        finding = _finding(months[site], witness.times, is_land=is_land)
        if finding:
            what = MESSAGE.format(finding=finding)
            for subject in subjects:
                if subject.kind in ACCUMULATED:
                    subject.hold_steps(FAULT, site, "era5_land_fault", what)


def _is_on_land_grid(new: xr.Dataset) -> bool:
    """Whether the sites crowd whole tenths of a degree. Satellite grids lie half a cell aside."""
    if not {"latitude", "longitude"} <= set(new.coords):
        return False
    tenths = np.stack([new["latitude"], new["longitude"]]) * 10
    if not np.allclose(tenths, tenths.round(), atol=0.02):
        return False
    if "cell_size" in new.attrs:
        return bool(np.allclose(new.attrs["cell_size"], 0.1, atol=1e-3))
    return tenths.shape[1] >= max(4, np.prod(np.ptp(tenths, axis=1) + 1) / 3)


def _finding(totals: pd.Series, arriving: pd.DatetimeIndex, *, is_land: bool) -> str | None:
    inside, is_new = totals.index.isin(FAULT), totals.index.isin(arriving)
    known = totals.notna().to_numpy()
    # Recent years, because some climates in ERA5-Land drift.
    reference = totals[~inside].dropna().tail(20 * 12)
    usual = usual_totals(reference.to_frame(), totals.index, least_years=3)
    mean, shape = usual.mean[:, 0], usual.shape[:, 0]
    ratio = totals.to_numpy() / mean
    evidence = np.minimum(shape, 60) * (np.log(2) - ratio)
    judged = inside & is_new & ~np.isnan(evidence)
    if not judged.any():
        return "too few other years to show that it was corrected" if is_land else None
    share = totals[judged].sum() / mean[judged].sum()
    # The months of a file are all faulty or all sound, so earlier ones speak for these.
    earlier = inside & (totals.index < arriving[0])
    score = evidence[judged].sum() + np.clip(np.nansum(evidence[earlier]), -15, 15)
    if is_land and earlier.any() and not known[earlier].any():  # they were held
        score += STRONG_EVIDENCE
    if not is_land and not _has_faults_outline(totals, mean, inside):
        return None
    if score > (0 if is_land else STRONG_EVIDENCE):
        return f"{share:.0%} of the usual amount"
    return None


def _has_faults_outline(totals: pd.Series, mean: np.ndarray, inside: np.ndarray) -> bool:
    """Halved from the first month to the last, and usual on both sides, as no drought is."""
    offset = (totals.index - FAULT[0]).days.to_numpy() / 30.4

    def share(rows: np.ndarray) -> float:
        rows = rows & totals.notna().to_numpy() & ~np.isnan(mean)
        return float(totals[rows].sum() / mean[rows].sum()) if rows.any() else np.nan

    sides = share(~inside & (offset > -6.5) & (offset < 0)), share((offset > 17.5) & (offset < 24))
    thirds = [share(inside & (abs(offset - centre) < 3)) for centre in (2.5, 8.5, 14.5)]
    halved = 0.35 < share(inside) < 0.65 and not any(third > 0.8 for third in thirds)
    from_the_start = totals.reindex(FAULT[:3]).count() >= 2 and totals[inside].count() >= 3
    return halved and from_the_start and not any(side < 0.7 for side in sides)
