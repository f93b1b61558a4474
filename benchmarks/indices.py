"""The drought indices beside SciPy, climate_indices and xclim, in CPU time over all threads."""

import os
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special, stats

from benchmarks.comparison import Comparison
from dryline.drought import fit_drought, fit_spi
from dryline.drought.joint_deficit.jdi import GaussianJdi
from dryline.drought.joint_deficit.kendall import TABLE_VERSION
from dryline.drought.joint_deficit.variogram import FAMILIES, PAIRS, RANGES
from dryline.drought.spi import WINDOWS
from dryline.readers import read
from dryline.sites import to_grid
from dryline.stats.dependence.orthant import normal_cdf

REFERENCE = slice("1991", "2020")
_SHIFT = 2.0


def run() -> list[Comparison]:
    with warnings.catch_warnings(action="ignore"):  # The peers warn of single cells' fits.
        return [joint_index(), spi_on_a_grid(), *everything()]


def cpu_time(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The least of several runs, and the result. The first of ours also loads the kernels."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def joint_index() -> Comparison:
    cases = [
        (name, reach, shape)
        for name in ("powered_exponential", "matern")
        for reach in (RANGES[0], 0.8, 2.3, 7, RANGES[1])
        for shape in np.linspace(*FAMILIES[name].shapes, 3)
    ]
    errors = [jdi_errors(*case) for case in cases]
    rms, worst = max(rms for rms, _ in errors), max(worst for _, worst in errors)

    # Timed where real sites lie. Our time is the whole JDI; SciPy's is only the copula.
    model = _model("powered_exponential", 2.0, 1.0)
    month = model.in_month(0)
    values = _correlate(_normal_draws(2**16), month.correlations[0][PAIRS])
    ours, _ = cpu_time(lambda: model.index(values, np.zeros(values.shape[1], int)), repeats=4)
    few = values[:, :128]
    theirs, q = cpu_time(
        lambda: stats.multivariate_normal.cdf(
            few[..., 0].T, cov=month.correlations[0][PAIRS], abseps=1e-3
        )
    )
    apart = np.abs(q - month.probability(few)[:, 0]).max()
    ours, theirs = 1e6 * ours / values.shape[1], 1e6 * theirs / few.shape[1]
    return Comparison(
        "12-dimensional JDI, per value",
        "SciPy's multivariate_normal.cdf, abseps 1e-3",
        ours,
        theirs,
        "µs",
        theirs / ours,
        "2,000x; error 0.005 rms, and 0.02 between -3 and 0",
        theirs / ours >= 2000 and rms <= 0.005 and worst <= 0.02 and apart <= 2e-3,
        f"copula within {apart:.1e} of SciPy's; worst of {len(cases)} parameter sets: JDI error "
        f"{rms:.4f} rms, {worst:.4f} between -3 and 0",
    )


def jdi_errors(family: str, reach: float, shape: float) -> tuple[float, float]:
    """Against 4,096 Sobol nodes and a Kendall function simulated apart from the shipped table."""
    month = _model(family, reach, shape).in_month(0)
    # Half of the draws are shifted into the dry tail and weighted back, or it would be noise.
    normal = _normal_draws(2**18)
    normal[0, 2**17 :] -= _SHIFT
    weights = 1 / (1 + np.exp(-_SHIFT * normal[0] - _SHIFT**2 / 2))
    values = _correlate(normal, month.correlations[0][PAIRS])
    simulated = month.probability(values)[:, 0]
    order = np.argsort(simulated)
    kendall = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()

    values = values[:, :2048]
    nodes = stats.qmc.Sobol(11, rng=9).random(4096).T + 2.0**-20
    q = normal_cdf(values, month.correlations, PAIRS, nodes)[:, 0]
    exact = special.ndtri(np.interp(q, simulated[order], kendall))
    error = month.score(values)[:, 0] - exact
    return float(np.sqrt(np.mean(error**2))), float(np.abs(error[(exact > -3) & (exact < 0)]).max())


def spi_on_a_grid() -> Comparison:
    os.environ.setdefault("CLIMATE_INDICES_LOG_LEVEL", "ERROR")
    from climate_indices import compute, indices

    folder = os.environ.get("DRYLINE_REFERENCE_DATA") or sys.exit(
        "Set DRYLINE_REFERENCE_DATA: this benchmark needs its south Brazil grid."
    )
    rain = to_grid(read(Path(folder) / "era5/south-brazil/data_1.nc")["precipitation"])
    ours, found = cpu_time(lambda: fit_spi(rain).apply(rain), repeats=4)

    theirs = from_peer = from_exact = 0.0
    for window in WINDOWS:
        arguments = (
            window,
            indices.Distribution.gamma,
            1940,
            1991,
            2020,
            compute.Periodicity.monthly,
        )
        seconds, peer = cpu_time(
            partial(indices.spi, rain.to_numpy(), *arguments, spatial_time_major=True)
        )
        theirs += seconds
        spi, exact = found[f"spi_{window}"], _exact_spi(rain[:, ::3, ::3], window)
        from_exact = max(from_exact, abs(spi[:, ::3, ::3] - exact.clip(-6, 6)).max().item())
        from_peer = max(from_peer, _mean_distance(spi, peer))
    return Comparison(
        "SPI-1..12, fit and apply, Brazil grid",
        "climate_indices",
        ours,
        theirs,
        "s",
        theirs / ours,
        "40x, within 1e-3 of the exact gamma",
        theirs / ours >= 40 and from_exact <= 1e-3 and from_peer <= 1e-3,
        f"within {from_exact:.1e} of SciPy's exact fit on every ninth cell; each window "
        f"within {from_peer:.1e} of the peer on average",
    )


def everything() -> list[Comparison]:
    from climate_indices import compute, indices
    from xclim.indices import standardized_precipitation_index

    data = _simulated_cells()
    ours, found = cpu_time(lambda: fit_drought(data).apply(data), repeats=2)
    # xclim wants a rate. With the months' totals passed as such, it standardises the same sums.
    rate = data["precipitation"].assign_attrs(units="mm/d")
    options = {"freq": None, "dist": "gamma", "method": "APP", "fitkwargs": {"floc": 0}}
    period = {"cal_start": "1991-01-01", "cal_end": "2020-12-31"}
    xclim_spi = partial(standardized_precipitation_index, rate, **options, **period)
    years = indices.Distribution.gamma, 1980, 1991, 2020, compute.Periodicity.monthly
    peers = {
        "xclim's fastest SPI-1..12 alone": lambda window: xclim_spi(window=window),
        "climate_indices' SPI-1..12 alone": lambda window: indices.spi(
            rate.to_numpy(), window, *years, spatial_time_major=True
        ),
    }
    rows = []
    for name, peer_spi in peers.items():
        theirs = apart = 0.0
        for window in WINDOWS:
            seconds, peer = cpu_time(partial(peer_spi, window))
            theirs += seconds
            apart = max(apart, _mean_distance(found[f"spi_{window}"], peer))
        work = "SPI-1..12, JDI, SSI, STI and agricultural drought, 2,000 cells x 45 years"
        met = ours < theirs and apart <= 1e-3
        checked = f"each SPI window within {apart:.1e} of the peer on average"
        rows.append(
            Comparison(work, name, ours, theirs, "s", theirs / ours, "less CPU time", met, checked)
        )
    return rows


def _mean_distance(ours: xr.DataArray, peer: Any) -> float:
    """Both peers use Thom's approximate fit, which moves a skewed month's extremes by 0.02."""
    return abs(ours - peer).where(abs(ours) < 3).mean().item()


def _model(family: str, reach: float, shape: float) -> GaussianJdi:
    return GaussianJdi(
        (family,), np.zeros(1, int), np.array([[reach]]), np.array([[shape]]), TABLE_VERSION
    )


def _normal_draws(count: int) -> np.ndarray:
    return special.ndtri(stats.qmc.Sobol(12, rng=5).random(count) + 2.0**-31).T


def _correlate(normal: np.ndarray, correlation: np.ndarray) -> np.ndarray:
    """The first row becomes what all windows have in common."""
    variances, axes = np.linalg.eigh(correlation.astype(float))
    loadings = (axes * np.copysign(np.sqrt(variances.clip(0)), axes[0]))[:, ::-1]
    return (loadings @ normal)[..., None].astype(np.float32)


def _exact_spi(rain: xr.DataArray, window: int) -> xr.DataArray:
    """By SciPy's own fit and distribution function. Calendar months with a zero are left out."""
    sums = rain.astype(float).rolling(time=window).sum()
    months = []
    for _, totals in sums.where(sums >= 0.1).groupby("time.month"):
        shape, _, scale = np.apply_along_axis(
            lambda x: (np.nan,) * 3 if np.isnan(x).any() else stats.gamma.fit(x, floc=0),
            0,
            totals.sel(time=REFERENCE).to_numpy(),
        )
        months.append(totals.copy(data=special.ndtri(stats.gamma.cdf(totals, shape, scale=scale))))
    return xr.concat(months, "time").sortby("time")


def _simulated_cells() -> xr.Dataset:
    random = np.random.default_rng(0)
    months = pd.date_range("1980-01", periods=540, freq="MS")
    season = 1 + 0.5 * np.cos(2 * np.pi * months.month.to_numpy()[:, None, None] / 12)
    wetness = random.gamma(2, 0.5, (len(months), 40, 50))
    variables = {
        "precipitation": 70 * season * wetness + 0.1,
        "temperature": 20 - 8 * season + random.normal(size=wetness.shape),
        "soil_moisture": 0.2 + 0.02 * (wetness + random.normal(size=wetness.shape)),
    }
    dims = ("time", "latitude", "longitude")
    coords = {"time": months, "latitude": np.arange(40.0), "longitude": np.arange(50.0)}
    return xr.Dataset({name: (dims, x.astype("f4")) for name, x in variables.items()}, coords)
